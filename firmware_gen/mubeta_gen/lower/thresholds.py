"""Moves a tree's thresholds back through the rounding that a feature meets on its way there."""

from collections.abc import Callable

import numpy as np

from mubeta_gen.program import FloatArray, IntArray


@np.errstate(over="ignore", under="ignore")
def floor_to_float32(thresholds: FloatArray) -> FloatArray:
    """The largest float32 that is at most each threshold."""
    nearest = thresholds.astype(np.float32)
    return np.where(nearest > thresholds, np.nextafter(nearest, np.float32(-np.inf)), nearest)


@np.errstate(over="ignore", under="ignore")  # the neighbours of a threshold of zero are subnormal
def before_float32_cast(thresholds: FloatArray) -> FloatArray:
    """The largest doubles that still go left, if a row is first rounded to float32."""
    below = floor_to_float32(thresholds)
    halfway = (below.astype(float) + np.nextafter(below, np.float32(np.inf))) / 2
    return np.where(halfway.astype(np.float32) > below, np.nextafter(halfway, -np.inf), halfway)


def before_scaler(
    transform: Callable[[FloatArray], FloatArray],
    width: int,
    features: IntArray,
    thresholds: FloatArray,
    dtype: type[np.floating],
) -> FloatArray:
    """For each split, the largest `dtype` that the scaler takes to at most its threshold.

    However a scaler rounds, it never reverses the order of two values. So bisection through the
    scaler itself is exact, with no copy of its arithmetic to keep up to date.
    """
    # Each split gets a cell in its feature's column, so that one call tries a value for them all.
    order = np.argsort(features, kind="stable")
    rows = np.empty_like(order)
    rows[order] = np.arange(len(order)) - np.searchsorted(features[order], features[order])
    limits = np.zeros((rows.max(initial=0) + 1, width))
    limits[rows, features] = thresholds

    found = np.zeros(limits.shape, f"u{np.dtype(dtype).itemsize}")
    for bit in reversed(range(8 * found.itemsize)):
        tried = found | 1 << bit
        found = np.where(transform(_nth_float(tried, dtype)) <= limits, tried, found)
    return np.where(np.isfinite(thresholds), _nth_float(found, dtype)[rows, features], thresholds)


def _nth_float(places: np.ndarray, dtype: type[np.floating]) -> FloatArray:
    """The finite floats in ascending order, as unsigned integers of the same size count them."""
    sign = 1 << 8 * places.itemsize - 1
    largest = np.array(np.finfo(dtype).max).view(places.dtype)
    negative = places < sign
    magnitudes = np.minimum(np.where(negative, ~places, places) ^ sign, largest).view(dtype)
    return np.where(negative, -magnitudes, magnitudes)
