"""The multivariate empirical wavelet transform on fixed bands, and its features."""

import math
from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import bit_length, log2, round_shift, saturate
from mubeta_gen.program.math.fourier import project, turns
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.window import MAX_WINDOW
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

FEATURES = ("log_power", "teager_kaiser", "shannon_entropy", "log_energy_entropy")
GAIN_ONE = 1 << 30
#: Added to the squared amplitude, so that a flat signal has a logarithm: a nanovolt, squared.
POWER_FLOOR = 1e-6
_LOG_ONE = 1 << 16


def feature_names(bands: tuple[str, ...]) -> list[str]:
    return [f"{band}_{feature}" for band in bands for feature in FEATURES]


@dataclass(frozen=True, eq=False)
class Mewt(Stage):
    """Writes the `kept` features of each band's joint instantaneous amplitude.

    `gains` is bands x Fourier bins, and `kept` indexes bands x FEATURES. mewt.h gives the method
    and the formats.
    """

    kind = name = "mewt"

    bands: tuple[str, ...]
    gains: IntArray
    kept: IntArray

    def __post_init__(self) -> None:
        source, gains, kept = self.source, self.gains, self.kept
        require(
            source.dtype == "int16" and 2 <= source.length <= MAX_WINDOW and source.width < 1 << 16,
            "Empirical wavelets take windows of samples.",
        )
        require(
            len(set(source.units)) == 1 and 1e-9 < source.units[0] < 1e9,
            "Empirical wavelets need one plausible unit for all channels.",
        )
        require(
            gains.shape == (len(self.bands), source.length // 2 + 1)
            and len(gains) < 1 << 16
            and ((gains >= 0) & (gains <= GAIN_ONE)).all(),
            "Each band needs a gain from 0 to 1 for each Fourier bin.",
        )
        require(
            kept.ndim == 1
            and len(kept)
            and (np.diff(np.r_[-1, kept, len(gains) * len(FEATURES)]) > 0).all(),
            "The kept features must exist and be in order.",
        )

    @property
    def _length_bits(self) -> int:
        return int(self.source.length - 1).bit_length()

    @property
    def _spectrum_shift(self) -> int:
        # A channel's energy is at most 2^60: four fit, and each bit makes room for four times more.
        return 15 + self._length_bits + max((self.source.width - 1).bit_length() - 1, 0) // 2

    @property
    def _unit(self) -> float:
        """The real amplitude of the analytic signal of one step in one bin."""
        return 2 * self.source.units[0] * 2.0 ** (self._spectrum_shift - 30) / self.source.length

    @property
    def _log_unit(self) -> int:
        return round(2 * math.log2(self._unit) * _LOG_ONE)

    @property
    def _floor(self) -> int:
        return min(max(round(POWER_FLOOR / self._unit**2), 1), 2**32 - 1)

    def _supports(self) -> list[tuple[int, IntArray, int]]:
        """Each band in use: its first bin, its gains from there on, and its features as bits."""
        bands, features = np.divmod(self.kept, len(FEATURES))
        supports = []
        for band in np.unique(bands):
            passed = np.flatnonzero(self.gains[band])
            first, last = passed[[0, -1]] if len(passed) else (0, 0)
            wanted = sum(1 << int(feature) for feature in features[bands == band])
            supports.append((int(first), self.gains[band, first : last + 1], wanted))
        return supports

    @property
    def output(self) -> Port:
        nat = math.log(2) / _LOG_ONE
        total = nat * 2**self._length_bits
        units = (nat, nat, total * self._unit * 2**19, total) * len(self.bands)
        return Port("int32", tuple(feature_names(self.bands)), units).take(self.kept)

    @property
    def scratch_bytes(self) -> int:
        lags = sum(_lags(gains, wanted) for _, gains, wanted in self._supports())
        return 16 * (lags + self.gains.shape[1])

    def config(self) -> Struct:
        needed = np.zeros(self.gains.shape[1], int)
        bands = []
        for first, gains, wanted in self._supports():
            needed[first : first + len(gains)] = 1
            bands.append(
                Struct(
                    "mubeta_mewt_band",
                    gains=Table("int32", gains),
                    first=first,
                    bins=len(gains),
                    lags=_lags(gains, wanted),
                    features=wanted,
                )
            )
        return Struct(
            "mubeta_mewt_config",
            bands=bands,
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

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        return replace(self, kept=self.kept[kept]), np.arange(self.source.width)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        cosine, sine = waves = turns(self.source.length)
        sums = np.array([project(rows, cosine), -project(rows, sine)])
        spectrum = round_shift(sums, self._spectrum_shift)
        columns = []
        for first, gains, wanted in self._supports():
            analytic = round_shift(spectrum[..., first : first + len(gains)] * gains, 30)
            lags = _autocorrelation(*analytic)
            lags[0, :, 0] += self._floor
            features = [log2(lags[0, :, 0]) + self._log_unit]
            features += self._describe_envelope(*_envelope(lags, waves))
            columns += [values for bit, values in enumerate(features) if wanted >> bit & 1]
        return saturate(np.column_stack(columns), 32, flags)

    def _describe_envelope(self, power: IntArray, exponent: IntArray) -> list[IntArray]:
        log_unit = self._log_unit + 2 * exponent * _LOG_ONE
        level = log2(power) + log_unit[:, None]
        whole = np.sqrt(power).astype(np.int64)
        root = (whole << 15) + (power - whole**2 << 15) // (2 * whole + 1)
        energy = np.abs(root[:, 1:-1] ** 2 - root[:, :-2] * root[:, 2:]) >> 16
        log_count, log_floor = log2(np.array([energy.shape[1], self._floor]))
        teager_kaiser = log2(energy.sum(axis=1)) - 14 * _LOG_ONE - log_count + log_unit
        return [
            np.maximum(teager_kaiser, log_floor + self._log_unit),
            round_shift(((root >> 10) * level).sum(axis=1), 25 + self._length_bits - exponent),
            round_shift(level.sum(axis=1), self._length_bits),
        ]


def _lags(gains: IntArray, wanted: int) -> int:
    """The log power alone needs no envelope, and so only the first lag."""
    return 1 if wanted == 1 else len(gains)


def _autocorrelation(real: IntArray, imaginary: IntArray) -> IntArray:
    """2 x windows x lags, real and imaginary, of windows x channels x bins."""
    bins = real.shape[-1]

    def correlate(high: IntArray, low: IntArray) -> IntArray:
        sums = [np.einsum("wck,wck->w", high[..., d:], low[..., : bins - d]) for d in range(bins)]
        return np.column_stack(sums)

    return np.array(
        [
            correlate(real, real) + correlate(imaginary, imaginary),
            correlate(imaginary, real) - correlate(real, imaginary),
        ]
    )


def _envelope(lags: IntArray, waves: IntArray) -> tuple[IntArray, IntArray]:
    """Windows x samples of the squared amplitude over 4**exponent, and each window's exponent."""
    count, length = lags.shape[-1], waves.shape[1]
    exponent = (bit_length(lags[0, :, 0]) + count.bit_length()) // 2 - 15
    shift = 2 * exponent[:, None] - (np.arange(count) > 0)
    terms = round_shift(lags << np.maximum(-shift, 0), np.maximum(shift, 0))
    even, odd = (round_shift(project(*pair), 30) for pair in zip(terms, waves, strict=True))
    power = np.hstack([even - odd, (even + odd)[:, (length - 1) // 2 : 0 : -1]])
    return np.maximum(power, 1), exponent
