"""Tones through the C kernels of the front end, as a recipe designs it."""

import numpy as np
import pytest

from mubeta.decoder import load_recipe
from mubeta.decoder.steps import front_end
from mubeta.recordings import Event, Recording, find_trials
from mubeta_gen.native import run
from mubeta_gen.program import Stream
from mubeta_gen.program.signal.blocks import as_samples

RATES = [125, 128, 160, 173.61, 200, 250, 256, 333.3, 500, 512, 1000]
OFFSET_MICROVOLTS = 150_000


def stages_at(rate, recipe):
    """The rate change, and the filters after it."""
    noise = np.random.default_rng(0).normal(0, 10, (1, round(12 * rate)))
    events = (Event(0, "left"), Event(round(5 * rate), "right"))
    trials = find_trials(Recording(noise, rate, ("C3",), events))
    (decimate,) = front_end.start(trials, recipe, ("C3",)).stages
    (filters,) = front_end.fixed_filters(recipe, rate)
    return [decimate, filters.lower(decimate.output)]


def response(stages, microvolts):
    port = stages[-1].output
    counts = stages[0].source.converter.counts(OFFSET_MICROVOLTS + microvolts)
    return as_samples(port.real(run(stages, Stream.of(counts[:, None])).rows))[:, 0]


def gain_db(stages, frequency):
    """Of all that comes out, at whatever frequency, for a tone of 10 mV."""
    rate = stages[0].source.rate
    tone = 10_000 * np.sin(2 * np.pi * frequency * np.arange(round(24 * rate)) / rate)
    settled = response(stages, tone)[round(4 * stages[-1].output.rate) :]
    return 20 * np.log10(settled.std() / tone.std() + 1e-12)


@pytest.mark.parametrize("rate", RATES)
def test_the_rate_change_keeps_the_rhythms_and_lets_nothing_fold_onto_them(rate):
    stages = stages_at(rate, load_recipe())[:1]
    assert stages[0].output.rate == pytest.approx(64, abs=0.1 * (rate % 1 > 0))
    assert max(abs(gain_db(stages, hertz)) for hertz in range(4, 25, 2)) < 0.3
    assert gain_db(stages, 40) < -42
    assert max(gain_db(stages, hertz) for hertz in np.arange(42, rate / 2, 1.7)) < -50
    for mains in 50, 60:
        assert max(gain_db(stages, mains + error) for error in (-0.1, 0, 0.1)) < -84
        assert max(gain_db(stages, mains + error) for error in (-0.5, 0.5)) < -73


@pytest.mark.parametrize("rate", RATES)
def test_an_offset_leaves_no_transient_and_no_tone(rate):
    stages = stages_at(rate, load_recipe())
    assert np.abs(response(stages, np.zeros(round(5 * rate)))).max() < 0.02


@pytest.mark.parametrize("notch", [16.7, 50, 60, 100])
@pytest.mark.parametrize("inner", [64, 100, 128, 250])
def test_a_notch_works_wherever_it_falls(notch, inner):
    stages = stages_at(250, load_recipe("wpd", rate=inner, filter={"notch": notch}))
    assert gain_db(stages, notch) < -60
    assert abs(gain_db(stages, 10)) < 0.3


@pytest.mark.parametrize(
    "settings",
    [{}, {"band": [8, 30]}, {"band": [8, 30], "order": 1}, {"band": [8, 30], "design": "elliptic"}],
)
def test_drift_is_removed_whatever_the_band(settings):
    stages = stages_at(250, load_recipe("wpd", filter=settings))
    drifted = np.minimum(np.arange(5000) * -40.0, 0).clip(-100_000)
    assert np.abs(response(stages, drifted)[-100:]).max() < 0.1


@pytest.mark.parametrize("rate", [64, 160, 250])
@pytest.mark.parametrize("top", [20, 30])
def test_a_band_has_half_power_near_both_edges_with_or_without_its_own_low_pass(rate, top):
    stages = stages_at(rate, load_recipe(filter={"band": [6, top]}))
    assert len(stages[1].coefficients) == (1 if top == 30 and rate > 64 else 2)
    assert gain_db(stages, 6) == pytest.approx(-3, abs=0.3)
    assert abs(gain_db(stages, 13)) < 0.5
    assert -5 < gain_db(stages, top) < -2.7
