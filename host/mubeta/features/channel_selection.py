"""Chooses which electrodes to wire."""

from itertools import combinations
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from mubeta_gen.program import FloatArray, IntArray, require

#: The 18 electrodes over the motor cortex: three rows, each from left to right.
MOTOR18 = tuple(f"{row}{place}" for row in ("C", "CP", "P") for place in (5, 3, 1, 2, 4, 6))


def fisher_scores(values: FloatArray, labels: IntArray) -> FloatArray:
    """`(m1 - m2)^2 / (v1 + v2)` for each column, averaged over all pairs of classes."""
    groups = [values[labels == label] for label in np.unique(labels)]
    # Relative to the column, so that a flat one scores 0 and the unit does not matter.
    floor = np.maximum(1e-24 * np.mean(values**2, axis=0), np.finfo(float).tiny)
    scores = [
        (a.mean(axis=0) - b.mean(axis=0)) ** 2 / np.maximum(a.var(axis=0) + b.var(axis=0), floor)
        for a, b in combinations(groups, 2)
    ]
    return np.mean(scores, axis=0)


class FisherChannels(SelectorMixin, BaseEstimator):
    """Keep the channels whose mean power best tells the classes apart.

    Parameters
    ----------
    count : int
        How many channels to keep. Of two with equal scores, the earlier is kept.

    Attributes
    ----------
    scores_ : ndarray, shape (n_channels,)
        Each channel's Fisher score.
    """

    def __init__(self, count: int = 3) -> None:
        self.count = count

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Score the channels.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples)
            Band-passed windows of EEG, in any unit. A table counts as one sample for each channel.
        y : array-like, shape (n_trials,)
            The class of each trial.

        Returns
        -------
        self
            The fitted selector.
        """
        windows, labels = validate_data(self, X, y, allow_nd=True, dtype=np.float64)
        check_classification_targets(labels)
        require(windows.ndim <= 3, "Windows are trials x channels x samples.")
        channels = windows.shape[1]
        require(
            isinstance(self.count, Integral) and 1 <= self.count <= channels,
            f"Cannot choose {self.count!r} of {channels} channels. Ask for 1 to {channels}.",
        )
        require(len(np.unique(labels)) > 1, "Channels cannot be chosen from one class. Give two.")
        windows = np.atleast_3d(windows)
        # By Parseval's theorem, this is the mean spectral power.
        power = np.einsum("tcs,tcs->tc", windows, windows) / windows.shape[2]
        self.scores_ = fisher_scores(power, labels)
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        """The windows with only the kept channels, of shape (n_trials, count, n_samples)."""
        support = self.get_support()
        return validate_data(self, X, allow_nd=True, reset=False)[:, support]

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        best = np.argsort(-self.scores_, kind="stable")[: self.count]
        return np.isin(np.arange(len(self.scores_)), best)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.target_tags.required = True
        return tags
