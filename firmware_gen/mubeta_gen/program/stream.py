"""What flows between stages: rows of integers, and what they mean."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from enum import IntFlag
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_gen.program.converter import MOST_INPUTS, Converter
from mubeta_gen.program.record import OPTIONAL, Record, require

IntArray = NDArray[np.integer[Any]]
FloatArray = NDArray[np.floating[Any]]


class Flag(IntFlag):
    """What can be true of a row. These are the ``MUBETA_FLAG_`` constants of kernel.h."""

    RESTARTED = 1
    SATURATED = 2
    RAILED = 4
    FLAT = 8
    ARTEFACT = 16
    FROZEN = 32
    UNUSABLE = RAILED | FLAT | ARTEFACT


@dataclass(frozen=True)
class Port(Record):
    """The format of the rows that pass between two stages.

    Attributes
    ----------
    dtype : {"int16", "int32"}
        The type of the values.
    names : tuple of str
        What the row holds, such as channels or features.
    units : tuple of float
        For each name, the real value of one integer step.
    length : int
        How many values each name has. It is more than 1 in a window of samples.
    rate : float
        The sampling rate in Hz of the signal that the row comes from, or 0 if there is none.
    adc : Converter or None
        For a row of ADC counts, the converter that gives them.
    recorded_channels : tuple of str
        For a row of ADC counts, all the channels of the training recording, in its order.
    """

    kind = "port"

    dtype: str
    names: tuple[str, ...]
    units: tuple[float, ...]
    length: int = 1
    rate: float = 0.0
    adc: Converter | None = field(default=None, metadata=OPTIONAL)
    recorded_channels: tuple[str, ...] = field(default=(), compare=False, metadata=OPTIONAL)

    def __post_init__(self) -> None:
        require(self.dtype in ("int16", "int32"), f"A row cannot hold {self.dtype}.")
        require(len(self.names) == len(self.units) > 0, "A row needs names, each with a unit.")
        require(self.length > 0, "A row cannot be empty.")

    @classmethod
    def of(
        cls, dtype: str, names: Sequence[str], unit: float = 1.0, length: int = 1, rate: float = 0.0
    ) -> Self:
        """A port whose values all have one unit."""
        return cls(dtype, tuple(map(str, names)), (float(unit),) * len(names), length, float(rate))

    @classmethod
    def of_counts(
        cls, adc: Converter, names: Sequence[str], rate: float, recorded: Sequence[str] = ()
    ) -> Self:
        """The rows that a converter gives. `recorded` becomes `recorded_channels`."""
        port = cls.of("int32", names, adc.microvolts_per_count, rate=rate)
        return replace(port, adc=adc, recorded_channels=tuple(map(str, recorded)))

    @property
    def converter(self) -> Converter:
        """Where these counts come from. A port that names no converter means an ADS1299."""
        return self.adc or Converter.ads1299_with_unit(self.units[0])

    @property
    def adc_inputs(self) -> dict[str, int]:
        """Each channel's input on the converter, counted from 1.

        A channel keeps its place in the recording, so that leaving one out does not move the
        others. A recording with more channels than a converter has inputs was made on another
        amplifier and says nothing of the wiring, so then the channels follow each other.
        """
        order = self.recorded_channels
        if len(order) > MOST_INPUTS or not set(self.names) <= set(order):
            order = self.names
        return {name: order.index(name) + 1 for name in self.names}

    @property
    def width(self) -> int:
        """The number of names."""
        return len(self.names)

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of one row: (width,), or (width, length) for a window."""
        return (self.width,) if self.length == 1 else (self.width, self.length)

    @property
    def size(self) -> int:
        """The number of values in a row."""
        return math.prod(self.shape)

    @property
    def value_bytes(self) -> int:
        """The size of one value, in bytes."""
        return np.dtype(self.dtype).itemsize

    @property
    def nbytes(self) -> int:
        """The size of one row, in bytes."""
        return self.size * self.value_bytes

    def take(self, kept: IntArray) -> Self:
        """The port with only some of its names."""
        names, units = zip(*((self.names[i], self.units[i]) for i in kept), strict=True)
        return replace(self, names=names, units=units)

    def real(self, rows: IntArray) -> FloatArray:
        """Integer rows as the real values that they stand for."""
        units = np.array(self.units)
        return rows * (units if self.length == 1 else units[:, None])


@dataclass(frozen=True)
class Stream:
    """Rows of integers in time order, as they pass between stages.

    Attributes
    ----------
    rows : ndarray, shape (n_rows, width) or (n_rows, width, length)
        The values.
    flags : ndarray of uint16, shape (n_rows,)
        Each row's `Flag` bits. A row flagged RESTARTED follows a gap.
    frames : ndarray of int64, shape (n_rows,)
        For each row, the number of the first stage's input row that completed it.
    """

    rows: NDArray[Any]
    flags: NDArray[np.uint16]
    frames: NDArray[np.int64]

    @classmethod
    def of(cls, rows: ArrayLike, gaps: ArrayLike = ()) -> Self:
        """An input stream. `gaps` lists the rows before which samples are missing."""
        rows = np.asarray(rows)
        flags = np.zeros(len(rows), np.uint16)
        flags[:1] = flags[np.asarray(gaps, int)] = Flag.RESTARTED
        return cls(rows, flags, np.arange(len(rows)))

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, index: slice | NDArray[Any]) -> Self:
        return type(self)(self.rows[index], self.flags[index], self.frames[index])

    def segments(self) -> Iterator[Self]:
        """The unbroken stretches."""
        starts = 1 + np.flatnonzero(self.flags[1:] & Flag.RESTARTED)
        return (self[start:stop] for start, stop in pairwise([0, *starts, len(self)]))

    def emit(self, rows: NDArray[Any], after: IntArray) -> Self:
        """The stream of `rows`, written after the given rows of this one and taking their flags."""
        flags = self.flags[:0]
        if len(after):
            flags = np.bitwise_or.reduceat(self.flags[: after[-1] + 1], np.r_[0, after[:-1] + 1])
        return type(self)(rows, flags, self.frames[after])

    @classmethod
    def join(cls, parts: Sequence["Stream"]) -> Self:
        """The rows of several streams, one stream after another."""
        return cls(
            np.concatenate([part.rows for part in parts]),
            np.concatenate([part.flags for part in parts]),
            np.concatenate([part.frames for part in parts]),
        )
