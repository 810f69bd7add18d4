"""C4.5, release 8, for numeric features (Quinlan, "C4.5: Programs for Machine Learning", 1993)."""

from dataclasses import dataclass
from numbers import Real
from statistics import NormalDist
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils._param_validation import Interval

from mubeta.classifiers.base import COUNT, Indices
from mubeta.classifiers.gain_ratio import best_split
from mubeta.classifiers.tree import LEAF, Split, Tree, TreeClassifier
from mubeta_gen.program import FloatArray

_SLACK = 0.1  # a smaller tree is preferred even if it is expected to make this many more errors


class C45(TreeClassifier):
    """The C4.5 decision tree, release 8 (Quinlan, 1993).

    It splits by gain ratio, and prunes by estimated error, with subtree raising.

    Parameters
    ----------
    confidence : float or None
        The confidence level for pruning, up to 0.5. A lower one prunes harder, and None does not
        prune.
    min_samples_leaf : int
        The fewest rows, by weight, that a split may leave on each side.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "confidence": [Interval(Real, 0, 0.5, closed="right"), None],
        "min_samples_leaf": [COUNT],
    }

    def __init__(self, confidence: float | None = 0.25, min_samples_leaf: int = 2) -> None:
        self.confidence = confidence
        self.min_samples_leaf = min_samples_leaf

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
        table, labels, weights = self._check_weighted_training(X, y, sample_weight)
        votes = self._one_hot(labels) * weights[:, None]

        def split(rows: Indices, _parent: int) -> Split | None:
            found = best_split(table[rows], votes[rows], self.min_samples_leaf)
            return found and _at_seen_value(table, *found)

        tree = Tree.grow(table, split)
        totals = tree.class_weights(table, votes)
        tree.prune(totals.sum(axis=1) - totals.max(axis=1))
        if self.confidence is not None:
            _Pruner(tree, table, votes, self.confidence).prune(0, np.arange(len(table)))
        return self._keep(tree, table, votes)


def _at_seen_value(X: FloatArray, feature: int, middle: float) -> Split:
    """C4.5's thresholds are values that occur in the training data."""
    column = X[:, feature]
    return feature, float(column[column <= middle].max())


@dataclass
class _Pruner:
    tree: Tree
    X: FloatArray
    votes: FloatArray
    confidence: float

    def prune(self, node: int, rows: Indices) -> float:
        """Keeps the subtree, a leaf or its larger branch. Returns the errors then expected."""
        tree, as_leaf = self.tree, self._leaf_errors(rows)
        if tree.left[node] == LEAF:
            return as_leaf
        branches = tree.divide(self.X, node, rows)
        as_tree = sum(self.prune(*branch) for branch in branches)
        larger, _ = max(branches, key=lambda branch: self.votes[branch[1]].sum())
        as_branch = sum(
            self._leaf_errors(reaching)
            for below, reaching in tree.visit(self.X, larger, rows)
            if tree.left[below] == LEAF
        )
        if as_leaf <= min(as_tree, as_branch) + _SLACK:
            tree.left[node] = LEAF
            return as_leaf
        if as_branch <= as_tree + _SLACK:
            for part in (tree.left, tree.right, tree.feature, tree.threshold):
                part[node] = part[larger]
            return self.prune(node, rows)
        return as_tree

    def _leaf_errors(self, rows: Indices) -> float:
        totals = self.votes[rows].sum(axis=0).tolist()
        return expected_errors(sum(totals), sum(totals) - max(totals), self.confidence)


def expected_errors(rows: float, errors: float, confidence: float) -> float:
    """`rows` times the upper confidence limit of the error rate of a leaf."""
    if errors < 1:
        # The limit is exact for no errors. Weights give fractions of one: interpolate.
        flawless = rows * (1 - confidence ** (1 / rows))
        return flawless + errors * (expected_errors(rows, 1, confidence) - flawless)
    if errors + 0.5 >= rows:
        return rows
    # Wilson's interval, with a continuity correction.
    z, rate = -NormalDist().inv_cdf(confidence), (errors + 0.5) / rows
    spread = z * (rate * (1 - rate) / rows + z**2 / (4 * rows**2)) ** 0.5
    return rows * (rate + z**2 / (2 * rows) + spread) / (1 + z**2 / rows)
