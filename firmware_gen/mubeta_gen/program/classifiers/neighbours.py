"""The k nearest neighbours."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.classifiers.base import within
from mubeta_gen.program.classifiers.points import PointReader
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import exp2_negative, log2
from mubeta_gen.program.stream import IntArray

SHARE_BITS = 24


@dataclass(frozen=True, eq=False)
class NearestPoints(PointReader):
    """The formats and the rule for ties are in neighbours.h."""

    kind = "neighbours"

    labels: IntArray
    classes: int
    k: int = 1
    manhattan: bool = False
    by_distance: bool = False

    def __post_init__(self) -> None:
        self.check(
            self.labels.shape == (len(self.points),) and within(self.labels, 0, self.classes - 1),
            within(self.k, 1, len(self.points)),
        )

    @property
    def outputs(self) -> int:
        return self.classes

    @property
    def scratch_bytes(self) -> int:
        return 10 * self.k

    def config(self) -> Struct:
        return Struct(
            "mubeta_neighbours_config",
            points=self.points.config(),
            labels=Table("uint16", self.labels),
            classes=self.classes,
            k=self.k,
            manhattan=int(self.manhattan),
            by_distance=int(self.by_distance),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        distances = self.points.distances(rows, self.manhattan)
        nearest = np.argsort(distances, axis=1, kind="stable")[:, : self.k]
        votes = self.labels[nearest][:, :, None] == np.arange(self.classes)
        if not self.by_distance:
            return votes.sum(axis=1)
        near = np.take_along_axis(distances, nearest, 1)
        octaves = (log2(near) - log2(near[:, :1])) // (1 if self.manhattan else 2)
        weights = np.where((near[:, :1] == 0) & (near > 0), 0, exp2_negative(octaves) // 2)
        sums = (votes * weights[:, :, None]).sum(axis=1)
        return (sums << SHARE_BITS) // weights.sum(axis=1, keepdims=True)
