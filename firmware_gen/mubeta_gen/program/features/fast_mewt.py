"""Empirical wavelets by fast Hartley transforms. fast_mewt.h gives the method and the formats."""

import math
from abc import ABC
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.features.envelope import Band, EnvelopeFeatures, FixedBands, autocorrelation
from mubeta_gen.program.math.fixed import bit_length, log2, round_shift, saturate
from mubeta_gen.program.math.hartley import TAPS, Hartley, grid_bits, scale
from mubeta_gen.program.stream import IntArray

MOST_DIRECT_LAGS = 176

_hartley_of = lru_cache(maxsize=4)(Hartley)


@dataclass(frozen=True, eq=False)
class HartleyEnvelopes(EnvelopeFeatures, ABC):
    """The transform itself, for bands that come from anywhere."""

    @property
    def _hartley(self) -> Hartley:
        return _hartley_of(self.source.length)

    @property
    def _unit(self) -> float:
        return super()._unit * math.sqrt(2)

    def _transform_bytes(self, lags: int, widest: int, most_lags: int) -> int:
        """The scratch for so many lags in all, and for the most bins and lags of any band."""
        spare = 2 << _power_grid_bits(most_lags) if most_lags > MOST_DIRECT_LAGS else 6
        adding = (1 << self._hartley.bits) + 2 * widest + spare
        inverting = (1 << grid_bits(most_lags)) + self.source.length + 1
        return 16 * lags + 4 * (TAPS + max(adding, inverting))

    def _transform_config(self, bands: list[Band]) -> Struct:
        return Struct(
            "mubeta_fast_mewt_config",
            bands=[band.config() for band in bands],
            plan=self._hartley.plan(),
            format=Struct(
                "mubeta_envelope_format",
                length=self.source.length,
                length_bits=self._length_bits,
                floor=self._floor,
                log_unit=self._log_unit,
            ),
            band_count=len(bands),
            channels=self.source.width,
            spectrum_shift=self._spectrum_shift,
        )

    def _spectra(self, windows: IntArray) -> tuple[IntArray, IntArray]:
        """2 x windows x channels x bins of H[k] and H[-k], and the shift after a Q30 gain."""
        length = self.source.length
        samples, k = windows.reshape(-1, length) << 16, np.arange(length // 2 + 1)
        values, shift = self._hartley.series(samples[:, k], samples[:, -k] * (2 * k != length))
        shift = np.minimum(shift + 17 + self._spectrum_shift, 62)
        return values.reshape(2, *windows.shape[:2], -1), shift.reshape(*windows.shape[:2], 1)

    def _features(self, spectra: IntArray, shift: IntArray, bands: list[Band]) -> IntArray:
        """Windows x wanted features, before they are saturated."""
        columns = []
        for band in bands:
            analytic = round_shift(spectra[..., band.bins] * band.gains, shift)
            energy = (analytic**2).sum(axis=(0, 2, 3)) + self._floor
            features = [log2(energy) + self._log_unit]
            if band.wanted != 1:
                features += self._describe_envelope(*self._envelope(analytic, energy))
            columns += [values for bit, values in enumerate(features) if band.wanted >> bit & 1]
        return np.column_stack(columns)

    def _envelope(self, analytic: IntArray, energy: IntArray) -> tuple[IntArray, IntArray]:
        """Windows x samples of x^2 / 4**exponent, and each window's exponent."""
        if analytic.shape[-1] <= MOST_DIRECT_LAGS:
            real, imaginary = autocorrelation(*analytic)
        else:
            channels = np.moveaxis(analytic, 2, 0)
            real, imaginary = np.sum([self._lags_by_transforms(own) for own in channels], axis=0)
        real[:, 0] = energy
        positive, negative = real - imaginary, real + imaginary
        shift = 29 - bit_length(energy) // 2 * 2
        (early, late), further = self._hartley.series(
            scale(positive, shift), scale(negative, shift)
        )
        power = np.hstack([early, late[:, (self.source.length - 1) // 2 : 0 : -1]])
        return np.maximum(power, 1), -(shift + further) // 2

    def _lags_by_transforms(self, analytic: IntArray) -> IntArray:
        """From 2 x windows x bins of one channel, its autocorrelation, in the same shape."""
        k = np.arange(analytic.shape[-1])
        bits = _power_grid_bits(len(k))
        shift = 30 - bit_length(np.abs(analytic).sum(axis=(0, 2)))
        excess = bit_length((analytic**2).sum(axis=(0, 2))) - 30
        real, imaginary = (scale(part, shift) for part in analytic)
        power = np.zeros((len(shift), 1 << bits), np.int64)
        for positive, negative in ((real, imaginary), (imaginary, -real)):
            grid = np.zeros_like(power)
            grid[:, k] = positive
            grid[:, -k] += negative
            power += self._hartley.radix2(grid) ** 2
        terms = self._hartley.radix2(scale(power, -(excess + 2 * shift + bits + 1)))
        return np.array([scale(terms[:, -k] + sign * terms[:, k], excess - 1) for sign in (1, -1)])


def _power_grid_bits(bins: int) -> int:
    return (2 * bins - 2).bit_length()


@dataclass(frozen=True, eq=False)
class FastMewt(HartleyEnvelopes, FixedBands):
    """On bands that were fixed in training."""

    kind = "fast_mewt"

    @property
    def scratch_bytes(self) -> int:
        bands = self._supports()
        lags = [band.lags for band in bands]
        return self._transform_bytes(sum(lags), max(len(band.gains) for band in bands), max(lags))

    def config(self) -> Struct:
        return self._transform_config(self._supports())

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        return saturate(self._features(*self._spectra(rows), self._supports()), 32, flags)
