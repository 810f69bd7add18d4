"""Adaptive autoregressive coefficients (Bhattacharyya et al., 2014)."""

from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

from mubeta.features.base import SlidingStep
from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.features.aar import COEFFICIENT_ONE, MAX_ORDER, STEP_ONE, Aar
from mubeta_gen.program.signal.blocks import window_ends

# Signals far below this many microvolts teach nothing, so a flat channel divides by no zero.
_QUIET = 0.1


def track_coefficients(signals: FloatArray, order: int, step: float, leak: float) -> FloatArray:
    """Samples x signals x order: the coefficients after each sample of signals x samples."""
    padded = np.pad(signals.T, ((order, 0), (0, 0)))
    pasts = sliding_window_view(padded[:-1], order, axis=0)[..., ::-1]
    energies = order * _QUIET**2 + np.vecdot(pasts, pasts)
    tracks, now = np.empty(pasts.shape), np.zeros(pasts.shape[1:])
    for t, (sample, past, energy) in enumerate(zip(padded[order:], pasts, energies, strict=True)):
        error = sample - np.vecdot(now, past)
        # An artefact after a quiet stretch would otherwise throw the coefficients far away.
        gain = step * error / np.maximum(energy, error * error)
        tracks[t] = now = (1 - leak) * now + gain[:, None] * past
    return tracks


class AdaptiveAutoregression(SlidingStep):
    """Track the weights that predict each sample from those before it.

    The weights start at zero, follow normalised least mean squares (NLMS), and are averaged over
    the second half of the window. They are the features: `order` of them for each channel.

    Parameters
    ----------
    order : int
        How many past samples predict the next.
    step : float
        The step size of NLMS, from 0.001 to 1.
    leak : float
        The share by which the weights shrink at each sample. A band-limited signal does not hold
        them in every direction, so with no leak they would wander for hours.
    """

    def __init__(self, order: int = 6, step: float = 0.05, leak: float = 1e-4) -> None:
        self.order = order
        self.step = step
        self.leak = leak

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        self._check_settings()
        self._windows(X, fitting=True)
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        windows = self._windows(X)
        length = windows.shape[2]
        return self.slide(windows.reshape(-1, length), length, length).reshape(len(windows), -1)

    def slide(self, signal: FloatArray, length: int, hop: int) -> FloatArray:
        self._check_settings()
        ends, half = window_ends(signal.shape[1], length, hop), length - length // 2
        means = np.empty((len(ends), len(signal) * self.order))
        if len(ends):
            tracks = track_coefficients(signal, self.order, self.step, self.leak)
            for mean, end in zip(means, ends, strict=True):
                mean[:] = tracks[end + 1 - half : end + 1].mean(axis=0).ravel()
        return means

    def lower(self, samples: Port, length: int, hop: int) -> list[Stage]:
        self._check_settings()
        require(len(set(samples.units)) == 1, "Autoregression needs one unit for all channels.")
        stage = Aar(
            samples,
            length,
            hop,
            self.order,
            step=round(self.step * STEP_ONE),
            leak=round(self.leak * COEFFICIENT_ONE),
            quiet=min(max(round(self.order * (_QUIET / samples.units[0]) ** 2), 1), 2**32 - 1),
            kept=np.arange(samples.width * self.order),
        )
        return [stage]

    def _check_settings(self) -> None:
        for name, kind, low, high in (
            ("order", Integral, 1, MAX_ORDER),
            ("step", Real, 0.001, 1),
            ("leak", Real, 0, 0.1),
        ):
            value = getattr(self, name)
            number = "a whole number" if kind is Integral else "a number"
            require(
                isinstance(value, kind) and low <= float(value) <= high,
                f"An autoregression's {name} is {number} from {low} to {high}, not {value!r}.",
            )
