"""The default features: log power of filters learnt over channels and time at once."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_consistent_length, column_or_1d

from mubeta.features.base import SlidingStep
from mubeta.features.covariance import covariances, tangent_filters
from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.features.filter_bank import BankFilter, FilterBank

#: The name of the feature that tells imagery from rest.
IMAGERY = "imagery"

_PIECE_SECONDS = 0.875
_SHRINKAGE = 0.003
_FAINTEST = 3e-5  # of the channels' power
_FLOOR = 0.25  # of a filter's median power
_RMS_STEPS = 128  # a filter's median rms on the device, at most
_MOST_TAPS = 256


@dataclass(frozen=True)
class _Filter:
    taps: FloatArray  # samples x channels, newest first; its median power is 1
    weight: float
    feature: int


class LearntFilterBank(SlidingStep):
    """Finds filters whose power tells the classes apart, and pools their log powers.

    A set of filters is learnt from the covariance of delayed copies of the channels. Every hop,
    log2 of each filter's power joins one of two features of a class: the power that rises with it,
    and the power that falls. Averaging logarithms over the window lets no short burst decide.

    Parameters
    ----------
    rate : float
        The windows' sampling rate, in Hz.
    delays : list of list of int
        For each set of filters, the past samples that it sees.
    filters : int
        The filters in a set, for two classes. More classes share twice as many.
    ridge : float
        The penalty of the regression that finds the filters, relative to the features' variance.
    hop : float
        The seconds over which each power is taken.
    taps : int, optional
        Shortens each list of delays until it makes at most so many taps over all channels.
    rest_filters : int
        The filters of the feature ``"imagery"``, which tells all classes from rest. It is made
        only if `fit` is given rest, and has the first set's delays.
    """

    def __init__(
        self,
        rate: float,
        delays: Sequence[Sequence[int]] = ((0, 1, 2, 3, 4, 5, 6, 7), (0, 2, 4, 6, 8, 10)),
        filters: int = 10,
        ridge: float = 8.0,
        hop: float = 0.25,
        taps: int | None = None,
        rest_filters: int = 8,
    ) -> None:
        self.rate = rate
        self.delays = delays
        self.filters = filters
        self.ridge = ridge
        self.hop = hop
        self.taps = taps
        self.rest_filters = rest_filters

    def fit(self, X: ArrayLike, y: ArrayLike | None = None, rest: ArrayLike | None = None) -> Self:
        """Learn the filters.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples)
            Windows of EEG, in microvolts.
        y : array-like, shape (n_trials,)
            The class of each trial.
        rest : array-like, shape (n_stretches, n_channels, n_rest_samples), optional
            Stretches of EEG at rest, in microvolts.

        Returns
        -------
        self
            The fitted transformer.
        """
        windows = self._windows(X, fitting=True)
        labels = column_or_1d(y)
        check_consistent_length(windows, labels)
        check_classification_targets(labels)
        classes = np.unique(labels)
        require(len(classes) > 1, "Filters cannot be learnt from one class. Give two or more.")
        sets = self._delay_sets(windows.shape[1])
        each = math.ceil(2 * self.filters / len(classes))
        resting = None
        require(
            rest is None or (np.ndim(rest), np.shape(rest)[1:2]) == (3, windows.shape[1:2]),
            "`rest` is stretches x channels x samples, with the channels of the trials.",
        )
        if rest is not None and np.size(rest) and self.rest_filters:
            resting = self._covariances(np.asarray(rest, float), sets[0])

        found: dict[str, list[tuple[FloatArray, float]]] = {}
        for delays in sets:
            maps = tangent_filters(self._covariances(windows, delays), labels, self.ridge, resting)
            if resting is not None:
                strongest = islice(_audible(*maps.pop(), delays, windows), self.rest_filters)
                found[IMAGERY], resting = [(taps, weight) for weight, taps in strongest], None
            for name, (weights, vectors) in zip(classes[-len(maps) :], maps, strict=True):
                for weight, taps in islice(_audible(weights, vectors, delays, windows), each):
                    feature = f"power_{'rising' if weight > 0 else 'falling'}_with_{name}"
                    found.setdefault(feature, []).append((taps, abs(weight)))
        self.names_ = tuple(sorted(name for name in found if found[name]))
        self.filters_ = [
            _Filter(taps, weight / (sum(abs(w) for _, w in found[name]) + 1e-30), feature)
            for feature, name in enumerate(self.names_)
            for taps, weight in found[name]
        ]
        return self

    def transform(self, X: ArrayLike) -> FloatArray:
        windows = self._windows(X)
        length = windows.shape[2]
        hop = min(max(round(self.hop * self.rate), 1), length)
        return self._blocks(windows, length % hop, hop).mean(axis=1)

    def slide(self, signal: FloatArray, length: int, hop: int) -> FloatArray:
        blocks = self._blocks(signal[None], length % hop, hop)[0]
        return sliding_window_view(blocks, length // hop, axis=0).mean(axis=2)

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> np.ndarray:
        """The features' names, as an array of shape (n_features,)."""
        return np.array(self.names_, object)

    def lower(self, samples: Port, length: int, hop: int) -> list[Stage]:
        filters = tuple(_quantised(item, samples, hop) for item in self.filters_)
        return [FilterBank(samples, filters, self.names_, length, hop)]

    def _delay_sets(self, channels: int) -> list[Sequence[int]]:
        require(
            0 < len(self.delays) <= 16
            and all(len(set(d)) == len(d) > 0 and 0 <= min(d) <= max(d) < 64 for d in self.delays),
            "`delays` must be 1 to 16 lists of distinct delays from 0 to 63, as in [[0, 1, 2]].",
        )
        require(
            self.filters > 0 <= self.rest_filters and 1e-6 <= self.ridge <= 1e6,
            "`filters` must be above 0, `rest_filters` 0 or more, and `ridge` from 1e-6 to 1e6.",
        )
        require(self.taps is None or self.taps > 0, "`taps` must be above 0.")
        most = None if self.taps is None else max(self.taps // channels, 2)
        sets = [delays[:most] for delays in self.delays]
        require(
            channels * max(map(len, sets)) <= _MOST_TAPS,
            f"{channels} channels are too many to learn filters for. Choose fewer, or reduce them "
            "with a [spatial] table in the recipe.",
        )
        return sets

    def _covariances(self, windows: FloatArray, delays: Sequence[int]) -> FloatArray:
        """Trials x pieces x n x n. Short pieces are nearer to what the device computes."""
        delayed = _delayed(windows, delays)[..., min(max(delays), windows.shape[2] - 1) :]
        pieces = max(round(delayed.shape[2] / (_PIECE_SECONDS * self.rate)), 1)
        parts = np.array_split(delayed, pieces, axis=2)
        return np.stack([covariances(part, _SHRINKAGE) for part in parts], axis=1)

    def _blocks(self, windows: FloatArray, skipped: int, hop: int) -> FloatArray:
        """Windows x blocks x features."""
        count = (windows.shape[2] - skipped) // hop
        blocks = np.zeros((len(windows), count, len(self.names_)))
        for item in self.filters_:
            output = _filtered(item.taps, windows)[:, skipped : skipped + count * hop]
            power = np.mean(output.reshape(len(windows), count, hop) ** 2, axis=2)
            blocks[..., item.feature] += item.weight * np.log2(power + _FLOOR)
        return blocks

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags


def _delayed(windows: FloatArray, delays: Sequence[int]) -> FloatArray:
    longest, length = max(delays), windows.shape[2]
    padded = np.pad(windows, ((0, 0), (0, 0), (longest, 0)))
    return np.concatenate([padded[..., longest - d :][..., :length] for d in delays], axis=1)


def _filtered(taps: FloatArray, windows: FloatArray) -> FloatArray:
    by_age = taps @ windows
    output = by_age[:, 0]
    for age in range(1, len(taps)):
        output[:, age:] += by_age[:, age, :-age]
    return output


def _audible(
    weights: FloatArray, vectors: FloatArray, delays: Sequence[int], windows: FloatArray
) -> Iterator[tuple[float, FloatArray]]:
    """Weights and taps, scaled to a median power of 1, of the filters that pass any signal.

    Where channels depend on each other, some filters pass only rounding errors.
    """
    least = _FAINTEST * np.median(np.mean(windows**2, axis=(1, 2)))
    for weight, vector in zip(weights, vectors, strict=True):
        taps = np.zeros((max(delays) + 1, windows.shape[1]))
        taps[list(delays)] = vector.reshape(len(delays), -1)
        settled = _filtered(taps, windows)[:, min(len(taps), windows.shape[2]) - 1 :]
        power = np.median(np.mean(settled**2, axis=1))
        if power >= least * np.sum(taps**2):
            yield weight, taps / (np.sqrt(power) or 1.0)


def _quantised(item: _Filter, samples: Port, hop: int) -> BankFilter:
    taps = item.taps * samples.units
    # Half a step a tap is left for rounding.
    gain = min((2**16 - 1 - taps.size / 2) / np.abs(taps).sum(), (2**15 - 1) / np.abs(taps).max())
    gain = min(gain, _RMS_STEPS * 2.0**15)
    shift = max(math.ceil(math.log2(gain / _RMS_STEPS)), 0)
    median_energy = hop * (gain / 2**shift) ** 2
    return BankFilter(
        taps=np.round(taps * gain).astype(np.int16),
        shift=shift,
        feature=item.feature,
        weight=int(np.clip(item.weight * 2**15, 1 - 2**15, 2**15 - 1)),
        offset=round(-math.log2(median_energy) * 2**16),
        floor=round(_FLOOR * median_energy),
    )
