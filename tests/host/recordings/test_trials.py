"""Recordings, their channels and their trials."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import welch

from mubeta.recordings import Event, Recording, SimulatedHead, find_trials, match_channels, simulate
from mubeta_gen.errors import InputError


def cued(*labels, every=6.0, duration=0.0, **fields):
    events = tuple(Event(round(n * every * 100), label, duration) for n, label in enumerate(labels))
    signal = np.zeros((1, round(len(labels) * every * 100)))
    return Recording(signal, 100.0, ("C3",), events, **fields)


@pytest.mark.parametrize(
    "name", ["C3..", "EEG C3-Ref", "EEG:C3", "c3", " EEG.C3 ", "C3-A2", "C3_LE"]
)
def test_spellings_of_a_channel(name):
    assert (
        match_channels(["C3"], ["FC3", name, "C3-Cz"])
        == match_channels([name], ["Cz", "C3"])
        == [1]
    )


def test_old_names_match_unless_the_exact_one_is_there():
    assert match_channels(["T7"], ["C3", "T3"]) == match_channels(["T7"], ["T3", "T7"]) == [1]


@pytest.mark.parametrize(
    ("wanted", "message"),
    [(["Oz"], "Oz. It has C3, Cz"), (["c3", "C3."], "twice"), ([], "No channels")],
)
def test_bad_choices_of_channels(wanted, message):
    with pytest.raises(InputError, match=message):
        match_channels(wanted, ["C3", "Cz"])


@given(st.sampled_from([100, 128, 160, 256, 500, 1000]), st.sampled_from([125, 250, 512]))
def test_resampling_keeps_waves_offsets_cues_and_gaps(old, new):
    def wave(rate):
        tone = 20 * np.sin(2 * np.pi * 11 * np.arange(4 * rate) / rate)
        return np.r_[tone + 60_000, tone - 60_000][None]

    events = (Event(0, "a"), Event(4 * old, "b"), Event(6 * old, "c"))
    converted = Recording(wave(old), old, ("C3",), events, (4 * old,)).resampled(new)
    error = np.abs(converted.signal - wave(new)).reshape(2, -1)
    assert error[:, new // 4 : -new // 4].max() < 0.1 and error.max() < 20
    assert converted.gaps == (4 * new,)
    assert [event.sample for event in converted.events] == [0, 4 * new, 6 * new]


def test_housekeeping_is_no_class_unless_asked_for(caplog):
    recording = cued("T0", "10", "BAD_blink", "2", "768")
    assert find_trials(recording).classes == ("2", "10")
    assert "T0 (1)" in caplog.text
    assert find_trials(recording, {"T0": "rest", "2": "task", "10": "task"}).counts == {
        "rest": 1,
        "task": 2,
    }


def test_a_noisy_trigger_gives_no_flood_of_classes():
    with pytest.raises(InputError, match=r"100 different labels.*events="):
        find_trials(cued(*map(str, range(100))))


def test_labels_match_across_spellings_and_by_class_name():
    recordings = [cued("T2", "t1"), cued("Fists", "Stimulus/S  3")]
    trials = find_trials(recordings, {"T2": "feet", "T1": "fists", "3": "tongue"})
    assert trials.classes == ("feet", "fists", "tongue")
    assert (trials.label.tolist(), trials.recording.tolist()) == ([0, 1, 1, 2], [0, 0, 1, 1])


def test_an_unknown_event_lists_those_present():
    with pytest.raises(InputError, match=r"no event T3. Present: T1 \(2\), T2 \(1\)"):
        find_trials(cued("T1", "T2", "T1"), ["T1", "T3"])
    assert len(find_trials(cued("T1", "T2", "T1"), ["T1", "T3"], allow_absent=True)) == 2
    with pytest.raises(InputError, match="no event"):
        find_trials(cued("T1"), ["a", "b"], allow_absent=True)


@pytest.mark.parametrize(
    ("every", "duration", "window"),
    [
        (8, 4.1, (0.5, 4)),
        (6, 3.5, (0.5, 3.5)),
        (6, 0.01, (0.5, 4)),
        (3, 0, (0.5, 3)),
        (1, 1, (0.25, 1)),
    ],
)
def test_the_default_window_fits(every, duration, window):
    trials = find_trials(cued(*"abab", every=every, duration=duration))
    assert (trials.window, len(trials)) == (window, 4)


def test_broken_trials_are_left_out_and_reported(caplog):
    recording = cued(*"ababab", gaps=(700,))
    trials = find_trials(replace(recording, signal=recording.signal[:, :3399]), window=(0.5, 4))
    assert trials.sample.tolist() == [0, 1200, 1800, 2400]
    assert "crosses a gap" in caplog.text and "runs off the end" in caplog.text
    for window in (0, 99), (2, 1), (0, np.nan):
        with pytest.raises(InputError, match="window"):
            find_trials(recording, window=window)


def test_training_needs_two_classes_and_a_few_of_each():
    find_trials(cued(*"ababab")).require_trainable()
    for labels, message in ("aaaa", "only one class"), ("ababa", r"Too few trials of b \(2\)"):
        with pytest.raises(InputError, match=message):
            find_trials(cued(*labels)).require_trainable()


def test_subsets_keep_their_classes():
    trials = find_trials(cued(*"abca"))
    assert trials[trials.label == 0].counts == {"a": 2, "b": 0, "c": 0}
    assert (trials[[2, 1]].sample.tolist(), len(trials[1]), len(trials[[]])) == ([1200, 600], 1, 0)
    assert trials.with_labels([2, 2, 2, 1]).counts == {"a": 0, "b": 1, "c": 3}
    with pytest.raises(InputError):
        trials.with_labels([0, 1, 2, 3])


def test_files_with_no_events_take_their_classes_from_their_names():
    files = [
        replace(cued("", "", name=f"s1_{n}_hand_02.csv"), events=()) for n in ("left", "right")
    ]
    assert find_trials(files).counts == {"left": 3, "right": 3}
    with pytest.raises(InputError, match="file_labels="):
        find_trials(files[0])


def test_the_simulator_repeats_however_it_is_read():
    whole, head = SimulatedHead(seed=3).imagine("feet", 500), SimulatedHead(seed=3)
    np.testing.assert_allclose(np.hstack([head.imagine("feet", n) for n in (1, 0, 499)]), whole)
    assert not np.allclose(SimulatedHead(seed=4).imagine("feet", 500), whole)


def test_simulated_imagery_weakens_mu_over_its_own_cortex():
    recording = simulate(4, 80, channels=["C4", "C3", "Cz", "FC5"])
    trials = find_trials(recording, SimulatedHead.classes)
    windows = recording.signal[:, trials.sample[:, None] + np.arange(125, 1000)]
    mu = welch(windows, 250, nperseg=250)[1][..., 9:14].sum(axis=-1)
    by_class = np.array([mu[:, trials.label == label].mean(axis=1) for label in range(4)])
    assert by_class.argmin(axis=0).tolist() == [0, 1, 2, 3]
    assert set(trials.counts.values()) == {20}


def test_simulated_eeg_has_a_falling_spectrum_mains_offsets_and_blinks():
    signal = simulate(channels=["Fp1", "Pz"], mains=60).signal
    density = welch(signal[1], 250, nperseg=250)[1]
    assert density[2] > 2 * density[5] > 4 * density[35] and density[60] > 10 * density[55]
    assert np.abs(signal.mean(axis=1)).max() > 1000
    swings = np.ptp(signal[:, :90_000].reshape(2, -1, 250), axis=2).max(axis=1)
    assert swings[0] > 1.3 * swings[1]
