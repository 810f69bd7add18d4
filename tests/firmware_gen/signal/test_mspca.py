import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import ortho_group

from mubeta.bridge import verify_program
from mubeta_gen.emit import c_sources
from mubeta_gen.errors import InputError
from mubeta_gen.program import Flag, Port, Program, Stream
from mubeta_gen.program.math.principal_axes import ONE, principal_axes
from mubeta_gen.program.signal.mspca import MultiscalePca
from tests.support.needs import need_tools
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

WAVELETS = st.sampled_from(["haar", *(f"db{order}" for order in range(2, 9))])
SEEDS = st.integers(0, 9999)


def stage_for(channels, length, wavelet="db4", levels=5, fixed=False, seed=0):
    rng = np.random.default_rng(seed)
    windows = Port.of("int16", range(channels), length=length, rate=100)
    ranks = rng.integers(1, channels + 1, levels + 2)
    axes = [np.linalg.qr(rng.normal(size=(channels, rank)))[0].T for rank in ranks]
    return MultiscalePca.of(windows, pywt.Wavelet(wavelet).rec_lo, levels, axes if fixed else None)


@settings(max_examples=40)
@given(st.integers(1, 8), st.integers(2, 400), WAVELETS, st.integers(0, 6), SEEDS)
def test_fitting_each_window_equals_the_reference(channels, length, wavelet, levels, seed):
    stage = stage_for(channels, length, wavelet, levels)
    assert_bit_exact([stage], hostile_rows(stage.source, 12, seed), seed)


@given(st.integers(1, 40), st.integers(2, 400), WAVELETS, st.integers(0, 6), SEEDS)
def test_fixed_axes_equal_the_reference(channels, length, wavelet, levels, seed):
    stage = stage_for(channels, length, wavelet, levels, fixed=True, seed=seed)
    assert_bit_exact([stage], hostile_rows(stage.source, 6, seed), seed)


@pytest.mark.parametrize("channels", range(2, 9))
def test_the_eigen_solver_finds_lapacks_subspace(channels):
    rng = np.random.default_rng(channels)
    mixing = ortho_group.rvs(channels, 300, rng) * 10 ** rng.uniform(3, 6, (300, 1, channels))
    values = (mixing @ rng.normal(size=(300, channels, 50))).astype(np.int64)
    variances, columns = np.linalg.eigh((values @ values.swapaxes(1, 2)).astype(float))
    kept = columns * (variances >= variances.mean(axis=1, keepdims=True))[:, None]
    axes = principal_axes(values) / ONE
    np.testing.assert_allclose(axes.swapaxes(1, 2) @ axes, kept @ kept.swapaxes(1, 2), atol=1e-5)


def test_a_projection_past_the_rails_saturates_and_says_so():
    windows = Port.of("int16", "ab", length=8)
    stage = MultiscalePca.of(windows, [0.5**0.5] * 2, 0, [[[0.96, 0.28]]] * 2)
    wave = np.tile([1, -1], (2, 4))
    cleaned = assert_bit_exact([stage], np.array([20000 * wave, 32000 * wave]))
    assert cleaned.rows[:, 0, 0].tolist() == [23808, 32767]
    assert (cleaned.flags & Flag.SATURATED != 0).tolist() == [False, True]


def test_fixed_axes_leave_the_eigen_solver_out_of_the_export():
    for fixed in (False, True):
        files = c_sources(Program((stage_for(3, 64, fixed=fixed),)))
        assert ("src/principal_axes.c" in files) != fixed


def test_parameters_that_could_overflow_are_refused():
    stage = stage_for(3, 64, fixed=True)
    with pytest.raises(InputError, match="orthonormal"):
        MultiscalePca(stage.source, stage.taps * 2, 5, stage.axes)
    with pytest.raises(InputError, match="axes do not suit"):
        MultiscalePca(stage.source, stage.taps, 5, tuple(axes + ONE for axes in stage.axes))


@pytest.mark.parametrize(
    "stage", [stage_for(8, 16383, "db8", 6), stage_for(8, 3), stage_for(20, 350, fixed=True)]
)
def test_sanitizers_find_nothing(stage):
    rows = hostile_rows(stage.source, 4 if stage.source.length > 999 else 80)
    rows[0] = np.where(np.arange(stage.source.length) % 2, -32768, 32767)  # the most energy
    assert_clean_under_sanitizers([stage], rows)


@pytest.mark.parametrize("stage", [stage_for(8, 101, levels=3), stage_for(3, 350, fixed=True)])
def test_the_emulated_cortex_m4_equals_the_reference(stage):
    need_tools("arm-none-eabi-gcc", "qemu-system-arm")
    result = verify_program(
        Program((stage,)), Stream.of(hostile_rows(stage.source, 4)), "stm32f405"
    )
    assert (result.windows, result.mismatches) == (4, 0)
