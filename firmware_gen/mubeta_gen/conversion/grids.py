"""Chooses the integers that stand for a model's features."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mubeta_gen.conversion.examples import leading_selections, parts
from mubeta_gen.conversion.quantizers import Grid
from mubeta_gen.lower import Description, KernelMachine, Mapped, Neighbours, Vote
from mubeta_gen.lower.dense import FULL_SCALE
from mubeta_gen.lower.view import View
from mubeta_gen.program import FloatArray

#: The grid spans at least this many times the range that was seen.
_HEADROOM = 4
#: Features share a unit only if that costs none of them more than this factor in resolution.
_MOST_UNEVEN = 16
#: A value is an outlier if it is so many times further from the median than the nearest quarter of
#: the values are. For a Gaussian, the last is 20 standard deviations.
_FENCES = (np.inf, 4096, 512, 64)


def candidate_grids(model: Description, rows: FloatArray) -> Iterator[tuple[Grid, Description]]:
    """A grid with room for all the rows, then finer ones that clip more and more outliers.

    Each comes with the model to lower for it.
    """
    view, inner = leading_selections(model, rows.shape[1])
    rows = rows.astype(float)
    distances = np.abs(rows - np.quantile(rows, 0.5, axis=0, method="lower"))
    spreads = np.array([np.quantile(d[d > 0], 0.25) if d.any() else 1 for d in distances.T])
    before = None
    for fence in _FENCES:
        inside = np.where(distances <= fence * spreads, rows, np.nan)
        grid = _grid(view, inner, np.nanmin(inside, axis=0), np.nanmax(inside, axis=0))
        if before is None or not np.array_equal(grid.units, before.units):
            yield grid, _within_reach(model, View.scaled(grid.units, grid.zeros))
        before = grid


def _grid(view: View, inner: Description, low: FloatArray, high: FloatArray) -> Grid:
    middles, spans = low / 2 + high / 2, high / 2 - low / 2
    units = _unit_for(np.where(spans > 0, spans, np.where(middles != 0, np.abs(middles), 1)))
    # Zeros lie on the grid, so that whole numbers do too.
    grid = Grid(np.where(spans > 0, np.rint(middles / units) * units, middles), units)
    kinds = [part for part in parts(inner) if isinstance(part, KernelMachine | Neighbours)]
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


def _within_reach(model: Description, view: View) -> Description:
    """The model with its outlying training points moved to the edge of what the grid can reach.

    Left where they are, they would force a unit that is too coarse for all the other points.
    """
    if isinstance(model, Vote):
        members = (replace(m, model=_within_reach(m.model, view)) for m in model.members)
        return replace(model, members=tuple(members))
    if isinstance(model, Mapped):
        view = view.then(model.matrix, model.offset)
    if hasattr(model, "model"):
        return replace(model, model=_within_reach(model.model, view))  # type: ignore[type-var]
    reach = abs(view.matrix).sum(axis=0) * (FULL_SCALE - 2)
    low, high = view.offset - reach, view.offset + reach
    if isinstance(model, Neighbours):
        return replace(model, points=model.points.clip(low, high))
    return _move_vectors(model, low, high) if isinstance(model, KernelMachine) else model


@np.errstate(under="ignore")
def _move_vectors(model: KernelMachine, low: FloatArray, high: FloatArray) -> KernelMachine:
    """A support vector's weight makes up for its move, wherever a weight can."""
    vectors = model.vectors
    if model.kernel == "rbf":  # exactly at the grid's centre
        moved, centre = vectors.clip(low, high), (low + high) / 2
        nearer = ((vectors - centre) ** 2 - (moved - centre) ** 2).sum(axis=1)
        gains = np.exp(-model.gamma * nearer)
        return replace(model, vectors=moved, weights=model.weights * gains * (gains > 1e-30))
    room = np.minimum(-low, high)
    if model.coef0 != 0 or (room <= 0).any():
        return model
    excess = np.maximum((np.abs(vectors) / room).max(axis=1), 1)
    weights = model.weights * excess**model.degree
    return replace(model, vectors=vectors / excess[:, None], weights=weights)
