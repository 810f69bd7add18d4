"""The integer arithmetic that the stages share, on int64 arrays."""

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.program.record import require
from mubeta_gen.program.stream import Flag, IntArray

_STEPS = np.arange(65) / 64
_LOG2 = np.round(np.log2(1 + _STEPS) * 65536).astype(np.int64)
_EXP2 = np.round((1 - 2**-_STEPS) * 65536).astype(np.int64)
_POWERS = np.uint64(1) << np.arange(64, dtype=np.uint64)


def round_shift(values: IntArray, shift: int | IntArray) -> IntArray:
    """values / 2**shift to the nearest, halves upward."""
    return (values + ((np.int64(1) << shift) >> 1)) >> shift


def in_pairs(values: IntArray) -> IntArray:
    """An even number of int16 values as int32 words, the first of each pair in the low half."""
    fits = np.array_equal(values.astype(np.int16), values)
    require(fits, "A table's values do not fit int16.")
    return np.ascontiguousarray(values, "<i2").view("<i4")


def raise_flag(flags: IntArray, where: np.ndarray, flag: Flag) -> None:
    """Flag each row in which `where` holds anywhere."""
    flags[where.reshape(len(flags), -1).any(axis=1)] |= int(flag)


def saturate(rows: IntArray, bits: int, flags: IntArray) -> IntArray:
    """Clip to a signed integer of so many bits, flagging the rows that needed it."""
    clipped = np.clip(rows, -(1 << bits - 1), (1 << bits - 1) - 1)
    raise_flag(flags, clipped != rows, Flag.SATURATED)
    return clipped


def bit_length(values: ArrayLike) -> IntArray:
    """The bits needed to write each non-negative value."""
    return np.searchsorted(_POWERS, np.asarray(values).astype(np.uint64), side="right")


def log2(values: IntArray) -> IntArray:
    """log2 in Q16; 0 counts as 1."""
    exponent = np.maximum(bit_length(values) - 1, 0)
    mantissa = values >> np.maximum(exponent - 16, 0) << np.maximum(16 - exponent, 0)
    return (exponent << 16) + _interpolate(_LOG2, mantissa & 0xFFFF)


def exp2_negative(values: IntArray) -> IntArray:
    """2**-x, both in Q16."""
    return round_shift(65536 - _interpolate(_EXP2, values & 0xFFFF), np.minimum(values >> 16, 18))


def _interpolate(table: IntArray, position: IntArray) -> IntArray:
    entry = position >> 10
    return table[entry] + round_shift((table[entry + 1] - table[entry]) * (position & 1023), 10)
