"""A linear map, and the later layers of a dense network."""

from abc import ABC
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.classifiers.base import MOST_ITEMS, Primitive, fits, pin, renumbered, within
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import exp2_negative, round_shift, saturate
from mubeta_gen.program.stream import Flag, IntArray


@dataclass(frozen=True, eq=False)
class _WeightedSums(Primitive, ABC):
    """`weights` has a row for each sum."""

    weights: IntArray
    biases: IntArray
    shifts: IntArray
    pinned: bool = False

    def __post_init__(self) -> None:
        self.check(
            self.weights.ndim == 2 and self._covers_inputs(),
            self.shifts.shape == self.biases.shape == (len(self.weights),),
            len(self.weights) and fits(self.weights, 16) and fits(self.biases, 62),
            within(self.shifts, 0, 61),
            not self.pinned or self.output_dtype == "int32",
        )

    @property
    def outputs(self) -> int:
        return self.pinned + len(self.weights)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        values = round_shift(self._sums(rows) + self.biases, self.shifts.astype(np.int64))
        return pin(saturate(values, np.iinfo(self.output_dtype).bits, flags), self.pinned)

    def _covers_inputs(self) -> bool:
        return self.weights.shape[1] == self.inputs

    def _sums(self, rows: IntArray) -> IntArray:
        return rows @ self.weights.T.astype(np.int64)


@dataclass(frozen=True, eq=False)
class LinearMap(_WeightedSums):
    """`columns` gives each weight's input, unless a row has a weight for every input.

    `quiet` says that clipping does no harm, and raises no flag. The formats are in linear.h.
    """

    kind = "linear"

    columns: IntArray | None = None
    narrow: bool = False
    quiet: bool = False

    @property
    def output_dtype(self) -> str:
        return "int16" if self.narrow else "int32"

    def config(self) -> Struct:
        return Struct(
            "mubeta_linear_config",
            rows=len(self.weights),
            taps=self.weights.shape[1],
            pinned=int(self.pinned),
            narrow=int(self.narrow),
            clip_flag=0 if self.quiet else Flag.SATURATED,
            columns=None if self.columns is None else Table("uint16", self.columns),
            weights=Table("int16", self.weights),
            biases=Table("int64", self.biases) if self.biases.any() else None,
            shifts=Table("uint8", self.shifts),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        return super().reference(rows, flags.copy() if self.quiet else flags)

    def reads(self) -> IntArray:
        if self.columns is None:
            return np.flatnonzero(self.weights.any(axis=0))
        return np.unique(self.columns[self.weights != 0])

    def reading(self, kept: IntArray) -> Self:
        if self.columns is None:
            return replace(self, inputs=len(kept), weights=self.weights[:, kept])
        return replace(self, inputs=len(kept), columns=renumbered(self.columns, kept))

    def _covers_inputs(self) -> bool:
        if self.columns is None:
            return super()._covers_inputs()
        fit = self.columns.shape == self.weights.shape and self.columns.shape[1] <= MOST_ITEMS
        return fit and within(self.columns, 0, self.inputs - 1)

    def _sums(self, rows: IntArray) -> IntArray:
        if self.columns is None:
            return super()._sums(rows)
        sums = np.zeros((len(rows), len(self.weights)), np.int64)
        for columns, weights in zip(self.columns.T, self.weights.T, strict=True):
            sums += rows[:, columns] * weights
        return sums


@dataclass(frozen=True, eq=False)
class Layer(_WeightedSums):
    """An activation and then a linear map. The formats are in layer.h."""

    kind = "layer"
    input_dtype = "int32"

    logistic: bool = False

    @property
    def scratch_bytes(self) -> int:
        return 4 * self.inputs

    def config(self) -> Struct:
        return Struct(
            "mubeta_layer_config",
            inputs=self.inputs,
            rows=len(self.weights),
            pinned=int(self.pinned),
            logistic=int(self.logistic),
            weights=Table("int16", self.weights),
            biases=Table("int64", self.biases),
            shifts=Table("uint8", self.shifts),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        if not self.logistic:
            return super().reference(np.maximum(rows, 0), flags)
        above_half = 0xFFFFFFFF // (65536 + exp2_negative(np.abs(rows)))
        return super().reference(np.where(rows < 0, 65536 - above_half, above_half), flags)
