"""Training points, as support vectors or neighbours."""

from abc import ABC
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.classifiers.base import (
    MOST_ITEMS,
    Primitive,
    fits,
    index_table,
    renumbered,
    within,
)
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.record import Record, require
from mubeta_gen.program.stream import IntArray


@dataclass(frozen=True, eq=False)
class Points(Record):
    """Some rows and features of a table that has a column for each input.

    Models with equal tables share one copy, in a file and on a device.
    """

    kind = "points"

    table: IntArray
    rows: IntArray
    features: IntArray

    def __post_init__(self) -> None:
        require(
            max(len(self.table), len(self.rows), len(self.features)) <= MOST_ITEMS,
            f"A model keeps at most {MOST_ITEMS:,} training points. Train it on fewer.",
        )
        require(
            (self.table.ndim, self.rows.ndim, self.features.ndim) == (2, 1, 1)
            and len(self.rows) * len(self.features) > 0
            and fits(self.table, 16)
            and within(self.rows, 0, len(self.table) - 1)
            and within(self.features, 0, self.table.shape[1] - 1),
            "A model's training points do not fit their table.",
        )

    def __len__(self) -> int:
        return len(self.rows)

    @property
    def values(self) -> IntArray:
        return self.table[np.ix_(self.rows, self.features)]

    def config(self) -> Struct:
        return Struct(
            "mubeta_points",
            table=Table("int16", self.table),
            rows=index_table(self.rows, len(self)),
            features=index_table(self.features, self.table.shape[1]),
            width=self.table.shape[1],
            count=len(self),
            feature_count=len(self.features),
        )

    # Doubles are faster than integers here, and as exact: every sum stays below 2**48.

    def dots(self, rows: IntArray) -> IntArray:
        return (rows[:, self.features].astype(float) @ self.values.T).astype(np.int64)

    def distances(self, rows: IntArray, manhattan: bool = False) -> IntArray:
        """Squared, unless Manhattan."""
        from scipy.spatial.distance import cdist  # slow to import, and loading a model needs none

        metric = "cityblock" if manhattan else "sqeuclidean"
        return cdist(rows[:, self.features], self.values, metric).astype(np.int64)


@dataclass(frozen=True, eq=False)
class PointReader(Primitive, ABC):
    """A primitive that compares its input with training points."""

    points: Points

    def check(self, *conditions: object) -> None:
        super().check(self.points.table.shape[1] == self.inputs, *conditions)

    def reads(self) -> IntArray:
        return np.unique(self.points.features)

    def reading(self, kept: IntArray) -> Self:
        old = self.points
        points = Points(old.table[:, kept], old.rows, renumbered(old.features, kept))
        return replace(self, inputs=len(kept), points=points)
