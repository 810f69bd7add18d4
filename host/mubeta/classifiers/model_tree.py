"""The logistic model tree (Landwehr, Hall and Frank, Machine Learning 59, 2005)."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.utils import check_random_state

from mubeta.classifiers.base import COUNT, FOLDS, Classifier, Indices, Seed, deal_folds
from mubeta.classifiers.gain_ratio import best_split
from mubeta.classifiers.logit_boost import boosted, choose_steps, mistakes
from mubeta.classifiers.tree import LEAF, Split, Tree
from mubeta_gen import lower
from mubeta_gen.program import FloatArray

_FOLDS = 5
_FEWEST_TO_REFINE = 5  # a node with fewer rows keeps its parent's model


class LogisticModelTree(Classifier):
    """A tree with a logistic model in each leaf (Landwehr, Hall and Frank, 2005).

    It splits as C4.5 does, and prunes by CART's cost-complexity method.

    Parameters
    ----------
    steps : int, optional
        The steps of LogitBoost by which a node refines its parent's model. By default the number is
        cross-validated once, at the root.
    min_samples_split : int
        The fewest rows that a node needs to be split.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    models_ : ndarray, shape (n_nodes, n_features + 1, n_classes)
        Each node's weights, with the intercepts last.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "steps": [COUNT, None],
        "min_samples_split": [FOLDS],
        "random_state": ["random_state"],
    }

    def __init__(
        self, steps: int | None = None, min_samples_split: int = 15, random_state: Seed = None
    ) -> None:
        self.steps = steps
        self.min_samples_split = min_samples_split
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        table, targets = _with_ones(table), self._one_hot(labels)
        folds = deal_folds(labels, _FOLDS, check_random_state(self.random_state))
        self.steps_ = self.steps or (choose_steps(table, targets, folds) if folds.any() else 1)
        grown = self._grow(table, targets)
        grown.tree.prune(grown.errors + self._choose_price(grown, table, targets, folds))
        self.tree_, kept = grown.tree.compact()
        self.models_ = grown.models[kept]
        return self

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """Each row's class probabilities, of shape (n_rows, n_classes)."""
        rows = self._check_rows(X)
        return softmax(self.describe().scores(rows), axis=1)

    def describe(self) -> lower.Description:
        """Describe the fitted model for `mubeta_gen.lower`, which turns it into integers."""
        is_leaf = self.tree_.left == LEAF
        # Log odds against the first class, whose weights then need not be stored.
        models = (self.models_ - self.models_[..., :1])[is_leaf]
        leaves = tuple(lower.Linear(model[:-1].T, model[-1]) for model in models)
        if len(leaves) == 1:
            return leaves[0]
        return lower.ModelTree(self.tree_.describe(np.cumsum(is_leaf)[:, None] - 1.0), leaves)

    def _grow(self, X: FloatArray, targets: FloatArray) -> "_Grown":
        models: list[FloatArray] = []
        errors: list[int] = []

        def refine_and_split(rows: Indices, parent: int) -> Split | None:
            table, wanted = X[rows], targets[rows]
            model = models[parent] if models else np.zeros((X.shape[1], targets.shape[1]))
            if len(rows) >= _FEWEST_TO_REFINE or not models:
                model = boosted(table, wanted, model, self.steps_)
            models.append(model)
            errors.append(mistakes(table, wanted, model))
            # Pruning would remove whatever grew below a node without errors.
            if len(rows) < self.min_samples_split or not errors[-1]:
                return None
            return best_split(table[:, :-1], wanted, min_leaf=2)

        tree = Tree.grow(X, refine_and_split)
        return _Grown(tree, np.array(models), np.array(errors))

    def _choose_price(
        self, grown: "_Grown", X: FloatArray, targets: FloatArray, folds: Indices
    ) -> float:
        """The price of a leaf, in errors, that prunes best in cross-validation."""
        prices = grown.prices()
        if len(prices) == 1:
            return prices[0]
        errors = np.zeros(len(prices))
        for held in (folds == fold for fold in np.unique(folds)):
            trial = self._grow(X[~held], targets[~held])
            errors += trial.errors_when_pruned(X[held], targets[held], prices * np.mean(~held))
        return prices[errors == errors.min()].max()


@dataclass
class _Grown:
    tree: Tree
    models: FloatArray
    errors: FloatArray

    def prices(self) -> FloatArray:
        """One price of a leaf for each subtree of the weakest-link sequence, largest tree first."""
        tree, limits = self.tree, [0.0]
        while True:
            ends = tree.best_as_leaf(self.errors + limits[-1])
            if ends[0]:
                return np.append(np.sqrt(np.multiply(limits[:-1], limits[1:])), self.errors[0])
            errors = tree.sum_over_leaves(self.errors, ends)[~ends]
            leaves = tree.sum_over_leaves(np.ones(len(tree)), ends)[~ends]
            limits.append(np.min((self.errors[~ends] - errors) / (leaves - 1)))

    def errors_when_pruned(
        self, X: FloatArray, targets: FloatArray, prices: FloatArray
    ) -> FloatArray:
        """The errors on other rows, at each price of a leaf."""
        errors = np.zeros((len(self.tree), len(prices)))
        for node, rows in self.tree.visit(X):
            errors[node] = mistakes(X[rows], targets[rows], self.models[node])
        ends = self.tree.best_as_leaf(self.errors[:, None] + prices)
        return self.tree.sum_over_leaves(errors, ends)[0]


def _with_ones(X: FloatArray) -> FloatArray:
    return np.column_stack([X, np.ones(len(X))])
