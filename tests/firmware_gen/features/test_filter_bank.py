import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta_gen.program import Port, Stream
from mubeta_gen.program.signal.replay import Replay
from mubeta_gen.program.signal.window import Window
from tests.support.stages import (
    assert_bit_exact,
    assert_clean_under_sanitizers,
    hostile_rows,
    random_bank,
)

SAMPLES = Port.of("int16", "abc")


def sliding_and_replayed(seed):
    bank = random_bank(seed, SAMPLES)
    window = Window(SAMPLES, bank.length, 20)
    return [[bank], [window, Replay(window.output, bank)]] if bank.length > 1 else [[bank]]


@given(st.integers(0, 9999))
def test_the_filter_bank_equals_its_reference(seed):
    stream = Stream.of(hostile_rows(SAMPLES, 200, seed), gaps=[3, 90])
    for stages in sliding_and_replayed(seed):
        assert_bit_exact(stages, stream, seed)


@pytest.mark.parametrize("flags", [(), ("-DMUBETA_DSP=1",)])
def test_sanitizers_find_nothing(flags):
    for stages in sliding_and_replayed(3):
        assert_clean_under_sanitizers(stages, hostile_rows(SAMPLES, 3000), flags=flags)
