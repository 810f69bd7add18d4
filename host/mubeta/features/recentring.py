"""Recentring in floating point: what it learns from training, and how it runs."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from sklearn.covariance import shrunk_covariance

from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stage
from mubeta_gen.program.features.recentre import BIAS_STEP, Recentre

_SHRINKAGE = 0.1
_MOST_FEATURES_FOR_COVARIANCE = 32


@dataclass(frozen=True)
class Recentring:
    """A running mean of the features, less what the likeliest class adds to them.

    A plain mean takes a class that is held for drift, and unlearns it. A mean that discounts the
    class in full cannot recover once drift has made all windows look alike. So a part is
    discounted. The counts are in hops.
    """

    weights: FloatArray
    biases: FloatArray
    offsets: FloatArray
    restart_hops: int
    prior: int
    memory: int

    @classmethod
    def fit(
        cls,
        trials: FloatArray,
        labels: IntArray,
        hops: FloatArray,
        discount: float,
        *counts: int,
    ) -> Self:
        """`trials` holds the trials' features, and `hops` those of every hop around them."""
        classes, labels = np.unique(labels, return_inverse=True)
        means = np.array([trials[labels == label].mean(axis=0) for label in range(len(classes))])
        residuals = trials - means[labels]
        if trials.shape[1] <= _MOST_FEATURES_FOR_COVARIANCE:
            spread = shrunk_covariance(residuals.T @ residuals / len(trials), _SHRINKAGE)
            weights = means @ np.linalg.pinv(spread, hermitian=True)
        else:
            weights = means / (residuals.var(axis=0) + _SHRINKAGE)
        biases = -np.sum(weights * means, axis=1) / 2
        # Shifted so that EEG like training's, pauses included, moves nothing.
        guesses = np.argmax(hops @ weights.T + biases, axis=1)
        offsets = discount * means + np.mean(hops - discount * means[guesses], axis=0)
        return cls(weights, biases, offsets, *counts)

    def __call__(self, hops: FloatArray, flags: IntArray) -> FloatArray:
        centred, drift, weight = np.empty_like(hops), np.zeros(hops.shape[1]), self.prior
        for hop, flag in enumerate(flags.tolist()):
            centred[hop] = hops[hop] - drift
            if not flag & (Flag.FROZEN | Flag.UNUSABLE):
                news = self.restart_hops if flag & Flag.RESTARTED else 1
                weight = min(weight + news, self.memory)
                guess = np.argmax(self.weights @ centred[hop] + self.biases)
                drift += (centred[hop] - self.offsets[guess]) * news / weight
        return centred

    def lower(self, source: Port) -> Stage:
        weights = self.weights * source.units
        gain = (2**15 - 1) / (np.abs(weights).max() or 1.0)
        return Recentre(
            source,
            np.round(weights * gain).astype(np.int16),
            np.round(self.biases * gain / BIAS_STEP).clip(1 - 2**31, 2**31 - 1).astype(np.int32),
            np.round(self.offsets / source.units).clip(-(2**15), 2**15 - 1).astype(np.int16),
            self.restart_hops,
            self.prior,
            self.memory,
        )
