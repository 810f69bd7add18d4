"""The most persistent minima of a spectrum, in integers. scale_space.h gives the formats."""

import math

import numpy as np

from mubeta_gen.program.math.fixed import round_shift
from mubeta_gen.program.stream import IntArray

#: Each round of smoothing adds this variance in squared bins, or this share of the variance so far.
FIRST_VARIANCE = 0.16
GROWTH_PERCENT = 3


def persistent_minima(spectrum: IntArray, count: int) -> IntArray:
    """The bins of up to `count` minima that survive the most smoothing; the deepest break ties."""
    origins = places = _minima(spectrum)
    alive, ages = np.arange(len(origins)), np.zeros(len(origins), int)
    smooth, scale = spectrum, 0
    while len(alive) > count > 0 and scale < len(spectrum) ** 2 << 16:
        variance = max(round(FIRST_VARIANCE * 65536), GROWTH_PERCENT * scale // 100)
        taps = _gaussian(variance, len(spectrum))
        padded = np.pad(smooth, len(taps) // 2, "reflect")
        smooth, scale = round_shift(np.convolve(padded, taps, "valid"), 31), scale + variance
        moved = _minima(smooth)
        nearest = np.searchsorted(places[:-1] + places[1:], 2 * moved)
        nearest, first = np.unique(nearest, return_index=True)
        alive, places = alive[nearest], moved[first]
        ages[alive] += 1
    return np.sort(origins[np.lexsort((spectrum[origins], -ages))[:count]])


def _minima(values: IntArray) -> IntArray:
    """A flat minimum counts by its middle."""
    steps = np.flatnonzero(np.diff(values))
    rises = np.diff(values)[steps] > 0
    turns = np.flatnonzero(~rises[:-1] & rises[1:])
    return (steps[turns] + 1 + steps[turns + 1]) // 2


def _gaussian(variance: int, bins: int) -> IntArray:
    """The discrete Gaussian in Q31, for a variance in Q16."""
    ratios = [0]
    for n in range(math.isqrt(-(-36 * variance >> 16) - 1) + 3, 0, -1):
        ratios.append((variance << 24) // ((n << 17) + (variance * ratios[-1] >> 24)))
    side = [1 << 24]
    for ratio in ratios[:0:-1][: bins - 1]:
        side.append(side[-1] * ratio >> 24)
    taps = np.array([tap for tap in side[:0:-1] + side if tap >= 1 << 8])
    return taps * ((2**55 - 1) // taps.sum()) >> 24
