"""Lowers trees, votes of trees, and trees with linear leaves."""

from dataclasses import replace
from itertools import compress

import numpy as np

from mubeta_gen.lower.compositions import Mapped, Vote
from mubeta_gen.lower.dense import FULL_SCALE, finest_unit, linear_map, project, reach, reach_of
from mubeta_gen.lower.models import Description, ModelTree, Tree, TreeSum
from mubeta_gen.lower.thresholds import before_scaler
from mubeta_gen.lower.view import Lowered, View
from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.classifiers import Ballot, Forest, MapTree, Primitive, WeightedVote

#: Divisible by 1 to 16, so the shares of small leaves are exact, and so are their ties.
_DENOMINATOR = 720720


def as_trees(model: Description, dtype: type[np.floating] | None = None) -> list[Tree] | None:
    """Trees on the model's own features whose values add up to its scores, if there are such.

    Given the `dtype` of the rows, thresholds follow the rounding of the scalers before them.
    """
    if isinstance(model, Tree):
        return [model]
    if isinstance(model, TreeSum):
        return list(model.trees)
    if isinstance(model, Mapped):
        return _mapped_trees(model, dtype)
    if not isinstance(model, Vote):
        return None
    trees = []
    for member in model.members:
        own = as_trees(member.model, dtype)
        if own is None or (member.hard and len(own) > 1):
            return None
        share = member.weight / model.total_weight
        trees += [replace(t, values=member.ballot(t.values, model.classes) * share) for t in own]
    return trees


def _mapped_trees(model: Mapped, dtype: type[np.floating] | None) -> list[Tree] | None:
    view = View.of_map(model)
    selection = view.selection()
    trees = as_trees(model.model, dtype) if selection else None
    if selection is None or trees is None:
        return None
    inputs, units = selection
    features, thresholds = splits_of(trees)
    if dtype and model.transform:
        thresholds = before_scaler(model.transform, view.inputs, features, thresholds, dtype)
    else:
        thresholds = (thresholds - view.offset[features]) / units[features]
    return with_splits(trees, inputs[features], thresholds)


def _features(tree: Tree) -> IntArray:
    """Each node's feature, with a valid stand-in at the leaves."""
    return np.where(tree.left >= 0, tree.feature, 0)


def splits_of(trees: list[Tree]) -> tuple[IntArray, FloatArray]:
    """The feature and the threshold of every split."""
    features = np.concatenate([tree.feature[tree.left >= 0] for tree in trees])
    return features, np.concatenate([tree.threshold[tree.left >= 0] for tree in trees])


def with_splits(trees: list[Tree], features: IntArray, thresholds: FloatArray) -> list[Tree]:
    """The same trees with other tests, in the order of `splits_of`."""
    changed, start = [], 0
    for tree in trees:
        nodes = np.flatnonzero(tree.left >= 0)
        feature, threshold = np.zeros(len(tree.left), int), np.zeros(len(tree.left))
        own = slice(start, start := start + len(nodes))
        feature[nodes], threshold[nodes] = features[own], thresholds[own]
        changed.append(replace(tree, feature=feature, threshold=threshold))
    return changed


def lower_trees(trees: list[Tree], view: View) -> Lowered:
    if view.selection() is None:
        return _lower_projected(trees, view)
    leaves = np.concatenate([tree.values[tree.left < 0] for tree in trees])
    peak = float(np.abs(leaves).max()) or 1.0
    one_vote_each = np.isin(leaves, (0, peak)).all() and (leaves.sum(axis=1) == peak).all()
    if one_vote_each:
        return Lowered(_forest(trees, view, peak), peak, len(trees))
    # Shares are whole numbers of 1 / (trees x _DENOMINATOR), times whatever power of two fits.
    unit = 1 / (len(trees) * _DENOMINATOR)
    unit *= 2.0 ** np.ceil(np.log2(1.001 * len(trees) * peak / unit / 2**31))
    forest = _forest_a_class(trees, view, unit) or _forest(trees, view, unit)
    return Lowered(forest, float(unit), round(len(trees) * peak / unit))


def _forest_a_class(trees: list[Tree], view: View, unit: float) -> Primitive | None:
    """If each tree scores one of many classes, as in boosting, a leaf need hold only one value."""
    classes = trees[0].values.shape[1]
    scored = np.array([tree.values[tree.left < 0].any(axis=0) for tree in trees])
    if classes <= 2 or scored.sum(axis=1).max() != 1:
        return None
    ballots = []
    for label in np.flatnonzero(scored.any(axis=0)):
        own = [replace(t, values=t.values[:, [label]]) for t in compress(trees, scored[:, label])]
        ballots.append(Ballot(_forest(own, view, unit), np.array([label]), gain=1, shift=0))
    return WeightedVote(view.inputs, tuple(ballots), classes)


def _lower_projected(trees: list[Tree], view: View) -> Lowered:
    """Computes only the features that are tested, and only as far out as their thresholds."""
    features, thresholds = splits_of(trees)
    used = np.unique(features) if len(features) else np.arange(1)
    limits = np.zeros(view.features)
    np.maximum.at(limits, features, np.abs(thresholds))
    view = view.take(used)
    projection, view = project(view, np.minimum(limits[used], reach_of(view)), quiet=True)
    trees = [replace(tree, feature=np.searchsorted(used, _features(tree))) for tree in trees]
    return lower_trees(trees, view).after(projection)


def lower_model_tree(model: ModelTree, view: View) -> Lowered:
    if view.selection() is None:
        projection, view = project(view, reach_of(view))
        return lower_model_tree(model, view).after(projection)
    leaves = [view.fold(leaf) for leaf in model.leaves]
    unit = max(finest_unit(leaf, reach(leaf).max()) for leaf in leaves)
    maps = tuple(linear_map(leaf, unit) for leaf in leaves)
    return Lowered(MapTree(view.inputs, _forest([model.tree], view, 1.0), maps), unit)


def _forest(trees: list[Tree], view: View, unit: float) -> Forest:
    """For a view that is a selection. Leaves are in steps of `unit`."""
    values = np.concatenate([tree.values[tree.left < 0] for tree in trees])
    steps = np.rint(values / unit).astype(np.int32)
    leaves, numbers = np.unique(steps, axis=0, return_inverse=True)
    if (leaves >= 0).all() and (leaves.sum(axis=1) == 1).all():
        leaves, numbers = np.eye(steps.shape[1], dtype=np.int32), steps.argmax(axis=1)

    roots, splits, first_leaf = [], list[list[int]](), 0
    for tree in trees:
        leaf_numbers = numbers.ravel()[first_leaf + np.cumsum(tree.left < 0) - 1]
        first_leaf += int((tree.left < 0).sum())
        roots.append(len(splits))
        _append_splits(splits, tree, *_integer_tests(tree, view), leaf_numbers)
    table = np.array(splits, np.int32)
    features, thresholds = table[:, 0].astype(np.uint16), table[:, 1].astype(np.int16)
    return Forest(view.inputs, np.array(roots), features, thresholds, table[:, 2:], leaves)


def _integer_tests(tree: Tree, view: View) -> tuple[IntArray, IntArray]:
    """Each node's input, and the largest integer whose real value goes left."""
    view = view.take(_features(tree))
    inputs, units = view.matrix.indices, view.matrix.data
    thresholds = np.where(tree.left >= 0, tree.threshold, 0.0)
    steps = np.floor(((thresholds - view.offset) / units).clip(-2 * FULL_SCALE, 2 * FULL_SCALE))
    # The division may have rounded across a whole number.
    steps += (steps + 1) * units + view.offset <= thresholds
    steps -= steps * units + view.offset > thresholds
    return inputs, steps.astype(np.int64)


def _append_splits(
    splits: list[list[int]], tree: Tree, inputs: IntArray, thresholds: IntArray, leaves: IntArray
) -> None:
    """Adds [input, threshold, left, right] for each split that divides the int16 values.

    A split comes right before its left branch, which keeps the distinct jumps few.
    """
    root = len(splits)
    pending: list[tuple[int, list[int], int]] = [(0, entry := [0], 0)]
    while pending:
        node, parent, side = pending.pop()
        if tree.left[node] < 0:
            parent[side] = ~leaves[node]
        elif not -FULL_SCALE <= thresholds[node] < FULL_SCALE - 1:
            pending.append(
                ((tree.left if thresholds[node] > 0 else tree.right)[node], parent, side)
            )
        else:
            parent[side] = len(splits)
            splits.append(split := [inputs[node], thresholds[node], 0, 0])
            pending += [(tree.right[node], split, 3), (tree.left[node], split, 2)]
    if len(splits) == root:  # the kernel starts every tree at a split
        splits.append([0, 0, entry[0], entry[0]])
