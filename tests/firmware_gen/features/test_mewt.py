from dataclasses import replace

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mubeta_gen.errors import InputError
from mubeta_gen.program import Flag, Port
from mubeta_gen.program.features.envelope import GAIN_ONE
from mubeta_gen.program.features.fast_mewt import FastMewt
from mubeta_gen.program.features.mewt import Mewt
from mubeta_gen.program.features.window_mewt import WindowMewt
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

KINDS = [Mewt, FastMewt, WindowMewt]


def make_stage(channels, length, unit=0.02, seed=0, kind=FastMewt):
    """A band that passes all, one that passes nothing, one of a single bin, and two at random."""
    rng = np.random.default_rng(seed)
    bins = np.arange(length // 2 + 1)
    gains = rng.integers(0, GAIN_ONE + 1, (5, len(bins)))
    gains[0], gains[1] = GAIN_ONE, 0
    gains[2] *= bins == rng.choice(bins)
    gains[3] *= bins <= rng.choice(bins)
    gains[4] *= bins >= rng.choice(bins)
    windows = Port.of("int16", range(channels), unit, length, rate=100)
    return kind(
        windows,
        tuple("abcde"),
        np.arange(20),
        1 + seed**2 % 30_000 if kind is WindowMewt else gains,
    )


def extreme_windows(port):
    """The largest energy, the largest peak for its mean, and next to nothing."""
    t = np.arange(port.length)
    shapes = [t * 0 - 32768, np.where(t % 2, 32767, -32768), (t == 1) * -32768, t == 0, t * 0]
    extremes = np.repeat(np.array(shapes)[:, None], port.width, axis=1)
    return np.concatenate([extremes, hostile_rows(port, 8)]).astype(np.int16)


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(
    channels=st.integers(1, 20),
    length=st.integers(2, 260),
    unit=st.sampled_from([1e-8, 0.02, 1e8]),
    seed=st.integers(0, 999),
)
@example(channels=3, length=350, unit=0.02, seed=0)
@example(channels=33, length=353, unit=0.02, seed=0)
@example(channels=1, length=1100, unit=0.02, seed=0)
@example(channels=4, length=2, unit=0.02, seed=0)
def test_kernel_equals_the_reference(kind, channels, length, unit, seed):
    stage = make_stage(channels, length, unit, seed, kind)
    assert_bit_exact([stage], extreme_windows(stage.source), seed)


@pytest.mark.parametrize("bands", [1, 2, 30, 256])
@pytest.mark.parametrize("length", [2, 3, 9, 64, 201])
def test_a_window_is_cut_into_any_number_of_bands(length, bands):
    windows = Port.of("int16", "ab", 0.02, length, rate=100)
    kept = np.arange(4 * bands)[:: 1 + bands // 10]
    stage = WindowMewt(windows, tuple(map(str, range(bands))), kept)
    assert_bit_exact([stage], extreme_windows(windows)[2:8])


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("features", range(1, 16))
def test_any_features_of_a_band_keep_their_values_alone(features, kind):
    stage = make_stage(2, 50, kind=kind)
    rows = hostile_rows(stage.source, 5)
    kept = 16 + np.flatnonzero(features >> np.arange(4) & 1)
    alone = assert_bit_exact([stage.prune(kept)[0]], rows)
    np.testing.assert_array_equal(alone.rows, assert_bit_exact([stage], rows).rows[:, kept])


def test_an_entropy_that_does_not_fit_saturates_and_says_so():
    stage = make_stage(4, 64, unit=1e8)
    out = assert_bit_exact([stage], extreme_windows(stage.source))
    assert out.rows[0, 2] == 2**31 - 1
    assert out.flags[0] & Flag.SATURATED


def test_scratch_does_not_grow_with_the_channels():
    assert make_stage(64, 350).scratch_bytes == make_stage(1, 350).scratch_bytes


@pytest.mark.parametrize(
    "change",
    [
        {"gains": np.full((5, 6), GAIN_ONE + 1)},
        {"gains": np.zeros((5, 7), int)},
        {"kept": np.array([3, 1])},
        {"kept": np.array([20])},
        {"source": Port("int16", ("a", "b"), (1.0, 2.0), 10)},
        {"source": Port.of("int32", "ab", length=10)},
    ],
)
def test_what_the_kernel_cannot_run_is_refused(change):
    with pytest.raises(InputError):
        replace(make_stage(2, 10), **change)


@pytest.mark.parametrize(
    ("kind", "channels", "length", "unit"),
    [
        (Mewt, 16, 61, 1e-8),
        (FastMewt, 4, 512, 1e8),
        (FastMewt, 1, 2, 1),
        (WindowMewt, 5, 461, 1e-8),
    ],
)
def test_sanitizers_find_nothing(kind, channels, length, unit):
    stage = make_stage(channels, length, unit, kind=kind)
    flags = ["-DMUBETA_SHORT_MULTIPLY"] * (length == 512)
    assert_clean_under_sanitizers([stage], extreme_windows(stage.source), flags=flags)
