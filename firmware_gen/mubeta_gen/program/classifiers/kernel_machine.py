"""Weighted sums of polynomial or radial kernel values."""

import math
from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.classifiers.base import fits, pin, within
from mubeta_gen.program.classifiers.points import PointReader
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import bit_length, raise_flag, round_shift, saturate
from mubeta_gen.program.stream import Flag, IntArray

DOT_BITS = 14
GUARD_BITS = 8
MOST_DEGREE = 32
LARGEST_TERM = 1 << 46
_SERIES = [round(2**31 * math.log(2) ** k / math.factorial(k)) for k in range(10, -1, -1)]


@dataclass(frozen=True, eq=False)
class KernelSum(PointReader):
    """`weights` is vectors x outputs. A degree of 0 is radial. Formats are in kernel_machine.h."""

    kind = "kernel_machine"

    weights: IntArray
    shifts: IntArray
    biases: IntArray
    pinned: bool = False
    degree: int = 0
    offset: int = 0
    gain: int = 1 << 30
    shift: int = 0

    def __post_init__(self) -> None:
        self.check(
            self.biases.ndim == 1 and within(self.biases, -LARGEST_TERM, LARGEST_TERM),
            self.weights.shape == (len(self.points), len(self.biases)) and fits(self.weights, 32),
            self.shifts.shape == (len(self.points),) and fits(self.shifts, 14),
            within(self.degree, 0, MOST_DEGREE) and fits(self.offset, 62),
            within(self.gain, 1 << 29, (1 << 31) - 1) and fits(self.shift, 14),
        )

    @property
    def outputs(self) -> int:
        return self.pinned + len(self.biases)

    @property
    def scratch_bytes(self) -> int:
        return 8 * len(self.biases)

    def config(self) -> Struct:
        return Struct(
            "mubeta_kernel_machine_config",
            vectors=self.points.config(),
            rows=len(self.biases),
            pinned=int(self.pinned),
            degree=self.degree,
            shift=self.shift,
            gain=self.gain,
            offset=self.offset,
            weights=Table("int32", self.weights),
            shifts=Table("int16", self.shifts),
            biases=Table("int64", self.biases),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        mantissas, exponents = self._polynomial(rows) if self.degree else self._radial(rows)
        shifts = self.shifts - exponents
        sums = []
        for weights in self.weights.T:
            terms = round_shift(mantissas * weights, shifts.clip(0, 62))
            too_large = (np.abs(terms) > LARGEST_TERM) | (shifts < 0) & (terms != 0)
            raise_flag(flags, too_large, Flag.SATURATED)
            sums.append(np.where(too_large, np.sign(terms) * LARGEST_TERM, terms).sum(axis=1))
        scores = round_shift(np.column_stack(sums) + self.biases, GUARD_BITS)
        return pin(saturate(scores, 32, flags), self.pinned)

    def _polynomial(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        sums = (self.points.dots(rows) << DOT_BITS) + self.offset
        base, base_exponent = power, exponent = _normalize(np.abs(sums))
        for _ in range(1, self.degree):
            power, dropped = _normalize(power * base)
            exponent = exponent + base_exponent + dropped
        return power * np.sign(sums) ** self.degree, exponent

    def _radial(self, rows: IntArray) -> tuple[IntArray, IntArray]:
        distance, exponent = _normalize(self.points.distances(rows))
        halvings = distance * self.gain >> (self.shift - exponent - 30).clip(0, 62)
        whole, fraction = np.divmod(halvings, 1 << 30)
        value = np.zeros_like(fraction)
        for coefficient in _SERIES:
            value = coefficient - (value * fraction >> 30)
        return value >> 1, -30 - np.minimum(whole, 1024)


def _normalize(values: IntArray) -> tuple[IntArray, IntArray]:
    """The leading 31 bits of each, and the power of two that they stand at."""
    exponents = bit_length(values) - 31
    return values >> exponents.clip(min=0) << (-exponents).clip(min=0), exponents
