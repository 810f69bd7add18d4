"""Every real sample, against MNE or a direct parse."""

import mne
import numpy as np
import pytest
import pyxdf
from scipy.io import loadmat

from mubeta.recordings import find_trials, read_recording
from mubeta_gen.errors import InputError


def pairs(recording):
    return [(event.sample, event.label) for event in recording.events]


@pytest.mark.parametrize("pattern", ["eegmmidb/*.edf", "formats/*/*.vhdr", "formats/*/*.set"])
def test_annotated_files_match_mne(data, pattern):
    paths = sorted(data.glob(pattern))
    assert paths
    for path in paths:
        raw, recording = mne.io.read_raw(path, verbose="error").pick("eeg"), read_recording(path)
        events, codes = mne.events_from_annotations(raw, event_id=None, verbose="error")
        labels = {code: label for label, code in codes.items()}
        assert recording.rate == raw.info["sfreq"]
        assert [c.lower() for c in recording.channels] == [
            c.strip(".").lower() for c in raw.ch_names
        ]
        np.testing.assert_allclose(recording.signal, raw.get_data(units="uV"), atol=1e-5)
        assert pairs(recording) == [(sample, labels[code]) for sample, _, code in events]


def test_bdf_takes_its_events_from_the_status_channel(data):
    path = data / "formats/bdf/test_bdf_stim_channel.bdf"
    raw, recording = mne.io.read_raw(path, verbose="error"), read_recording(path)
    assert recording.channels == ("C3", "C4", "Cz")
    np.testing.assert_allclose(recording.signal, raw.get_data("eeg", units="uV"))
    assert pairs(recording) == [(s, str(c)) for s, _, c in mne.find_events(raw, verbose="error")]


def test_gdf_from_graz_gives_its_cues_with_no_options(data):
    path = data / "formats/gdf/sample.gdf"
    raw, recording = mne.io.read_raw(path, verbose="error"), read_recording(path)
    assert (recording.rate, recording.channels) == (256, tuple(raw.ch_names))
    np.testing.assert_allclose(recording.signal, raw.get_data())  # MNE does not know its "µV"
    notes = raw.annotations
    assert pairs(recording) == list(
        zip((notes.onset * 256).round(), notes.description, strict=True)
    )
    trials = find_trials(recording)
    assert (trials.counts, trials.window) == ({"769": 20, "770": 20}, (0.5, 4))
    assert repr(trials) == "<Trials of 1 recording: 769 (20), 770 (20), 0.5 to 4 s>"
    assert repr(recording).startswith("<Recording sample.gdf: 4 channels at 256 Hz, 380.5 s, 768")


def test_only_the_chosen_channels_are_read_in_the_chosen_order(data):
    path = data / "eegmmidb/S001R06.edf"
    chosen = read_recording(path, channels=["c4", "EEG C3-Ref"])
    assert chosen.channels == ("C4", "C3")
    np.testing.assert_array_equal(chosen.signal, read_recording(path).signal[[12, 8]])


def test_competition_iv_trials(data):
    paths = sorted(data.glob("bciciv_2b/*.mat"))
    assert len(paths) == 25
    for path in paths:
        recording = read_recording(path, rate=250, channel_names=["C3", "Cz", "C4"])
        stored, trials = loadmat(path), find_trials(recording)
        np.testing.assert_array_equal(recording.signal, np.hstack(stored["data"].T))
        np.testing.assert_array_equal(trials.label + 1, stored["label"].ravel())
        assert recording.gaps == tuple(trials.sample[1:]) == tuple(range(1000, 120_000, 1000))
        assert trials.window == (0.5, 4)


def test_a_model_supplies_the_rate_and_names_that_a_file_lacks(data, caplog):
    path = data / "bciciv_2b/B0101T.mat"
    with pytest.raises(InputError, match="rate="):
        read_recording(path)
    recording = read_recording(path, default_rate=250, channels=["C3", "Cz", "C4"])
    assert (recording.rate, recording.channels) == (250, ("C3", "Cz", "C4"))
    assert "250 Hz is assumed" in caplog.text and "taken to be C3, Cz, C4" in caplog.text
    with pytest.raises(InputError, match="channel_names="):
        read_recording(path, rate=250, channels=["C3", "C4"])


def test_openvibe(data):
    path = data / "formats/openvibe_mat/S02_FILT_S1R0.mat"
    stored, recording = loadmat(path, simplify_cells=True), read_recording(path)
    trials = find_trials(recording)
    assert (recording.rate, recording.channels) == (125, tuple(stored["channelNames"]))
    np.testing.assert_array_equal(recording.signal, stored["samples"].T)
    assert trials.counts == {"770": 5, "772": 5}
    onsets = stored["stims"][np.isin(stored["stims"][:, 1], (770, 772)), 0]
    np.testing.assert_allclose(trials.sample, onsets * 125, atol=0.6)


def test_three_generations_of_openbci_give_the_same_eeg(data, caplog):
    paths = sorted(data.glob("formats/openbci/*.txt"))
    expected = np.loadtxt(paths[0], delimiter=",", comments="%", usecols=range(1, 9)).T
    assert len(paths) == 3
    for recording in map(read_recording, paths):
        np.testing.assert_array_equal(recording.signal, expected)
        assert (recording.rate, recording.events, recording.gaps) == (250, (), ())
        assert recording.channels == tuple(f"EXG Channel {n}" for n in range(8))
    assert caplog.text.count("all zeros") == 1


def test_muse_files_hold_one_class_each(data):
    paths = sorted(data.glob("formats/muse_osc_csv/*.csv"))
    with pytest.raises(InputError, match="rate="):
        read_recording(paths[0])
    recordings = [read_recording(path, rate=256) for path in paths]
    for path, recording in zip(paths, recordings, strict=True):
        assert recording.channels == ("TP9", "AF7", "AF8", "TP10")
        expected = np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:].T
        np.testing.assert_array_equal(recording.signal, expected)
    assert find_trials(recordings).counts == {"Left": 4, "Right": 4}
    model_events = {"left": "L", "right": "R"}
    assert find_trials(recordings[1], model_events, allow_absent=True).counts == {"L": 0, "R": 4}


@pytest.mark.parametrize(("name", "gaps"), [("minimal", ()), ("clock_resets", (12876,))])
def test_xdf(data, name, gaps):
    path = data / f"formats/xdf/{name}.xdf"
    streams = {s["info"]["type"][0] == "EEG": s for s in pyxdf.load_xdf(path)[0]}
    recording, stamps = read_recording(path), streams[True]["time_stamps"]
    np.testing.assert_array_equal(recording.signal, streams[True]["time_series"].T)
    assert recording.gaps == gaps
    inside = [
        (np.abs(stamps - stamp).argmin(), label)
        for stamp, (label,) in zip(
            streams[False]["time_stamps"], streams[False]["time_series"], strict=True
        )
        if np.abs(stamps - stamp).min() < 1.5 / recording.rate
    ]
    assert pairs(recording) == inside
