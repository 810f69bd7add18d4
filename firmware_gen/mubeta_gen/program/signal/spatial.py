"""Mixes channels."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import as_blocks, as_samples, require_blocks
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import FloatArray, IntArray, Port


@dataclass(frozen=True, eq=False)
class Spatial(Stage):
    """A matrix in Q15, one row for each of `names`, whose output steps are worth `unit`."""

    kind = name = "spatial"

    weights: IntArray
    names: tuple[str, ...]
    unit: float

    def __post_init__(self) -> None:
        require_blocks(self.source, "int32")
        shape = len(self.names), self.source.width
        require(self.weights.shape == shape, "A spatial filter does not match its channels.")

    @classmethod
    def from_matrix(cls, source: Port, matrix: FloatArray, names: Sequence[str]) -> Self:
        """From outputs x inputs weights on real values."""
        scaled = matrix * source.units
        step = float(np.abs(scaled).max()) / (2**15 - 1)
        return cls(source, np.round(scaled / step).astype(np.int16), tuple(names), step * 2**15)

    @property
    def output(self) -> Port:
        return Port.of("int32", self.names, self.unit, self.source.length, self.source.rate)

    def config(self) -> Struct:
        return Struct(
            "mubeta_spatial_config",
            inputs=self.source.width,
            outputs=len(self.names),
            block=self.source.length,
            weights=Table("int16", self.weights, self.names),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        sums = as_samples(rows) @ self.weights.T.astype(np.int64)
        return as_blocks(saturate(round_shift(sums, 15), 32, flags), self.output)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        read = np.flatnonzero(self.weights[kept].any(axis=0))
        weights = self.weights[np.ix_(kept, read)]
        return Spatial(
            self.source.take(read), weights, self.output.take(kept).names, self.unit
        ), read
