from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta_gen.errors import InputError
from mubeta_gen.program import Flag, Port, Stream
from mubeta_gen.program.features.aar import COEFFICIENT_ONE, MAX_ORDER, STEP_ONE, Aar
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

SAMPLES = Port.of("int16", ["C3", "Cz", "C4"], rate=100)
USUAL = Aar(SAMPLES, length=21, hop=4, order=6, step=3277, leak=1678, quiet=6, kept=np.arange(18))


def with_order(order, **settings):
    return replace(USUAL, order=order, kept=np.arange(3 * order), **settings)


@given(
    order=st.integers(1, MAX_ORDER),
    length=st.integers(2, 60),
    hop=st.integers(1, 70),
    step=st.sampled_from([1, 3277, STEP_ONE]),
    leak=st.sampled_from([0, 1678, COEFFICIENT_ONE]),
    quiet=st.sampled_from([1, 600, 2**32 - 1]),
    seed=st.integers(0, 999),
)
def test_kernel_equals_the_reference(order, seed, **settings):
    stream = Stream.of(hostile_rows(SAMPLES, 240, seed), gaps=[5, 90])
    assert_bit_exact([with_order(order, **settings)], stream, seed)


def test_runaway_coefficients_and_errors_saturate_and_say_so():
    # Each run grows a little faster than predicted, and the fall between runs teaches far less.
    runs = (2 + np.arange(400)[:, None] // 4) ** np.arange(3)
    signal = np.r_[2 ** np.arange(15), runs.ravel(), 32767, -32768]
    rows = signal.astype(np.int16).repeat(3).reshape(-1, 3)
    stage = with_order(1, length=2, hop=1, step=STEP_ONE, leak=0, quiet=1)
    out = assert_bit_exact([stage], rows)
    saturated = out.flags & Flag.SATURATED != 0
    assert stage.output.real(out.rows).max() == 64
    assert not saturated[:300].any()
    assert saturated[-1]


def test_pruning_drops_channels_and_memory():
    smaller, read = USUAL.prune(np.array([1, 12, 17]))
    assert smaller.output.names == ("C3_ar2", "C4_ar1", "C4_ar6")
    assert read.tolist() == [0, 2]
    assert smaller.state_bytes < USUAL.state_bytes / 3


@pytest.mark.parametrize(
    "change",
    [
        {"order": MAX_ORDER + 1},
        {"step": STEP_ONE + 1},
        {"leak": -1},
        {"quiet": 0},
        {"hop": 0},
        {"kept": np.array([18])},
        {"source": replace(SAMPLES, dtype="int32")},
    ],
)
def test_what_the_kernel_cannot_run_is_refused(change):
    with pytest.raises(InputError):
        replace(USUAL, **change)


def test_sanitizers_find_nothing():
    stage = with_order(MAX_ORDER, step=STEP_ONE, leak=0, quiet=1)
    assert_clean_under_sanitizers([stage], hostile_rows(SAMPLES, 2000))
