"""Descriptions that are built from other descriptions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.special import softmax

from mubeta_gen.lower.models import Description
from mubeta_gen.program import FloatArray, IntArray


@dataclass(frozen=True, eq=False)
class Mapped(Description):
    """A model that reads `X @ matrix + offset`: a feature subset, a rotation, a scaler or PCA.

    Attributes
    ----------
    model : Description
        What reads the mapped features.
    matrix : ndarray or sparse array, shape (n_features, n_mapped)
        The linear part of the map.
    offset : float or ndarray, shape (n_mapped,)
        What is added after it.
    transform : callable, optional
        A scaler's own version of the map, so that trees behind it can follow its rounding.
    """

    model: Description
    matrix: Any
    offset: FloatArray | float = 0.0
    transform: Callable[[FloatArray], FloatArray] | None = None

    @classmethod
    def subset(cls, model: Description, features: ArrayLike, width: int) -> Self:
        """A model that reads `X[:, features]`, where X has `width` columns."""
        return cls(model, sparse.eye_array(width, format="csc")[:, np.asarray(features)])

    def scores(self, X: FloatArray) -> FloatArray:
        return self.model.scores(X @ self.matrix + self.offset)


@dataclass(frozen=True, eq=False)
class Softmax(Description):
    """Probabilities from log odds.

    Attributes
    ----------
    model : Description
        A model whose scores are log odds.
    """

    model: Description

    def scores(self, X: FloatArray) -> FloatArray:
        return softmax(self.model.scores(X), axis=1)


@dataclass(frozen=True, eq=False)
class OneAgainstOne(Description):
    """libsvm's vote between pairs of classes.

    A score is a class's votes, plus up to a third of a vote for its summed margins.

    Attributes
    ----------
    model : Description
        It gives a margin for each pair (0, 1), (0, 2), ..., (1, 2), ..., and a positive one is a
        vote for the pair's first class.
    classes : int
        The number of classes.
    break_ties : bool
        Whether the margins decide between equal votes. If not, scores are capped at that of the
        first class with the most votes, which so wins.
    """

    model: Description
    classes: int
    break_ties: bool = False

    def scores(self, X: FloatArray) -> FloatArray:
        margins = self.model.scores(X)
        first, second = (np.eye(self.classes)[side] for side in np.triu_indices(self.classes, 1))
        votes = (margins > 0) @ first + (margins <= 0) @ second
        sums = margins @ (first - second)
        scores = votes + sums / (3 * (np.abs(sums) + 1))
        if self.break_ties:
            return scores
        return np.minimum(scores, np.take_along_axis(scores, votes.argmax(axis=1)[:, None], 1))


@dataclass(frozen=True, eq=False)
class Member:
    """One voter in a `Vote`.

    Attributes
    ----------
    model : Description
        What it predicts with.
    weight : float
        How much it counts. It must not be negative.
    hard : bool
        Whether it gives its whole weight to its prediction, instead of weighting its scores.
    classes : ndarray, shape (n_own_classes,), optional
        The vote's class for each of its own, if it saw only some of them.
    """

    model: Description
    weight: float = 1.0
    hard: bool = False
    classes: IntArray | None = None

    def ballot(self, scores: FloatArray, classes: int) -> FloatArray:
        """What it adds to a vote between so many classes, before weighting, for its own scores."""
        if self.hard:
            scores = np.eye(scores.shape[1])[scores.argmax(axis=1)]
        ballot = np.zeros((len(scores), classes))
        ballot[:, slice(None) if self.classes is None else self.classes] = scores
        return ballot


@dataclass(frozen=True, eq=False)
class Vote(Description):
    """The weighted mean of several models' ballots.

    Attributes
    ----------
    members : tuple of Member
        The voters.
    classes : int
        The number of classes.
    """

    members: tuple[Member, ...]
    classes: int

    @property
    def total_weight(self) -> float:
        """The sum of the members' weights."""
        return float(sum(member.weight for member in self.members))

    def scores(self, X: FloatArray) -> FloatArray:
        total = np.zeros((len(X), self.classes))
        for member in self.members:
            total += member.weight * member.ballot(member.model.scores(X), self.classes)
        return total / self.total_weight
