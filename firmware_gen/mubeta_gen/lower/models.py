"""Classifiers described in floating point: what a fitted estimator says that it computes."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.distance import cdist
from scipy.special import expit

from mubeta_gen.program import FloatArray, IntArray


class Description(ABC):
    """A function from features to a score for each class. The first highest is the prediction."""

    @abstractmethod
    def scores(self, X: FloatArray) -> FloatArray:
        """Rows x classes, for rows x features."""


@dataclass(frozen=True, eq=False)
class Linear(Description):
    """The scores `X @ weights.T + bias`.

    Attributes
    ----------
    weights : ndarray, shape (n_classes, n_features)
        A row for each class. A first row of zeros takes no space.
    bias : ndarray, shape (n_classes,)
        What is added to each score.
    """

    weights: FloatArray
    bias: FloatArray

    def scores(self, X: FloatArray) -> FloatArray:
        return X @ self.weights.T + self.bias


@dataclass(frozen=True, eq=False)
class Tree(Description):
    """A decision tree, as arrays with an entry for each node and the root first.

    Attributes
    ----------
    feature, threshold : ndarray, shape (n_nodes,)
        A row goes left if `row[feature] <= threshold`.
    left, right : ndarray, shape (n_nodes,)
        The children of each node. `left` is negative at a leaf.
    values : ndarray, shape (n_nodes, n_classes)
        The scores, which are read at the leaves.
    missing_left : ndarray of bool, shape (n_nodes,), optional
        At which nodes NaN goes left, if the tree has a rule for NaN.
    fitted_with_missing : bool
        Whether it learnt that rule from missing values.
    """

    feature: IntArray
    threshold: FloatArray
    left: IntArray
    right: IntArray
    values: FloatArray
    missing_left: NDArray[np.bool_] | None = None
    fitted_with_missing: bool = False

    def scores(self, X: FloatArray) -> FloatArray:
        node = np.zeros(len(X), int)
        while len(rows := np.flatnonzero(self.left[node] >= 0)):
            at = node[rows]
            tested = X[rows, self.feature[at]]
            goes_left = tested <= self.threshold[at]
            if self.missing_left is not None:
                goes_left |= np.isnan(tested) & self.missing_left[at]
            node[rows] = np.where(goes_left, self.left[at], self.right[at])
        return self.values[node]


@dataclass(frozen=True, eq=False)
class TreeSum(Description):
    """Trees whose values add up to log odds, as in gradient boosting."""

    trees: tuple[Tree, ...]

    def scores(self, X: FloatArray) -> FloatArray:
        return reduce(np.add, (tree.scores(X) for tree in self.trees))


@dataclass(frozen=True, eq=False)
class ModelTree(Description):
    """A tree with a linear model at each leaf.

    Attributes
    ----------
    tree : Tree
        Its one value at a leaf is an index into `leaves`.
    leaves : tuple of Linear
        The models that give the scores.
    """

    tree: Tree
    leaves: tuple[Linear, ...]

    def scores(self, X: FloatArray) -> FloatArray:
        chosen = self.tree.scores(X)[:, 0].astype(int)
        return np.stack([leaf.scores(X) for leaf in self.leaves])[chosen, np.arange(len(X))]


@dataclass(frozen=True, eq=False)
class KernelMachine(Description):
    """The scores `K(X, vectors) @ weights.T + bias`.

    Attributes
    ----------
    vectors : ndarray, shape (n_vectors, n_features)
        The support vectors.
    weights : ndarray, shape (n_classes, n_vectors)
        A row for each class. A first row of zeros takes no space.
    bias : ndarray, shape (n_classes,)
        What is added to each score.
    kernel : {"rbf", "poly"}
        K is `exp(-gamma |x - v|^2)`, or `(gamma x.v + coef0)^degree`.
    gamma, coef0 : float
        The kernel's scale, and a polynomial's constant term.
    degree : int
        A polynomial's degree.
    """

    vectors: FloatArray
    weights: FloatArray
    bias: FloatArray
    kernel: Literal["rbf", "poly"]
    gamma: float
    coef0: float = 0.0
    degree: int = 3

    def similarities(self, X: FloatArray) -> FloatArray:
        """The kernel's values, rows x vectors."""
        if self.kernel == "rbf":
            return np.exp(-self.gamma * cdist(X, self.vectors, "sqeuclidean"))
        return (self.gamma * X @ self.vectors.T + self.coef0) ** self.degree

    def scores(self, X: FloatArray) -> FloatArray:
        return self.similarities(X) @ self.weights.T + self.bias


@dataclass(frozen=True, eq=False)
class Neighbours(Description):
    """Each class's share of the nearest points. Of equally near points, the first counts.

    Attributes
    ----------
    points : ndarray, shape (n_points, n_features)
        The training rows.
    labels : ndarray, shape (n_points,)
        The index of each point's class.
    classes : int
        The number of classes.
    k : int
        The number of neighbours.
    by_distance : bool
        Whether a neighbour counts by the inverse of its distance.
    metric : {"euclidean", "cityblock"}
        How distance is measured.
    """

    points: FloatArray
    labels: IntArray
    classes: int
    k: int = 1
    by_distance: bool = False
    metric: Literal["euclidean", "cityblock"] = "euclidean"

    def scores(self, X: FloatArray) -> FloatArray:
        distances = cdist(X, self.points, self.metric)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : self.k]
        weights = np.ones(nearest.shape)
        if self.by_distance:
            near = np.take_along_axis(distances, nearest, 1)
            np.divide(near[:, :1], near, out=weights, where=near > 0)
        votes = np.einsum("rk,rkc->rc", weights, np.eye(self.classes)[self.labels[nearest]])
        return votes / weights.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Network(Description):
    """A dense feed-forward network.

    Attributes
    ----------
    layers : tuple of Linear
        The layers, in order.
    activation : {"relu", "logistic", "tanh"}
        What is applied between the layers. Nothing follows the last.
    """

    layers: tuple[Linear, ...]
    activation: Literal["relu", "logistic", "tanh"]

    def activate(self, values: FloatArray) -> FloatArray:
        """The activation of each value."""
        if self.activation == "relu":
            return np.maximum(values, 0)
        return np.tanh(values) if self.activation == "tanh" else expit(values)

    def scores(self, X: FloatArray) -> FloatArray:
        values = self.layers[0].scores(X)
        for layer in self.layers[1:]:
            values = layer.scores(self.activate(values))
        return values


@dataclass(frozen=True, eq=False)
class NaiveBayes(Description):
    """Independent Gaussians. The scores are log odds against the best class.

    Attributes
    ----------
    means, variances : ndarray, shape (n_classes, n_features)
        Each class's Gaussian for each feature.
    priors : ndarray, shape (n_classes,)
        Each class's probability.
    """

    means: FloatArray
    variances: FloatArray
    priors: FloatArray

    @property
    def penalties(self) -> FloatArray:
        """Each class's negative log likelihood at its own mean, up to a constant."""
        priors = np.maximum(self.priors, np.finfo(float).tiny)
        return np.log(self.variances).sum(axis=1) / 2 - np.log(priors)

    def scores(self, X: FloatArray) -> FloatArray:
        pairs = zip(self.means, self.variances, strict=True)
        squares = np.column_stack([(X - mean) ** 2 @ (1 / variance) for mean, variance in pairs])
        costs = squares / 2 + self.penalties
        return costs.min(axis=1, keepdims=True) - costs


def against_zero(rows: FloatArray) -> FloatArray:
    """One row of a two-class model as two: zeros for the first class, itself for the second."""
    return np.concatenate([np.zeros_like(rows), rows]) if len(rows) == 1 else rows
