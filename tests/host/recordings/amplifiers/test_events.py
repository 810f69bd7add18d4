"""Events, as real programs write them and as their users have reported them."""

import json

import numpy as np
import pytest

from mubeta.recordings import find_trials, read_recording
from mubeta_gen.errors import InputError
from tests.support.amplifiers import (
    AMP,
    CODES,
    CUES,
    EEG,
    MARKERS,
    MARKS,
    NAMES,
    NOTES,
    ONSETS,
    N,
    cues,
    lines,
)
from tests.support.formats import Stream, write_gdf


@pytest.mark.parametrize("rate", [0.2, 1, 100])
@pytest.mark.parametrize("kind", [float, str])
def test_a_marker_stream_may_state_a_rate(xdf, rate, kind):
    markers = MARKERS._replace(rate=rate, rows=[[kind(code)] for code in CODES])
    assert cues(read_recording(xdf(AMP, markers))) == CUES


@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("kind", [float, str])
def test_a_marker_stream_may_sample_a_trigger(xdf, rate, kind):
    held = np.convolve(MARKS, np.ones(30, int))[50 : len(N)]
    markers = Stream("Cues", "Markers", rate, AMP.stamps[50:], [[kind(code)] for code in held])
    assert cues(read_recording(xdf(AMP, markers))) == CUES


@pytest.mark.parametrize("labels", [(), ("MarkerTime", "MarkerValue", "CurrentTime")])
def test_markers_that_come_with_their_times(xdf, labels):
    rows = np.c_[100 + ONSETS, CODES, 100 + ONSETS]
    path = xdf(AMP, MARKERS._replace(rows=rows, labels=labels))
    assert cues(read_recording(path)) == CUES
    assert cues(read_recording(path, markers="MarkerValue" if labels else "Cues")) == CUES


def test_labels_that_are_times_are_called_out(xdf, caplog):
    read_recording(xdf(AMP, MARKERS._replace(rows=np.c_[100.5 + ONSETS])))
    assert "8 different codes, which may be times" in caplog.text


@pytest.mark.parametrize("noise", [0.3, 3, 300])
@pytest.mark.parametrize("kind", ["edf", "xdf", "csv", "gdf"])
def test_noise_on_an_unused_trigger_input(edf, xdf, text, tmp_path, caplog, noise, kind):
    signal, names = np.vstack([EEG[:3], (400 + noise * EEG[3] / 15).round()]), [*NAMES, "Trigger"]
    path = {
        "edf": lambda: edf(signal, names, NOTES),
        "xdf": lambda: xdf(AMP._replace(rows=signal.T, labels=names), MARKERS),
        "csv": lambda: text("# fs: 100", ",".join([*names, "marker"]), *lines(*signal, MARKS)),
        "gdf": lambda: write_gdf(
            tmp_path / "s.gdf", signal, names, [(1 + a, int(b), 0) for a, b in CUES]
        ),
    }[kind]()
    if kind == "csv" and noise < 1:
        path = text("# fs: 100", "C3,Trigger,marker", *lines(EEG[0], 400 + EEG[3] / 50, MARKS))
    assert cues(read_recording(path)) == CUES
    assert "Trigger holds noise" in caplog.text
    with pytest.raises(InputError, match="holds noise"):
        read_recording(path, markers="Trigger")


def test_pulses_on_a_noisy_analogue_trigger(edf):
    pulses = np.convolve(MARKS, np.ones(10))[: len(N)] * 1000 + 400 + EEG[3]
    assert cues(read_recording(edf(np.vstack([EEG[:3], pulses]), [*NAMES, "Trigger"]))) == CUES


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("latency,duration,type", [ONSETS + 0.001, [4] * 8, CODES]),
        ("latency,duration,type", [ONSETS * 100 + 1, [4000] * 8, CODES]),
        ("position,type", [ONSETS, CODES]),
        ("latency (ms),type", [ONSETS * 1000, CODES]),
        ("time_s,type", [ONSETS, CODES]),
        ("timestamp,sample,type", [1.6e9 + ONSETS, ONSETS * 100, CODES]),
        (
            "latency,type,marker_value,key,timestamp",
            [ONSETS, CODES, CODES, [-1] * 8, 1.6e9 + ONSETS],
        ),
    ],
)
def test_the_unit_of_an_events_table_is_the_one_that_makes_sense(edf, text, header, columns):
    recording = read_recording(edf(), labels=text(header, *lines(*columns)))
    assert cues(recording) == CUES
    assert max(event.duration for event in recording.events) <= 40


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("sample", ONSETS),
        ("onset", ONSETS * 1000),
        ("time", ONSETS * 100),
        ("latency", ONSETS * 300),
    ],
)
def test_times_whose_unit_is_in_doubt_are_refused(edf, text, name, times):
    with pytest.raises(InputError, match=r"onset \(seconds\), onset_ms or sample"):
        read_recording(edf(), labels=text(f"{name},type", *lines(times, CODES)))


def test_a_recording_that_was_cut_short_keeps_its_first_cues(edf, text):
    events = text("onset,type", *lines(ONSETS, CODES))
    assert cues(read_recording(edf(EEG[:3, :1000]), labels=events)) == CUES[:2]


def test_cues_that_all_fall_in_the_first_second_are_called_out(tmp_path, caplog):
    np.savez(tmp_path / "s.npz", data=EEG[:3], fs=100, events=np.c_[ONSETS, 0 * ONSETS, CODES])
    read_recording(tmp_path / "s.npz")
    assert "all its 8 events fall in the first 0.36 s" in caplog.text


def test_any_label_can_be_quoted(xdf, cli):
    labels = {1: "mi,2,1,4", 2: 'a="b",c'}
    path = xdf(AMP, MARKERS._replace(rows=[[labels[code]] for code in CODES]))
    for events, counts in (
        ('"mi,2,1,4"=left, "a=""b"",c" = right', {"left": 4, "right": 4}),
        ("""'a="b",c',"mi,2,1,4\"""", dict.fromkeys(labels.values(), 4)),
    ):
        assert json.loads(cli("info", path, "--events", events, "--json").out)["trials"] == counts
    with pytest.raises(InputError, match="in quotes"):
        find_trials(read_recording(path), ["mi", "2"])


@pytest.mark.parametrize("names", [None, ["time", "TP9", "AF7", "AF8", "TP10", "marker"]])
@pytest.mark.parametrize("since", [0, 12, 3000])
def test_muselsl_adds_its_markers_after_writing_the_header(text, names, since):
    rows = lines((1.6e9 + N / 256).round(3), *EEG[:4])
    rows[since:] = lines(rows[since:], MARKS[since:])
    recording = read_recording(text("timestamps,TP9,AF7,AF8,TP10", *rows), channel_names=names)
    np.testing.assert_array_equal(recording.signal, EEG[:4])
    assert (recording.rate, cues(recording)) == (256, [cue for cue in CUES if cue[0] >= since])


def test_a_header_that_lacks_a_channel_is_still_refused(text):
    with pytest.raises(InputError, match="Name every column"):
        read_recording(text("C3,Cz", *lines(*EEG[:3])), rate=100)
