"""Chooses the integers that stand for a model's features."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile

import numpy as np

from mubeta_gen.conversion.quantizers import Grid, Ranks
from mubeta_gen.lower import (
    Description,
    KernelMachine,
    Mapped,
    Member,
    NaiveBayes,
    Neighbours,
    Tree,
    Vote,
)
from mubeta_gen.lower.dense import FULL_SCALE
from mubeta_gen.lower.trees import splits_of
from mubeta_gen.lower.view import View
from mubeta_gen.program import FloatArray, require

#: The grid spans at least this many times the range that was seen.
_HEADROOM = 4
#: Without examples, a feature is taken to lie within so many standard deviations.
_DEVIATIONS = 4
#: Features share a unit only if that costs none of them more than this factor in resolution.
_MOST_UNEVEN = 16
_OUTLIER_SHARES = (0, 0.002, 0.01)


def rank_trees(trees: list[Tree], width: int) -> tuple[Ranks, Description]:
    """The ranks that trees need, and the sum of the same trees as a model of those."""
    features, thresholds = splits_of(trees)
    finite = np.isfinite(thresholds)  # an infinite one only sets missing values apart
    cuts = tuple(np.unique(thresholds[finite & (features == i)]) for i in range(width))
    require(
        max(map(len, cuts)) < FULL_SCALE,
        "A feature has more thresholds than 16 bits can count. Use fewer or shallower trees.",
    )
    members = []
    for tree in trees:
        ranks = np.zeros(len(tree.left))
        for node in np.flatnonzero(tree.left >= 0):
            ranks[node] = np.searchsorted(cuts[tree.feature[node]], tree.threshold[node])
        members.append(Member(replace(tree, threshold=ranks, values=tree.values * len(trees))))
    return Ranks(cuts), Vote(tuple(members), trees[0].values.shape[1])


def candidate_grids(model: Description, X: FloatArray | None, width: int) -> Iterator[Grid]:
    """A grid with room for all of X, then finer ones that give up on more and more outliers.

    Without X there is one, for what the model remembers.
    """
    view, inner = _leading_selections(model, width)
    if X is None:
        yield _grid(view, inner, _examples(inner, view))
        return
    for share in _OUTLIER_SHARES:
        yield _grid(view, inner, np.quantile(X, [share, 1 - share], axis=0))


def _grid(view: View, inner: Description, rows: FloatArray) -> Grid:
    low, high = rows.min(axis=0), rows.max(axis=0)
    middles, spans = low / 2 + high / 2, high / 2 - low / 2
    units = _unit_for(np.where(spans > 0, spans, np.where(middles != 0, np.abs(middles), 1)))
    # Zeros lie on the grid, so that whole numbers do too.
    grid = Grid(np.where(spans > 0, np.rint(middles / units) * units, middles), units)
    kinds = [part for part in _parts(inner) if isinstance(part, KernelMachine | Neighbours)]
    if not kinds:
        return grid

    # One unit for all of the model's features saves a projection, and lets members share points.
    inputs, gains = view.matrix.indices, view.matrix.data
    polynomial = any(getattr(part, "kernel", None) == "poly" for part in kinds)
    zeros = (
        -view.offset / gains if polynomial else grid.zeros[inputs]
    )  # a dot product has an origin
    widest = (np.maximum(high[inputs] - zeros, zeros - low[inputs]) * gains).max() or 1.0
    if ((spans[inputs] > 0) & (spans[inputs] * gains * _MOST_UNEVEN < widest)).any():
        return grid
    grid.units[inputs] = units = _unit_for(widest) / gains
    grid.zeros[inputs] = zeros if polynomial else np.rint(zeros / units) * units
    return grid


def _unit_for(span: FloatArray | float) -> FloatArray:
    return 2.0 ** np.ceil(np.log2(span * _HEADROOM / FULL_SCALE))


def _leading_selections(model: Description, width: int) -> tuple[View, Description]:
    """What the scalers and selectors that come first do, and the model that follows them."""
    view = View.scaled(np.ones(width))
    while (
        isinstance(model, Mapped) and (further := view.then(model.matrix, model.offset)).selection()
    ):
        view, model = further, model.model
    return view, model


def _parts(model: Description) -> Iterator[Description]:
    yield model
    inner = [member.model for member in model.members] if isinstance(model, Vote) else []
    for part in [model.model] if hasattr(model, "model") else inner:
        yield from _parts(part)


def _examples(model: Description, view: View) -> FloatArray:
    """Rows that span the inputs, from what a model of the view's features remembers."""
    inputs, gains = view.matrix.indices, view.matrix.data
    features = _remembered(model)
    if features is None:
        require(
            (gains != 1).any(),
            "This model does not record how large its features are. "
            "Pass typical rows, such as the training data: convert(model, X).",
        )
        features = np.outer([-_DEVIATIONS, _DEVIATIONS], np.ones(view.features))
    rows = np.zeros((len(features), view.inputs))
    rows[:, inputs] = (features - view.offset) / gains
    return rows


def _remembered(model: Description) -> FloatArray | None:
    for part in takewhile(lambda part: not isinstance(part, Mapped), _parts(model)):
        if isinstance(part, Neighbours):
            return part.points
        if isinstance(part, KernelMachine):
            return part.vectors
        if isinstance(part, NaiveBayes):
            spread = _DEVIATIONS * np.sqrt(part.variances)
            return np.vstack([part.means - spread, part.means + spread])
    return None
