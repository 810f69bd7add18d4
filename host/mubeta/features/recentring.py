"""Recentring in floating point: what it learns from training, and how it runs."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from sklearn.covariance import shrunk_covariance

from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stage
from mubeta_gen.program.features.recentre import BIAS_STEP, Recentre

_SHRINKAGE = 0.1
_LEAST_IDLE_DISTANCE = 1e-3
_MOST_FEATURES_FOR_COVARIANCE = 32


@dataclass(frozen=True)
class Recentring:
    """A running mean of the features, less what the likeliest class adds to them.

    A plain mean takes a class that is held for drift, and unlearns it. A mean that discounts the
    class in full cannot recover once drift has made all windows look alike. So a part is
    discounted. The counts are in hops.

    A wearer rests far more than a calibration does, and a mean would take that for drift until
    rest looked like imagery. So where rest was learnt, up to `idle` of the drift is given back.
    `idle_weights` measure how much of it a drift holds.
    """

    weights: FloatArray
    biases: FloatArray
    offsets: FloatArray
    restart_hops: int
    prior: int
    memory: int
    idle: FloatArray | None = None
    idle_weights: FloatArray | None = None

    @classmethod
    def fit(
        cls,
        trials: FloatArray,
        labels: IntArray,
        hops: FloatArray,
        discount: float,
        counts: tuple[int, int, int],
        rest: FloatArray | None = None,
    ) -> Self:
        """`trials` holds the trials' features, and `hops` those of every hop around them.

        `rest` holds those of hops at rest, which is then guessed like a class.
        """
        classes, labels = np.unique(labels, return_inverse=True)
        means = np.array([trials[labels == label].mean(axis=0) for label in range(len(classes))])
        residuals = trials - means[labels]
        scaled = residuals / math.sqrt(len(trials))
        if rest is not None:
            means = np.vstack([means, rest.mean(axis=0)])
            at_rest = (rest - means[-1]) / math.sqrt(len(rest))
            scaled = np.vstack([scaled, at_rest]) / math.sqrt(2)
        if trials.shape[1] <= _MOST_FEATURES_FOR_COVARIANCE:
            spread = shrunk_covariance(scaled.T @ scaled, _SHRINKAGE)
            weights = means @ np.linalg.pinv(spread, hermitian=True)
        else:
            weights = means / (np.sum(scaled**2, axis=0) + _SHRINKAGE)
        biases = -np.sum(weights * means, axis=1) / 2
        # Shifted so that EEG like training's, pauses included, moves nothing.
        guesses = np.argmax(hops @ weights.T + biases, axis=1)
        offsets = discount * means + np.mean(hops - discount * means[guesses], axis=0)
        if rest is None:
            return cls(weights, biases, offsets, *counts)
        idle, towards_rest = means[-1] - hops.mean(axis=0), weights[-1] - weights[:-1].mean(axis=0)
        if (distance := idle @ towards_rest) < _LEAST_IDLE_DISTANCE:
            return cls(weights, biases, offsets, *counts)
        return cls(weights, biases, offsets, *counts, idle, towards_rest / distance)

    def __call__(self, hops: FloatArray, flags: IntArray) -> FloatArray:
        centred, drift, weight = np.empty_like(hops), np.zeros(hops.shape[1]), self.prior
        for hop, flag in enumerate(flags.tolist()):
            centred[hop] = hops[hop] - drift
            if not flag & (Flag.FROZEN | Flag.UNUSABLE):
                news = self.restart_hops if flag & Flag.RESTARTED else 1
                weight = min(weight + news, self.memory)
                guess = np.argmax(self.weights @ centred[hop] + self.biases)
                drift += (centred[hop] - self.offsets[guess]) * news / weight
            if self.idle is not None and self.idle_weights is not None:
                centred[hop] += np.clip(drift @ self.idle_weights, 0, 1) * self.idle
        return centred

    def lower(self, source: Port) -> Stage:
        weights = self.weights * source.units
        gain = (2**15 - 1) / (np.abs(weights).max() or 1.0)
        stage = Recentre(
            source,
            np.round(weights * gain).astype(np.int16),
            np.round(self.biases * gain / BIAS_STEP).clip(1 - 2**31, 2**31 - 1).astype(np.int32),
            _as_int16(self.offsets / source.units),
            self.restart_hops,
            self.prior,
            self.memory,
        )
        if self.idle is None or self.idle_weights is None:
            return stage
        per_step = self.idle_weights * source.units * 2**15
        shift = min(max(14 - math.frexp(np.abs(per_step).max())[1], 0), 31)
        return replace(
            stage,
            idle=_as_int16(self.idle / source.units),
            idle_weights=_as_int16(per_step * 2**shift),
            idle_shift=shift,
        )


def _as_int16(values: FloatArray) -> IntArray:
    return np.round(values).clip(-(2**15), 2**15 - 1).astype(np.int16)
