"""Brings features of any size to 16 bits."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.front_end import require_row
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import FloatArray, IntArray, Port

STEPS_PER_DEVIATION = 1024


@dataclass(frozen=True, eq=False)
class Scale(Stage):
    """Writes z-scores: (input - offset) * gain / 2**shift."""

    kind = name = "scale"

    offsets: IntArray
    gains: IntArray
    shifts: IntArray

    def __post_init__(self) -> None:
        require_row(self.source, "int32")
        shapes = {table.shape for table in (self.offsets, self.gains, self.shifts)}
        in_range = ((self.shifts >= 0) & (self.shifts <= 48)).all()
        require(shapes == {self.source.shape} and in_range, "A feature's scale is out of range.")

    @classmethod
    def standardising(cls, source: Port, rows: IntArray) -> Self:
        """The stage that gives these rows zero mean and unit variance, and constant ones zero."""
        deviations = rows.std(axis=0)
        factors = np.where(deviations > 0, STEPS_PER_DEVIATION / np.maximum(deviations, 1), 0)
        mantissas, exponents = np.frexp(factors)
        return cls(
            source,
            np.round(rows.mean(axis=0)).astype(np.int32),
            np.floor(mantissas * 2**15).astype(np.int16),
            (15 - exponents).astype(np.uint8),
        )

    def real(self, features: FloatArray) -> FloatArray:
        """The same map on real values, with no rounding."""
        scores = (features / self.source.units - self.offsets) * self.gains / 2.0**self.shifts
        return np.clip(scores, -(2**15), 2**15 - 1) / STEPS_PER_DEVIATION

    @property
    def output(self) -> Port:
        return Port.of("int16", self.source.names, 1 / STEPS_PER_DEVIATION, rate=self.source.rate)

    def config(self) -> Struct:
        return Struct(
            "mubeta_scale_config",
            features=self.source.width,
            offsets=Table("int32", self.offsets, self.source.names),
            gains=Table("int16", self.gains),
            shifts=Table("uint8", self.shifts),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        products = (rows - self.offsets) * self.gains
        return saturate(round_shift(products, self.shifts.astype(np.int64)), 16, flags)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        tables = (table[kept] for table in (self.offsets, self.gains, self.shifts))
        return Scale(self.source.take(kept), *tables), kept
