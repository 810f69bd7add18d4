import numpy as np
import pyewt
import pytest
from pyewt.boundaries1d import lengthscalecurve, plangaussianscalespace
from scipy.signal import butter, hilbert, sosfilt
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

from mubeta.features.empirical_wavelets import amplitude_features, analytic_bands, meyer_bank
from mubeta.features.mewt import EmpiricalWaveletFeatures
from mubeta.features.scale_space import find_boundaries, persistent_minima
from mubeta.recordings import read_recording
from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import Port, Stream

BAND_PASS = butter(4, [7, 30], "bandpass", fs=100, output="sos")
UNIT = 0.02
#: The bounds on integer features that the docs state.
ERRORS = {"fixed": [2e-4, 2e-4, 2e-4, 1e-3], "window": [1e-3] * 4}
NOISE = np.random.default_rng(0).normal(size=(4, 3, 350))


@pytest.fixture(scope="module")
def eeg(data):
    return read_recording(data / "eegmmidb/S001R06.edf").resampled(100)


def windows_of(recording, length=350, hop=100):
    signal = sosfilt(BAND_PASS, recording.signal)
    return np.array([signal[:, end - length : end] for end in range(length, 12_000, hop)])


def on_device(step, windows):
    rows = np.round(windows / UNIT).astype(np.int16)
    stages = step.lower(Port.of("int16", range(rows.shape[1]), UNIT, rows.shape[2], 100))
    return stages[-1].output.real(run(stages, Stream.of(rows)).rows)


def assert_within_stated_error(step, windows):
    windows = np.round(windows / UNIT) * UNIT
    expected = step.transform(windows).reshape(-1, 4)
    error = np.abs(on_device(step, windows).reshape(-1, 4) - expected)
    length, amplitude = windows.shape[2], np.exp(expected[:, 0] / 2)
    error[:, 2] /= length * amplitude
    error[:, 3] /= length
    np.testing.assert_array_less(error.max(axis=0), ERRORS[step.boundaries])


@pytest.mark.parametrize("length", [350, 351, 64, 9])
def test_the_bank_reconstructs_its_input(length):
    window = 100 * np.random.default_rng(length).normal(size=(3, length))
    bank = meyer_bank(find_boundaries(window, 10), length)
    spectra = np.fft.rfft(analytic_bands(window, bank).real)
    restored = np.fft.irfft((spectra * bank[:, None]).sum(axis=0), length)
    np.testing.assert_allclose(restored, window, rtol=0, atol=1e-10)


@pytest.mark.parametrize("length", [350, 351])
def test_bands_equal_pyewts_with_scipys_hilbert_transform(eeg, length):
    signal = eeg.pick(["C3"]).signal[0, :length].astype(float)
    modes, filters, boundaries = pyewt.ewt1d(signal, pyewt.Default_Params())
    bank = meyer_bank(boundaries / (2 * np.pi), length)
    assert len(bank) > 5
    np.testing.assert_allclose(bank, np.array(filters)[:, : length // 2 + 1], atol=1e-10)
    np.testing.assert_allclose(analytic_bands(signal, bank)[:, 0], hilbert(modes), atol=1e-9)


def test_boundaries_are_pyewts_longest_lived_minima(eeg):
    for window in windows_of(eeg.pick(["C3", "Cz", "C4"]), hop=2000):
        spectrum = np.abs(np.fft.rfft(window)).mean(axis=0)
        lifetimes, bins = lengthscalecurve(plangaussianscalespace(spectrum))
        theirs = bins[np.argsort(-lifetimes, kind="stable")[:9]]
        assert persistent_minima(spectrum, 9).tolist() == sorted(theirs)


def test_valleys_outlive_deeper_but_narrow_dips():
    bins = np.arange(176)
    spectrum = 3 + np.cos(2 * np.pi * bins / 50)
    spectrum[[50, 100, 150]] = 0
    assert persistent_minima(spectrum, 3).tolist() == [25, 75, 125]


def test_too_few_minima_halve_the_widest_band():
    flat = EmpiricalWaveletFeatures(100, bands=5).fit(np.zeros((2, 3, 350)))
    assert flat.boundaries_.tolist() == [6.25, 12.5, 25, 37.5]
    one_valley = np.fft.irfft(1.0 + np.abs(np.arange(176) - 35))
    np.testing.assert_allclose(100 * find_boundaries(one_valley, 4), [10, 20, 30])


def test_a_floor_keeps_the_cuts_out_of_the_stop_band():
    spectrum = np.where(np.arange(176) < 100, 3 + np.cos(2 * np.pi * np.arange(176) / 40), 0.01)
    spectrum[130] = 0.009
    window = np.fft.irfft(spectrum)
    assert 130 in np.round(350 * find_boundaries(window, 4))
    np.testing.assert_allclose(350 * find_boundaries(window, 4, floor=0.05), [20, 60, 117.5])


def test_joint_components_recover_modulated_signals():
    t = np.arange(400) / 100
    amplitudes = np.array([2 + np.sin(2 * np.pi * 0.5 * t), 3 + np.cos(2 * np.pi * 0.75 * t)])
    frequencies = np.array([10 + np.cos(2 * np.pi * 0.25 * t), np.full(400, 12)])
    phases = np.array([2 * np.pi * 10 * t + 4 * np.sin(2 * np.pi * 0.25 * t), 2 * np.pi * 12 * t])
    window = amplitudes * np.cos(phases) + 5 * np.cos(2 * np.pi * 45 * t)
    step = EmpiricalWaveletFeatures(100, bands=2).fit(window[None])
    (jia,), (jif,) = step.joint_components(window[None])
    power = (amplitudes**2).sum(axis=0)
    np.testing.assert_allclose(jia, [np.sqrt(power), np.full(400, 5 * np.sqrt(2))], rtol=1e-4)
    expected = (amplitudes**2 * frequencies).sum(axis=0) / power
    np.testing.assert_allclose(jif, [expected, np.full(400, 45)], rtol=1e-4)


def test_the_four_features_of_a_worked_example():
    ln2 = np.log(2)
    expected = [np.log(85 / 4), np.log((4 + 56) / 2), 34 * ln2, 12 * ln2]
    np.testing.assert_allclose(amplitude_features(np.array([[1.0, 2, 8, 4]]))[0], expected, 1e-5)


def test_boundaries_for_each_window_are_those_of_the_window_alone():
    step = EmpiricalWaveletFeatures(100, boundaries="window").fit(NOISE)
    alone = [EmpiricalWaveletFeatures(100).fit_transform(window[None])[0] for window in NOISE]
    np.testing.assert_allclose(step.transform(NOISE), alone)


@pytest.mark.parametrize(
    ("length", "bands", "floor"), [(350, 10, 0), (350, 10, 0.05), (353, 3, 0), (40, 25, 0)]
)
def test_the_device_cuts_each_window_where_floats_do(eeg, length, bands, floor):
    rows = np.round(windows_of(eeg.pick(["C3", "Cz", "C4"]), length, 400) / UNIT).astype(int)
    step = EmpiricalWaveletFeatures(100, bands, "window", floor).fit(rows)
    (stage,) = step.lower(Port.of("int16", "abc", UNIT, length, 100))
    expected = [find_boundaries(window, bands, floor) * length for window in rows]
    np.testing.assert_allclose(stage.edges(rows)[:, 1:-1] / 65536, expected, atol=1e-9)


@pytest.mark.parametrize(
    ("channels", "length"), [(1, 350), (3, 350), (3, 353), (3, 100), (3, 1000), (64, 350)]
)
@pytest.mark.parametrize("boundaries", ERRORS)
def test_integers_follow_floats_on_real_eeg(eeg, boundaries, channels, length):
    recording = eeg if channels == 64 else eeg.pick(["C3", "Cz", "C4"][:channels])
    windows = windows_of(recording, length)
    assert_within_stated_error(EmpiricalWaveletFeatures(100, 10, boundaries).fit(windows), windows)


@pytest.mark.parametrize("boundaries", ERRORS)
def test_a_flat_window_has_the_features_of_the_floor(boundaries):
    step = EmpiricalWaveletFeatures(100, 10, boundaries).fit(NOISE)
    flat = np.zeros((1, 3, 350))
    floor = np.log(1e-6)
    expected = np.tile([floor, floor, 0.35 * floor / 2, 350 * floor], (1, 10))
    np.testing.assert_allclose(step.transform(flat), expected)
    np.testing.assert_allclose(on_device(step, flat), expected, rtol=0.02)


def test_predictions_agree_with_floats_that_were_never_rounded(eeg):
    windows = windows_of(eeg.pick(["C3", "Cz", "C4"]), hop=20)
    step = EmpiricalWaveletFeatures(100).fit(windows)
    floats, integers = step.transform(windows), on_device(step, windows)
    # Labels that the features barely predict put as many windows as can be near the boundary.
    classifier = LinearDiscriminantAnalysis(solver="lsqr", shrinkage="auto")
    classifier.fit(integers, np.arange(len(windows)) // 20 % 2)
    assert np.mean(classifier.predict(floats) == classifier.predict(integers)) >= 0.99


@pytest.mark.parametrize(
    "setting", [{"rate": 0}, {"bands": 0}, {"bands": 2.5}, {"boundaries": "trial"}, {"floor": 1}]
)
def test_bad_settings_are_refused_by_name(setting):
    with pytest.raises(InputError, match=f"(?i){next(iter(setting))}"):
        EmpiricalWaveletFeatures(**{"rate": 100} | setting).fit(NOISE)
