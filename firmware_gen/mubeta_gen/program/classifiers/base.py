"""What every classifier primitive provides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.program.descriptor import Table
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import KernelCall
from mubeta_gen.program.stream import IntArray

#: The kernels count features, points and outputs in 16 bits.
MOST_ITEMS = 65535


@dataclass(frozen=True, eq=False)
class Primitive(KernelCall, ABC):
    """A kernel without state, from a row of `inputs` values to a row of `outputs` values.

    Unlike a stage it carries no names, so an ensemble of hundreds stays small in a file.
    """

    inputs: int

    input_dtype: ClassVar[str] = "int16"

    @property
    @abstractmethod
    def outputs(self) -> int: ...

    @property
    def output_dtype(self) -> str:
        return "int32"

    @abstractmethod
    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        """As `Stage.reference`."""

    def reads(self) -> IntArray:
        """The inputs on which the output depends, ascending."""
        return np.arange(self.inputs)

    def reading(self, kept: IntArray) -> Self:
        """The same on a row of only the `kept` inputs, which ascend and include all it reads."""
        return self

    def unrolled(self, symbol: str, features: Sequence[str]) -> str | None:
        """As `Stage.unrolled`, given the names of the inputs."""
        return None

    def check(self, *conditions: object) -> None:
        """Refuse what the kernel could not run safely."""
        require(
            0 < self.inputs <= MOST_ITEMS and 0 < self.outputs <= MOST_ITEMS,
            f"A classifier's part reads and writes 1 to {MOST_ITEMS:,} values.",
        )
        require(all(conditions), f"The parameters of the classifier's {self.kind} do not fit it.")


def within(values: ArrayLike, low: int, high: int) -> bool:
    """Whether all are integers from `low` to `high`, both included."""
    array = np.asarray(values)
    return array.dtype.kind in "iub" and bool(((array >= low) & (array <= high)).all())


def fits(values: ArrayLike, bits: int) -> bool:
    """Whether all are signed integers of so many bits."""
    return within(values, -(1 << bits - 1), (1 << bits - 1) - 1)


def pin(rows: IntArray, pinned: bool) -> IntArray:
    """The rows, after a column of zeros if `pinned`."""
    return np.pad(rows, ((0, 0), (int(pinned), 0)))


def index_table(indices: IntArray, count: int) -> Table | None:
    """Indices among so many things, or NULL if they are simply all of them in order."""
    return None if np.array_equal(indices, np.arange(count)) else Table("uint16", indices)


def read_by(parts: Sequence[Primitive]) -> IntArray:
    """The inputs that any of them reads, ascending."""
    return np.unique(np.concatenate([part.reads() for part in parts])).astype(np.int64)


def renumbered(indices: IntArray, kept: IntArray) -> IntArray:
    """Where inputs stand among the `kept` ones. One that is gone had no effect, so any will do."""
    return np.searchsorted(kept, indices).clip(max=len(kept) - 1).astype(np.uint16)
