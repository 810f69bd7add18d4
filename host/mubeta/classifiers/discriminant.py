"""Shrinkage LDA that stays quick with thousands of features."""

from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve
from scipy.special import softmax
from sklearn.linear_model._base import LinearClassifierMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils._param_validation import Interval, StrOptions

from mubeta.classifiers.base import Classifier
from mubeta_gen.program import FloatArray


class ShrinkageLDA(LinearClassifierMixin, Classifier):
    """Linear discriminant analysis with shrinkage, quick even with thousands of features.

    It gives the model of scikit-learn's ``LinearDiscriminantAnalysis(solver="lsqr")``. That class
    solves a system of features x features, which takes minutes for 6,000. With few rows, this one
    solves a system of rows x rows instead.

    Parameters
    ----------
    shrinkage : float or "auto"
        How far the covariance is shrunk towards a diagonal, from 0 to 1. ``"auto"`` uses the
        estimate of Ledoit and Wolf (2004).

    Attributes
    ----------
    coef_ : ndarray, shape (n_classes, n_features)
        The weights. For two classes there is only one row, that of the second.
    intercept_ : ndarray, shape (n_classes,)
        The intercepts. For two classes there is only one.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "shrinkage": [StrOptions({"auto"}), Interval(Real, 0, 1, closed="both")],
    }

    def __init__(self, shrinkage: float | str = "auto") -> None:
        self.shrinkage = shrinkage

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        groups = [table[labels == label] for label in range(len(self.classes_))]
        priors = np.bincount(labels) / len(labels)
        means = np.array([group.mean(axis=0) for group in groups])
        diagonals, spreads = zip(*map(self._covariance, groups), strict=True)
        # A floor, for features that are constant or copies of each other.
        diagonal = priors @ np.array(diagonals) + 1e-9 * (table.var(axis=0).mean() or 1.0)
        spread = np.vstack(spreads) / np.sqrt(len(table) * diagonal)
        # Classes are measured from the overall mean, which keeps the weights small.
        centre = priors @ means
        whitened = _solve_identity_plus_gram(spread, ((means - centre) / np.sqrt(diagonal)).T)
        self.coef_ = whitened.T / np.sqrt(diagonal)
        self.intercept_ = np.log(priors) - np.sum(self.coef_ * (means + centre), axis=1) / 2
        if len(self.classes_) == 2:
            self.coef_, self.intercept_ = np.diff(self.coef_, axis=0), np.diff(self.intercept_)
        return self

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """Each row's class probabilities, of shape (n_rows, n_classes)."""
        scores = self._check_rows(X) @ self.coef_.T + self.intercept_
        if len(self.classes_) == 2:
            scores = np.column_stack([np.zeros(len(scores)), scores])
        return softmax(scores, axis=1)

    def _covariance(self, rows: FloatArray) -> tuple[FloatArray, FloatArray]:
        """`d` and `S` such that a class's shrunk covariance is `diag(d) + S'S / rows`."""
        centred = rows - rows.mean(axis=0)
        if self.shrinkage == "auto":
            scale = StandardScaler().fit(rows).scale_
            shrinkage = _ledoit_wolf(centred / scale)
        else:
            scale, shrinkage = np.ones(rows.shape[1]), float(self.shrinkage)
        diagonal = shrinkage * np.mean((centred / scale) ** 2) * scale**2
        return diagonal, np.sqrt(1 - shrinkage) * centred


def _ledoit_wolf(centred: FloatArray) -> float:
    """The shrinkage of Ledoit and Wolf (2004), from the smaller of the two Gram matrices."""
    rows, features = centred.shape
    gram = centred @ centred.T if rows < features else centred.T @ centred
    lengths, norm = np.sum(centred**2, axis=1), np.sum(gram**2) / rows**2
    noise = (np.mean(lengths**2) - norm) / rows
    distance = norm - lengths.mean() ** 2 / features
    return float(np.clip(noise / distance, 0, 1)) if distance > 0 else 0.0


def _solve_identity_plus_gram(S: FloatArray, right: FloatArray) -> FloatArray:
    """`(I + S'S)^-1 right`, by Woodbury's identity if `S` is wide."""
    rows, features = S.shape
    if features <= rows:
        return solve(np.eye(features) + S.T @ S, right, assume_a="pos")
    return right - S.T @ solve(np.eye(rows) + S @ S.T, S @ right, assume_a="pos")
