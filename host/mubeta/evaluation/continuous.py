"""How a decoder behaves when it is left running: its commands, between cues and after them."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mubeta.decoder import Commands, Model
from mubeta.decoder.commands import Asked, all_commands, count_commands
from mubeta.decoder.schedule import is_continuous
from mubeta.decoder.streams import Streams
from mubeta.decoder.thresholds import thresholds_to_try
from mubeta.decoder.timeline import used_recordings
from mubeta.evaluation.splits import Fold
from mubeta.recordings import Trials
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, IntArray, Program
from mubeta_gen.program.classifiers.decide import BEST, LABEL, NO_DECISION, onsets

_CURVE_POINTS = 40


@dataclass(frozen=True)
class Followed:
    """The hops of one recording that a fold holds out."""

    subject: str
    recording: str
    hop: float
    #: Seconds of the recording.
    time: FloatArray
    asked: Asked
    label: IntArray
    onset: np.ndarray
    #: Whether each window's best class was that of the last cue.
    best_is_cued: np.ndarray
    #: The commands that other thresholds would have given.
    at_thresholds: dict[float, Commands]

    @property
    def commands(self) -> Commands:
        return count_commands(self.label, self.onset, self.asked, self.hop)


@dataclass(frozen=True)
class Continuous:
    """A false activation is a false command."""

    idle_minutes: float
    false_activations: int
    false_activations_per_minute: float
    #: The share of trials whose decision was right at the end of their window.
    decided: float
    #: The median seconds from the cue to the command, in trials whose first command was right.
    time_to_decision: float


def has_idle_time(trials: Trials, fold: Fold) -> bool:
    """Whether the fold holds out EEG that runs on from one trial to the next, or EEG at rest."""
    tested = used_recordings(trials[fold.test])
    return bool(fold.resting) or any(is_continuous(trials, index) for index in tested)


def follow(model: Model, trials: Trials, fold: Fold, curve: bool = False) -> list[Followed]:
    """The model's decisions in the time that the fold holds out. `curve` tries other thresholds."""
    scoring, decision = Streams(Program(model.program.stages[:-1])), model.decision
    thresholds = thresholds_to_try(decision, _CURVE_POINTS) if curve else []
    followed = []
    for index in [*used_recordings(trials[fold.test]), *fold.resting]:
        recording = trials.recordings[index]
        scores = scoring.of(recording)
        time = scoring.times(recording, scores)
        asked = Asked.at(trials, index, time, model.rest)
        held_out = np.isin(asked.trial, fold.test) | (index in fold.resting)
        asked, rows = asked.take(held_out), run([decision], scores).rows
        at_thresholds = {}
        for threshold in thresholds:
            label = run([decision.needing(threshold)], scores).rows[:, LABEL]
            onset = onsets(label, scores.flags)[held_out]
            at_thresholds[threshold] = count_commands(label[held_out], onset, asked, model.hop)
        followed.append(
            Followed(
                subject=fold.subject,
                recording=recording.name,
                hop=model.hop,
                time=time[held_out],
                asked=asked,
                label=rows[held_out, LABEL],
                onset=onsets(rows[:, LABEL], scores.flags)[held_out],
                best_is_cued=rows[held_out, BEST] == trials.label[asked.trial],
                at_thresholds=at_thresholds,
            )
        )
    return followed


def summarise(followed: Sequence[Followed], window_end: float) -> Continuous:
    commands = all_commands(part.commands for part in followed)
    decided = [right for part in followed for right in _right_at(part, window_end)]
    return Continuous(
        idle_minutes=commands.idle_minutes,
        false_activations=commands.false,
        false_activations_per_minute=commands.false_per_minute,
        decided=float(np.mean(decided)) if decided else math.nan,
        time_to_decision=commands.delay,
    )


def threshold_curve(followed: Sequence[Followed]) -> dict[float, Commands]:
    """All folds' commands, had they all had one threshold."""
    thresholds = dict.fromkeys(t for part in followed for t in part.at_thresholds)
    return {
        threshold: all_commands(part.at_thresholds[threshold] for part in followed)
        for threshold in thresholds
        if all(threshold in part.at_thresholds for part in followed)
    }


def time_course(followed: Sequence[Followed]) -> list[tuple[float, float]]:
    """Seconds after the cue, and the accuracy of the windows that end then.

    Times that fewer than half of the trials reach are left out.
    """
    hits: dict[float, list[bool]] = defaultdict(list)
    trials = 0
    for part in followed:
        cued = (part.asked.trial >= 0) & (part.asked.since > 0)
        trials += len(np.unique(part.asked.trial[cued]))
        hops = np.floor(part.asked.since[cued] / part.hop + 0.5)
        for time, right in zip(hops * part.hop, part.best_is_cued[cued].tolist(), strict=True):
            hits[round(float(time), 6)].append(right)
    return [(t, float(np.mean(hits[t]))) for t in sorted(hits) if 2 * len(hits[t]) >= trials]


def _right_at(part: Followed, seconds: float) -> list[bool]:
    """For each trial, whether its decision was right at the last hop so long after its cue."""
    asked = part.asked
    due = np.flatnonzero((asked.wanted != NO_DECISION) & (asked.since <= seconds + 1e-9))[::-1]
    last = due[np.unique(asked.trial[due], return_index=True)[1]]
    return (part.label[last] == asked.wanted[last]).tolist()
