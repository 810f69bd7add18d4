"""Features of the multivariate empirical wavelet transform (Sadiq et al., 2019)."""

import math
from collections.abc import Iterator
from itertools import pairwise
from numbers import Integral, Real
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from mubeta.features import empirical_wavelets as ewt
from mubeta.features.base import WindowStep
from mubeta.features.scale_space import find_boundaries
from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.features.envelope import FEATURES, GAIN_ONE
from mubeta_gen.program.features.fast_mewt import FastMewt
from mubeta_gen.program.features.window_mewt import FLOOR_ONE, MAX_BANDS, WindowMewt


class EmpiricalWaveletFeatures(WindowStep):
    """Features of the multivariate empirical wavelet transform (Sadiq et al., 2019).

    The bands are cut where the mean spectrum has its most persistent minima. Each band gives four
    features of its joint amplitude, whatever the number of channels.

    Parameters
    ----------
    rate : float
        The sampling rate in Hz.
    bands : int
        The number of bands.
    boundaries : {"fixed", "window"}
        With ``"fixed"``, the cuts come from the training windows. With ``"window"``, as published,
        each window is cut anew.
    floor : float
        No cut is made where the spectrum is below this share of its peak. It keeps the bands out
        of a filter's stop band, whose minima are only rounding noise. The paper has no floor.

    Attributes
    ----------
    boundaries_ : ndarray, shape (n_bands - 1,)
        The cuts from the training windows, in Hz.
    """

    def __init__(
        self,
        rate: float,
        bands: int = 10,
        boundaries: Literal["fixed", "window"] = "fixed",
        floor: float = 0.0,
    ) -> None:
        self.rate = rate
        self.bands = bands
        self.boundaries = boundaries
        self.floor = floor

    @property
    def host_only(self) -> bool:
        """Always False: both kinds of boundaries run on the device."""
        return False

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        require(
            isinstance(self.rate, Real) and 0 < self.rate < math.inf,
            f"The rate is a positive number of Hz, not {self.rate!r}.",
        )
        require(
            isinstance(self.bands, Integral) and 1 <= self.bands <= MAX_BANDS,
            f"Empirical wavelets have 1 to {MAX_BANDS} bands, not {self.bands!r}.",
        )
        require(
            self.boundaries in ("fixed", "window"),
            f'Boundaries are "fixed" or "window", not {self.boundaries!r}.',
        )
        require(
            isinstance(self.floor, Real) and 0 <= self.floor < 1,
            f"The floor is a share of the spectrum's peak, from 0 to below 1, not {self.floor!r}.",
        )
        windows = self._windows(X, fitting=True)
        self.boundaries_ = self.rate * find_boundaries(windows, self.bands, self.floor)
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        amplitudes = map(ewt.joint_amplitude, self._analytic(X))
        return np.array([ewt.amplitude_features(amplitude).ravel() for amplitude in amplitudes])

    def joint_components(self, X: ArrayLike) -> tuple[FloatArray, FloatArray]:
        """The joint instantaneous amplitude, and frequency in Hz: trials x bands x samples each."""
        pairs = [(ewt.joint_amplitude(z), ewt.joint_frequency(z)) for z in self._analytic(X)]
        amplitudes, frequencies = np.swapaxes(pairs, 0, 1)
        return amplitudes, self.rate * frequencies

    def lower(self, windows: Port) -> list[Stage]:
        check_is_fitted(self)
        kept = np.arange(self.bands * len(FEATURES))
        if self.boundaries == "window":
            numbered = tuple(f"band{i + 1}" for i in range(self.bands))
            return [WindowMewt(windows, numbered, kept, max(round(self.floor * FLOOR_ONE), 1))]
        edges = pairwise([0, *self.boundaries_, self.rate / 2])
        names = [f"band{i}_{low:.0f}_{high:.0f}hz" for i, (low, high) in enumerate(edges, 1)]
        bank = ewt.meyer_bank(self.boundaries_ / self.rate, windows.length)
        gains = np.round(ewt.one_sided(bank, windows.length) / 2 * GAIN_ONE).astype(np.int32)
        return [FastMewt(windows, tuple(names), kept, gains)]

    def _analytic(self, X: ArrayLike) -> Iterator[np.ndarray]:
        """One window at a time, since each grows by twice the number of bands."""
        windows = self._windows(X)
        length = windows.shape[2]
        bank = ewt.meyer_bank(self.boundaries_ / self.rate, length)
        for window in windows:
            if self.boundaries == "window":
                bank = ewt.meyer_bank(find_boundaries(window, self.bands, self.floor), length)
            yield ewt.analytic_bands(window, bank)
