"""Multiscale principal component analysis."""

import logging
from collections.abc import Callable
from typing import Literal, Self

import numpy as np
import pywt
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from mubeta.features.base import WindowStep
from mubeta.features.wavelet_packets import check_wavelet
from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.signal.mspca import MultiscalePca

logger = logging.getLogger(__name__)


def principal_axes(centred: FloatArray) -> FloatArray:
    """The axes of ... x channels x values as rows; zero for those below the mean variance."""
    variances, columns = np.linalg.eigh(centred @ centred.swapaxes(-1, -2))
    # Where all are equal, rounding could lift the mean above every one.
    threshold = np.minimum(variances.mean(axis=-1, keepdims=True), variances[..., -1:])
    return columns.swapaxes(-1, -2) * (variances >= threshold)[..., None]


def multiscale_pca(
    windows: FloatArray, wavelet: str, levels: int, find_axes: Callable[[FloatArray], FloatArray]
) -> FloatArray:
    """Asks for the axes of the details from the finest, the approximation, then the result."""

    def project(values: FloatArray) -> FloatArray:
        mean = values.mean(axis=-1, keepdims=True)
        axes = find_axes(values - mean)
        return mean + axes.swapaxes(-1, -2) @ (axes @ (values - mean))

    approximation = windows
    details: list[FloatArray] = []
    for _ in range(levels):
        approximation, detail = pywt.dwt(approximation, wavelet, "periodization")
        details.insert(0, project(detail))
    rebuilt = pywt.waverec([project(approximation), *details], wavelet, "periodization")
    return project(rebuilt[..., : windows.shape[-1]])


class MSPCA(WindowStep):
    """Denoise by multiscale principal component analysis.

    At each wavelet scale, and once more on the result, only the strongest components across
    channels are kept: those with at least the mean variance (Kaiser's rule).

    Parameters
    ----------
    mode : {"window", "fixed"}
        With ``"window"``, each window finds its own components, as published; the device can do
        that for up to 8 channels. With ``"fixed"``, they are found once from the training windows,
        which costs less and takes any number of channels.
    wavelet : str
        ``"haar"``, or ``"db2"`` to ``"db8"``.
    levels : int
        The depth of the wavelet transform.

    Attributes
    ----------
    levels_ : int
        The depth that is used. It is less than `levels` if the windows are too short.
    """

    def __init__(
        self, mode: Literal["window", "fixed"] = "window", wavelet: str = "db4", levels: int = 5
    ) -> None:
        self.mode = mode
        self.wavelet = wavelet
        self.levels = levels

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        require(
            self.mode in ("window", "fixed"),
            f"MSPCA has the modes 'window' and 'fixed', not {self.mode!r}.",
        )
        check_wavelet(self.wavelet, self.levels)
        windows = self._windows(X, fitting=True)
        length = windows.shape[-1]
        self.levels_ = min(int(self.levels), pywt.dwt_max_level(length, self.wavelet))
        if self.levels_ < self.levels:
            logger.warning(
                f"MSPCA uses {self.levels_} levels, not {self.levels}: windows of {length} "
                f"samples hold no more of {self.wavelet}."
            )
        self.axes_ = self._pooled_axes(windows) if self.mode == "fixed" else None
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        windows = self._windows(X)
        fixed = iter(self.axes_ or ())
        find_axes = principal_axes if self.axes_ is None else lambda _: next(fixed)
        cleaned = multiscale_pca(windows, self.wavelet, self.levels_, find_axes)
        return cleaned.reshape(np.asarray(X).shape)

    def lower(self, windows: Port) -> list[Stage]:
        check_is_fitted(self)
        low_pass = pywt.Wavelet(self.wavelet).rec_lo
        return [MultiscalePca.of(windows, low_pass, self.levels_, self.axes_)]

    def _pooled_axes(self, windows: FloatArray) -> list[FloatArray]:
        found: list[FloatArray] = []

        def find_axes(centred: FloatArray) -> FloatArray:
            axes = principal_axes(np.hstack(list(centred)))
            found.append(axes[axes.any(axis=1)])
            return found[-1]

        multiscale_pca(windows, self.wavelet, self.levels_, find_axes)
        return found
