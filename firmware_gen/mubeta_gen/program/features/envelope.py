"""What the stages of the multivariate empirical wavelet transform share: formats and features."""

import math
from abc import ABC
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import log2, round_shift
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


class Band(NamedTuple):
    """A band in use: its first Fourier bin, its gains from there on, and its features as bits."""

    first: int
    gains: IntArray
    wanted: int

    @property
    def bins(self) -> slice:
        return slice(self.first, self.first + len(self.gains))

    @property
    def lags(self) -> int:
        """The log power alone needs no envelope, and so only the first lag."""
        return 1 if self.wanted == 1 else len(self.gains)

    def config(self) -> Struct:
        return Struct(
            "mubeta_mewt_band",
            gains=Table("int32", self.gains),
            first=self.first,
            bins=len(self.gains),
            lags=self.lags,
            features=self.wanted,
        )


@dataclass(frozen=True, eq=False)
class EnvelopeFeatures(Stage, ABC):
    """Writes the `kept` features of each band's joint instantaneous amplitude.

    `kept` indexes bands x FEATURES. envelope.h gives the formats.
    """

    name = "mewt"

    bands: tuple[str, ...]
    kept: IntArray

    def __post_init__(self) -> None:
        source, kept = self.source, self.kept
        require(
            source.dtype == "int16" and 2 <= source.length <= MAX_WINDOW and source.width < 1 << 16,
            "Empirical wavelets take windows of samples.",
        )
        require(
            len(set(source.units)) == 1 and 1e-9 < source.units[0] < 1e9,
            "Empirical wavelets need one plausible unit for all channels.",
        )
        require(
            kept.ndim == 1
            and len(kept)
            and (np.diff(np.r_[-1, kept, len(self.bands) * len(FEATURES)]) > 0).all(),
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

    @property
    def _wanted(self) -> IntArray:
        """Each band's features, as bits."""
        bands, features = np.divmod(self.kept, len(FEATURES))
        return np.bincount(bands, 1 << features, len(self.bands)).astype(int)

    @property
    def output(self) -> Port:
        nat = math.log(2) / _LOG_ONE
        total = nat * 2**self._length_bits
        units = (nat, nat, total * self._unit * 2**19, total) * len(self.bands)
        return Port("int32", tuple(feature_names(self.bands)), units).take(self.kept)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        return replace(self, kept=self.kept[kept]), np.arange(self.source.width)

    def _describe_envelope(self, power: IntArray, exponent: IntArray) -> list[IntArray]:
        """All features but the log power, of windows x samples of x^2 / 4**exponent."""
        log_unit = self._log_unit + 2 * exponent * _LOG_ONE
        level = log2(power) + log_unit[:, None]
        root = root_q15(power)
        energy = np.abs(root[:, 1:-1] ** 2 - root[:, :-2] * root[:, 2:]) >> 16
        log_count, log_floor = log2(np.array([energy.shape[1], self._floor]))
        teager_kaiser = log2(energy.sum(axis=1)) - 14 * _LOG_ONE - log_count + log_unit
        return [
            np.maximum(teager_kaiser, log_floor + self._log_unit),
            round_shift(((root >> 10) * level).sum(axis=1), 25 + self._length_bits - exponent),
            round_shift(level.sum(axis=1), self._length_bits),
        ]


@dataclass(frozen=True, eq=False)
class FixedBands(EnvelopeFeatures, ABC):
    """`gains` is bands x Fourier bins."""

    gains: IntArray

    def __post_init__(self) -> None:
        super().__post_init__()
        source, gains = self.source, self.gains
        require(
            gains.shape == (len(self.bands), source.length // 2 + 1)
            and len(gains) < 1 << 16
            and ((gains >= 0) & (gains <= GAIN_ONE)).all(),
            "Each band needs a gain from 0 to 1 for each Fourier bin.",
        )

    def _supports(self) -> list[Band]:
        supports = []
        for gains, wanted in zip(self.gains, self._wanted.tolist(), strict=True):
            passed = np.flatnonzero(gains)
            first, last = passed[[0, -1]] if len(passed) else (0, 0)
            supports.append(Band(int(first), gains[first : last + 1], wanted))
        return [band for band in supports if band.wanted]


def root_q15(power: IntArray) -> IntArray:
    """Along a straight line between whole roots."""
    whole = np.sqrt(power).astype(np.int64)
    return (whole << 15) + (power - whole**2 << 15) // (2 * whole + 1)


def autocorrelation(real: IntArray, imaginary: IntArray) -> IntArray:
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
