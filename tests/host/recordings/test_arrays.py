"""Trials in MATLAB and NumPy files, and in memory."""

import io
import itertools
import struct
import zipfile
import zlib

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

from mubeta.recordings import Event, as_recording, find_trials, read_recording
from mubeta_gen.errors import InputError

NAMES = ["C3", "Cz", "C4"]
X = np.random.default_rng(0).normal(0, 10, (8, 3, 200))
Y = [1, 2, 2, 1, 1, 2, 1, 2]


def save(path, **variables):
    savemat(path, variables) if path.suffix == ".mat" else np.savez_compressed(path, **variables)
    return path


def labels(recording):
    return [event.label for event in recording.events]


@pytest.mark.parametrize("suffix", [".mat", ".npz"])
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_any_order_of_axes(tmp_path, suffix, order):
    path = save(tmp_path / f"a{suffix}", eeg=X.transpose(order), labels=Y, Fs=100, channels=NAMES)
    recording = read_recording(path, channels=["C4", "C3"])
    np.testing.assert_array_equal(recording.signal, np.hstack(X[:, [2, 0]]))
    assert (recording.rate, labels(recording)) == (100, list(map(str, Y)))


@pytest.mark.parametrize(
    "variables",
    [
        {"run": {"trials": X, "classlabel": np.eye(2)[np.subtract(Y, 1)], "srate": 100.0}},
        {"x_train": X, "y_train": np.array(Y, float)[:, None], "sampling_rate": 100},
        {"brain": X, "what": Y, "trial_number": range(8), "fs": 100},
        {
            "data": np.array([*X, None], object)[:-1],
            "y": np.array(list(map(str, Y)), object),
            "fs": 100,
        },
    ],
)
def test_other_names_and_matlab_types(tmp_path, variables):
    recording = read_recording(save(tmp_path / "a.mat", **variables))
    np.testing.assert_array_equal(recording.signal, np.hstack(X))
    assert labels(recording) == list(map(str, Y))


def test_what_matlab_stores_in_other_ways_is_reported(tmp_path, caplog):
    sparse = csc_array(np.eye(2)[np.subtract(Y, 1)])
    recording = read_recording(save(tmp_path / "a.mat", X=X, fs=100, run={"y": sparse}))
    assert recording.event_counts == {"unlabelled": 8}
    assert "left out run.y: MATLAB's" in caplog.text


def test_what_is_ambiguous_names_the_flag_that_settles_it(tmp_path):
    path = save(tmp_path / "a.mat", x_train=X, y_train=Y, x_test=-X, y_test=Y[::-1], fs=100)
    with pytest.raises(InputError, match=r"x_train.*x_test.*signal="):
        read_recording(path)
    assert labels(read_recording(path, signal="x_test")) == list(map(str, Y[::-1]))
    path = save(tmp_path / "b.npz", data=X[:3], y=Y[:3], fs=100)
    with pytest.raises(InputError, match="axes="):
        read_recording(path)
    recording = read_recording(path, axes="channels,trials,samples")
    np.testing.assert_array_equal(recording.signal, X[:3].reshape(3, -1))


@pytest.mark.parametrize("start", [{"tmin": -0.5}, {"times": np.arange(-500, 1500, 10)}])
def test_as_many_trials_as_channels_in_the_usual_layout(tmp_path, start):
    path = save(tmp_path / "a.npz", X=X[:3], y=list("aba"), sfreq=100, ch_names=NAMES, **start)
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.signal, np.hstack(X[:3]))
    assert recording.events[1] == Event(250, "b", 1.5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": Y[:5]}, "5 labels for 8 trials"),
        ({"ch_names": NAMES[:2]}, "2 channel names"),
        ({"ch_names": ["C3", "c3.", "C4"]}, "duplicate"),
        ({"sfreq": 0}, "limits"),
        ({"sfreq": np.nan}, "limits"),
        ({"X": X * np.nan}, "NaN"),
        ({"X": X[:, :, :0]}, "no samples"),
        ({"X": np.zeros((8, 1100, 1200), np.int8)}, "channel"),
    ],
)
def test_bad_variables(tmp_path, change, message):
    path = save(tmp_path / "a.npz", **{"X": X, "y": Y, "sfreq": 100, "ch_names": NAMES} | change)
    with pytest.raises(InputError, match=message):
        read_recording(path)


def test_nothing_is_unpickled(tmp_path):
    class Trap:
        def __reduce__(self):
            return (tmp_path / "ran").touch, ()

    path = save(tmp_path / "a.npz", X=X, y=np.array([Trap()] * 8), sfreq=100)
    with pytest.raises(InputError, match="'y' holds pickled"):
        read_recording(path)
    assert not (tmp_path / "ran").exists()


def test_huge_declared_sizes_are_refused_before_unpacking(tmp_path):
    header = io.BytesIO()
    shape = {"descr": "<f8", "fortran_order": False, "shape": (10**6, 3, 1000)}
    np.lib.format.write_array_header_1_0(header, shape)
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive:
        archive.writestr("X.npy", header.getvalue())
    packed = zlib.compress(struct.pack("<II", 14, 2**32 - 8) + bytes(100))
    start = save(tmp_path / "a.mat").read_bytes()
    (tmp_path / "a.mat").write_bytes(start + struct.pack("<II", 15, len(packed)) + packed)
    for name in "a.npz", "a.mat":
        with pytest.raises(InputError, match="the limit is 2 GiB"):
            read_recording(tmp_path / name)


def test_volts_are_noticed_and_other_mistakes_called_out(caplog):
    np.testing.assert_allclose(as_recording(X * 1e-6, Y, 100).signal, np.hstack(X))
    assert "read as volts" in caplog.text and "implausible" not in caplog.text
    as_recording(X * 1e-3, Y, 100)
    assert "implausible" in caplog.text and "units=" in caplog.text
    np.testing.assert_allclose(as_recording(X * 1e-3, Y, 100, units="mV").signal, np.hstack(X))


def test_nans_cost_only_the_trials_and_channels_that_hold_them(caplog):
    holed = X.copy()
    holed[2, 0, 90:95] = holed[4, :, :] = holed[:, 1] = np.nan
    recording = as_recording(holed, Y, 100, NAMES)
    trials = find_trials(recording)
    assert recording.channels == ("C3", "C4")
    np.testing.assert_array_equal(recording.signal[0, trials.sample], X[[0, 1, 3, 5, 6, 7], 0, 0])
    for words in "left out Cz", "205 samples", "went with them: 1 (1)", "1 trial whose window":
        assert words in caplog.text


@pytest.mark.parametrize("wrong", [X[0, 0], [X[0], X[1, :, :5]], X.astype(str), X.astype(complex)])
def test_what_is_not_an_array_of_eeg(wrong):
    with pytest.raises(InputError, match="trials x channels x samples"):
        as_recording(wrong, rate=100)


def competition(path, eeg, **marks):
    nfo = {"fs": 100, "clab": np.array(NAMES, object), "xpos": [0, 0, 1], "name": "aa"}
    return save(
        path, cnt=(10 * eeg.T).astype(np.int16), nfo=nfo, **({"mrk": marks} if marks else {})
    )


def test_competition_iva(tmp_path, eeg, caplog):
    names = np.array(["right", "foot"], object)
    path = competition(
        tmp_path / "aa.mat", eeg, pos=[1, 401, 801], y=[2, 1, np.nan], className=names
    )
    recording = read_recording(path)
    trials = find_trials(recording)
    np.testing.assert_allclose(recording.signal, eeg)
    assert (trials.counts, trials.window) == ({"foot": 1, "right": 1}, (0.5, 3.5))
    assert list(trials.sample) == [0, 400] and "1 unlabelled trial" in caplog.text
    assert find_trials(recording, {"1": "hand", "2": "leg"}).label.tolist() == [1, 0]
    truth = save(tmp_path / "true.mat", true_y=[2, 1, 1], test_idx=[3])
    assert labels(read_recording(path, labels=truth)) == ["foot", "right", "right"]
    for wrong, message in ([1, 1, 1], "contradicts 1 label"), ([1, 2], "2 labels"):
        with pytest.raises(InputError, match=message):
            read_recording(path, labels=save(truth, true_y=wrong))
    with pytest.raises(InputError, match="labels="):
        read_recording(truth)


def test_competition_ivb_labels_every_sample_of_its_test_file(tmp_path, eeg):
    train = competition(tmp_path / "train.mat", eeg, pos=[1, 401], y=[1, -1])
    assert labels(read_recording(train)) == ["1", "-1"]
    truth = save(tmp_path / "true.mat", true_y=np.repeat([0, np.nan, -1, 0, np.nan, 1], 200))
    test = read_recording(competition(tmp_path / "test.mat", eeg), labels=truth)
    assert test.events == (Event(400, "-1", 2), Event(1000, "1", 2))


def test_competition_ivc_has_cues_without_labels_and_a_third_class(tmp_path, eeg):
    path = competition(tmp_path / "test.mat", eeg, pos=[1, 401, 801])
    (tmp_path / "true.txt").write_text("-1\n0\n1.0000000e+00\n")
    assert labels(read_recording(path)) == ["unlabelled"] * 3
    assert labels(read_recording(path, labels=tmp_path / "true.txt")) == ["-1", "0", "1"]
