"""AdaBoost.M2, RUSBoost and LPBoost, over any learner and for any number of classes."""

from abc import ABC, abstractmethod
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linprog
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval
from sklearn.utils.validation import has_fit_parameter

from mubeta.classifiers.base import Indices, Seed
from mubeta.classifiers.ensemble import Ensemble
from mubeta_gen.errors import InputError
from mubeta_gen.program import FloatArray

_TOLERANCE = 1e-7


class _Booster(Ensemble, ABC):
    """Up to `n_estimators` members, each trained to mend the mistakes of those before it.

    A margin is how far an opinion puts a row's class ahead of one rival, from -1 to 1. Margins,
    and the emphasis on them, are rows x rivals. A new member is kept if its margins, weighted by
    the emphasis, exceed a bar.

    The learner gets the emphasis as sample weights. It gets a weighted resample instead
    (`resampled_`) if it takes no weights, and once weights lead nowhere: after a member that fits
    every row, which leaves nothing to boost, or one that misses the bar, which would be repeated.
    """

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        if len(self.classes_) < 2:
            raise InputError("Boosting needs trials of at least two classes, and got one class.")
        rng = check_random_state(self.random_state)
        self.resampled_ = not has_fit_parameter(self.estimator, "sample_weight")
        rivals = self._one_hot(labels) == 0
        emphasis = np.full((len(table), len(self.classes_) - 1), 1 / rivals.sum())
        members, margins, bar = [], [], -np.inf
        for _ in range(self.n_estimators):
            member, opinion = self._train_member(table, labels, emphasis.sum(axis=1), rng)
            margin = opinion[~rivals][:, None] - opinion[rivals].reshape(emphasis.shape)
            if np.sum(emphasis * margin) > bar + _TOLERANCE:
                members.append(member)
                margins.append(margin)
                weights, emphasis, bar = self._combine(np.array(margins))
            else:
                self.resampled_ = True
            if margin.min() > 1 - _TOLERANCE:
                break
        kept = np.flatnonzero(weights > _TOLERANCE * weights.sum())
        self.estimators_ = [members[index] for index in kept]
        self.estimator_weights_ = weights[kept] / weights[kept].sum()
        return self

    @abstractmethod
    def _combine(self, margins: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """From the members' margins: their weights, and the emphasis and the bar for the next."""

    def _choose_rows(self, labels: Indices, rng: np.random.RandomState) -> Indices:
        return np.arange(len(labels))

    def _train_member(
        self, X: FloatArray, labels: Indices, emphasis: FloatArray, rng: np.random.RandomState
    ) -> tuple[Any, FloatArray]:
        """A member, and its opinion of every row."""
        rows, member = self._choose_rows(labels, rng), self._new_member(rng)
        # The floor keeps every class in sight; a mean of 1 keeps the sense of `C` and leaf sizes.
        weights = np.maximum(emphasis[rows], _TOLERANCE / len(X))
        weights /= weights.mean()
        if not self.resampled_:
            opinion = self._opinion(member.fit(X[rows], labels[rows], sample_weight=weights), X)
            self.resampled_ = np.array_equal(opinion.argmax(axis=1), labels)
        if self.resampled_:
            rows = rows[_resample(labels[rows], weights, rng)]
            opinion = self._opinion(member.fit(X[rows], labels[rows]), X)
        return member, opinion


def _resample(labels: Indices, weights: FloatArray, rng: np.random.RandomState) -> Indices:
    """As many rows again, drawn by weight, and the heaviest row of any class that was missed."""
    drawn = rng.choice(len(labels), len(labels), p=weights / weights.sum())
    missed = np.setdiff1d(labels, labels[drawn])
    return np.append(drawn, np.argmax(weights * (labels == missed[:, None]), axis=1))


class AdaBoostM2(_Booster):
    """AdaBoost.M2, for any learner and any number of classes (Freund and Schapire, 1996).

    Each member is weighted by its pseudo-loss, which is (1 - mean margin) / 2.

    Parameters
    ----------
    estimator : scikit-learn classifier
        The learner that each member is a copy of.
    n_estimators : int
        The most members. Any that would add nothing are dropped.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    estimators_ : list
        The fitted members.
    estimator_weights_ : ndarray, shape (n_members,)
        The weight of each member's opinion.
    """

    def _combine(self, margins: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        emphasis, weights = np.full(margins.shape[1:], 1 / margins[0].size), []
        for margin in margins:
            # Only the first member can be worse than chance. It then stays as a last resort.
            loss = np.clip((1 - np.sum(emphasis * margin)) / 2, 1e-10, 0.5 - 1e-10)
            beta = loss / (1 - loss)
            weights.append(-np.log(beta))
            emphasis *= beta ** ((1 + margin) / 2)
            emphasis /= emphasis.sum()
        return np.array(weights), emphasis, 0.0


class RUSBoost(AdaBoostM2):
    """AdaBoost.M2 for classes of unequal size (Seiffert et al., 2010).

    In each round, every class is cut at random to the size of the smallest.

    Parameters
    ----------
    estimator : scikit-learn classifier
        The learner that each member is a copy of.
    n_estimators : int
        The most members. Any that would add nothing are dropped.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    estimators_ : list
        The fitted members.
    estimator_weights_ : ndarray, shape (n_members,)
        The weight of each member's opinion.
    """

    def _choose_rows(self, labels: Indices, rng: np.random.RandomState) -> Indices:
        groups = [np.flatnonzero(labels == label) for label in range(len(self.classes_))]
        smallest = min(map(len, groups))
        return np.concatenate([rng.choice(group, smallest, replace=False) for group in groups])


class LPBoost(_Booster):
    """Boosting by linear programming (Demiriz, Bennett and Shawe-Taylor, 2002).

    The members' weights maximise the mean margin of the rows whose margins are smallest. The linear
    program is solved by column generation.

    Parameters
    ----------
    estimator : scikit-learn classifier
        The learner that each member is a copy of.
    n_estimators : int
        The most members. Any that would add nothing are dropped.
    nu : float
        The share of the rows whose mean margin is maximised, from 0 to 1. With 0 it is the very
        smallest margin, which a single mislabelled row can hold at zero.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    estimators_ : list
        The fitted members.
    estimator_weights_ : ndarray, shape (n_members,)
        The weight of each member's opinion.
    margin_ : float
        The mean margin that was reached.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **Ensemble._parameter_constraints,
        "nu": [Interval(Real, 0, 1, closed="both")],
    }

    def __init__(
        self,
        estimator: BaseEstimator,
        n_estimators: int = 10,
        nu: float = 0.2,
        random_state: Seed = None,
    ) -> None:
        super().__init__(estimator, n_estimators, random_state)
        self.nu = nu

    def _combine(self, margins: FloatArray) -> tuple[FloatArray, FloatArray, float]:
        """Solves the dual: the emphasis under which the best member does worst."""
        members, rows, rivals = margins.shape
        of_row = sparse.kron(sparse.eye_array(rows), np.ones((1, rivals)))
        edges = margins.reshape(members, -1)
        result = linprog(
            np.append(np.zeros(rows * rivals), 1),
            A_ub=sparse.block_array([[edges, -np.ones((members, 1))], [of_row, None]]),
            b_ub=np.append(np.zeros(members), np.full(rows, 1 / max(self.nu * rows, 1))),
            A_eq=np.append(np.ones(rows * rivals), 0)[None],
            b_eq=[1],
            bounds=[(0, None)] * (rows * rivals) + [(None, None)],
            method="highs",
        )
        self.margin_ = result.fun
        # Optimal weights are simple fractions, whose sums often tie. So that rounding does not
        # settle those ties, one way here and another on the device, earlier members get a nudge.
        nudges = 1 + 1e-5 * np.exp(-np.arange(members) / members)
        weights = -result.ineqlin.marginals[:members] * nudges
        return weights, result.x[:-1].reshape(rows, rivals), result.fun
