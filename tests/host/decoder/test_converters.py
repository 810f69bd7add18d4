"""Training for a headset's converter, rate and wiring."""

from dataclasses import replace

import numpy as np
import pytest

from mubeta.bridge import LiveDecoder
from mubeta.decoder import fit, load_model, load_recipe
from mubeta.recordings import as_recording, find_trials, read_recording, simulate, write_recording
from mubeta_gen.errors import InputError
from mubeta_gen.program import Converter, Flag
from tests.support.decoders import MOTOR, fists_and_feet, session, trained

ANALOG = "analog:bits=12,microvolts=0.8"


def accuracy(model, recording):
    trials = model.trials(recording)
    return np.mean(model.predict(trials) == trials.label)


@pytest.mark.parametrize("adc", [ANALOG, f"{ANALOG},signed", "ads1299:gain=1"])
def test_another_converter_decodes_as_well_and_is_seen_to_rail(adc):
    model, converter = trained(adc=adc).model, Converter.parse(adc)
    assert model.converter == converter
    assert accuracy(model, session(1)) >= accuracy(trained().model, session(1)) - 0.05

    counts = model.samples(session(1)).rows[:7500]
    assert not converter.railed(counts).any()
    counts[2500:2505, 0], counts[5000, -1] = converter.span
    own = as_recording(converter.microvolts(counts).T, None, 250, model.channels)
    assert np.array_equal(model.samples(own).rows, counts)
    decisions = model.decode(own)
    since = np.where(decisions.time > 20, decisions.time - 20, decisions.time - 10)
    railed = decisions.flags & Flag.RAILED != 0
    assert railed[(since > 0.1) & (since < 1)].all()
    assert not railed[(since < 0) | (since > 6)].any()
    assert (decisions.label[railed] == -1).all()


def test_a_replay_is_coupled_as_training_was(caplog):
    model = trained(adc=ANALOG).model
    recording = replace(session(1), signal=session(1).signal[:, :3000], events=())
    live = [decision.confidence for decision in LiveDecoder(model, recording)]
    assert live == pytest.approx(model.decode(recording).confidence.tolist())
    assert "AC-coupled" in caplog.text


def test_a_model_for_250_hz_from_recordings_at_160():
    own, converted = (
        fit(fists_and_feet((6, 10)), load_recipe(device_rate=rate)) for rate in (None, 250)
    )
    assert (own.program.source.rate, converted.program.source.rate) == (160, 250)
    test = fists_and_feet((14,))
    first, second = (each.scores(test) @ [1, -1] for each in (own, converted))
    assert np.corrcoef(first, second)[0, 1] > 0.9


@pytest.mark.parametrize(("rate", "samples"), [(160, 401), (512, 1283), (300, 750)])
def test_separate_trials_still_hold_a_window_at_the_device_rate(rate, samples):
    epochs = np.random.default_rng(0).normal(0, 10, (8, 3, samples))
    trials = find_trials(as_recording(epochs, list("ab") * 4, rate, MOTOR))
    assert fit(trials, load_recipe(device_rate=250)).scores(trials).shape == (8, 2)


def test_the_command_a_recipe_and_python_agree(cli, tmp_path):
    path = write_recording(session(), tmp_path / "s.vhdr")
    recipe = tmp_path / "r.toml"
    recipe.write_text(f'adc = "{ANALOG}"\ndevice_rate = 200\n' + cli("recipes", "default").out)
    flags = ["--adc", ANALOG, "--device-rate", 200]
    made = [
        cli("train", path, *options, "-o", tmp_path / "m.mubeta", "--json").json
        for options in (flags, ["--recipe", recipe])
    ]
    assert (made[0]["adc"], made[0]["rate"]) == (ANALOG, 200)
    settings = load_recipe(adc=Converter.analog(12, 0.8), device_rate=200)
    python = fit(find_trials(read_recording(path)), settings).model
    assert made[0]["hash"] == made[1]["hash"] == python.hash


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"adc": "analog"}, "Write ads1299"),
        ({"device_rate": 0}, "from 32 to 16000"),
        ({"adc": "ads1299", "device_rate": 256}, "250, 500, 1000, 2000 Hz"),
    ],
)
def test_bad_settings(keys, words):
    with pytest.raises(InputError, match=words):
        load_recipe(**keys)


@pytest.mark.parametrize(
    ("options", "inputs"),
    [
        ([], {"C3": 2, "Cz": 3, "C4": 4}),
        (["--channels", "c4,c3"], {"C4": 4, "C3": 2}),
        (["--channel-names", "-,A,-,B"], {"A": 2, "B": 4}),
    ],
)
def test_dropped_channels_do_not_move_the_others(cli, tmp_path, options, inputs):
    recording = simulate(2, 12, channels=["FC3", *MOTOR])
    recording.signal[0] = 0
    path, output = write_recording(recording, tmp_path / "s.vhdr"), tmp_path / "m.mubeta"
    assert cli("train", path, *options, "-o", output, "--json").json["adc_inputs"] == inputs
    assert load_model(output).program.source.adc_inputs == inputs
