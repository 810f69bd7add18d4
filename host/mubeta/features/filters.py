"""The causal filters in front of every decoder, designed and run with SciPy."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Self

import numpy as np
from scipy import signal

from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.signal.biquad import Biquads
from mubeta_gen.program.signal.dc import DcRemoval
from mubeta_gen.program.signal.resample import TAP_GROUP, Resample
from mubeta_gen.program.signal.spatial import Spatial

_DC_CORNER_HZ = 0.5
_NOTCH_QUALITY = 15
_ELLIPTIC_RIPPLE_DB, _ELLIPTIC_STOP_DB = 1, 50
_ALIAS_DB = 60
_TRANSITION = 0.25  # of the new rate, centred on its Nyquist frequency
_SPARE_GROUP = 0.2  # a few taps short is worth a group of taps less
_LEAST_RATIO = 1.1  # a smaller change saves nothing, and its taps outgrow the kernel's sums
_LARGEST_DIVISOR = 128  # the table of taps grows with it


@dataclass(frozen=True)
class DcFilter:
    """Subtracts a running mean that starts at the first sample."""

    shift: int

    @classmethod
    def design(cls, rate: float) -> Self:
        return cls(min(max(round(math.log2(rate / (2 * math.pi * _DC_CORNER_HZ))), 1), 15))

    def __call__(self, samples: FloatArray) -> FloatArray:
        return signal.lfilter([1, -1], [1, 2.0**-self.shift - 1], samples - samples[:, :1])

    def lower(self, source: Port) -> Stage:
        return DcRemoval(source, self.shift)


@dataclass(frozen=True)
class IirFilter:
    """Second-order sections."""

    sos: FloatArray

    @classmethod
    def notch(cls, frequency: float, rate: float) -> Self:
        require(
            frequency < rate / 2,
            f"A notch at {frequency:g} Hz needs a rate above {2 * frequency:g} Hz, not {rate:g}. "
            "Remove `notch` from the recipe.",
        )
        return cls(signal.tf2sos(*signal.iirnotch(frequency, _NOTCH_QUALITY, rate)))

    @classmethod
    def band_pass(cls, band: tuple[float, float], order: int, design: str, rate: float) -> Self:
        require(
            0 < band[0] < band[1] < rate / 2,
            f"The band {band[0]:g}-{band[1]:g} Hz must rise, and end below half the rate of "
            f"{rate:g} Hz. Lower the recipe's `band`, or raise its `rate` if the "
            "recording is faster.",
        )
        kind = {"butterworth": "butter", "elliptic": "ellip"}[design]
        sos = signal.iirfilter(
            order, band, _ELLIPTIC_RIPPLE_DB, _ELLIPTIC_STOP_DB, ftype=kind, output="sos", fs=rate
        )
        # SciPy puts all the gain in the first section. Spread it so that each output peaks alike.
        frequencies = np.r_[np.linspace(0, rate / 2, 256), np.geomspace(*band, 256)]
        peaks = [
            np.abs(signal.sosfreqz(sos[: end + 1], frequencies, fs=rate)[1]).max()
            for end in range(len(sos) - 1)
        ]
        sos[:, :3] *= np.divide([1, *peaks], [*peaks, 1])[:, None]
        return cls(sos)

    def __call__(self, samples: FloatArray) -> FloatArray:
        return signal.sosfilt(self.sos, samples)

    def lower(self, source: Port) -> Stage:
        return Biquads.from_sos(source, self.sos)


@dataclass(frozen=True)
class RateChange:
    """Lowers the rate by up / down behind a Kaiser-window low-pass filter."""

    up: int
    down: int

    @classmethod
    def design(cls, rate: float, wanted: float) -> Self:
        """The nearest ratio with a small table; 1 if the rate is hardly higher than wanted."""
        if rate < _LEAST_RATIO * wanted:
            return cls(1, 1)
        largest = max(_LARGEST_DIVISOR, math.ceil(rate / wanted))
        return cls(*Fraction(wanted / rate).limit_denominator(largest).as_integer_ratio())

    @property
    def taps(self) -> FloatArray:
        count, beta = signal.kaiserord(_ALIAS_DB, 2 * _TRANSITION / self.down)
        group = self.up * TAP_GROUP
        count = math.ceil(count / group - _SPARE_GROUP) * group
        return self.up * signal.firwin(count, 1 / self.down, window=("kaiser", beta))

    def __call__(self, samples: FloatArray) -> FloatArray:
        count = -(-samples.shape[1] * self.up // self.down)
        return signal.upfirdn(self.taps, samples, self.up, self.down)[:, :count]

    def lower(self, source: Port) -> Stage:
        return Resample.from_taps(source, self.taps, self.up, self.down)


@dataclass(frozen=True)
class Mixer:
    """A spatial filter: one row of `matrix` for each of `names`."""

    matrix: FloatArray
    names: tuple[str, ...]

    def __call__(self, samples: FloatArray) -> FloatArray:
        return self.matrix @ samples

    def lower(self, source: Port) -> Stage:
        return Spatial.from_matrix(source, self.matrix, self.names)


Filter = DcFilter | IirFilter | RateChange | Mixer
