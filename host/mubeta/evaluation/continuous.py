"""How a decoder behaves when it is left running: between cues, and in the seconds after one."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from mubeta.decoder import Decisions, Model
from mubeta.decoder.activations import false_activations, task_seconds
from mubeta.evaluation.splits import Fold
from mubeta.recordings import Trials
from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.classifiers.decide import NO_DECISION


@dataclass(frozen=True)
class Stretch:
    """The hops from a cue to the next, or those before a recording's first cue."""

    hop: float
    #: Seconds from the cue to each hop.
    time: FloatArray
    label: IntArray
    #: Whether each window's best class was the cued one. Empty if there is no cue.
    right: IntArray
    #: The decision that the cue asks for; NO_DECISION at rest.
    wanted: int
    idle_seconds: float
    false_activations: int


@dataclass(frozen=True)
class Continuous:
    idle_minutes: float
    false_activations: int
    false_activations_per_minute: float
    #: The share of trials whose decision was right at the end of their window.
    decided: float
    #: For those, the median seconds from the cue until the decision was right and stayed so.
    time_to_decision: float


def is_continuous(trials: Trials, fold: Fold) -> bool:
    """Whether the fold holds out EEG that runs on from one trial to the next, or EEG at rest."""
    return bool(fold.resting) or any(
        len(trials.recordings[index].segments()) < np.count_nonzero(trials.recording == index)
        for index in np.unique(trials.recording[fold.test])
    )


def follow(model: Model, trials: Trials, fold: Fold) -> list[Stretch]:
    """The model's decisions in the time that the fold holds out."""
    return [
        stretch
        for index in [*np.unique(trials.recording[fold.test]), *fold.resting]
        for stretch in stretches(
            model.decode(trials.recordings[index]), model.hop, model.rest, trials, index, fold.test
        )
    ]


def stretches(
    decisions: Decisions, hop: float, rest: int | None, trials: Trials, index: int, test: IntArray
) -> Iterator[Stretch]:
    """Cuts one recording's decisions at its cues, and keeps what follows the `test` trials."""
    own = np.flatnonzero(trials.recording == index)
    own = own[np.argsort(trials.sample[own])]
    # The time before the first cue stands first, as a trial of no class.
    cues = np.r_[0, trials.sample[own] / trials.recordings[index].rate]
    cued, tasks = np.r_[NO_DECISION, trials.label[own]], np.r_[0, task_seconds(trials[own])]
    asked = np.where(cued == rest, NO_DECISION, cued)
    owner = np.searchsorted(cues[1:] + 1e-9, decisions.time)
    time, label, wanted = decisions.time - cues[owner], decisions.label, asked[owner]
    idle = (time > tasks[owner]) | (wanted == NO_DECISION)

    def false_in(hops: slice) -> int:
        return false_activations(label[hops], idle[hops], wanted[hops])

    held_out = np.isin(own, test)
    for place in np.flatnonzero(np.r_[held_out.all(), held_out]):
        start, stop = np.searchsorted(owner, [place, place + 1])
        # The hop before tells whether the first decision is new, or lingers from the last trial.
        before, hops = max(start - 1, 0), slice(start, stop)
        right = (decisions.best[hops] == cued[place]).astype(int)
        yield Stretch(
            hop=hop,
            time=time[hops],
            label=label[hops],
            right=right if place else right[:0],
            wanted=int(asked[place]),
            idle_seconds=hop * int(np.count_nonzero(idle[hops])),
            false_activations=false_in(slice(before, stop)) - false_in(slice(before, start)),
        )


def summarise(held_out: Sequence[Stretch], window_end: float) -> Continuous | None:
    """None for files of separate trials, which have no time between cues."""
    idle = sum(stretch.idle_seconds for stretch in held_out) / 60
    tasks = [s for s in held_out if s.wanted != NO_DECISION and len(s.time)]
    # A trial that starts before the decoder's first window is full cannot be timed.
    timed = [s for s in tasks if s.time[0] < 1.5 * s.hop]
    if not idle and not timed:
        return None
    false = sum(stretch.false_activations for stretch in held_out)
    delays = [delay for s in timed if (delay := _delay(s, window_end)) is not None]
    return Continuous(
        idle_minutes=idle,
        false_activations=false,
        false_activations_per_minute=false / idle if idle else math.nan,
        decided=len(delays) / len(timed) if timed else math.nan,
        time_to_decision=float(np.median(delays)) if delays else math.nan,
    )


def time_course(held_out: Sequence[Stretch]) -> list[tuple[float, float]]:
    """Seconds after the cue, and the accuracy of the windows that end then.

    Times that fewer than half of the trials reach are left out.
    """
    cued = [stretch for stretch in held_out if len(stretch.right)]
    hits: dict[float, list[int]] = defaultdict(list)
    for stretch in cued:
        first = round(stretch.time[0] / stretch.hop)
        for hops, right in enumerate(stretch.right, first):
            hits[round(hops * stretch.hop, 6)].append(right)
    return [(t, float(np.mean(hits[t]))) for t in sorted(hits) if 2 * len(hits[t]) >= len(cued)]


def _delay(stretch: Stretch, window_end: float) -> float | None:
    """Being right for a moment does not count: a coin would manage that at once."""
    labels = stretch.label[stretch.time <= window_end + 1e-9]
    wrong = np.flatnonzero(labels != stretch.wanted)
    settled = wrong.max(initial=-1) + 1
    return float(stretch.time[settled]) if settled < len(labels) else None
