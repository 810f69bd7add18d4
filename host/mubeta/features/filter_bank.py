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

_PIECE_SECONDS = 0.875
_SHRINKAGE = 0.003
_FAINTEST = 3e-5  # of the channels' power
_FLOOR = 0.25  # of a filter's usual power
_USUAL_STEPS = 128  # a filter's usual output on the device, at most
_MOST_TAPS = 256


@dataclass(frozen=True)
class _Filter:
    taps: FloatArray  # samples x channels, newest first; its usual power is 1
    weight: float
    feature: int


class LearntFilterBank(SlidingStep):
    """Finds filters whose power tells the classes apart, and pools their log powers.

    Each of `delays` lists the past samples that one set of `filters` filters sees. A set is learnt
    from the covariance of the delayed channels, with penalty `ridge`. Every hop, log2 of each
    filter's power joins one of two features of a class: the power that rises with it, and the
    power that falls. Averaging logarithms over the window lets no short burst decide.
    """

    def __init__(
        self,
        rate: float,
        delays: Sequence[Sequence[int]] = ((0, 1, 2, 3, 4, 5, 6, 7), (0, 2, 4, 6, 8, 10)),
        filters: int = 10,
        ridge: float = 8.0,
        hop: float = 0.25,
    ) -> None:
        self.rate = rate
        self.delays = delays
        self.filters = filters
        self.ridge = ridge
        self.hop = hop

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        windows = self._windows(X, fitting=True)
        labels = column_or_1d(y)
        check_consistent_length(windows, labels)
        check_classification_targets(labels)
        classes = np.unique(labels)
        require(len(classes) > 1, "Filters cannot be learnt from one class. Give two or more.")
        self._check(windows.shape[1])
        each = math.ceil(2 * self.filters / len(classes))

        found: dict[str, list[tuple[FloatArray, float]]] = {}
        for delays in self.delays:
            sets = tangent_filters(self._covariances(windows, delays), labels, self.ridge)
            for name, (weights, vectors) in zip(classes[-len(sets) :], sets, strict=True):
                for weight, taps in islice(_audible(weights, vectors, delays, windows), each):
                    feature = f"power_{'rising' if weight > 0 else 'falling'}_with_{name}"
                    found.setdefault(feature, []).append((taps, abs(weight) + 1e-30))
        self.names_ = tuple(sorted(found))
        self.filters_ = [
            _Filter(taps, weight / sum(w for _, w in found[name]), feature)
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
        return np.array(self.names_, object)

    def lower(self, samples: Port, length: int, hop: int) -> list[Stage]:
        filters = tuple(_quantised(item, samples, hop) for item in self.filters_)
        return [FilterBank(samples, filters, self.names_, length, hop)]

    def _check(self, channels: int) -> None:
        require(
            len(self.delays)
            and all(len(set(d)) == len(d) > 0 and 0 <= min(d) <= max(d) < 64 for d in self.delays),
            "`delays` must be lists of distinct sample counts from 0 to 63, as in [[0, 1, 2]].",
        )
        require(
            self.filters > 0 and 1e-6 <= self.ridge <= 1e6,
            "`filters` must be above 0, and `ridge` from 1e-6 to 1e6.",
        )
        require(
            channels * max(map(len, self.delays)) <= _MOST_TAPS,
            f"{channels} channels are too many to learn filters for. Choose fewer, or reduce them "
            "with a [spatial] table in the recipe.",
        )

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
    """Weights and taps, scaled to a usual power of 1, of the filters that pass any signal.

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
    gain = min(gain, _USUAL_STEPS * 2.0**15)
    shift = max(math.ceil(math.log2(gain / _USUAL_STEPS)), 0)
    usual_energy = hop * (gain / 2**shift) ** 2
    return BankFilter(
        taps=np.round(taps * gain).astype(np.int16),
        shift=shift,
        feature=item.feature,
        weight=min(int(item.weight * 2**15), 2**15 - 1),
        offset=round(-math.log2(usual_energy) * 2**16),
        floor=round(_FLOOR * usual_energy),
    )
