"""Correlation-based feature selection (Hall, 1999 and 2000)."""

import heapq
import itertools
import logging
from collections.abc import Iterator
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import entr
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from mubeta.features.discretisation import best_saving, discretise
from mubeta_gen.program import FloatArray, IntArray, require

Subset = frozenset[int]
Candidates = Iterator[tuple[float, Subset]]

# Smaller differences in merit or uncertainty are rounding.
_TOLERANCE = 1e-9


class _Correlations:
    """Symmetric uncertainties of discrete features, none constant, computed when first needed."""

    def __init__(self, codes: IntArray, labels: IntArray) -> None:
        """`codes` is features x trials."""
        self._codes = codes
        levels = codes.max(axis=1) + 1
        self._starts = np.cumsum(levels) - levels
        self._levels = int(levels.sum())
        self._cells = codes + self._starts[:, None]
        self._entropy = self._joint_entropy(np.zeros_like(labels))
        self._rows: dict[int, FloatArray] = {}
        self.relevance = self._uncertainty(labels)

    def _joint_entropy(self, other: IntArray) -> FloatArray:
        cells = (self._cells + other * self._levels).ravel()
        counts = np.bincount(cells, minlength=(other.max() + 1) * self._levels)
        terms = entr(counts / len(other)).reshape(-1, self._levels).sum(axis=0)
        return np.add.reduceat(terms, self._starts)

    def _uncertainty(self, other: IntArray) -> FloatArray:
        apart = self._entropy + entr(np.bincount(other) / len(other)).sum()
        return 2 * (1 - self._joint_entropy(other) / apart)

    def redundancy(self, feature: int) -> FloatArray:
        """Between one feature and each of them."""
        if feature not in self._rows:
            self._rows[feature] = self._uncertainty(self._codes[feature])
        return self._rows[feature]

    def extensions(self, subset: Subset) -> Candidates:
        """The subsets with one more feature and their merits, best first."""
        members = sorted(subset)
        shared = sum(map(self.redundancy, members), np.zeros_like(self.relevance))
        relevance = self.relevance[members].sum() + self.relevance
        merits = relevance / np.sqrt(shared[members].sum() + 2 * shared + 1)
        order = np.argsort(-np.round(merits / _TOLERANCE), kind="stable").tolist()
        return ((float(merits[i]), subset | {i}) for i in order if i not in subset)


def _best_first(correlations: _Correlations, patience: int) -> tuple[float, Subset]:
    """Extends the best open subset, until `patience` in a row have led to nothing better."""
    # Only the best of a subset's extensions is queued; the next follows when it is taken.
    queue: list[tuple[float, int, Subset, Candidates]] = []
    seen: set[Subset] = set()
    arrival = itertools.count()

    def enqueue(candidates: Candidates) -> tuple[float, Subset]:
        for merit, subset in candidates:
            if subset not in seen:
                seen.add(subset)
                heapq.heappush(queue, (-merit, next(arrival), subset, candidates))
                return merit, subset
        return 0.0, frozenset()

    best, stale = enqueue(correlations.extensions(frozenset())), 0
    while queue and stale < patience:
        *_, subset, siblings = heapq.heappop(queue)
        enqueue(siblings)
        found = enqueue(correlations.extensions(subset))
        best, stale = (found, 0) if found[0] > best[0] + _TOLERANCE else (best, stale + 1)
    return best


def _with_locally_predictive(correlations: _Correlations, subset: Subset) -> Subset:
    """Adds, best first, each feature that says more of the class than of any feature kept."""
    overlap = np.max([correlations.redundancy(feature) for feature in subset], axis=0)
    for feature in np.argsort(-correlations.relevance, kind="stable").tolist():
        if correlations.relevance[feature] > overlap[feature] + _TOLERANCE:
            subset |= {feature}
            overlap = np.maximum(overlap, correlations.redundancy(feature))
    return subset


class CorrelationSelector(SelectorMixin, BaseEstimator):
    """Keep the features that say much about the class and little about each other.

    This is Hall's correlation-based feature selection (CFS). A best-first search maximises ``sum
    SU(f, class) / sqrt(sum sum SU(f, g))``, where SU is the symmetric uncertainty of discretised
    features. If no feature is informative, the least bad one is kept.

    Parameters
    ----------
    patience : int
        The search stops after this many steps without a gain.
    locally_predictive : bool
        Whether then to add each feature that is closer to the class than to any kept feature.

    Attributes
    ----------
    merit_ : float
        The maximum that the search found.
    support_ : ndarray of bool, shape (n_features,)
        Which features are kept.
    """

    def __init__(self, patience: int = 5, locally_predictive: bool = True) -> None:
        self.patience = patience
        self.locally_predictive = locally_predictive

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose the features.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The features, one row for each trial.
        y : array-like, shape (n_rows,)
            The class of each row.

        Returns
        -------
        self
            The fitted selector.
        """
        require(
            isinstance(self.patience, Integral) and self.patience > 0,
            f"The patience of feature selection is a whole number from 1, not {self.patience!r}.",
        )
        table, y = validate_data(self, X, y)
        check_classification_targets(y)
        classes, labels = np.unique(y, return_inverse=True)
        require(len(classes) > 1, "Features cannot be selected from one class. Give two.")
        self.merit_, kept = self._select(table.T, labels)
        self.support_ = np.isin(np.arange(table.shape[1]), kept)
        return self

    def _select(self, features: FloatArray, labels: IntArray) -> tuple[float, ArrayLike]:
        codes = np.array([discretise(values, labels) for values in features])
        informative = np.flatnonzero(codes.any(axis=1))
        if not len(informative):
            logging.getLogger(__name__).warning(
                "No feature tells the classes apart by itself, so selection keeps only the best "
                "one. Record more trials, or train without selection."
            )
            return 0.0, np.argmax([best_saving(values, labels) for values in features])
        correlations = _Correlations(codes[informative], labels)
        merit, subset = _best_first(correlations, self.patience)
        if self.locally_predictive:
            subset = _with_locally_predictive(correlations, subset)
        return merit, informative[list(subset)]

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags
