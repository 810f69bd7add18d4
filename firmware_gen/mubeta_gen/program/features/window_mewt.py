"""Empirical wavelets on each window's own bands. window_mewt.h gives the method and the formats."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.features.envelope import GAIN_ONE, Band, root_q15
from mubeta_gen.program.features.fast_mewt import HartleyEnvelopes
from mubeta_gen.program.math.fixed import bit_length, round_shift, saturate
from mubeta_gen.program.math.hartley import scale
from mubeta_gen.program.math.scale_space import persistent_minima
from mubeta_gen.program.record import require
from mubeta_gen.program.stream import FloatArray, IntArray

MAX_BANDS = 256
FLOOR_ONE = 1 << 17


def meyer_step(x: FloatArray) -> FloatArray:
    """Meyer's polynomial, which rises smoothly from 0 to 1 as x does."""
    return x**4 * (35 - 84 * x + 70 * x**2 - 20 * x**3)


_RISE = np.round(np.sin(np.pi / 2 * meyer_step(np.arange(257) / 256)) * GAIN_ONE).astype(np.int64)


@dataclass(frozen=True, eq=False)
class WindowMewt(HartleyEnvelopes):
    """Cuts each window's spectrum into as many bands as there are names, as published.

    The spectrum counts as flat below `floor` / FLOOR_ONE of its peak.
    """

    kind = "window_mewt"

    floor: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require(len(self.bands) <= MAX_BANDS, f"Empirical wavelets have up to {MAX_BANDS} bands.")
        require(1 <= self.floor <= FLOOR_ONE, "The spectrum's floor must lie below its peak.")

    @property
    def scratch_bytes(self) -> int:
        bins, bands = self.source.length // 2 + 1, len(self.bands)
        # A bin lies in at most two bands, and a band with none gets one.
        lags = min(int((self._wanted > 1).sum()), 2) * bins + bands
        transform = self._transform_bytes(lags, bins, bins if lags > bands else 1)
        return 8 + 24 * bands + 8 * bins + max(32 * bins, transform)

    def config(self) -> Struct:
        return Struct(
            "mubeta_window_mewt_config",
            transform=self._transform_config([]),
            features=Table("uint8", self._wanted),
            rise=Table("int32", _RISE),
            floor=self.floor,
            band_count=len(self.bands),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        features = []
        for window, edges in zip(rows, self.edges(rows), strict=True):
            features.append(self._features(*self._spectra(window[None]), self._meyer_bands(edges)))
        return saturate(np.vstack(features), 32, flags)

    def edges(self, windows: IntArray) -> IntArray:
        """Windows x (bands + 1) of Q16 bins, from 0 to half the length."""
        found = []
        for spectrum in self._mean_spectra(windows):
            minima = persistent_minima(spectrum, len(self.bands) - 1)
            edges = np.r_[0, minima << 16, self.source.length << 15]
            while len(edges) <= len(self.bands):
                widest = np.argmax(np.diff(edges))
                edges = np.insert(edges, widest + 1, edges[widest : widest + 2].sum() // 2)
            found.append(edges)
        return np.array(found)

    def _mean_spectra(self, windows: IntArray) -> IntArray:
        spectra, shift = self._spectra(windows)
        power = (round_shift(spectra * GAIN_ONE, shift) ** 2).sum(axis=0)
        exponent = bit_length(power) // 2 - 15
        roots = root_q15(power << np.maximum(-2 * exponent, 0) >> np.maximum(2 * exponent, 0))
        sums = scale(roots.ravel(), exponent.ravel() - 7).reshape(power.shape).sum(axis=1)
        peaks = sums.max(axis=1)
        return scale(np.maximum(sums, (peaks[:, None] >> 17) * self.floor), 30 - bit_length(peaks))

    def _meyer_bands(self, edges: IntArray) -> list[Band]:
        length, cuts = self.source.length, edges[1:-1, None]
        ratio = np.min((np.diff(edges[1:]) << 30) // (edges[2:] + edges[1:-1]), initial=GAIN_ONE)
        reach = np.maximum(cuts * (ratio - ratio // length) >> 30, 1)
        bins = np.arange(length // 2 + 1)
        above = (bins << 16) - cuts
        # Bands x bins: how far across its lower and its upper transition each bin lies, in Q24.
        rising = np.pad((reach + above << 23) // reach, ((1, 0), (0, 0)), constant_values=1 << 24)
        falling = np.pad((reach - above << 23) // reach, ((0, 1), (0, 0)), constant_values=1 << 24)
        gains = np.minimum(_rise(rising), _rise(falling)) >> (2 * bins % length == 0)
        firsts = np.minimum(np.r_[0, (cuts - reach).ravel() // 65536 + 1], bins[-1])
        lasts = np.maximum(np.r_[(cuts + reach - 1).ravel() // 65536, bins[-1]], firsts)
        return [
            Band(first, own[first : last + 1], wanted)
            for first, last, own, wanted in zip(firsts, lasts, gains, self._wanted, strict=True)
            if wanted
        ]


def _rise(positions: IntArray) -> IntArray:
    entry, fraction = np.divmod(positions.clip(0, 1 << 24), 65536)
    return _RISE[entry] + (np.diff(_RISE, append=GAIN_ONE)[entry] * fraction >> 16)
