"""Fits the decision stage to held-out scores: how sure it may say it is, and must be."""

import logging
import math
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import log_softmax

from mubeta.decoder.commands import Commands, count_commands
from mubeta.decoder.held_out import HeldOut
from mubeta.decoder.recipe import DecisionSettings
from mubeta.decoder.rest import RestModel, named_rest_class
from mubeta.decoder.schedule import UNKNOWN, is_continuous
from mubeta.decoder.timeline import used_recordings
from mubeta.recordings import Trials
from mubeta_gen.native import run
from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stream
from mubeta_gen.program.classifiers.decide import (
    CERTAIN,
    LABEL,
    NO_DECISION,
    Decide,
    DecisionStage,
    onsets,
)
from mubeta_gen.program.classifiers.switch import Switch

_log = logging.getLogger(__name__)

_HIGHEST_THRESHOLD = 0.999
_FEWEST_IDLE_SECONDS = 10

#: Where rest is learnt, a command needs at least this posterior, which a coin cannot reach.
_LEAST_POSTERIOR = 0.56
#: However plain the imagery is, its class must have this share of the usual posterior of imagery.
_CLEAR_CLASS = 0.7
#: A command also needs a posterior that windows at rest reach only this share of the time.
_SHARE_AT_REST = 0.045
#: A good decoder can afford more: the posterior that this share of imagery reaches. Beyond what
#: rest reaches this seldom, it would only make commands late.
_SHARE_OF_IMAGERY, _AMPLE_SHARE_AT_REST = 0.6, 0.01
#: A command ends when imagery is less likely than this, or its class has this share of its due.
_RELEASE, _BEATEN = 0.5, 0.1
#: The rhythms rebound after imagery, which can look like another class.
_REBOUND_SECONDS = 1.5
#: A window's mean lags its newest EEG, so the detector's score is extrapolated from its average
#: over about a second. The class scores are noisier, and are drawn towards theirs.
_DETECTOR_LEAD, _CLASS_LEAD, _LEAD_SECONDS = 1.25, -0.25, 1.25

#: Where it is not, a decision needs this share of the way from chance to certainty. The threshold
#: aims at so many false activations a minute, but keeps this share of the right decisions.
_LEAST_MARGIN, _USUAL_FALSE_ACTIVATIONS, _LEAST_KEPT = 0.2, 2.0, 0.8
_EVIDENCE_SECONDS = 0.5


def fit_decision(
    trials: Trials, held_out: HeldOut, port: Port, hop: float, settings: DecisionSettings
) -> tuple[DecisionStage, dict[str, Any]]:
    """The decision stage, and the cross-validated figures behind it.

    `port` has a score for each class and, where rest was learnt, the detector's.
    """
    classes = len(trials.classes)
    scores, labels = held_out.scores[held_out.answers, :classes], held_out.states[held_out.answers]
    sharpness = _inverse_temperature(scores, labels)
    stage: DecisionStage
    if learnt := port.width > classes:
        stage, threshold = _switch(len(trials), held_out, port, hop, settings, sharpness)
    else:
        rest = named_rest_class(trials.classes, settings.rest)
        smoothing = _smoothing(hop, settings.evidence_seconds, _EVIDENCE_SECONDS)
        stage = Decide.at_sharpness(
            port, sharpness, smoothing, NO_DECISION if rest is None else rest
        )
    rehearsal = _Rehearsal(trials, held_out, stage, hop)
    if settings.confidence is not None:
        threshold = settings.confidence
    elif (wanted := settings.false_activations_per_minute) is not None:
        threshold = _strict_threshold(rehearsal, wanted)
    elif not learnt:
        threshold = _fair_threshold(rehearsal)
    rate, decided = rehearsal.at(threshold)
    return stage.needing(threshold), {
        "cross_validated_accuracy": float(np.mean(scores.argmax(axis=1) == labels)),
        "confidence_threshold": round(threshold, 4),
        "false_activations_per_minute": round(rate, 2) if rehearsal.has_pauses else None,
        "trials_decided": round(decided, 3),
        "rest_learnt": learnt,
        "commands": rehearsal.commands(threshold).summary() if rehearsal.has_pauses else None,
    }


def _switch(
    trials: int,
    held_out: HeldOut,
    port: Port,
    hop: float,
    settings: DecisionSettings,
    inverse_temperature: float,
) -> tuple[Switch, float]:
    """The switch, and the threshold that it has unless another is asked for."""
    known = (held_out.states != UNKNOWN) & (
        held_out.answers | (held_out.flags & Flag.UNUSABLE == 0)
    )
    smoothing = _smoothing(hop, settings.evidence_seconds, _LEAD_SECONDS)
    leads = np.array([_CLASS_LEAD] * (port.width - 1) + [_DETECTOR_LEAD])
    scores = _led(held_out, smoothing / 256, leads) / port.units
    model = RestModel.fit(scores[known], held_out.states[known], trials)
    switch = replace(
        Switch.of(port, model.ranges, model.weights, model.biases),
        leads=np.round(leads * 256).astype(np.int16),
        inverse_temperature=inverse_temperature,
        smoothing=smoothing,
        release=round(_RELEASE * CERTAIN),
        least=round(_BEATEN * CERTAIN / (port.width - 1)),
        hold=min(round(settings.hold_seconds / hop), 255),
        pause=min(round(_REBOUND_SECONDS / hop) + 1, 255),
    )
    rare, ample = np.quantile(model.at_rest, [1 - _SHARE_AT_REST, 1 - _AMPLE_SHARE_AT_REST])
    affordable = min(np.quantile(model.in_imagery, 1 - _SHARE_OF_IMAGERY), ample)
    least = max(_LEAST_POSTERIOR, _CLEAR_CLASS * model.detected)
    return switch, float(min(max(rare, affordable, least), _HIGHEST_THRESHOLD))


def _led(held_out: HeldOut, smoothing: float, leads: FloatArray) -> FloatArray:
    """The scores as the switch leads them, in floating point."""
    scores, flags, averages = held_out.scores, held_out.flags, held_out.scores.copy()
    goes_on = (flags[:-1] & Flag.UNUSABLE == 0) & (flags[1:] & Flag.RESTARTED == 0)
    for hop in 1 + np.flatnonzero(goes_on):
        averages[hop] = averages[hop - 1] + smoothing * (scores[hop] - averages[hop - 1])
    return scores + leads * (scores - averages)


def _smoothing(hop: float, seconds: float | None, otherwise: float) -> int:
    """The smoothing factor, in Q8, of evidence that fades over so many seconds."""
    seconds = otherwise if seconds is None else seconds
    return max(round(-256 * math.expm1(-hop / max(seconds, 1e-9))), 1)


def _inverse_temperature(scores: FloatArray, labels: IntArray) -> float:
    """The factor that calibrates softmax(scores). Platt's smoothed targets keep it finite."""
    count, classes = scores.shape
    spread = float(np.std(scores - scores.mean(axis=1, keepdims=True))) or 1.0
    error = 1 / (count / classes + 2)
    targets = np.where(np.eye(classes, dtype=bool)[labels], 1 - error, error / (classes - 1))

    def loss(log_factor: float) -> float:
        return -np.sum(targets * log_softmax(scores * math.exp(log_factor) / spread, axis=1))

    return math.exp(minimize_scalar(loss, bounds=(-5, 4), method="bounded").x) / spread


def thresholds_to_try(stage: DecisionStage, count: int) -> list[float]:
    """From the lowest that is worth trying up, ever closer to certainty."""
    chance = 1 / len(stage.classes)
    lowest = 0.8 * chance if isinstance(stage, Switch) else chance + _LEAST_MARGIN * (1 - chance)
    return (1 - np.geomspace(1 - lowest, 1 - _HIGHEST_THRESHOLD, count)).tolist()


class _Rehearsal:
    """The held-out scores, to be run through the decision stage at any threshold."""

    def __init__(self, trials: Trials, held_out: HeldOut, stage: DecisionStage, hop: float):
        self.thresholds = thresholds_to_try(stage, 120 if isinstance(stage, Switch) else 60)
        self._held_out, self._stage, self._hop = held_out, stage, hop
        steps = np.round(held_out.scores / stage.source.units).clip(-(2**31), 2**31 - 1)
        flags = held_out.flags.astype(np.uint16)
        self._stream = Stream(steps.astype(np.int32), flags, np.arange(len(steps)))
        idle_seconds = np.count_nonzero(held_out.asked.wanted == NO_DECISION) * hop
        self.has_pauses = idle_seconds >= _FEWEST_IDLE_SECONDS and (
            isinstance(stage, Switch)
            or any(is_continuous(trials, index) for index in used_recordings(trials))
        )
        self._trial_minutes = len(trials) * (trials.window[1] - min(trials.window[0], 0)) / 60

    def commands(self, threshold: float) -> Commands:
        return self._count(self._labels(threshold))

    def at(self, threshold: float) -> tuple[float, float]:
        """False activations a minute, and the share of trials that end in the right decision."""
        label, answers = self._labels(threshold), self._held_out.answers
        given, wanted = label[answers], self._held_out.asked.wanted[answers]
        right = (given == wanted)[wanted != NO_DECISION]
        if self.has_pauses:
            rate = self._count(label).false_per_minute
        else:
            # Separate trials have no pauses: count wrong answers, as if one followed another.
            rate = np.sum((given != wanted) & (given != NO_DECISION)) / self._trial_minutes
        return float(rate), float(right.mean()) if len(right) else 0.0

    def _labels(self, threshold: float) -> IntArray:
        return run([self._stage.needing(threshold)], self._stream).rows[:, LABEL]

    def _count(self, label: IntArray) -> Commands:
        begins = onsets(label, self._stream.flags)
        return count_commands(label, begins, self._held_out.asked, self._hop)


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


def _strict_threshold(rehearsal: _Rehearsal, wanted: float) -> float:
    """The lowest that keeps false activations as rare as wanted, whatever that costs."""
    for threshold in rehearsal.thresholds:
        if rehearsal.at(threshold)[0] <= wanted:
            return threshold
    _log.warning(
        "No threshold keeps false activations under %g a minute. Record longer pauses, or add "
        "a recording at rest with --rest-file.",
        wanted,
    )
    return _HIGHEST_THRESHOLD
