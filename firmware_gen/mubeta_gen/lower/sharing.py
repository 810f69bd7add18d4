"""Gives an ensemble's members one table of training points."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mubeta_gen.program import IntArray
from mubeta_gen.program.classifiers import PointReader, Points, Primitive, Series, WeightedVote


def share_points(primitive: Primitive) -> Primitive:
    """The same classifier, in which all that compare its input with points use one table."""
    table = _SharedTable(primitive.inputs)
    rows: dict[Points, IntArray] = {}

    def collect(points: Points) -> Points:
        rows[points] = table.add(points)
        return points

    _with_points(primitive, collect)
    return _with_points(
        primitive, lambda points: Points(table.values, rows[points], points.features)
    )


def _with_points(part: Primitive, change: Callable[[Points], Points]) -> Primitive:
    if isinstance(part, PointReader):
        return replace(part, points=change(part.points))
    if isinstance(part, Series):
        return Series.of(_with_points(part.steps[0], change), *part.steps[1:])
    if isinstance(part, WeightedVote):
        ballots = (replace(b, member=_with_points(b.member, change)) for b in part.ballots)
        return replace(part, ballots=tuple(ballots))
    return part


class _SharedTable:
    """Members see different rows and columns of the training data, and do not say which rows. So a
    point joins the row that it matches in most columns, of those that it contradicts in none."""

    def __init__(self, width: int) -> None:
        self.values = np.zeros((0, width), np.int16)
        self._known = np.zeros((0, width), bool)

    def add(self, points: Points) -> IntArray:
        """The row of each point."""
        columns = np.unique(points.features)
        given = points.table[np.ix_(points.rows, columns)]
        distinct, first, copies = np.unique(given, axis=0, return_index=True, return_inverse=True)
        rows = self._matches(distinct, columns)
        new = np.flatnonzero(rows < 0)
        rows[new[np.argsort(first[new])]] = len(self.values) + np.arange(len(new))
        self.values = np.pad(self.values, ((0, len(new)), (0, 0)))
        self._known = np.pad(self._known, ((0, len(new)), (0, 0)))
        self.values[np.ix_(rows, columns)] = distinct
        self._known[np.ix_(rows, columns)] = True
        return rows[copies.ravel()]

    def _matches(self, points: IntArray, columns: IntArray) -> IntArray:
        """A different row for each point, or -1."""
        rows = np.full(len(points), -1)
        known, values = self._known[:, columns].astype(float), self.values[:, columns].astype(float)
        # Squared distances over the known columns, exact in doubles. Unknown values are zero.
        distances = (
            points.astype(float) ** 2 @ known.T - points @ (2 * values.T) + (values**2).sum(axis=1)
        )
        overlap = known.sum(axis=1)
        point, row = np.nonzero((distances == 0) & (overlap > 0))
        taken = set()
        for pair in np.argsort(-overlap[row], kind="stable"):
            if rows[point[pair]] < 0 and row[pair] not in taken:
                rows[point[pair]] = row[pair]
                taken.add(row[pair])
        return rows
