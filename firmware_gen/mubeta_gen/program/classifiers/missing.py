"""Lets each split of a tree send a missing value its own way."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.classifiers.base import Primitive, within
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.stream import IntArray

#: The input that stands for NaN.
MISSING = -32768


@dataclass(frozen=True, eq=False)
class MissingValues(Primitive):
    """The row, then a copy of some `features` in which a missing value is highest, not lowest."""

    kind = "missing"

    features: IntArray

    def __post_init__(self) -> None:
        self.check(self.features.ndim == 1, within(self.features, 0, self.inputs - 1))

    @property
    def outputs(self) -> int:
        return self.inputs + len(self.features)

    @property
    def output_dtype(self) -> str:
        return "int16"

    def config(self) -> Struct:
        return Struct(
            "mubeta_missing_config",
            inputs=self.inputs,
            copies=len(self.features),
            features=Table("uint16", self.features),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        copies = rows[:, self.features]
        return np.hstack([rows, np.where(copies == MISSING, 32767, copies)])
