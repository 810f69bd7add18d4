"""Statistics of a window's wavelet packets."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Self

import numpy as np
import pywt
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from mubeta.features.base import WindowStep
from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.features.band_statistics import POWER_FLOOR, STATISTICS, BandStatistics
from mubeta_gen.program.features.wavelet_packets import WaveletPackets
from mubeta_gen.program.math.wavelets import MAX_LEVELS

WAVELETS = ("haar", *(f"db{order}" for order in range(1, 9)))
SIX_STATISTICS = ("mean_abs", "power", "std", "skewness", "kurtosis", "ratio")
_NEGLIGIBLE = 1e-10  # of a channel's peak: the transform's own rounding error lies below this


def check_wavelet(wavelet: object, levels: object) -> None:
    """Refuse a transform that the device cannot run."""
    require(wavelet in WAVELETS, f"There is no wavelet {wavelet!r}. Use haar, or db2 to db8.")
    require(
        isinstance(levels, Integral) and levels in range(1, MAX_LEVELS + 1),
        f"Use a whole number of wavelet levels from 1 to {MAX_LEVELS}, not {levels!r}.",
    )


def bands_within(band: Sequence[float] | None, rate: float, levels: int) -> NDArray[np.bool_]:
    """Which of a level's nodes have their centres in a band."""
    require(
        isinstance(rate, Real) and 0 < rate < math.inf,
        f"The rate is a positive number of samples a second, not {rate!r}.",
    )
    band = (0, rate / 2) if band is None else band
    require(
        isinstance(band, list | tuple)
        and len(band) == 2
        and all(isinstance(edge, Real) for edge in band),
        f"band is [low, high] in Hz, not {band!r}.",
    )
    width = rate / 2 ** (levels + 1)
    centres = (np.arange(2**levels) + 0.5) * width
    kept = (band[0] <= centres) & (centres <= band[1])
    require(
        kept.any(),
        f"No band is centred between {band[0]:g} and {band[1]:g} Hz: they are {width:g} Hz "
        f"wide and end at {rate / 2:g} Hz. Widen the band, or use more levels.",
    )
    return kept


def wavelet_packets(signals: FloatArray, wavelet: str, levels: int) -> FloatArray:
    """... x samples as ... x nodes x coefficients, in frequency order."""
    nodes = signals[..., None, :]
    for level in range(levels):
        halves = np.stack(pywt.dwt(nodes, wavelet, "periodization"), axis=-2)
        halves[..., 1::2, :, :] = halves[..., 1::2, ::-1, :]  # odd nodes have mirrored spectra
        nodes = halves.reshape(*signals.shape[:-1], 2 << level, -1)
    return nodes


def node_statistics(nodes: FloatArray) -> FloatArray:
    """... x nodes x coefficients as ... x nodes x STATISTICS. What would be 0 / 0 is 0."""
    negligible = _NEGLIGIBLE * np.abs(nodes).max(axis=(-2, -1))[..., None]

    def over(above: FloatArray, below: FloatArray, floor: FloatArray) -> FloatArray:
        return np.divide(above, below, out=np.zeros_like(above), where=below > floor)

    mean_abs, power, std = np.abs(nodes).mean(-1), (nodes * nodes).mean(-1), nodes.std(-1)
    scores = over(nodes - nodes.mean(-1, keepdims=True), std[..., None], negligible[..., None])
    squares = scores * scores
    skewness, kurtosis = (squares * scores).mean(-1), (squares * squares).mean(-1)
    ratio = over(np.roll(mean_abs, 1, axis=-1), mean_abs, negligible)
    log_power = np.log(np.maximum(power, POWER_FLOOR))
    return np.stack([mean_abs, power, std, skewness, kurtosis, ratio, log_power], axis=-1)


class WaveletPacketStatistics(WindowStep):
    """Cut each channel into equal bands with wavelet packets, and describe each band.

    The features are ordered by channel, then by band, then by statistic in the order given below.

    Parameters
    ----------
    rate : float
        The sampling rate in Hz.
    wavelet : str
        ``"haar"``, or ``"db2"`` to ``"db8"``.
    levels : int
        The depth of the transform, which gives ``2**levels`` bands.
    statistics : list of str
        Any of ``mean_abs``, ``power``, ``std``, ``skewness``, ``kurtosis`` (not excess), ``ratio``
        (the mean_abs of the band below, over this band's; the lowest band has none) and
        ``log_power`` (the natural logarithm).
    band : (float, float), optional
        Keep only the bands whose centres lie between these frequencies, in Hz.
    """

    def __init__(
        self,
        rate: float,
        wavelet: str = "db4",
        levels: int = 4,
        statistics: Sequence[str] = SIX_STATISTICS,
        band: Sequence[float] | None = None,
    ) -> None:
        self.rate = rate
        self.wavelet = wavelet
        self.levels = levels
        self.statistics = statistics
        self.band = band

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        check_wavelet(self.wavelet, self.levels)
        wanted = np.outer(
            bands_within(self.band, self.rate, self.levels), self._listed_statistics()
        )
        wanted[wanted.any(axis=1).argmax(), STATISTICS.index("ratio")] = False
        require(wanted.any(), "A ratio needs two bands. Widen the band, or use more levels.")
        self._windows(X, fitting=True)
        self.wanted_ = wanted
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        nodes = wavelet_packets(self._windows(X), self.wavelet, self.levels)
        return node_statistics(nodes)[..., self.wanted_].reshape(len(nodes), -1)

    def lower(self, windows: Port) -> list[Stage]:
        check_is_fitted(self)
        require(
            windows.rate == self.rate,
            f"The windows are at {windows.rate:g} Hz, but the bands were set for {self.rate:g} Hz.",
        )
        packets = WaveletPackets.of(windows, pywt.Wavelet(self.wavelet).rec_lo, int(self.levels))
        wanted = np.tile(self.wanted_, (windows.width, 1))
        # Fine enough for quiet bands, yet 31 bits hold an rms of a quarter of full scale.
        power_unit = windows.units[0] ** 2 * 2.0 ** (self.levels - 4)
        complete = BandStatistics.of(packets.output, wanted, power_unit)
        statistics, nodes = complete.prune(np.arange(complete.output.width))
        return [packets.prune(nodes)[0], statistics]

    def _listed_statistics(self) -> NDArray[np.bool_]:
        listed = self.statistics
        require(
            isinstance(listed, list | tuple) and listed and all(s in STATISTICS for s in listed),
            f"statistics is a list of some of {', '.join(STATISTICS)}; not {listed!r}.",
        )
        return np.isin(STATISTICS, listed)
