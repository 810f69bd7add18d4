"""Cuts a spectrum into bands at its most persistent minima (Gilles and Heal, 2014)."""

import math

import numpy as np
from scipy.ndimage import convolve1d
from scipy.signal import find_peaks
from scipy.special import ive

from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.math.scale_space import FIRST_VARIANCE, GROWTH_PERCENT


def _smooth(values: FloatArray, variance: float) -> FloatArray:
    """By the discrete Gaussian, which creates no minima. Spectra are symmetric at both ends."""
    reach = math.ceil(6 * math.sqrt(variance)) + 2
    return convolve1d(values, ive(np.arange(-reach, reach + 1), variance), mode="mirror")


def _minima(values: FloatArray) -> IntArray:
    return find_peaks(-values)[0]


def persistent_minima(spectrum: FloatArray, count: int) -> IntArray:
    """The bins of up to `count` minima that survive the most smoothing; the lowest break ties."""
    origins = places = _minima(spectrum)
    alive, lifetimes = np.arange(len(origins)), np.zeros(len(origins))
    smooth, scale = spectrum, 0.0
    while len(alive) > count and scale < len(spectrum) ** 2:
        variance = max(FIRST_VARIANCE, GROWTH_PERCENT / 100 * scale)
        smooth, scale = _smooth(smooth, variance), scale + variance
        # Minima drift as they are smoothed. Each continues the nearest one of the round before.
        moved = _minima(smooth)
        nearest = np.searchsorted((places[:-1] + places[1:]) / 2, moved)
        nearest, first = np.unique(nearest, return_index=True)
        alive, places = alive[nearest], moved[first]
        lifetimes[alive] = scale
    return np.sort(origins[np.lexsort((spectrum[origins], -lifetimes))[:count]])


def find_boundaries(windows: FloatArray, bands: int, floor: float = 0.0) -> FloatArray:
    """The `bands - 1` cuts of the windows' mean magnitude spectrum, in cycles a sample.

    While there are too few minima, the widest band is halved; of equal ones, the lowest. The
    spectrum counts as flat wherever it is below `floor` times its peak.
    """
    length = windows.shape[-1]
    spectrum = np.abs(np.fft.rfft(windows.reshape(-1, length))).mean(axis=0)
    # The rounding noise beside a pure tone or an offset holds no minima worth the name.
    spectrum = np.maximum(spectrum, max(floor, 1e-12) * spectrum.max())
    edges = np.r_[0, persistent_minima(spectrum, bands - 1), length / 2]
    while len(edges) <= bands:
        widest = np.argmax(np.diff(edges))
        edges = np.insert(edges, widest + 1, edges[widest : widest + 2].mean())
    return edges[1:-1] / length
