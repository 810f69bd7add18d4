"""Principal component analysis by Jacobi rotations, in integers."""

from itertools import combinations

import numpy as np

from mubeta_gen.program.math.fixed import bit_length, round_shift
from mubeta_gen.program.stream import IntArray

ONE = 1 << 30
MAX_CHANNELS = 8
_TRACE_BITS = 29
_NEGLIGIBLE = 16
_MAX_SWEEPS = 12


def principal_axes(centred: IntArray) -> IntArray:
    """For windows x channels x values, each window's axes as rows in Q30.

    Rows are zero for axes with less than the mean variance.
    """
    windows, channels, _ = centred.shape
    scatter = centred @ centred.swapaxes(1, 2)
    excess = bit_length(np.trace(scatter, axis1=1, axis2=2))[:, None, None] - _TRACE_BITS
    matrix = scatter << np.maximum(-excess, 0) >> np.maximum(excess, 0)
    axes = np.tile(ONE * np.eye(channels, dtype=np.int64), (windows, 1, 1))
    for _ in range(_MAX_SWEEPS):
        for p, q in combinations(range(channels), 2):
            rotation = _clearing(matrix[:, p, q], matrix[:, p, p] - matrix[:, q, q])
            for rows in (matrix, matrix.swapaxes(1, 2), axes):
                rows[:, [p, q]] = round_shift(rotation @ rows[:, [p, q]], 30)
    variances = np.diagonal(matrix, axis1=1, axis2=2)
    kept = channels * variances >= variances.sum(axis=1, keepdims=True)
    return axes * kept[..., None]


def _clearing(off: IntArray, difference: IntArray) -> IntArray:
    """The 2 x 2 rotations that nearly clear `off`, from the tangent of half their angle."""
    b, d = np.where(np.abs(off) > _NEGLIGIBLE, np.abs(off), 0), np.abs(difference)
    tangent = b * ONE // np.maximum(2 * d + b, d + 5 * b // 2).clip(1)
    scale = (1 << 61) // (ONE + round_shift(tangent * tangent, 30))
    cosine = scale - ONE
    sine = round_shift(tangent * scale, 30) * np.where((off < 0) == (difference < 0), 1, -1)
    return np.array([[cosine, sine], [-sine, cosine]]).transpose(2, 0, 1)
