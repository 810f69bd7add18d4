import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from mubeta_gen.native import run
from mubeta_gen.program import Flag, Port, Stream
from mubeta_gen.program.features.scale import Scale
from mubeta_gen.program.signal.biquad import Biquads
from mubeta_gen.program.signal.dc import DcRemoval
from mubeta_gen.program.signal.input import Input
from mubeta_gen.program.signal.narrow import Narrow
from mubeta_gen.program.signal.resample import Resample
from mubeta_gen.program.signal.spatial import Spatial
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

COUNTS = Port.of("int32", ["C3", "Cz", "C4"], 0.02235, rate=250)
SEEDS = st.integers(0, 9999)


def stages_from(seed):
    rng = np.random.default_rng(seed)
    up, down = sorted(rng.integers(1, 9, 2).tolist())
    phases = rng.normal(size=(up, 8 * rng.integers(1, 4)))
    phases = (phases / np.abs(phases).sum(axis=1, keepdims=True) * 65535).clip(-32767, 32767)
    extreme = hostile_rows(COUNTS, 5, seed)
    return [
        Input(COUNTS, rail=8_300_000, still=int(rng.integers(1, 9)), hold=int(rng.integers(1, 9))),
        DcRemoval(COUNTS, int(rng.integers(1, 16))),
        Biquads.from_sos(COUNTS, signal.butter(2, [8, 30], "bandpass", fs=250, output="sos")),
        Biquads(COUNTS, extreme.T.copy()),
        Resample(COUNTS, phases.astype(np.int16), down),
        Spatial(COUNTS, (extreme[:3] >> 16).astype(np.int16), COUNTS.names, 1.0),
        Narrow(COUNTS, int(rng.integers(0, 29)), np.array([1, 900, 32767]), hold=3),
        Scale(COUNTS, extreme[0], (extreme[1] >> 16).astype(np.int16), rng.integers(0, 49, 3)),
    ]


@given(SEEDS, st.sampled_from([24, 29, 32]))
def test_each_stage_equals_its_reference(seed, bits):
    stream = Stream.of(hostile_rows(COUNTS, 150, seed, bits), gaps=[1, 60])
    for stage in stages_from(seed):
        assert_bit_exact([stage], stream, seed)


@pytest.mark.parametrize("index", range(8))
def test_sanitizers_find_nothing(index):
    assert_clean_under_sanitizers([stages_from(1)[index]], hostile_rows(COUNTS, 3000))


def test_the_resampler_for_small_cores_gives_the_same_bits():
    rows = hostile_rows(COUNTS, 3000, seed=2)
    assert_clean_under_sanitizers([stages_from(2)[4]], rows, flags=["-DMUBETA_SHORT_MULTIPLY"])


def test_a_railed_or_flat_channel_is_flagged_for_as_long_as_asked():
    rows = np.arange(1, 31).repeat(3).reshape(30, 3)
    rows[5, 0] = -(2**23)
    rows[15:19, 2] = 7
    flags = run([Input(COUNTS, rail=8_300_000, still=3, hold=4)], Stream.of(rows)).flags
    assert np.flatnonzero(flags & Flag.RAILED).tolist() == [5, 6, 7, 8]
    assert np.flatnonzero(flags & Flag.FLAT).tolist() == [18, 19, 20, 21]


def test_an_offset_leaves_no_transient():
    assert not run([DcRemoval(COUNTS, 6)], Stream.of(np.full((50, 3), 2_700_000))).rows.any()
