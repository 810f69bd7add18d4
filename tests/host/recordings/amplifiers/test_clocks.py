"""Clocks, as real programs write them and as their users have reported them."""

import numpy as np
import pytest

from mubeta.recordings import find_trials, read_recording
from mubeta_gen.errors import InputError
from tests.support.amplifiers import AMP, CODES, CUES, EEG, MARKERS, MARKS, ONSETS, N, cues, lines


def test_muse_packets_that_are_stamped_early_and_late(text):
    stamps = (10 + N / 256 + np.array([0, 0.018, 0.01])[N // 12 % 3]).round(3)
    recording = read_recording(text("timestamps,TP9,TP10,Marker0", *lines(stamps, *EEG[:2], MARKS)))
    assert (recording.rate, recording.gaps, cues(recording)) == (256, (), CUES)


def test_an_eeg_clock_that_steps_back(xdf, caplog):
    recording = read_recording(xdf(AMP._replace(stamps=AMP.stamps - 3 * (N >= 2000)), MARKERS))
    assert (recording.gaps, cues(recording)) == ((2000,), CUES)
    assert "steps back by 3 s at 20.00 s. The 4 cues from 21.00 s on are in doubt" in caplog.text


@pytest.mark.parametrize("wild", [0, 1e9, np.nan])
@pytest.mark.parametrize("at", [0, 1000, -1])
def test_one_wild_stamp_moves_no_cue(xdf, text, wild, at):
    stamps = AMP.stamps.copy()
    stamps[at] = wild
    events = text("onset,label", *lines(ONSETS, CODES), name="e.csv")
    for recording in (
        read_recording(xdf(AMP._replace(stamps=stamps), MARKERS)),
        read_recording(text("time,C3", *lines(stamps, EEG[0])), labels=events),
    ):
        assert (recording.rate, recording.gaps, cues(recording)) == (100, (), CUES)


def test_streams_on_different_clocks(xdf, caplog):
    assert not read_recording(xdf(AMP, MARKERS._replace(stamps=1.7e9 + ONSETS))).events
    assert "Cues and Amp seem to be on different clocks" in caplog.text


def mind_monitor(text, seconds):
    stamps = np.datetime64("2020-01-01T10:00") + N[:300] * np.timedelta64(seconds * 1000, "ms")
    marks = np.where(N[:300] % 20, "", np.where(N[:300] % 40, "/Marker/1", "/Marker/2"))
    return text("TimeStamp,RAW_TP9,RAW_AF7,Elements", *lines(stamps, *EEG[:2, :300], marks))


def test_mind_monitor_at_its_default_interval(text, caplog):
    recording = read_recording(mind_monitor(text, 1))
    assert "1 Hz is too slow for EEG" in caplog.text and "Recording Interval" in caplog.text
    with pytest.raises(InputError, match="1 Hz is too slow"):
        find_trials(recording).require_trainable()
    with pytest.raises(InputError, match=r"0\.5 Hz is too slow.*Constant"):
        read_recording(mind_monitor(text, 2))


def test_a_cyton_loses_a_whole_turn_of_its_counter_and_repeats_a_packet(text, caplog):
    order = np.r_[0:701, 700, 701:2400, 2656:4200]
    stamps = 1.7e9 + order // 120 * 120 / 250
    recording = read_recording(text("counter,C3,time", *lines(order % 256, EEG[0, order], stamps)))
    np.testing.assert_array_equal(recording.signal[0], EEG[0, np.unique(order)])
    assert recording.gaps == (2400,) and "1 row whose counter shows a repeated" in caplog.text
