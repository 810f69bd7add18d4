"""The least-squares support vector machine (Suykens and Vandewalle 1999)."""

from math import ceil
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import cholesky
from scipy.linalg.lapack import dtrtri
from sklearn.metrics.pairwise import euclidean_distances, rbf_kernel
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval

from mubeta.classifiers.annealing import minimise
from mubeta.classifiers.base import FOLDS, Classifier, Indices, Seed, deal_folds
from mubeta_gen import lower
from mubeta_gen.lower.models import against_zero
from mubeta_gen.program import FloatArray

_LOG_LIMIT = 10.0


class LeastSquaresSVM(Classifier):
    """The least-squares support vector machine (Suykens and Vandewalle, 1999).

    The kernel is ``exp(-gamma * |x - v|**2)``, and each class is set against the rest. Whichever of
    `C` and `gamma` is not given is sought between e^-10 and e^10, by coupled simulated annealing
    and then a grid, to minimise the squared leave-one-out error.

    Parameters
    ----------
    C : float, optional
        The penalty on training errors.
    gamma : float, optional
        The inverse of the kernel's squared width.
    tuning_rows : int
        The most rows that the search uses.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    C_, gamma_ : float
        The values that were used.
    support_vectors_ : ndarray, shape (n_distinct_rows, n_features)
        Every distinct training row. The device stores them all.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "C": [Interval(Real, 1e-9, 1e9, closed="both"), None],
        "gamma": [Interval(Real, 0, None, closed="neither"), None],
        "tuning_rows": [FOLDS],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        C: float | None = None,
        gamma: float | None = None,
        tuning_rows: int = 400,
        random_state: Seed = None,
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.tuning_rows = tuning_rows
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the classifier.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The features, one row for each trial.
        y : array-like, shape (n_rows,)
            The class of each row.
        sample_weight : array-like, shape (n_rows,), optional
            How much each row counts. By default all count the same.

        Returns
        -------
        self
            The fitted estimator.
        """
        weighted = self._check_weighted_training(X, y, sample_weight)
        self.support_vectors_, labels, weights = _merge_copies(*weighted)
        targets = 2 * self._one_hot(labels) - 1
        if len(self.classes_) == 2:
            targets = targets[:, 1:]
        self.C_, self.gamma_ = self._tune(labels, targets, weights)
        kernel = rbf_kernel(self.support_vectors_, gamma=self.gamma_)
        self.dual_coef_, self.intercept_, _ = solve(kernel, targets, self.C_ * weights)
        return self

    def decision_function(self, X: ArrayLike) -> FloatArray:
        """Scores of shape (n_rows, n_classes), or (n_rows,) for the second of two classes."""
        kernel = rbf_kernel(self._check_rows(X), self.support_vectors_, gamma=self.gamma_)
        scores = kernel @ self.dual_coef_ + self.intercept_
        return scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: ArrayLike) -> NDArray[Any]:
        scores = self.decision_function(X)
        return self.classes_[(scores > 0).astype(int) if scores.ndim == 1 else scores.argmax(1)]

    def describe(self) -> lower.KernelMachine:
        """Describe the fitted model for `mubeta_gen.lower`, which turns it into integers."""
        weights, bias = against_zero(self.dual_coef_.T), against_zero(self.intercept_)
        return lower.KernelMachine(self.support_vectors_, weights, bias, "rbf", self.gamma_)

    def _tune(self, labels: Indices, targets: FloatArray, weights: FloatArray) -> FloatArray:
        """C and gamma."""
        given = np.array([self.C or 1.0, self.gamma or 1.0])
        free = np.array([self.C is None, self.gamma is None])
        rng = check_random_state(self.random_state)
        used = deal_folds(labels, ceil(len(labels) / self.tuning_rows), rng) == 0
        if not free.any() or used.sum() == 1:
            return given
        distances = euclidean_distances(self.support_vectors_[used], squared=True)

        def parameters(logarithms: FloatArray) -> FloatArray:
            values = given.copy()
            values[free] = np.exp(logarithms)
            return values

        def cost(logarithms: FloatArray) -> float:
            C, gamma = parameters(logarithms)
            # Subnormal kernel values would slow the factorisation many times over.
            kernel = np.exp(np.maximum(-gamma * distances, -40))
            coefficients, _, leverage = solve(kernel, targets[used], C * weights[used])
            left_out = coefficients / leverage[:, None]
            # Rounded, so that on a plateau rounding errors do not steer the search.
            return round(np.average(np.mean(left_out**2, axis=1), weights=weights[used]), 6)

        return parameters(minimise(cost, int(free.sum()), _LOG_LIMIT, rng))


def solve(
    kernel: FloatArray, targets: FloatArray, penalties: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Coefficients, intercepts, and the diagonal of the inverse of the system solved.

    A row's coefficient over its diagonal entry is its error had it been left out (Cawley 2006).
    """
    factor = cholesky(kernel + np.diag(1 / penalties), lower=True, check_finite=False)
    root, _ = dtrtri(factor, lower=True, overwrite_c=True)
    ones = root.T @ root.sum(axis=1)
    intercepts = ones @ targets / ones.sum()
    coefficients = root.T @ (root @ (targets - intercepts))
    return coefficients, intercepts, np.einsum("ij,ij->j", root, root) - ones**2 / ones.sum()


def _merge_copies(
    X: FloatArray, labels: Indices, weights: FloatArray
) -> tuple[FloatArray, Indices, FloatArray]:
    """Resampled rows become one heavier row: a copy would give away the row that is left out."""
    merged, where = np.unique(np.column_stack([X, labels]), axis=0, return_inverse=True)
    totals = np.bincount(where.ravel(), weights).astype(float)
    return merged[:, :-1], merged[:, -1].astype(np.intp), totals
