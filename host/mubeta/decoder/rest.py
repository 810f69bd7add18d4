"""Learns rest: whether there is enough of it, a detector of imagery, and the odds of each class."""

import logging
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import block_diag, helmert
from scipy.special import expit, softmax
from sklearn.linear_model import Ridge

from mubeta.decoder.held_out import FEWEST_FOLDS, inner_folds
from mubeta.decoder.pipeline import Pipeline
from mubeta.decoder.recipe import DecisionSettings
from mubeta.decoder.schedule import REST, is_continuous, settled_rest
from mubeta.decoder.timeline import used_recordings
from mubeta.features.covariance import matrix_function
from mubeta.features.filter_bank import IMAGERY
from mubeta.recordings import Trials
from mubeta_gen.program import FloatArray, IntArray, require
from mubeta_gen.program.classifiers.classifier import Classifier
from mubeta_gen.program.classifiers.detector import DetectingClassifier

_log = logging.getLogger(__name__)

_FEWEST_REST_SECONDS = 5.0
_DETECTOR_RIDGE = 1.0  # for each hop, on z-scores
_WIDEST_Z_SCORE = 4.0
#: Scores are clipped so many standard deviations beyond the means of rest and the classes.
_REACH = 2.0
#: The share of a score's variance that is taken to be noise at the least.
_LEAST_NOISE = 0.02
#: Held-out scores come from decoders with fewer trials, which part the classes less well.
_OPTIMISM = 0.1
#: Classes that are parted by fewer standard errors than this are taken not to differ.
_DOUBTFUL_T_STATISTIC = 0.5
_GAUSSIAN_DRAWS = 4000


def named_rest_class(classes: tuple[str, ...], rest: str) -> int | None:
    """The cued class that means "do nothing", if there is one."""
    folded = [name.casefold() for name in classes]
    if rest.casefold() in folded:
        return folded.index(rest.casefold())
    require(
        rest in ("", DecisionSettings.rest),
        f"The recipe's `rest` is {rest!r}, but the classes are {', '.join(classes)}. Name one.",
    )
    return None


def can_learn_rest(trials: Trials, settings: DecisionSettings) -> bool:
    """Whether every inner fold has rest to learn from. If it is lacking, a notice says so."""
    named = named_rest_class(trials.classes, settings.rest) is not None
    if named or not settings.learn_rest:
        require(
            not trials.rest,
            "--rest-file is not used where rest is one of the classes, or the recipe has "
            "`learn_rest = false`. Leave out one or the other.",
        )
        return False
    if min(trials.counts.values()) < FEWEST_FOLDS:
        return False
    folds = inner_folds(trials, learns_rest=True)
    if all(_rest_seconds(fold.train) >= _FEWEST_REST_SECONDS for fold in folds):
        return True
    if trials.rest:
        cause = "The recordings at rest are too short"
    elif any(is_continuous(trials, index) for index in used_recordings(trials)):
        cause = "The pauses between the trials are too few or too short"
    else:
        cause = "These are separate trials, with no pauses between them"
    _log.warning(
        "%s, so rest is not learnt and the decoder will give commands at rest too. "
        "Add a minute or more of rest with --rest-file.",
        cause,
    )
    return False


def _rest_seconds(trials: Trials) -> float:
    """For how long windows end that count as rest."""
    window = trials.window[1] - trials.window[0]
    in_pauses = sum(np.diff(settled_rest(trials, i)).sum() for i in used_recordings(trials))
    lengths = (np.diff(recording.segments()) / recording.rate for recording in trials.rest)
    return in_pauses + sum(np.maximum(length - window, 0).sum() for length in lengths)


def with_detector(classifier: Classifier, features: Pipeline) -> DetectingClassifier:
    """Adds a ridge regression of imagery against rest, on features that are computed anyway."""
    rows, states = features.settled_hops
    names = features.port.names
    read = [names.index(IMAGERY)] if IMAGERY in names else classifier.primitive.reads()
    weights = np.zeros(len(names))
    if len(read):
        table = rows[:, read].clip(-_WIDEST_Z_SCORE, _WIDEST_Z_SCORE)
        weights[read] = Ridge(_DETECTOR_RIDGE * len(rows)).fit(table, states != REST).coef_
    # Half a step a weight is left for rounding.
    gain = (2**15 - 1 - min(len(read), 2**15) / 2) / (np.abs(weights).sum() or 1.0)
    whole = np.round(weights * gain).astype(np.int16)
    return DetectingClassifier(
        classifier.source, classifier.primitive, classifier.classes, classifier.unit, whole
    )


def on_scale_of(target: FloatArray, source: FloatArray, scores: FloatArray) -> FloatArray:
    """One decoder's `scores`, moved and stretched as its training hops differ from another's."""

    def spreads(rows: FloatArray) -> FloatArray:
        classes = rows[:, :-1] - rows[:, :-1].mean(axis=1, keepdims=True)
        common = np.sqrt(classes.var(axis=0).mean())
        return np.array([common] * classes.shape[1] + [rows[:, -1].std()]) + 1e-30

    return target.mean(axis=0) + (scores - source.mean(axis=0)) * spreads(target) / spreads(source)


@dataclass(frozen=True)
class RestModel:
    """A Gaussian model of the scores at rest and in each class, with one covariance for all.

    Each class's log odds against rest are `weights @ scores.clip(*ranges) + biases`. `at_rest` is a
    sample of the highest posterior that a class reaches at rest, and `in_imagery` one of the right
    class's posterior. `detected` is the median posterior of all classes together in imagery.
    """

    ranges: FloatArray
    weights: FloatArray
    biases: FloatArray
    at_rest: FloatArray
    in_imagery: FloatArray
    detected: float

    @classmethod
    def fit(cls, scores: FloatArray, states: IntArray, trials: int) -> Self:
        """`scores` is hops x (classes + 1), and each of `states` a class or REST."""
        require(
            REST in states,
            "None of the rest is usable: a channel is flat, railed or far louder than in the "
            "trials. Record the rest again, or set `learn_rest = false` in the recipe.",
        )
        classes = scores.shape[1] - 1
        means = _state_means(scores, states, classes)
        reach = _REACH * np.maximum((scores - means[states]).std(axis=0), 0.1 * scores.std(axis=0))
        ranges = np.array([means.min(axis=0) - reach, means.max(axis=0) + reach])
        scores = scores.clip(*ranges)

        # Only the differences between class scores mean anything.
        contrasts = helmert(classes)
        spread = np.sqrt((scores[:, :-1] @ contrasts.T).var(axis=0).mean()) or 1.0
        basis = block_diag(contrasts / spread, 1 / (scores[:, -1].std() or 1.0))
        points = scores @ basis.T
        means = _state_means(points, states, classes)
        noise = (points - means[states]).var(axis=0) + _LEAST_NOISE
        means[:-1] = _regularised(means[:-1], contrasts, noise * classes / trials)

        residuals = points - means[states]
        covariance = residuals.T @ residuals / len(points)
        covariance = (covariance + np.diag(np.diag(covariance))) / 2
        directions = np.linalg.solve(covariance + _LEAST_NOISE * np.eye(classes), means.T).T
        offsets = -np.sum(directions * means, axis=1) / 2
        weights, biases = (directions[:-1] - directions[-1]) @ basis, offsets[:-1] - offsets[-1]

        def posteriors_in(state: int) -> FloatArray:
            odds = _gaussian_sample(scores[states == state]).clip(*ranges) @ weights.T + biases
            return softmax(np.pad(odds, ((0, 0), (0, 1))), axis=1)[:, :-1]

        imagined = [posteriors_in(label) for label in range(classes)]
        return cls(
            ranges,
            weights,
            biases,
            at_rest=posteriors_in(REST).max(axis=1),
            in_imagery=np.concatenate([own[:, label] for label, own in enumerate(imagined)]),
            detected=float(np.median(np.concatenate(imagined).sum(axis=1))),
        )


def _gaussian_sample(rows: FloatArray) -> FloatArray:
    """Many rows like these few, whose tails are steadier than their own."""
    if len(rows) < 2:
        return rows
    sample = np.random.default_rng(0).standard_normal((_GAUSSIAN_DRAWS, rows.shape[1]))
    return rows.mean(axis=0) + sample @ matrix_function(np.sqrt, np.cov(rows.T))


def _state_means(rows: FloatArray, states: IntArray, classes: int) -> FloatArray:
    """A row for each class and then one for rest, so that REST indexes the last."""
    groups = (rows[states == state] for state in (*range(classes), REST))
    return np.array([(group if len(group) else rows).mean(axis=0) for group in groups])


def _regularised(means: FloatArray, contrasts: FloatArray, errors: FloatArray) -> FloatArray:
    """The classes' means, drawn towards a plain pattern as far as their `errors` could explain.

    In that pattern each class raises its own score by the same amount, which is never negative,
    and all are equally far from rest. `errors` are the variances of a mean's entries.
    """
    corners = np.pad(contrasts.T, ((0, 0), (0, 1)))
    corners /= np.linalg.norm(corners[0])
    centre = means.mean(axis=0)
    apart = np.mean(np.sum((means - centre) * corners, axis=1))
    excess = means - centre - apart * corners
    evidence = np.sum(excess**2 / errors)
    kept = max(1 - 2 * excess.size / (evidence + 1e-30), 0)
    t_statistic = apart / np.sqrt(errors[:-1].mean() / len(means))
    real = expit(5 * (t_statistic - _DOUBTFUL_T_STATISTIC))
    return centre + real * ((max(apart, 0) + _OPTIMISM) * corners + kept * excess)
