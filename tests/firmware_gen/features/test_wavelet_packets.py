import numpy as np
import pytest
import pywt
from hypothesis import given, settings
from hypothesis import strategies as st

from mubeta.bridge import profile_program, verify_program
from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import Flag, Port, Program, Stream
from mubeta_gen.program.features.band_statistics import STATISTICS, BandStatistics
from mubeta_gen.program.features.wavelet_packets import WaveletPackets, band_names
from tests.support.needs import need_tools
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

WAVELETS = ["haar", *(f"db{order}" for order in range(2, 9))]
SEEDS = st.integers(0, 9999)


def statistics_of(nodes):
    wanted = np.ones((nodes.width, len(STATISTICS)), int)
    wanted[0, STATISTICS.index("ratio")] = 0
    return BandStatistics.of(nodes, wanted, power_unit=1.0)


def stages_for(wavelet, levels, length, channels=("C3", "C4")):
    windows = Port.of("int16", channels, length=length, rate=100)
    packets = WaveletPackets.of(windows, pywt.Wavelet(wavelet).rec_lo, levels)
    return [packets, statistics_of(packets.output)]


@settings(max_examples=100)
@given(st.sampled_from(WAVELETS), st.integers(1, 6), st.integers(2, 700), SEEDS)
def test_kernels_equal_the_reference(wavelet, levels, length, seed):
    stages = stages_for(wavelet, levels, length)
    assert_bit_exact(stages, hostile_rows(stages[0].source, 8, seed), seed)


@settings(max_examples=60)
@given(st.sampled_from([1, 2, 3, 4, 5, 16, 22, 63, 64, 1001, 8191, 8192]), SEEDS)
def test_statistics_of_any_nodes_equal_the_reference(count, seed):
    nodes = Port.of("int16", "abc", length=count + 1)
    rows = hostile_rows(nodes, 12, seed)
    rng = np.random.default_rng(seed)
    rows[:10, :, 0] = rng.integers(0, 34, (10, 3))  # exponents
    rows[:3, :, 1:] = rng.choice([-32768, 0, 32767], (3, 3, 1))
    rows[:3, :, -1] = rng.choice([-32768, -32767, -1, 2, 32765, 32767], (3, 3))  # lone outliers
    assert_bit_exact([statistics_of(nodes)], rows, seed)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_the_worst_input_does_not_overflow(wavelet):
    packets = stages_for(wavelet, 1, 64, ["Cz"])[0]
    signs = np.sign(np.hstack(pywt.dwt(np.eye(64), wavelet, "periodization"))).T
    rows = np.where(np.r_[signs, -signs] > 0, 32767, -32768)[:, None]
    nodes = run([packets], Stream.of(rows)).rows[..., 1:].astype(int)
    expected = np.stack(pywt.dwt(rows[:, 0], wavelet, "periodization"), 1) / packets.shrinkage
    assert np.abs(nodes).max() > 32700
    np.testing.assert_allclose(nodes, expected, atol=4)


def test_power_beyond_its_format_saturates_and_says_so():
    stages = stages_for("db4", 4, 352, ["Cz"])
    features = assert_bit_exact(stages, np.array([9000, 32767]).repeat(352).reshape(2, 1, 352))
    power = features.rows[:, stages[1].output.names.index("Cz_0_3hz_power")]
    assert power[0] < power[1] == 2**31 - 1
    assert (features.flags & Flag.SATURATED != 0).tolist() == [False, True]


def test_pruning_drops_channels_nodes_and_statistics():
    packets, statistics = stages_for("db4", 4, 350, ["C3", "Cz", "C4"])
    names = ["C3_9_12hz_ratio", "C4_19_22hz_kurtosis"]
    kept = np.flatnonzero(np.isin(statistics.output.names, names))
    statistics, nodes = statistics.prune(kept)
    packets, channels = packets.prune(nodes)
    assert list(statistics.output.names) == names
    assert packets.output.names == ("C3_6_9hz", "C3_9_12hz", "C4_19_22hz")
    assert channels.tolist() == [0, 2]
    assert np.count_nonzero(packets.config().fields["wanted"].values) == 8  # of 45 splits


@pytest.mark.parametrize("rate", [1, 64, 100, 128, 250, 1000])
def test_band_names_are_distinct(rate):
    for levels in range(1, 7):
        assert len(set(band_names(rate, levels))) == 2**levels


def test_taps_that_could_overflow_are_refused():
    packets = stages_for("db4", 4, 64)[0]
    with pytest.raises(InputError, match="overflow"):
        WaveletPackets(packets.source, packets.taps + 9, 4, packets.nodes)


@pytest.mark.parametrize("dsp", [0, 1])
def test_sanitizers_find_nothing(dsp):
    for wavelet, levels, length in [("db4", 4, 350), ("db8", 6, 37), ("haar", 1, 3)]:
        stages = stages_for(wavelet, levels, length)
        rows = hostile_rows(stages[0].source, 60)
        assert_clean_under_sanitizers(stages, rows, flags=[f"-DMUBETA_DSP={dsp}"])


@pytest.mark.parametrize(
    ("target", "wavelet", "levels", "length"),
    [
        ("stm32f405", "db4", 4, 350),
        ("stm32f405", "db4", 6, 77),
        ("stm32f405", "db7", 5, 101),
        ("stm32f405", "db4", 2, 59),  # 15 coefficients take every branch of the tuned loops
        ("microbit", "db4", 4, 125),
    ],
)
def test_emulated_chips_equal_the_reference(target, wavelet, levels, length):
    need_tools("arm-none-eabi-gcc", "qemu-system-arm")
    program = Program(tuple(stages_for(wavelet, levels, length)))
    result = verify_program(program, Stream.of(hostile_rows(program.source, 8)), target)
    assert (result.windows, result.mismatches) == (8, 0)


def test_the_cortex_m4_takes_the_tuned_path():
    need_tools("arm-none-eabi-gcc", "qemu-system-arm")
    program = Program(tuple(stages_for("db4", 4, 352, ["C3", "Cz", "C4"])))
    cost = profile_program(program, Stream.of(hostile_rows(program.source, 2)), "stm32f405")
    multiplications = 3 * 352 * 4 * 8
    assert cost.stages["wpd"] < 1.2 * multiplications
    assert cost.instructions_per_decision < 90_000
