"""What our estimators have in common."""

from abc import ABC, abstractmethod
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils._param_validation import Interval
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import _check_sample_weight, check_is_fitted, validate_data

from mubeta_gen.program import FloatArray

Indices = NDArray[np.intp]
Seed = int | np.random.RandomState | None

COUNT = Interval(Integral, 1, None, closed="left")
FOLDS = Interval(Integral, 2, None, closed="left")


class Classifier(ClassifierMixin, BaseEstimator, ABC):
    """Checks its input as scikit-learn does, and predicts the first of the likeliest classes."""

    @abstractmethod
    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the classifier.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The features, one row for each trial.
        y : array-like, shape (n_rows,)
            The class of each row.

        Returns
        -------
        self
            The fitted estimator.
        """

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        """Predict each row's most probable class. A tie goes to the first.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The features, one row for each trial.

        Returns
        -------
        ndarray, shape (n_rows,)
            Values of ``classes_``.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _check_training(self, X: ArrayLike, y: ArrayLike) -> tuple[FloatArray, Indices]:
        """The rows, and their labels as indices into `classes_`."""
        self._validate_params()
        rows, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        self.classes_, indices = np.unique(labels, return_inverse=True)
        return rows, indices

    def _check_weighted_training(
        self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None
    ) -> tuple[FloatArray, Indices, FloatArray]:
        """The rows that have any weight, their labels and their weights."""
        rows, labels = self._check_training(X, y)
        weights = _check_sample_weight(sample_weight, rows, ensure_non_negative=True)
        kept = weights > 0
        return rows[kept], labels[kept], weights[kept]

    def _check_rows(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        return validate_data(self, X, dtype=np.float64, reset=False)

    def _one_hot(self, labels: Indices) -> FloatArray:
        return np.eye(len(self.classes_))[labels]


def deal_folds(labels: Indices, folds: int, rng: np.random.RandomState) -> Indices:
    """Each row's fold. Stratified, but unlike StratifiedKFold content with very small classes."""
    order = np.lexsort((rng.random(len(labels)), labels))
    return np.argsort(order) % folds
