"""EDF, GDF, BrainVision, EEGLAB, FIF and XDF files with the quirks that the samples lack."""

import sys

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from benchmarks.support.edf import write_edf
from mubeta.recordings import (
    Event,
    Recording,
    RecordingWriter,
    as_recording,
    find_trials,
    read_recording,
    write_recording,
)
from mubeta_gen.errors import InputError
from tests.support.formats import Stream, write_gdf, write_xdf
from tests.support.matlab import structs

NAMES = ["C3", "Cz", "C4"]
CUES = [(1.0, 4.0, "left"), (6.5, 4.0, "füße")]
EVENTS = (Event(100, "left", 4.0), Event(650, "füße", 4.0))


@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_edf_annotations(tmp_path, eeg, encoding):
    names = ["EEG C3-Ref", "EOG left", "EEG:C4"]
    recording = read_recording(
        write_edf(tmp_path / "a.EDF", eeg, 100, names, CUES, encoding=encoding)
    )
    assert (recording.channels, recording.events) == (("C3", "C4"), EVENTS)
    np.testing.assert_allclose(recording.signal, eeg[[0, 2]])


@pytest.mark.parametrize(
    ("unit", "size"), [("µV", 1), ("uv", 1), ("", 1), ("uV\0\0", 1), ("mV", 1e3), ("nV", 1e-3)]
)
def test_edf_units(tmp_path, eeg, caplog, unit, size):
    path = write_edf(tmp_path / "a.edf", eeg, 100, NAMES, unit=unit)
    np.testing.assert_allclose(read_recording(path).signal, eeg * size)
    assert ("implausible" in caplog.text) == (size != 1)
    np.testing.assert_allclose(read_recording(path, units="0.5").signal, eeg / 2)


def test_a_pause_in_an_edf_shifts_no_cue(tmp_path, eeg, caplog):
    cues = [(1.0, 0, "before"), (8.0, 0, "during"), (21.5, 0, "after")]
    onsets = [*range(6), *range(20, 26)]
    recording = read_recording(write_edf(tmp_path / "a.edf", eeg, 100, NAMES, cues, onsets=onsets))
    assert recording.gaps == (600,)
    assert recording.events == (Event(100, "before"), Event(750, "after"))
    assert "during (1)" in caplog.text


def test_a_truncated_edf_keeps_its_whole_records(tmp_path, eeg, caplog):
    path = write_edf(tmp_path / "a.edf", eeg, 100, NAMES, CUES)
    path.write_bytes(path.read_bytes()[:-100])
    np.testing.assert_allclose(read_recording(path).signal, eeg[:, :1100])
    assert "truncated" in caplog.text


def test_duplicate_channels_are_refused_until_avoided_or_renamed(tmp_path, eeg):
    path = write_edf(tmp_path / "a.edf", eeg, 100, ["C3", "C3", "C4"])
    for channels in None, ["C3"]:
        with pytest.raises(InputError, match=r"duplicate.*C3"):
            read_recording(path, channels=channels)
    assert read_recording(path, channels=["C4"]).channels == ("C4",)
    renamed = read_recording(path, channel_names=["-", "Cz", "C4"])
    np.testing.assert_allclose(renamed.signal, eeg[1:])


def test_bids_events_are_found_beside_the_recording(tmp_path, eeg):
    path = write_edf(tmp_path / "sub-1_task-mi_eeg.edf", eeg, 100, NAMES)
    table = "onset\tduration\ttrial_type\tvalue\n1\t4\tleft\t7\n6.5\t4.0\tfüße\t8\n"
    (tmp_path / "sub-1_task-mi_events.tsv").write_text(table, encoding="utf-8")
    recording = read_recording(path)
    assert recording.events == EVENTS
    assert find_trials(recording, {"7": "a", "8": "b"}).counts == {"a": 1, "b": 1}


def test_gdf_as_the_graz_competitions_wrote_it(tmp_path, eeg):
    events = [(1, 768, 600), (101, 783, 125), (601, 32766, 0), (601, 768, 600), (701, 783, 125)]
    path = write_gdf(tmp_path / "A01E.gdf", eeg, ["EEG", "EEG-C3", "EEG"], events)
    savemat(tmp_path / "A01E.mat", {"classlabel": [[2], [1]]})
    recording = read_recording(path, labels=tmp_path / "A01E.mat")
    trials = find_trials(recording)
    np.testing.assert_allclose(recording.signal, eeg)
    assert (recording.channels, recording.gaps) == (("EEG-0", "C3", "EEG-1"), (600,))
    assert (trials.classes, trials.window) == (("769", "770"), (0.5, 4))
    assert (list(trials.sample), list(trials.label)) == ([100, 700], [1, 0])


def make_raw(eeg, first_samp=0):
    info = mne.create_info([*NAMES, "blink", "STI 014"], 100, ["eeg"] * 3 + ["eog", "stim"])
    trigger = np.zeros(1200)
    trigger[300:305], trigger[900:903] = 5, 6
    signal = np.vstack([eeg * 1e-6, eeg[0] * 1e-6, trigger])
    raw = mne.io.RawArray(signal, info, first_samp, verbose="error")
    return raw.set_annotations(mne.Annotations(*zip(*CUES, strict=True)))


@pytest.mark.parametrize("name", [None, "a_raw.fif", "a.fif.gz"])
def test_raw_that_starts_late_keeps_its_cues_in_place(tmp_path, eeg, name):
    raw = make_raw(eeg, first_samp=777)
    if name:
        raw.save(tmp_path / name, verbose="error")
    recording = read_recording(tmp_path / name) if name else as_recording(raw)
    np.testing.assert_allclose(recording.signal, eeg, atol=1e-4)
    np.testing.assert_allclose(raw.get_data(NAMES), eeg * 1e-6)
    found = [(event.sample, event.label) for event in recording.events]
    assert found == [(100, "left"), (300, "5"), (650, "füße"), (900, "6")]


def test_joined_raws_and_bad_channels(eeg, caplog):
    raw = mne.concatenate_raws([make_raw(eeg), make_raw(eeg)], verbose="error")
    raw.info["bads"] = ["Cz"]
    recording = as_recording(raw)
    assert (recording.gaps, recording.channels) == ((1200,), ("C3", "C4"))
    assert "marked bad: Cz" in caplog.text
    assert as_recording(raw, channels=["cz"]).channels == ("Cz",)


@pytest.mark.parametrize("saved", [False, True])
def test_epochs_keep_their_time_zero(tmp_path, eeg, saved):
    events, names = np.array([[300, 0, 5], [900, 0, 6]]), {"left": 5, "right": 6}
    epochs = mne.Epochs(make_raw(eeg), events, names, -1, 2, baseline=None, verbose="error")
    if saved:
        epochs.save(tmp_path / "a-epo.fif", verbose="error")
    recording = read_recording(tmp_path / "a-epo.fif") if saved else as_recording(epochs)
    trials = find_trials(recording)
    assert (trials.classes, trials.window) == (("left", "right"), (0.5, 2.01))
    np.testing.assert_allclose(recording.signal[:, trials.sample], eeg[:, [300, 900]], atol=1e-4)


@pytest.mark.parametrize(("trials", "name"), [(1, "a.set"), (2, "a.set"), (1, "a.mat")])
@pytest.mark.parametrize("matlab_extra", [True, False])
def test_eeglab_boundaries_and_epochs(tmp_path, monkeypatch, eeg, trials, name, matlab_extra):
    if not matlab_extra:  # MNE then parses the file another way
        monkeypatch.setitem(sys.modules, "pymatreader", None)

    cues = structs(type=["left", "right"], latency=[101.0, 701.0])
    joined = structs(type=["left", "boundary", "right"], latency=[101.0, 600.6, 701.0])
    signal = eeg if trials == 1 else eeg.reshape(3, 2, 600).transpose(0, 2, 1)
    fields = {"data": signal, "srate": 100.0, "nbchan": 3, "trials": trials, "pnts": 1200 // trials}
    fields |= {"xmin": -1.0, "xmax": 4.99, "chanlocs": structs(labels=NAMES)}
    fields |= {"event": joined if trials == 1 else cues, "epoch": structs(eventtype=cues["type"])}
    savemat(tmp_path / name, {"EEG": fields}, appendmat=False)
    recording = read_recording(tmp_path / name)
    np.testing.assert_allclose(recording.signal, eeg, atol=1e-4)
    assert recording.gaps == (600,)
    assert [(e.sample, e.label) for e in recording.events] == [(100, "left"), (700, "right")]


def test_a_short_dropout_in_xdf_shifts_no_cue(tmp_path, eeg):
    stamps = 50 + np.r_[0:600, 680:1280] / 100 + np.random.default_rng(0).normal(0, 0.001, 1200)
    streams = [
        Stream("cues", "Markers", 0, [51, 57.8], [["left"], ["right"]]),
        Stream("head", "EEG", 100, stamps, eeg.T / 1000, NAMES, units=["mV"] * 3),
        Stream("other head", "EEG", 100, stamps, -eeg.T),
    ]
    path = write_xdf(tmp_path / "a.xdf", streams)
    with pytest.raises(InputError, match=r"other head.*signal="):
        read_recording(path)
    recording = read_recording(path, signal="head")
    np.testing.assert_allclose(recording.signal, eeg)
    assert (recording.channels, recording.gaps) == (tuple(NAMES), (600,))
    assert recording.events == (Event(100, "left"), Event(700, "right"))


def test_written_counts_come_back_exactly_here_and_in_mne(tmp_path):
    step = 4.5e6 / 24 / (2**23 - 1)
    counts = np.random.default_rng(0).integers(-(2**23), 2**23, (3, 900))
    events = (Event(0, "left, hand", 2.0), Event(450, "füße"), Event(600, "7"))
    original = Recording(counts * step, 300.0, ("C3", "a,b", "C4"), events, (400,))
    path = write_recording(original, tmp_path / "séance 1.vhdr")
    back, raw = read_recording(path), mne.io.read_raw(path, verbose="error")
    assert (back.rate, back.channels) == (300, original.channels)
    assert (back.events, back.gaps) == (events, (400,))
    for signal in back.signal, raw.get_data(units="uV"):
        np.testing.assert_array_equal(np.round(signal / step), counts)


def test_a_writer_that_is_killed_leaves_what_it_had(tmp_path, eeg, caplog):
    writer = RecordingWriter(tmp_path / "a.vhdr", 100, NAMES)
    writer.append(eeg[:, :100])
    writer.mark("left", 4)
    writer.append(eeg[:, 100:])
    with (tmp_path / "a.eeg").open("ab") as file:
        file.write(b"half a")
    recording = read_recording(tmp_path / "a.eeg")
    np.testing.assert_allclose(recording.signal, eeg, atol=1e-5)
    assert recording.events == EVENTS[:1] and "truncated" in caplog.text
    with pytest.raises(InputError, match="exists"):
        RecordingWriter(tmp_path / "a.vhdr", 100, NAMES)


@pytest.fixture(scope="module")
def intact(tmp_path_factory):
    folder, eeg = tmp_path_factory.mktemp("intact"), np.arange(3600.0).reshape(3, -1) % 37
    make_raw(eeg).save(folder / "a_raw.fif", verbose="error")
    savemat(folder / "a.mat", {"X": eeg, "fs": 100}, do_compression=True)
    np.savez(folder / "a.npz", X=eeg, sfreq=100)
    write_edf(folder / "a.edf", eeg, 100, NAMES, CUES)
    write_gdf(folder / "a.gdf", eeg, NAMES, [(1, 769, 1)])
    write_xdf(folder / "a.xdf", [Stream("head", "EEG", 100, np.arange(1200) / 100, eeg.T)])
    return folder


@pytest.mark.parametrize("name", ["a_raw.fif", "a.mat", "a.npz", "a.edf", "a.gdf", "a.xdf"])
@given(share=st.floats(0, 0.95))
def test_a_file_cut_anywhere_is_refused_by_name_or_read_in_part(intact, name, share):
    content, path = (intact / name).read_bytes(), intact / f"cut {name}"
    path.write_bytes(content[: int(share * len(content))])
    try:
        part = read_recording(path)
    except InputError as error:
        assert path.name in str(error)
    else:
        whole = read_recording(intact / name)
        np.testing.assert_array_equal(part.signal, whole.signal[:, : part.samples])
