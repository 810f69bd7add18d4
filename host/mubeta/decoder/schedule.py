"""What the wearer was doing at each moment of a recording: imagining a class, or resting."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from mubeta.decoder.timeline import all_cues, cue_labels, owners
from mubeta.recordings import Trials
from mubeta.recordings.labels import is_housekeeping, spelling
from mubeta_gen.program import FloatArray, IntArray

#: A window's state where it is not a class: rest, or too mixed or unknown to learn from.
REST, UNKNOWN = -1, -2
#: The share of a window that must lie in one state for it to count as that state.
_SETTLED = 0.7
#: The rhythms follow a cue, and the end of one, about this much later.
LAG_SECONDS = 0.5
_WORDS_FOR_REST = {"rest", "relax", "idle", "pause", "break", "baseline"}


class Pause(NamedTuple):
    """Seconds of a recording. `cued` says that it ends at the cue of one of the given trials."""

    start: float
    stop: float
    cued: bool


def imagery_seconds(trials: Trials) -> FloatArray:
    """For how long each trial is imagined: to its window's end, unless its cue lasts longer."""
    lasts: dict[tuple[int, int], float] = defaultdict(float)
    labels = cue_labels(trials)
    for index in np.unique(trials.recording).tolist():
        for event in trials.recordings[index].events:
            if event.label not in labels and is_housekeeping(event.label):
                continue
            lasts[index, event.sample] = max(lasts[index, event.sample], event.duration)
    cues = zip(trials.recording.tolist(), trials.sample.tolist(), strict=True)
    durations, end = np.array([lasts[cue] for cue in cues]), trials.window[1]
    return np.where(durations > end + LAG_SECONDS, durations, end)


def is_continuous(trials: Trials, index: int) -> bool:
    """Whether a recording runs on from one cue to the next, unlike a file of separate trials."""
    recording, labels = trials.recordings[index], cue_labels(trials)
    marked = sum(event.label in labels for event in recording.events)
    return len(recording.segments()) < max(marked, int(np.sum(trials.recording == index)))


def pauses(trials: Trials, index: int) -> list[Pause]:
    """The time after each given trial of one recording until any next cue, and before the first.

    A marker that is not among the trials' events may be the cue of another task, and ends a pause.
    One that comes in most pauses is part of the paradigm, and does not.
    """
    if not is_continuous(trials, index):
        return []
    recording, own = trials.recordings[index], trials[trials.recording == index]
    labels = cue_labels(trials)
    cues = all_cues(trials, index)
    others = [
        event.sample
        for event in recording.events
        if event.label not in labels
        and not is_housekeeping(event.label)
        and spelling(event.label) not in _WORDS_FOR_REST
    ]
    if others and _come_in_most_pauses(cues, np.array(others)):
        others = []
    busy = np.union1d(cues, [*others, recording.samples])
    given = np.isin(busy, own.sample)
    following = np.searchsorted(busy, own.sample, "right")
    starts = own.sample / recording.rate + imagery_seconds(own)
    found = [Pause(-np.inf, busy[0] / recording.rate, True)] if given[0] else []
    found += map(Pause, starts, busy[following] / recording.rate, given[following])
    return [pause for pause in found if pause.start < pause.stop]


def settled_rest(trials: Trials, index: int) -> FloatArray:
    """Stretches x 2: from when to when the windows that end in one recording count as rest."""
    start, stop = trials.window
    reach = max(min(start, LAG_SECONDS), 0) + min(LAG_SECONDS, (1 - _SETTLED) * (stop - start))
    spans = [
        (
            max(pause.start + _SETTLED * (stop - start), stop - start),
            pause.stop + reach * pause.cued,
        )
        for pause in pauses(trials, index)
    ]
    return np.array([span for span in spans if span[0] < span[1]]).reshape(-1, 2)


def window_states(trials: Trials, index: int, times: FloatArray) -> IntArray:
    """The class, REST or UNKNOWN of the windows that end at these times of one recording."""
    start, stop = trials.window
    owner = owners(trials, index, times)
    since = times - (trials.sample / trials.recordings[index].rate)[owner]
    imagining = (since >= start + _SETTLED * (stop - start)) & (owner >= 0)
    imagining &= since <= imagery_seconds(trials)[owner] + LAG_SECONDS
    states = np.where(imagining, trials.label[owner], UNKNOWN)
    for first, last in np.searchsorted(times, settled_rest(trials, index), "right"):
        states[first:last] = REST
    return states


def _come_in_most_pauses(cues: IntArray, markers: IntArray) -> bool:
    return len(np.unique(np.searchsorted(cues, markers))) > 0.9 * len(cues)
