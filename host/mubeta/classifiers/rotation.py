"""Rotation forest (Rodriguez, Kuncheva and Alonso, IEEE TPAMI 28(10), 2006), over any learner."""

from dataclasses import replace
from numbers import Real
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array
from sklearn.base import BaseEstimator
from sklearn.utils import check_random_state
from sklearn.utils._param_validation import Interval

from mubeta.classifiers.base import COUNT, Seed
from mubeta.classifiers.ensemble import Ensemble
from mubeta_gen import lower
from mubeta_gen.program import FloatArray


class RotationForest(Ensemble):
    """The rotation forest, over any learner (Rodriguez, Kuncheva and Alonso, 2006).

    Each member learns from all the rows, after its own rotation of the features. The features are
    dealt into groups at random, and each group is turned to its principal axes, so the features
    should have similar scales.

    Parameters
    ----------
    estimator : scikit-learn classifier
        The learner that each member is a copy of.
    n_estimators : int
        The number of members.
    group_size : int
        The number of features in a group.
    max_samples : float
        The share of the rows from which a group's axes are found.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    estimators_ : list
        The fitted members.
    rotations_ : list of sparse array, shape (n_features, n_features)
        Each member's orthogonal matrix.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        **Ensemble._parameter_constraints,
        "group_size": [COUNT],
        "max_samples": [Interval(Real, 0, 1, closed="right")],
    }

    def __init__(
        self,
        estimator: BaseEstimator,
        n_estimators: int = 10,
        group_size: int = 3,
        max_samples: float = 0.5,
        random_state: Seed = None,
    ) -> None:
        super().__init__(estimator, n_estimators, random_state)
        self.group_size = group_size
        self.max_samples = max_samples

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        rng = check_random_state(self.random_state)
        self.rotations_ = [self._rotation(table, rng) for _ in range(self.n_estimators)]
        self.estimators_ = [
            self._new_member(rng).fit(table @ rotation, labels) for rotation in self.rotations_
        ]
        self.estimator_weights_ = np.ones(self.n_estimators)
        return self

    def describe(self) -> lower.Vote:
        vote = super().describe()
        members = (
            replace(member, model=lower.Mapped(member.model, rotation))
            for member, rotation in zip(vote.members, self.rotations_, strict=True)
        )
        return replace(vote, members=tuple(members))

    def _opinions(self, X: FloatArray) -> list[FloatArray]:
        pairs = zip(self.estimators_, self.rotations_, strict=True)
        return [self._opinion(member, X @ rotation) for member, rotation in pairs]

    def _rotation(self, X: FloatArray, rng: np.random.RandomState) -> csr_array:
        rows, features = X.shape
        order = rng.permutation(features)
        whole, rest = np.split(order, [features - features % self.group_size])
        sampled = max(round(self.max_samples * rows), 1)
        values, sources, targets = [], [], []
        for groups in (whole.reshape(-1, self.group_size), rest[None]):
            if groups.size:
                chosen = rng.random((len(groups), rows)).argsort(axis=1)[:, :sampled]
                values.append(_principal_axes(X[chosen[:, :, None], groups[:, None]]).ravel())
                sources.append(np.repeat(groups, groups.shape[1]))
                targets.append(np.tile(groups, groups.shape[1]).ravel())
        places = np.concatenate(sources), np.concatenate(targets)
        return csr_array((np.concatenate(values), places), shape=(features, features))


def _principal_axes(samples: FloatArray) -> FloatArray:
    """Groups x features x axes, from groups x rows x features."""
    centred = samples - samples.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(centred.mT @ centred).eigenvectors
    # LAPACK leaves the signs open; a seed should give the same model everywhere.
    largest = np.abs(axes).argmax(axis=1, keepdims=True)
    return axes * np.sign(np.take_along_axis(axes, largest, axis=1))
