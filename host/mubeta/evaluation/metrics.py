"""Scores of a decoder's answers, with what is needed to judge them."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import stats
from sklearn import metrics

from mubeta_gen.program import FloatArray, IntArray

ALPHA = 0.05
#: The false positive rates at which ROC curves are read.
ROC_GRID = np.linspace(0, 1, 201)


@dataclass(frozen=True)
class Answers:
    """One model's scores, trials x classes, for the trials numbered `trial`."""

    trial: IntArray
    label: IntArray
    scores: FloatArray

    @property
    def predicted(self) -> IntArray:
        return self.scores.argmax(axis=1)

    def lead(self, target: IntArray | int) -> FloatArray:
        """How far a class's score is ahead of the best other, in each trial."""
        chosen = np.arange(self.scores.shape[1]) == np.reshape(target, (-1, 1))
        own, rival = (np.where(side, self.scores, -np.inf).max(1) for side in (chosen, ~chosen))
        return own - rival


@dataclass(frozen=True)
class Scores:
    """How well trials were classified.

    Shares run from 0 to 1, and are NaN where the trials leave them undefined.

    Attributes
    ----------
    trials : int
        The number of trials that were tested.
    accuracy : float
        The share that were right.
    interval : (float, float)
        The exact (Clopper-Pearson) 95% interval of the accuracy.
    chance_threshold : float
        Always naming the commonest class beats this accuracy in at most 5% of such tests.
    kappa, f_measure, auc : float
        Cohen's kappa, the F-measure and the area under the ROC curve.
    sensitivity, specificity : tuple of float
        For each class against the rest.
    confusion : tuple of tuple of int
        Counts of trials, with true classes in rows and predicted ones in columns.
    bits_per_trial : float
        The information that one answer carries.
    """

    trials: int
    accuracy: float
    interval: tuple[float, float]
    chance_threshold: float
    kappa: float
    f_measure: float
    auc: float
    sensitivity: tuple[float, ...]
    specificity: tuple[float, ...]
    confusion: tuple[tuple[int, ...], ...]
    bits_per_trial: float


def score(folds: Sequence[Answers]) -> Scores:
    """Pools the answers. A trial that several models answered narrows the interval only once."""
    classes = folds[0].scores.shape[1]
    confusion = np.zeros((classes, classes), int)
    for fold in folds:
        np.add.at(confusion, (fold.label, fold.predicted), 1)
    trials = len(np.unique(np.concatenate([fold.trial for fold in folds])))
    total, hits = confusion.sum(), np.diag(confusion)
    true, named = confusion.sum(axis=1), confusion.sum(axis=0)
    accuracy = float(hits.sum() / total)
    interval = stats.binomtest(round(accuracy * trials), trials).proportion_ci(1 - ALPHA)
    by_luck = true @ named / total**2
    with np.errstate(invalid="ignore"):
        return Scores(
            trials=trials,
            accuracy=accuracy,
            interval=(float(interval.low), float(interval.high)),
            chance_threshold=float(stats.binom.isf(ALPHA, trials, true.max() / total) / trials),
            kappa=float((accuracy - by_luck) / (1 - by_luck)),
            f_measure=float(np.nanmean(2 * hits / (true + named))),
            auc=_mean_auc(folds, classes),
            sensitivity=tuple((hits / true).tolist()),
            specificity=tuple((1 - (named - hits) / (total - true)).tolist()),
            confusion=tuple(map(tuple, confusion.tolist())),
            bits_per_trial=bits_per_trial(accuracy, classes),
        )


def score_subjects(folds: Sequence[Answers], members: Mapping[str, IntArray]) -> dict[str, Scores]:
    """The scores of each subject who was tested, given the numbers of their trials."""
    scores = {}
    for subject, own in members.items():
        masks = ((fold, np.isin(fold.trial, own)) for fold in folds)
        if parts := [Answers(f.trial[m], f.label[m], f.scores[m]) for f, m in masks if m.any()]:
            scores[subject] = score(parts)
    return scores


def accuracy_of(folds: Sequence[Answers]) -> float:
    return float(np.concatenate([fold.predicted == fold.label for fold in folds]).mean())


def bits_per_trial(accuracy: float, classes: int) -> float:
    """Wolpaw's information transfer, taken as 0 at and below chance."""
    if accuracy <= 1 / classes:
        return 0.0
    errors = [(1 - accuracy) / (classes - 1)] * (classes - 1)
    return math.log2(classes) - float(stats.entropy([accuracy, *errors], base=2))


def roc_curve(folds: Sequence[Answers], target: int) -> FloatArray | None:
    """The true positive rate of one class at each rate of ROC_GRID, averaged over the folds."""

    def curve(is_target: IntArray, margin: FloatArray) -> FloatArray:
        false, true, _ = metrics.roc_curve(is_target, margin)
        return np.interp(ROC_GRID, false, true)

    return _over_folds(curve, folds, target)


def _mean_auc(folds: Sequence[Answers], classes: int) -> float:
    areas = [_over_folds(metrics.roc_auc_score, folds, target) for target in range(classes)]
    defined = [area for area in areas if area is not None]
    return float(np.mean(defined)) if defined else math.nan


def _over_folds(
    measure: Callable[[IntArray, FloatArray], FloatArray], folds: Sequence[Answers], target: int
) -> FloatArray | None:
    """Each fold is measured alone, since two models' scores are not on one scale."""
    contests = list(_contests(folds, target))
    if not contests:
        return None
    sizes = [len(margin) for _, margin in contests]
    return np.average([measure(*contest) for contest in contests], axis=0, weights=sizes)


def _contests(folds: Sequence[Answers], target: int) -> Iterator[tuple[IntArray, FloatArray]]:
    for fold in folds:
        is_target = (fold.label == target).astype(int)
        if 0 < is_target.sum() < len(is_target):
            yield is_target, fold.lead(target)
