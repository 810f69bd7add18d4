"""The one shape that every recording takes once it is read."""

import logging
import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import match_channels
from mubeta.recordings.labels import natural_order
from mubeta.recordings.limits import check_rate, check_size

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Event:
    """A cue. `sample` counts from 0; `duration` is in seconds, and 0 where the file has none.

    `code` is another name for the label, where the file has both a name and a number.
    """

    sample: int
    label: str
    duration: float = 0.0
    code: str = field(default="", compare=False)


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG in microvolts, as channels x samples, with no NaN.

    `gaps` lists, in order, the samples that do not follow on from the one before. A file of
    separate trials is a recording with a gap before each trial but the first. `name` and `folder`
    are those of its file.
    """

    signal: NDArray[np.floating]
    rate: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    gaps: tuple[int, ...] = ()
    name: str = "recording"
    folder: str = ""
    #: All the EEG channels of its file in their order, also those that were not read or picked.
    file_channels: tuple[str, ...] = ()

    @property
    def samples(self) -> int:
        return self.signal.shape[1]

    @property
    def duration(self) -> float:
        """Seconds of EEG, not counting gaps."""
        return self.samples / self.rate

    @property
    def event_counts(self) -> dict[str, int]:
        counts = Counter(event.label for event in self.events)
        return {label: counts[label] for label in natural_order(counts)}

    def segments(self) -> list[tuple[int, int]]:
        """The start and stop of each unbroken stretch."""
        return list(pairwise([0, *self.gaps, self.samples]))

    def segment_at(self, sample: int) -> tuple[int, int]:
        """The start and stop of the unbroken stretch that holds a sample."""
        after = bisect_right(self.gaps, sample)
        start = self.gaps[after - 1] if after else 0
        return start, self.gaps[after] if after < len(self.gaps) else self.samples

    def pick(self, channels: Sequence[str]) -> Self:
        """Only these channels, in this order. Any spelling of their names will do."""
        rows = match_channels(channels, self.channels, self.name)
        if rows == list(range(len(self.channels))):
            return self
        names = tuple(self.channels[row] for row in rows)
        whole = self.file_channels or self.channels
        return replace(self, signal=self.signal[rows], channels=names, file_channels=whole)

    def resampled(self, rate: float) -> Self:
        """The recording at another rate, with a notice. Nothing is filtered across a gap."""
        from scipy.signal import resample_poly

        check_rate(rate, self.name)
        if math.isclose(rate, self.rate, rel_tol=1e-9):
            return self if rate == self.rate else replace(self, rate=float(rate))
        ratio = Fraction(rate / self.rate).limit_denominator(10_000)
        check_size(len(self.channels), math.ceil(self.samples * ratio), self.name)
        _log.warning("%s: converted from %g Hz to %g Hz.", self.name, self.rate, rate)
        parts = []
        for start, stop in self.segments():
            # The filter's ripple would turn a large electrode offset into a tone.
            offset = self.signal[:, start:stop].mean(axis=1, keepdims=True)
            centred = self.signal[:, start:stop] - offset
            parts.append(
                offset + resample_poly(centred, *ratio.as_integer_ratio(), axis=1, padtype="edge")
            )
        edges = np.cumsum([0, *(part.shape[1] for part in parts)]).tolist()

        def moved(event: Event) -> Event:
            part = bisect_right(self.gaps, event.sample)
            into = int((event.sample - self.segment_at(event.sample)[0]) * ratio)
            return replace(event, sample=edges[part] + into)

        events, gaps = tuple(map(moved, self.events)), tuple(edges[1:-1])
        return replace(self, signal=np.hstack(parts), rate=float(rate), events=events, gaps=gaps)
