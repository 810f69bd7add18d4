import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mubeta_gen.program import Port, Stream
from mubeta_gen.program.gather import Gather
from mubeta_gen.program.signal.window import Window
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

SAMPLES = Port.of("int16", ["C3", "Cz", "C4"], rate=100)


@given(st.integers(2, 40), st.integers(1, 50), st.integers(0, 999))
def test_windows_equal_the_reference(length, hop, seed):
    stream = Stream.of(hostile_rows(SAMPLES, 200, seed), gaps=[7, 90])
    assert_bit_exact([Window(SAMPLES, length, hop)], stream, seed)


def test_no_window_spans_a_gap():
    rows = np.arange(20).repeat(3).reshape(20, 3)
    windows = assert_bit_exact([Window(SAMPLES, 4, 3)], Stream.of(rows, gaps=[9]))
    assert windows.rows[:, 0, 0].tolist() == [0, 3, 9, 12, 15]


def test_sanitizers_find_nothing():
    window = Window(SAMPLES, 9, 4)
    stages = [window, Gather(window.output, np.array([0, 2]))]
    assert_clean_under_sanitizers(stages, hostile_rows(SAMPLES, 100))
