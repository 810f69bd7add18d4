"""The causal filters in front of every decoder, designed and run with SciPy."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import signal

from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.signal.biquad import Biquads
from mubeta_gen.program.signal.spatial import Spatial

_ELLIPTIC_RIPPLE_DB, _ELLIPTIC_STOP_DB = 1, 50


@dataclass(frozen=True)
class IirFilter:
    """Second-order sections."""

    sos: FloatArray

    @classmethod
    def high_pass(cls, corner: float, order: int, rate: float) -> Self:
        """A Butterworth filter."""
        return cls(signal.butter(order, corner, "high", output="sos", fs=rate))

    @classmethod
    def notch(cls, frequency: float, width: float, rate: float) -> Self:
        """`width` is in Hz, between the points of half power."""
        width = min(width, rate / 4)
        if math.isclose(frequency, rate / 2, abs_tol=width / 100):
            # There a second pole would lie on the unit circle.
            return cls(signal.butter(1, (rate - width) / 2, output="sos", fs=rate))
        return cls(signal.tf2sos(*signal.iirnotch(frequency, frequency / width, rate)))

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
class Mixer:
    """A spatial filter: one row of `matrix` for each of `names`."""

    matrix: FloatArray
    names: tuple[str, ...]

    def __call__(self, samples: FloatArray) -> FloatArray:
        return self.matrix @ samples

    def lower(self, source: Port) -> Stage:
        return Spatial.from_matrix(source, self.matrix, self.names)


Filter = IirFilter | Mixer
