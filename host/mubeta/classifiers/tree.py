"""A binary decision tree in arrays, for the learners that grow and prune their own."""

from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta.classifiers.base import Classifier, Indices
from mubeta_gen import lower
from mubeta_gen.program import FloatArray

LEAF = -1
Split = tuple[int, float]


@dataclass
class Tree:
    """Rows with `x[feature] <= threshold` go left. The root is 0, and children follow parents.

    A node is a leaf if `left` is LEAF, so pruning only sets that, and `compact` clears up.
    """

    left: Indices
    right: Indices
    feature: Indices
    threshold: FloatArray

    @classmethod
    def grow(cls, X: FloatArray, split: Callable[[Indices, int], Split | None]) -> Self:
        """Asks `split(rows, parent)` about each node in order. The root's parent is itself."""
        nodes: list[tuple[int, int, int, float]] = []
        waiting = deque([(np.arange(len(X)), 0)])
        while waiting:
            rows, parent = waiting.popleft()
            if found := split(rows, parent):
                goes_left = X[rows, found[0]] <= found[1]
                child = len(nodes) + len(waiting) + 1
                waiting += [(rows[goes_left], len(nodes)), (rows[~goes_left], len(nodes))]
                nodes.append((child, child + 1, *found))
            else:
                nodes.append((LEAF, LEAF, 0, 0.0))
        return cls(*map(np.array, zip(*nodes, strict=True)))

    @classmethod
    def of(cls, fitted: Any) -> Self:
        """A copy of a scikit-learn tree's structure."""
        tree = fitted.tree_
        parts = tree.children_left, tree.children_right, tree.feature, tree.threshold
        return cls(*map(np.array, parts))

    def __len__(self) -> int:
        return len(self.left)

    def upwards(self) -> Indices:
        """The nodes that split, children before parents."""
        return np.flatnonzero(self.left != LEAF)[::-1]

    def children(self, node: int) -> list[int]:
        return [self.left[node], self.right[node]]

    def divide(self, X: FloatArray, node: int, rows: Indices) -> list[tuple[int, Indices]]:
        """Each child with the rows that it gets."""
        goes_left = X[rows, self.feature[node]] <= self.threshold[node]
        return [(self.left[node], rows[goes_left]), (self.right[node], rows[~goes_left])]

    def visit(
        self, X: FloatArray, node: int = 0, rows: Indices | None = None
    ) -> Iterator[tuple[int, Indices]]:
        """`node` and all below it, parents first, each with the rows that reach it."""
        waiting = [(node, np.arange(len(X)) if rows is None else rows)]
        while waiting:
            node, reaching = waiting.pop()
            yield node, reaching
            if self.left[node] != LEAF:
                waiting += self.divide(X, node, reaching)

    def describe(self, values: FloatArray) -> lower.Tree:
        """The function that gives a row its leaf's line of `values`."""
        return lower.Tree(self.feature, self.threshold, self.left, self.right, values)

    def class_weights(self, X: FloatArray, votes: FloatArray) -> FloatArray:
        """Nodes x classes: the sum of `votes` (rows x classes) over the rows that reach a node."""
        totals = np.zeros((len(self), votes.shape[1]))
        for node, rows in self.visit(X):
            totals[node] = votes[rows].sum(axis=0)
        return totals

    def prune(self, costs: FloatArray) -> None:
        """Leaves the smallest subtree of least cost, given what each node would cost as a leaf."""
        self.left[self.best_as_leaf(costs)] = LEAF

    def best_as_leaf(self, costs: FloatArray) -> NDArray[np.bool_]:
        """Whether nothing below a node costs less. Further axes of `costs` are further cases."""
        least = costs.astype(float)
        for node in self.upwards():
            least[node] = np.minimum(costs[node], least[self.children(node)].sum(axis=0))
        return costs <= least + 1e-9

    def sum_over_leaves(self, values: FloatArray, ends: NDArray[np.bool_]) -> FloatArray:
        """For each node, the sum of `values` over its leaves, were the tree pruned at `ends`."""
        sums = values.astype(float)
        for node in self.upwards():
            sums[node] = np.where(ends[node], values[node], sums[self.children(node)].sum(axis=0))
        return sums

    def compact(self) -> tuple["Tree", Indices]:
        """The tree without the nodes that pruning cut off, and the old numbers of the others."""
        reached = np.arange(len(self)) == 0
        for node in self.upwards()[::-1]:
            reached[self.children(node)] |= reached[node]
        kept, number = np.flatnonzero(reached), np.cumsum(reached) - 1
        splits = self.left[kept] != LEAF
        tree = Tree(
            np.where(splits, number[self.left[kept]], LEAF),
            np.where(splits, number[self.right[kept]], LEAF),
            np.where(splits, self.feature[kept], 0),
            np.where(splits, self.threshold[kept], 0.0),
        )
        return tree, kept


class TreeClassifier(Classifier):
    """`tree_`, and in `shares_` each class's share of the training rows at each of its nodes."""

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """Each row's class probabilities, of shape (n_rows, n_classes)."""
        rows = self._check_rows(X)
        return self.describe().scores(rows)

    def describe(self) -> lower.Tree:
        """Describe the fitted model for `mubeta_gen.lower`, which turns it into integers."""
        return self.tree_.describe(self.shares_)

    def _keep(self, tree: Tree, X: FloatArray, votes: FloatArray) -> Self:
        self.tree_, _ = tree.compact()
        totals = self.tree_.class_weights(X, votes)
        self.shares_ = totals / totals.sum(axis=1, keepdims=True)
        return self
