"""Where trials fall in the rows that a program writes."""

from collections.abc import Callable, Sequence

import numpy as np

from mubeta.recordings import Recording, Trials
from mubeta.recordings.sampling import as_sampled
from mubeta_gen.errors import InputError
from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stream


def adc_counts(recording: Recording, source: Port) -> Stream:
    """What an ADC would have given for a program's channels, at its rate."""
    recording, converter = as_sampled(recording, source), source.converter
    counts = np.empty(recording.signal.shape[::-1], np.int32)
    for column, channel in zip(counts.T, recording.signal, strict=True):
        column[:] = converter.counts(channel)
    return Stream.of(counts, recording.gaps)


def row_times(recording: Recording, stream: Stream, rate: float) -> FloatArray:
    """When each row is complete, in seconds of the recording, whatever `rate` it was run at."""
    starts, stops = np.array(recording.segments()).T
    lengths = np.ceil((stops - starts) * (rate / recording.rate) - 1e-6)
    converted = np.cumsum(lengths) - lengths
    segment = np.searchsorted(converted, stream.frames, side="right") - 1
    return starts[segment] / recording.rate + (stream.frames + 1 - converted[segment]) / rate


def trial_rows(trials: Trials, index: int, stream: Stream, rate: float) -> IntArray:
    """For each trial of one recording, the last row that is complete when its window ends."""
    recording = trials.recordings[index]
    cues = trials.sample[trials.recording == index]
    times = row_times(recording, stream, rate)
    ends = (cues + round(trials.window[1] * recording.rate)) / recording.rate
    rows = np.searchsorted(times, ends + 0.5 / rate) - 1
    begins = np.array([recording.segment_at(cue)[0] for cue in cues]) / recording.rate
    if (rows < 0).any() or (times[rows] <= begins + 0.5 / rate).any():
        raise InputError(
            f"A trial of {recording.name} ends before the decoder's first window is full. "
            "Use a shorter --window."
        )
    return rows


def at_trials(trials: Trials, rows_of: Callable[[int], np.ndarray]) -> np.ndarray:
    """One row for each trial, in order, from a function that gives those of one recording."""
    rows = np.concatenate([rows_of(index) for index in used_recordings(trials)])
    return rows[np.argsort(np.argsort(trials.recording, kind="stable"))]


def used_recordings(trials: Trials) -> list[int]:
    if not len(trials):
        raise InputError("There are no trials. Give at least one.")
    return np.unique(trials.recording).tolist()


def cue_labels(trials: Trials) -> set[str]:
    return {*trials.events, *trials.classes}


def all_cues(trials: Trials, index: int) -> IntArray:
    """The samples of one recording's cues in order, whether their trials are given or not."""
    labels = cue_labels(trials)
    marked = [event.sample for event in trials.recordings[index].events if event.label in labels]
    return np.union1d(trials.sample[trials.recording == index], marked)


def owners(trials: Trials, index: int, times: FloatArray) -> IntArray:
    """The trial that each moment of one recording belongs to, or -1 if to one that is not given.

    A trial lasts from its cue to the next. The first also has the time before it.
    """
    recording, own = trials.recordings[index], np.flatnonzero(trials.recording == index)
    cues = all_cues(trials, index)
    owner = np.full(len(cues), -1)
    owner[np.searchsorted(cues, trials.sample[own])] = own
    return owner[np.maximum(np.searchsorted(cues / recording.rate, times - 1e-9) - 1, 0)]


def frozen_outside(stream: Stream, owned: Sequence[bool] | np.ndarray) -> Stream:
    """The stream with adaptation switched off in the rows that are not owned."""
    frozen = np.where(owned, 0, Flag.FROZEN).astype(np.uint16)
    return Stream(stream.rows, stream.flags | frozen, stream.frames)
