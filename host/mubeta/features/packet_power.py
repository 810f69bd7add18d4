"""Log power of wavelet packets from a causal tree, which costs one hop for each decision."""

from collections.abc import Sequence
from typing import Self

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from mubeta.features.base import SlidingStep
from mubeta.features.wavelet_packets import bands_within, check_wavelet
from mubeta_gen.program import FloatArray, Port, Stage
from mubeta_gen.program.features.packet_power import PacketPower

_FLOOR = 0.25  # of a band's median energy
_TINY = 1e-30


def causal_packets(signals: FloatArray, wavelet: str, levels: int) -> FloatArray:
    """... x samples as ... x nodes x coefficients, in frequency order, from no future sample."""
    nodes = signals[..., None, :]
    for level in range(levels):
        halves = np.stack(pywt.dwt(nodes, wavelet, "zero"), axis=-2)[..., : nodes.shape[-1] // 2]
        halves[..., 1::2, :, :] = halves[..., 1::2, ::-1, :]  # odd nodes have mirrored spectra
        nodes = halves.reshape(*signals.shape[:-1], 2 << level, -1)
    return nodes


class SlidingWaveletPackets(SlidingStep):
    """Cuts each channel into equal bands as the samples come, and follows each band's log power.

    Every hop gives log2 of each band's energy, relative to its median in training. A feature is
    the mean of those over the window. Features come by channel, then by band.

    Parameters
    ----------
    rate : float
        The windows' sampling rate, in Hz.
    wavelet : str
        ``"haar"``, or ``"db2"`` to ``"db8"``.
    levels : int
        The depth of the tree, which has ``2**levels`` bands.
    band : (float, float), optional
        Keeps only the bands whose centres lie within these frequencies, in Hz.
    hop : float
        The seconds over which each energy is taken.
    """

    def __init__(
        self,
        rate: float,
        wavelet: str = "db2",
        levels: int = 2,
        band: Sequence[float] | None = None,
        hop: float = 0.25,
    ) -> None:
        self.rate = rate
        self.wavelet = wavelet
        self.levels = levels
        self.band = band
        self.hop = hop

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        check_wavelet(self.wavelet, self.levels)
        kept = bands_within(self.band, self.rate, self.levels)
        windows = self._windows(X, fitting=True)
        self.bands_ = np.flatnonzero(np.tile(kept, windows.shape[1]))
        length = windows.shape[2]
        energies = self._energies(windows, length, self._hop_within(length))
        self.medians_ = np.median(energies.mean(axis=1), axis=0) + _TINY
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        windows = self._windows(X)
        length = windows.shape[2]
        return self._log_powers(windows, length, self._hop_within(length)).mean(axis=1)

    def slide(self, signal: FloatArray, length: int, hop: int) -> FloatArray:
        hops = self._log_powers(signal[None], length, hop)[0]
        return sliding_window_view(hops, length // hop, axis=0).mean(axis=2)

    def lower(self, samples: Port, length: int, hop: int) -> list[Stage]:
        # The device divides by the root of two at each level, so that nothing grows.
        taps = np.round(np.array(pywt.Wavelet(self.wavelet).rec_lo) * 2**14.5).astype(np.int16)
        channels, nodes = np.divmod(self.bands_, 2**self.levels)
        medians = self.medians_ / np.square(samples.units)[channels] / 2**self.levels
        width = self.rate / 2 ** (self.levels + 1)
        names = tuple(
            f"{samples.names[channel]}_{node * width:.3g}_{(node + 1) * width:.3g}hz_log_power"
            for channel, node in zip(channels, nodes, strict=True)
        )
        offsets = np.round(-np.log2(np.maximum(medians, 1)) * 2**16).astype(np.int32)
        floors = np.round(_FLOOR * medians).clip(max=2**32 - 1).astype(np.uint32)
        tables = self.bands_, offsets, floors
        return [PacketPower(samples, taps, int(self.levels), *tables, names, length, hop)]

    def _hop_within(self, length: int) -> int:
        return min(max(round(self.hop * self.rate), 1), length)

    def _log_powers(self, signals: FloatArray, length: int, hop: int) -> FloatArray:
        return np.log2(self._energies(signals, length, hop) / self.medians_ + _FLOOR)

    def _energies(self, signals: FloatArray, length: int, hop: int) -> FloatArray:
        """Signals x hops x features. The tree and the hops are in step with a window's end."""
        step, delay = 2**self.levels, -length % 2**self.levels
        delayed = np.pad(signals, ((0, 0), (0, 0), (delay, 0)))
        nodes = causal_packets(delayed, self.wavelet, self.levels)
        squares = nodes.reshape(len(signals), -1, nodes.shape[-1])[:, self.bands_] ** 2
        sums = np.cumsum(np.pad(squares, ((0, 0), (0, 0), (1, 0))), axis=2)
        edges = (np.arange(length % hop, signals.shape[2] + 1, hop) + delay) // step
        return np.diff(sums[..., edges], axis=2).swapaxes(1, 2)
