"""The REP tree and the random tree. Both split by information gain, as scikit-learn's tree can."""

from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils import check_random_state

from mubeta.classifiers.base import COUNT, FOLDS, Indices, Seed, deal_folds
from mubeta.classifiers.tree import Tree, TreeClassifier
from mubeta_gen.program import FloatArray


class REPTree(TreeClassifier):
    """A decision tree with reduced-error pruning (Quinlan, 1987).

    The tree grows by information gain on all but one part of the rows. It is then cut back to the
    smallest subtree that makes the fewest errors on that part, whose rows finally join the others
    in the leaves.

    Parameters
    ----------
    folds : int
        The number of parts.
    min_samples_leaf : int
        The fewest training rows that a leaf may hold.
    max_depth : int, optional
        The greatest depth. By default there is no limit.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "folds": [FOLDS],
        "min_samples_leaf": [COUNT],
        "max_depth": [COUNT, None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        folds: int = 3,
        min_samples_leaf: int = 2,
        max_depth: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.folds = folds
        self.min_samples_leaf = min_samples_leaf
        self.max_depth = max_depth
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        rng, votes = check_random_state(self.random_state), self._one_hot(labels)
        held = deal_folds(labels, self.folds, rng) == 1
        tree = _grow(self, table[~held], labels[~held], rng)
        answers = tree.class_weights(table[~held], votes[~held]).argmax(axis=1)
        unseen = tree.class_weights(table[held], votes[held])
        tree.prune(unseen.sum(axis=1) - unseen[np.arange(len(tree)), answers])
        return self._keep(tree, table, votes)


class RandomTree(TreeClassifier):
    """An unpruned decision tree, in which each node chooses among a few random features.

    Parameters
    ----------
    max_features : int, optional
        How many features a node tries. The default is log2(n_features) + 1.
    min_samples_leaf : int
        The fewest training rows that a leaf may hold.
    max_depth : int, optional
        The greatest depth. By default there is no limit.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "max_features": [COUNT, None],
        "min_samples_leaf": [COUNT],
        "max_depth": [COUNT, None],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        max_features: int | None = None,
        min_samples_leaf: int = 1,
        max_depth: int | None = None,
        random_state: Seed = None,
    ) -> None:
        self.max_features = max_features
        self.min_samples_leaf = min_samples_leaf
        self.max_depth = max_depth
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        tried = min(self.max_features or table.shape[1].bit_length(), table.shape[1])
        tree = _grow(self, table, labels, self.random_state, tried)
        return self._keep(tree, table, self._one_hot(labels))


def _grow(
    limits: REPTree | RandomTree,
    X: FloatArray,
    labels: Indices,
    seed: Seed,
    max_features: int | None = None,
) -> Tree:
    grower = DecisionTreeClassifier(
        criterion="entropy",
        min_samples_leaf=limits.min_samples_leaf,
        max_depth=limits.max_depth,
        max_features=max_features,
        random_state=seed,
    )
    return Tree.of(grower.fit(X, labels))
