"""What the trainer asks of a feature transformer."""

from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from mubeta_gen.errors import InputError
from mubeta_gen.program import FloatArray, Port, Stage, require


class Step(TransformerMixin, BaseEstimator, ABC):
    """A floating-point transformer of windows: trials x channels x samples, in microvolts.

    Its constructor's arguments are its keys in a recipe; the trainer supplies `rate`. A table of
    two dimensions counts as one channel.
    """

    @abstractmethod
    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Fit the transformer.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples)
            Windows of EEG, in microvolts.
        y : array-like, shape (n_trials,), optional
            The class of each trial, for a transformer that learns from classes.

        Returns
        -------
        self
            The fitted transformer.
        """

    @abstractmethod
    def transform(self, X: ArrayLike) -> FloatArray:
        """Transform windows of EEG, in floating point.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples)
            Windows of EEG, in microvolts.

        Returns
        -------
        ndarray
            Features of shape (n_trials, n_features), or cleaned windows of the same shape as `X`.
        """

    def _windows(self, X: ArrayLike, *, fitting: bool = False) -> FloatArray:
        """X as finite float64 trials x channels x samples, with the channels that `fit` saw."""
        if not fitting:
            check_is_fitted(self)
        try:
            windows = validate_data(self, X, reset=fitting, allow_nd=True, dtype=np.float64)
        except ValueError as error:
            raise InputError(str(error)) from error
        require(
            windows.ndim <= 3 and windows.size,
            f"{type(self).__name__} takes trials x channels x samples, not shape {windows.shape}.",
        )
        return windows[:, None] if windows.ndim == 2 else windows

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags


class WindowStep(Step):
    """Works on each window afresh."""

    @abstractmethod
    def lower(self, windows: Port) -> list[Stage]:
        """Stages from int16 windows to what `transform` gives: int16 windows or int32 features."""


class SlidingStep(Step):
    """Works sample by sample, and carries state from one window to the next."""

    @abstractmethod
    def slide(self, signal: FloatArray, length: int, hop: int) -> FloatArray:
        """Windows x features of unbroken channels x samples, on the timetable of `window_ends`.

        `transform` is this on a signal one window long.
        """

    @abstractmethod
    def lower(self, samples: Port, length: int, hop: int) -> list[Stage]:
        """Stages from int16 samples to the int32 features that `slide` gives."""
