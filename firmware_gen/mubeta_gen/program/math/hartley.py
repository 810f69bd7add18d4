"""The discrete Hartley transform of any length, in integers. hartley.h gives the method."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import bit_length, round_shift
from mubeta_gen.program.stream import IntArray

TAPS = 8
#: The highest frequency on a grid, in cycles a point.
_HIGHEST = 5 / 14
#: The Kaiser-Bessel window's shape, which ends its main lobe at that frequency's first alias.
_BETA = math.pi * TAPS * (1 - _HIGHEST)


def grid_bits(count: int) -> int:
    """The grid for a series of so many frequencies has 2**bits points."""
    return max((-(-14 * (count - 1) // 5) - 1).bit_length(), 4)


def scale(values: IntArray, shift: IntArray) -> IntArray:
    """Each row times 2 to the power of its shift, which has either sign."""
    shift = shift.reshape(-1, *[1] * (values.ndim - 1))
    return round_shift(values << np.maximum(shift, 0), np.maximum(-shift, 0))


@dataclass(frozen=True)
class Hartley:
    """The tables for one length, and the transforms that use them."""

    length: int

    @property
    def bits(self) -> int:
        return grid_bits(self.length // 2 + 1)

    @property
    def phases(self) -> int:
        return self.length // math.gcd(self.length, 16)

    @cached_property
    def _sines(self) -> IntArray:
        angles = np.linspace(0, np.pi / 2, (1 << self.bits - 2) + 1)
        return np.round(np.sin(angles) * 2**31).clip(max=2**31 - 1).astype(np.int64)

    @cached_property
    def _boosts(self) -> IntArray:
        frequencies = np.arange((5 << self.bits) // 14 + 1) / (1 << self.bits)
        root = np.sqrt(_BETA**2 - (np.pi * TAPS * frequencies) ** 2)
        gains = np.sinh(root) / root
        return np.round(gains[0] / gains * 2**27).astype(np.int64)

    @cached_property
    def _weights(self) -> IntArray:
        places = np.arange(self.phases)[:, None] / self.phases
        distances = (np.arange(TAPS) - (TAPS // 2 - 1) - places) / (TAPS // 2)
        window = np.i0(_BETA * np.sqrt(1 - distances**2))
        # Rounding the running sum makes each row add up to exactly 1.
        totals = np.round(window.cumsum(axis=1) / window.sum(axis=1, keepdims=True) * 2**32)
        return np.diff(totals.astype(np.int64), prepend=0)

    def plan(self) -> Struct:
        return Struct(
            "mubeta_hartley_plan",
            sines=Table("int32", self._sines),
            boosts=Table("int32", self._boosts),
            weights=Table("int32", self._weights),
            length=self.length,
            phases=self.phases,
            grid_bits=self.bits,
        )

    def radix2(self, rows: IntArray) -> IntArray:
        """The transform of each row, whose size is a power of two. Both are in natural order."""
        parts = rows[:, :, None]  # rows x interleaved parts x each part's transform
        while parts.shape[1] > 1:
            even, odd = np.split(parts, 2, axis=1)
            half = odd.shape[2]
            k = np.arange(half)
            folded, step = np.minimum(k, half - k), (1 << self.bits - 1) // half
            sine, cosine = self._sines[folded * step], self._sines[::-1][folded * step]
            cosine = np.where(2 * k > half, -cosine, cosine)
            turned = 2 * (round_shift(cosine * odd, 32) + round_shift(sine * odd[..., -k], 32))
            turned = np.where(2 * k % half == 0, odd, turned)
            parts = np.concatenate([even + turned, even - turned], axis=2)
        return parts[:, 0]

    def series(self, positive: IntArray, negative: IntArray) -> tuple[IntArray, IntArray]:
        """From rows of the terms k and -k: 2 x rows x t of H[t] and H[-t], and each row's shift."""
        count = positive.shape[1]
        bits = grid_bits(count)
        boosts = self._boosts[:: 1 << self.bits - bits][:count]
        grid = np.zeros((len(positive), 1 << bits), np.int64)
        grid[:, -np.arange(count)] = round_shift(negative * boosts, 32)
        grid[:, :count] = round_shift(positive * boosts, 32)
        shift = (30 - bit_length(np.abs(grid).sum(axis=1))) // 2 * 2
        return self._interpolate(self.radix2(scale(grid, shift))), shift - 5

    def _interpolate(self, grid: IntArray) -> IntArray:
        size, times = grid.shape[1], np.arange(self.length // 2 + 1)
        point, phase = np.divmod(times * size * self.phases // self.length, self.phases)
        taps, weights = point[:, None] + np.arange(TAPS) - (TAPS // 2 - 1), self._weights[phase]
        sides = (grid[:, sign * taps % size] for sign in (1, -1))
        return np.array([round_shift(side * weights, 32).sum(axis=2) for side in sides])
