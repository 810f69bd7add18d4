"""Sets how sure the decoder may say it is, and how sure it must be, from held-out scores."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from mubeta.decoder.activations import false_activations, task_seconds
from mubeta.decoder.recipe import DecisionSettings
from mubeta.recordings import Trials
from mubeta_gen.native import run
from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stream, require
from mubeta_gen.program.classifiers.decide import LABEL, NO_DECISION, Decide

_log = logging.getLogger(__name__)

#: A decision needs at least this share of the way from chance to certainty.
_LEAST_MARGIN = 0.2
_HIGHEST_THRESHOLD = 0.999
_FEWEST_IDLE_SECONDS = 10
#: If no rate of false activations is asked for: the rate to aim at, and the share of right
#: decisions that is not given up for it.
_USUAL_FALSE_ACTIVATIONS, _LEAST_KEPT = 2.0, 0.8


@dataclass(frozen=True)
class HeldOut:
    """Some hops of one recording. `answers` marks those at which a trial's window ends."""

    hops: IntArray
    scores: FloatArray
    flags: IntArray
    times: FloatArray
    trial: IntArray
    answers: np.ndarray


def fit_decision(
    trials: Trials, held_out: Sequence[HeldOut], port: Port, hop: float, settings: DecisionSettings
) -> tuple[Decide, dict[str, float | None]]:
    """The decision stage, and the cross-validated figures behind it."""
    scores = np.concatenate([part.scores[part.answers] for part in held_out])
    labels = trials.label[np.concatenate([part.trial[part.answers] for part in held_out])]
    decide = Decide.at_sharpness(
        port,
        _sharpness(scores, labels),
        renewal=max(round(-256 * math.expm1(-hop / max(settings.evidence_seconds, 1e-9))), 1),
        rest=_rest_class(trials.classes, settings.rest),
    )
    rehearsal = _Rehearsal(trials, held_out, decide, hop)
    if settings.confidence is not None:
        threshold = settings.confidence
    elif (wanted := settings.false_activations_per_minute) is not None:
        threshold = _strict_threshold(rehearsal, wanted, settings.rest)
    else:
        threshold = _fair_threshold(rehearsal)
    rate, decided = rehearsal.at(threshold)
    report = {
        "cross_validated_accuracy": float(np.mean(scores.argmax(axis=1) == labels)),
        "confidence_threshold": round(threshold, 4),
        "false_activations_per_minute": round(rate, 2) if rehearsal.has_pauses else None,
        "trials_decided": round(decided, 3),
    }
    return decide.needing(threshold), report


def _rest_class(classes: Sequence[str], rest: str) -> int:
    folded = [name.casefold() for name in classes]
    if rest.casefold() in folded:
        return folded.index(rest.casefold())
    require(
        rest in ("", DecisionSettings.rest),
        f"The recipe's `rest` is {rest!r}, but the classes are {', '.join(classes)}. Name one.",
    )
    return NO_DECISION


def _sharpness(scores: FloatArray, labels: IntArray) -> float:
    """The factor that makes softmax(scores) honest. Platt's targets keep it finite."""
    count, classes = scores.shape
    spread = float(np.std(scores - scores.mean(axis=1, keepdims=True))) or 1.0
    doubt = 1 / (count / classes + 2)
    targets = np.where(np.eye(classes, dtype=bool)[labels], 1 - doubt, doubt / (classes - 1))

    def loss(log_factor: float) -> float:
        return -np.sum(targets * log_softmax(scores * math.exp(log_factor) / spread, axis=1))

    return math.exp(minimize_scalar(loss, bounds=(-5, 4), method="bounded").x) / spread


class _Rehearsal:
    """The held-out scores, to be run through the decision stage at any threshold."""

    def __init__(self, trials: Trials, held_out: Sequence[HeldOut], decide: Decide, hop: float):
        self.decide = decide
        self._stream = Stream.join([_as_stream(part, decide.source) for part in held_out])
        self._answers = np.concatenate([part.answers for part in held_out])
        trial = np.concatenate([part.trial for part in held_out])
        self._wanted = np.where(trials.label == decide.rest, NO_DECISION, trials.label)[trial]

        rates = np.array([recording.rate for recording in trials.recordings])[trials.recording]
        since = np.concatenate([part.times for part in held_out]) - (trials.sample / rates)[trial]
        self._idle = (since <= 0) | (since > task_seconds(trials)[trial])
        self._idle |= self._wanted == NO_DECISION
        idle_seconds = np.count_nonzero(self._idle) * hop
        self.has_pauses = idle_seconds >= _FEWEST_IDLE_SECONDS
        trial_seconds = len(trials) * (trials.window[1] - min(trials.window[0], 0))
        self._minutes = (idle_seconds if self.has_pauses else trial_seconds) / 60

    @property
    def thresholds(self) -> list[float]:
        """Those worth trying, from the lowest up."""
        doubt = (1 - _LEAST_MARGIN) * (1 - 1 / self.decide.source.width)
        return (1 - np.geomspace(doubt, 1 - _HIGHEST_THRESHOLD, 60)).tolist()

    def at(self, threshold: float) -> tuple[float, float]:
        """False activations a minute, and the share of trials that end in the right decision."""
        label = run([self.decide.needing(threshold)], self._stream).rows[:, LABEL]
        right = label == self._wanted
        if self.has_pauses:
            false = false_activations(label, self._idle, self._wanted)
        else:
            # Separate trials have no pauses: count wrong answers, as if one followed another.
            false = int(np.count_nonzero(self._answers & ~right & (label != NO_DECISION)))
        asked = self._answers & (self._wanted != NO_DECISION)
        return float(false / self._minutes), float(np.mean(right[asked]))


def _fair_threshold(rehearsal: _Rehearsal) -> float:
    """Rises until false activations are rare, or until it would cost too many right decisions."""
    threshold, *higher = rehearsal.thresholds
    rate, most_decided = rehearsal.at(threshold)
    for candidate in higher:
        if rate <= _USUAL_FALSE_ACTIVATIONS:
            break
        rate, decided = rehearsal.at(candidate)
        if decided < _LEAST_KEPT * most_decided:
            break
        threshold = candidate
    return threshold


def _strict_threshold(rehearsal: _Rehearsal, wanted: float, rest: str) -> float:
    """The lowest that keeps false activations as rare as wanted, whatever that costs."""
    for threshold in rehearsal.thresholds:
        if rehearsal.at(threshold)[0] <= wanted:
            return threshold
    _log.warning(
        "No threshold keeps false activations under %g a minute. Train a class named %r.",
        wanted,
        rest,
    )
    return _HIGHEST_THRESHOLD


def _as_stream(part: HeldOut, port: Port) -> Stream:
    rows = np.round(part.scores / port.units).clip(-(2**31), 2**31 - 1).astype(np.int32)
    broken = np.diff(part.hops, prepend=-2) > 1
    return Stream(
        rows, (part.flags | broken * Flag.RESTARTED).astype(np.uint16), part.hops.astype(np.int64)
    )
