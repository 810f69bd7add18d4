"""Empirical wavelets by plain Fourier sums. Only stored models use it; new ones use `FastMewt`."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.features.envelope import FixedBands, autocorrelation
from mubeta_gen.program.math.fixed import bit_length, log2, round_shift, saturate
from mubeta_gen.program.math.fourier import project, turns
from mubeta_gen.program.stream import IntArray


@dataclass(frozen=True, eq=False)
class Mewt(FixedBands):
    """mewt.h gives the method and the formats."""

    kind = "mewt"

    @property
    def scratch_bytes(self) -> int:
        return 16 * (sum(band.lags for band in self._supports()) + self.gains.shape[1])

    def config(self) -> Struct:
        needed, bands = np.zeros(self.gains.shape[1], int), self._supports()
        for band in bands:
            needed[band.bins] = 1
        return Struct(
            "mubeta_mewt_config",
            bands=[band.config() for band in bands],
            turns=Table("int32", turns(self.source.length).T),
            needed=Table("uint8", needed),
            band_count=len(bands),
            channels=self.source.width,
            length=self.source.length,
            length_bits=self._length_bits,
            spectrum_shift=self._spectrum_shift,
            floor=self._floor,
            log_unit=self._log_unit,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        cosine, sine = waves = turns(self.source.length)
        sums = np.array([project(rows, cosine), -project(rows, sine)])
        spectrum = round_shift(sums, self._spectrum_shift)
        columns = []
        for first, gains, wanted in self._supports():
            analytic = round_shift(spectrum[..., first : first + len(gains)] * gains, 30)
            lags = autocorrelation(*analytic)
            lags[0, :, 0] += self._floor
            features = [log2(lags[0, :, 0]) + self._log_unit]
            features += self._describe_envelope(*_envelope(lags, waves))
            columns += [values for bit, values in enumerate(features) if wanted >> bit & 1]
        return saturate(np.column_stack(columns), 32, flags)


def _envelope(lags: IntArray, waves: IntArray) -> tuple[IntArray, IntArray]:
    """Windows x samples of the squared amplitude over 4**exponent, and each window's exponent."""
    count, length = lags.shape[-1], waves.shape[1]
    exponent = (bit_length(lags[0, :, 0]) + count.bit_length()) // 2 - 15
    shift = 2 * exponent[:, None] - (np.arange(count) > 0)
    terms = round_shift(lags << np.maximum(-shift, 0), np.maximum(shift, 0))
    even, odd = (round_shift(project(*pair), 30) for pair in zip(terms, waves, strict=True))
    power = np.hstack([even - odd, (even + odd)[:, (length - 1) // 2 : 0 : -1]])
    return np.maximum(power, 1), exponent
