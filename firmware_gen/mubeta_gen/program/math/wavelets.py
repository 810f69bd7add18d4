"""One level of the periodized wavelet transform, which the wavelet stages share."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mubeta_gen.program.record import require
from mubeta_gen.program.signal.window import MAX_WINDOW
from mubeta_gen.program.stream import IntArray, Port

MAX_LEVELS = 6
MAX_TAPS = 16


def mirrored(low_pass: IntArray) -> IntArray:
    """The high-pass filter that pairs with an orthogonal low-pass one."""
    return low_pass[::-1] * (-1) ** np.arange(len(low_pass))


def periodized_split(values: IntArray, low_pass: IntArray) -> tuple[IntArray, IntArray]:
    """Both filters' exact sums at every second place of the last axis, aligned as in PyWavelets."""
    length, reach = values.shape[-1], len(low_pass) // 2 - 1
    period = length + length % 2
    places = np.minimum(np.arange(-reach, period + reach) % period, length - 1)
    spans = sliding_window_view(values[..., places], len(low_pass), axis=-1)[..., ::2, :]
    return spans @ low_pass.astype(np.int64), spans @ mirrored(low_pass).astype(np.int64)


def periodized_merge(low: IntArray, high: IntArray, low_pass: IntArray) -> IntArray:
    """The exact sums of the inverse, which for an orthonormal filter is the transpose."""
    period, reach = 2 * low.shape[-1], len(low_pass) // 2 - 1
    merged = np.zeros((*low.shape[:-1], period), np.int64)
    for i, (low_tap, high_tap) in enumerate(zip(low_pass, mirrored(low_pass), strict=True)):
        merged[..., (np.arange(0, period, 2) + i - reach) % period] += (
            low_tap * low + high_tap * high
        )
    return merged


def require_windows(source: Port, taps: IntArray, levels: int) -> None:
    """What the wavelet kernels ask of their input, filter and depth."""
    require(
        source.dtype == "int16" and 2 <= source.length <= MAX_WINDOW,
        f"Wavelets take int16 windows of 2 to {MAX_WINDOW} samples.",
    )
    require(0 <= levels <= MAX_LEVELS, f"Use up to {MAX_LEVELS} wavelet levels, not {levels}.")
    require(
        taps.ndim == 1 and len(taps) in range(2, MAX_TAPS + 1, 2),
        f"A wavelet filter has an even number of taps, {MAX_TAPS} at most.",
    )
