import numpy as np
import pytest
import pywt
from scipy import stats

from mubeta.features.wavelet_packets import WaveletPacketStatistics
from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import Port, Stream
from mubeta_gen.program.features.band_statistics import STATISTICS
from tests.support.eeg import graz_trials, physionet_windows, quantised

WAVELETS = ["haar", *(f"db{order}" for order in range(2, 9))]
NOISE = np.random.default_rng(0).normal(0, 10, (5, 3, 350))


def pywavelets_nodes(windows, wavelet, levels):
    tree = pywt.WaveletPacket(windows, wavelet, "periodization", levels)
    return np.stack([node.data for node in tree.get_level(levels, "freq")], axis=-2)


def by_name(step, windows):
    """Each feature's float and integer values."""
    port, rows = quantised(windows)
    stages = step.fit(windows).lower(port)
    output = stages[-1].output
    integer = output.real(run(stages, Stream.of(rows)).rows)
    both = np.stack([step.transform(port.real(rows)), integer])
    return dict(zip(output.names, np.moveaxis(both, -1, 0), strict=True))


@pytest.fixture(scope="module")
def real_eeg(data):
    lengths = (350, 201, 3520, 16383)
    return [graz_trials(data, 1)[0][:60], *(physionet_windows(data, 4, n) for n in lengths)]


@pytest.mark.parametrize(("wavelet", "levels", "length"), [("db4", 4, 350), ("db7", 6, 257)])
def test_float_features_are_those_of_pywavelets_and_scipy(wavelet, levels, length):
    windows = NOISE[..., :length]
    nodes = pywavelets_nodes(windows, wavelet, levels)
    mean_abs, power = np.abs(nodes).mean(-1), (nodes**2).mean(-1)
    expected = {
        "mean_abs": mean_abs,
        "power": power,
        "std": nodes.std(-1),
        "skewness": stats.skew(nodes, -1),
        "kurtosis": stats.kurtosis(nodes, -1, fisher=False),
        "ratio": mean_abs[..., :-1] / mean_abs[..., 1:],
        "log_power": np.log(power),
    }
    for name, values in expected.items():
        features = WaveletPacketStatistics(100, wavelet, levels, [name]).fit_transform(windows)
        np.testing.assert_allclose(features, values.reshape(5, -1), atol=1e-9)


def test_the_default_has_95_features_a_channel():
    assert WaveletPacketStatistics(100).fit_transform(NOISE).shape == (5, 285)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_every_window_of_real_eeg_is_within_55_db_of_pywavelets(real_eeg, wavelet):
    for windows in real_eeg:
        port, rows = quantised(windows)
        for levels in range(1, 7):
            packets = WaveletPacketStatistics(100, wavelet, levels).fit(windows).lower(port)[0]
            nodes = run([packets], Stream.of(rows)).rows
            actual = packets.output.real(nodes[..., 1:]) / 2.0 ** nodes[..., :1]
            expected = pywavelets_nodes(port.real(rows), wavelet, levels)
            errors = actual.reshape(expected.shape) - expected
            ratios = (expected**2).sum(axis=(2, 3)) / (errors**2).sum(axis=(2, 3))
            assert 10 * np.log10(ratios.min()) > 55, (levels, windows.shape)


@pytest.mark.parametrize("wavelet", WAVELETS)
def test_statistics_of_real_eeg_keep_the_documented_bounds(real_eeg, wavelet):
    for windows in real_eeg:
        port, rows = quantised(windows)
        for levels in range(1, 7):
            features = by_name(WaveletPacketStatistics(100, wavelet, levels, STATISTICS), windows)
            value, error = {}, {}
            for name in STATISTICS:
                both = np.stack(
                    [v for key, v in features.items() if key.endswith(f"hz_{name}")], -1
                )
                value[name], integer = both.reshape(2, *windows.shape[:2], -1)
                error[name] = np.abs(integer - value[name])
            q = np.abs(port.real(rows)).max(axis=-1, keepdims=True) / 500
            rms, coarseness = np.sqrt(value["power"]), q / value["std"]
            relative = q / value["mean_abs"]
            bounds = {
                "mean_abs": q,
                "std": q,
                "power": q * (2 * rms + q) + port.units[0] ** 2 * 2.0 ** (levels - 4),
                "skewness": 0.01 + 2 * coarseness,
                "kurtosis": value["kurtosis"] * (0.005 + 2 * coarseness),
                "ratio": value["ratio"] * (relative[..., 1:] + relative[..., :-1]) + 2e-5,
                "log_power": 2 * q / rms + 2e-4,
            }
            for name, bound in bounds.items():
                assert (error[name] <= bound).all(), (name, levels, windows.shape)


def test_a_rhythm_shows_in_the_band_that_is_named_for_it():
    step = WaveletPacketStatistics(100, "db8", statistics=["log_power"])
    for hertz, band in [(1.5, "0_3"), (11, "9_12"), (20, "19_22"), (33, "31_34"), (48, "47_50")]:
        features = by_name(step, np.sin(2 * np.pi * hertz * np.arange(400) / 100)[None, None])
        assert max(features, key=lambda name: features[name].min()) == f"E0_{band}hz_log_power"


def test_a_band_keeps_the_nodes_centred_in_it_and_computes_no_others():
    step = WaveletPacketStatistics(100, statistics=["ratio", "power"], band=[6, 16])
    features, every = (
        by_name(step, NOISE[:, :1]),
        by_name(WaveletPacketStatistics(100), NOISE[:, :1]),
    )
    expected = ["6_9hz_power", "9_12hz_power", "9_12hz_ratio", "12_16hz_power", "12_16hz_ratio"]
    assert list(features) == [f"E0_{name}" for name in expected]
    assert all(np.array_equal(values, every[name]) for name, values in features.items())
    assert step.lower(quantised(NOISE[:, :1])[0])[0].output.width == 3


@pytest.mark.parametrize("wavelet", WAVELETS)
@pytest.mark.parametrize("level", [0, 3, -17])
def test_a_flat_channel_gives_the_same_finite_features_in_both_forms(wavelet, level):
    windows = NOISE.copy()
    windows[:, 0] = level
    features = by_name(WaveletPacketStatistics(100, wavelet, statistics=STATISTICS), windows)
    flat = np.stack([values for name, values in features.items() if name.startswith("E0")], 1)
    np.testing.assert_allclose(flat[1], flat[0], rtol=2e-3, atol=1e-9)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"wavelet": "sym4"}, "db2 to db8"),
        ({"levels": 7}, "1 to 6"),
        ({"levels": 2.0}, "whole number"),
        ({"statistics": "power"}, "list of some of"),
        ({"statistics": ["entropy"]}, "log_power"),
        ({"statistics": []}, "list of some of"),
        ({"band": 8}, "low, high"),
        ({"band": [60, 80]}, "end at 50 Hz"),
        ({"band": [10, 12], "statistics": ["ratio"]}, "two bands"),
        ({"rate": 0}, "positive"),
    ],
)
def test_bad_settings_are_refused_with_the_remedy(settings, message):
    with pytest.raises(InputError, match=message):
        WaveletPacketStatistics(**{"rate": 100} | settings).fit(NOISE)


def test_windows_at_another_rate_are_refused():
    with pytest.raises(InputError, match="250 Hz"):
        WaveletPacketStatistics(100).fit(NOISE).lower(Port.of("int16", "abc", 1, 350, 250))
