"""Describes fitted trees, forests and gradient boosting, from scikit-learn and LightGBM."""

from dataclasses import replace
from typing import Any

import numpy as np

from mubeta_gen.errors import InputError
from mubeta_gen.lower import syntax
from mubeta_gen.lower.compositions import Member, Vote
from mubeta_gen.lower.interpreter import interpret_tree
from mubeta_gen.lower.models import Tree, TreeSum
from mubeta_gen.lower.thresholds import before_float32_cast
from mubeta_gen.program import FloatArray, IntArray, require

_NO_CATEGORIES = "Categorical splits cannot be converted. One-hot encode those features instead."


def describe_tree(model: Any) -> Tree:
    tree, nodes = interpret_tree(syntax.tree_syntax(model)), model.tree_
    children = nodes.children_left, nodes.children_right
    learnt = _met_missing(*children, nodes.n_node_samples, nodes.missing_go_to_left)
    return replace(
        tree,
        threshold=before_float32_cast(tree.threshold),
        fitted_with_missing=learnt or bool(np.isinf(tree.threshold).any()),
    )


def describe_forest(model: Any) -> Vote:
    members = tuple(Member(describe_tree(tree)) for tree in model.estimators_)
    return Vote(members, len(model.classes_))


def describe_gradient_boosting(model: Any) -> TreeSum:
    require(
        model.init in (None, "zero"),
        "Gradient boosting that starts from another estimator cannot be converted. "
        "Fit it with init=None.",
    )
    trees = [describe_tree(tree) for tree in model.estimators_.ravel()]
    start = model._raw_predict_init(np.zeros((1, model.n_features_in_), np.float32))
    # Its trees have a rule for NaN, but the model refuses it.
    trees = [replace(tree, missing_left=None) for tree in trees]
    return _boosted(trees, start.ravel(), model.learning_rate)


def describe_histogram_boosting(model: Any) -> TreeSum:
    require(model.is_categorical_ is None, _NO_CATEGORIES)
    trees = [_histogram_tree(tree.nodes) for trees in model._predictors for tree in trees]
    return _boosted(trees, model._baseline_prediction.ravel(), 1.0)


def _histogram_tree(nodes: np.ndarray) -> Tree:
    left = np.where(nodes["is_leaf"], -1, nodes["left"].astype(int))
    right, thresholds = nodes["right"].astype(int), nodes["num_threshold"].astype(float)
    missing_left = nodes["missing_go_to_left"].astype(bool)
    learnt = _met_missing(left, right, nodes["count"], missing_left) or np.isinf(thresholds).any()
    features, values = nodes["feature_idx"].astype(int), nodes["value"][:, None]
    return Tree(features, thresholds, left, right, values, missing_left, bool(learnt))


def _met_missing(left: IntArray, right: IntArray, rows: IntArray, missing_left: Any) -> bool:
    """A split that met no missing value sends one to its larger branch, so look for any other."""
    splits = left >= 0
    return bool(((rows[left[splits]] > rows[right[splits]]) != missing_left[splits]).any())


def is_lightgbm(model: Any) -> bool:
    """By name, since LightGBM need not be installed."""
    return any(kind.__name__ == "LGBMClassifier" for kind in type(model).__mro__)


def describe_lightgbm(model: Any) -> TreeSum:
    require(not callable(model.objective_), "LightGBM with a custom objective predicts no classes.")
    text = model.booster_.model_to_string()
    require("\nis_linear=1" not in text, "LightGBM's linear trees cannot be converted.")
    require("\ncat_threshold=" not in text, _NO_CATEGORIES)
    try:
        trees = [interpret_tree(tree) for tree in syntax.lightgbm_syntax(model)]
    except ValueError:
        raise InputError(
            "LightGBM with zero_as_missing=True cannot be converted. Mark missing values as NaN."
        ) from None
    # Bits 2 and 3 of a split's decision type say what it takes for a missing value.
    lines = [line.partition("=") for line in text.splitlines()]
    kinds = [int(kind) for key, _, own in lines if key == "decision_type" for kind in own.split()]
    learnt = any(kind >> 2 for kind in kinds)
    outputs = model.booster_.num_model_per_iteration()
    rate = outputs / len(trees) if "\naverage_output\n" in text else 1.0
    trees = [replace(tree, fitted_with_missing=learnt) for tree in trees]
    return _boosted(trees, np.zeros(outputs), rate)


def _boosted(trees: list[Tree], start: FloatArray, rate: float) -> TreeSum:
    """Each round has a tree for each value in `start`. A single one scores the second class."""
    columns = np.eye(max(len(start), 2))[-len(start) :]
    placed = []
    for index, tree in enumerate(trees):
        values = rate * tree.values + (start[index] if index < len(start) else 0)
        placed.append(replace(tree, values=values * columns[index % len(start)]))
    return TreeSum(tuple(placed))
