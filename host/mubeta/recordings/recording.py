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
from mubeta.recordings.messages import counted, tallied

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Event:
    """A cue, or anything else that is marked in a recording.

    Attributes
    ----------
    sample : int
        Where it begins, counting the recording's samples from 0.
    label : str
        What the file calls it, such as ``"T1"`` or ``"769"``.
    duration : float
        How long it lasts in seconds, or 0 if the file does not say.
    code : str
        Another name for the label, where the file has both a name and a number.
    """

    sample: int
    label: str
    duration: float = 0.0
    code: str = field(default="", compare=False)


@dataclass(frozen=True, eq=False)
class Recording:
    """EEG with its events, in the one shape that every file takes once it is read.

    A file of separate trials is a recording with a gap before each trial but the first.

    Attributes
    ----------
    signal : ndarray of shape (n_channels, n_samples)
        The EEG in microvolts. It holds no NaN.
    rate : float
        The sampling rate in Hz.
    channels : tuple of str
        The name of each row of `signal`.
    events : tuple of Event
        The events, in order of time.
    gaps : tuple of int
        The samples that do not follow on from the one before, in order.
    name : str
        The name of its file, for messages.
    folder : str
        The name of the folder that holds its file.
    file_channels : tuple of str
        All the EEG channels of its file in their order, also those that were not read or picked.
    """

    signal: NDArray[np.floating]
    rate: float
    channels: tuple[str, ...]
    events: tuple[Event, ...] = ()
    gaps: tuple[int, ...] = ()
    name: str = "recording"
    folder: str = ""
    file_channels: tuple[str, ...] = ()

    def __repr__(self) -> str:
        events = tallied(self.event_counts) if self.events else "no events"
        channels = counted(len(self.channels), "channel")
        return (
            f"<Recording {self.name}: {channels} at {self.rate:g} Hz, {self.duration:.4g} s, "
            f"{events}>"
        )

    @property
    def samples(self) -> int:
        """The number of samples in each channel."""
        return self.signal.shape[1]

    @property
    def duration(self) -> float:
        """Seconds of EEG, not counting gaps."""
        return self.samples / self.rate

    @property
    def event_counts(self) -> dict[str, int]:
        """The number of events with each label."""
        counts = Counter(event.label for event in self.events)
        return {label: counts[label] for label in natural_order(counts)}

    def segments(self) -> list[tuple[int, int]]:
        """List the unbroken stretches between the gaps.

        Returns
        -------
        list of (int, int)
            The first sample of each stretch, and the sample after its last.
        """
        return list(pairwise([0, *self.gaps, self.samples]))

    def segment_at(self, sample: int) -> tuple[int, int]:
        """Find the unbroken stretch that holds a sample.

        Parameters
        ----------
        sample : int
            The sample, counted from 0.

        Returns
        -------
        (int, int)
            The first sample of the stretch, and the sample after its last.
        """
        after = bisect_right(self.gaps, sample)
        start = self.gaps[after - 1] if after else 0
        return start, self.gaps[after] if after < len(self.gaps) else self.samples

    def pick(self, channels: Sequence[str]) -> Self:
        """Keep only some channels.

        Parameters
        ----------
        channels : list of str
            Their names, in the order wanted. Any spelling will do, such as ``"c3"`` for ``"C3.."``.

        Returns
        -------
        Recording
            A recording of those channels. This one is not changed.
        """
        rows = match_channels(channels, self.channels, self.name)
        if rows == list(range(len(self.channels))):
            return self
        names = tuple(self.channels[row] for row in rows)
        whole = self.file_channels or self.channels
        return replace(self, signal=self.signal[rows], channels=names, file_channels=whole)

    def resampled(self, rate: float) -> Self:
        """Convert to another sampling rate, with a notice. Nothing is filtered across a gap.

        Parameters
        ----------
        rate : float
            The new rate in Hz.

        Returns
        -------
        Recording
            A recording at that rate, with its events and gaps moved to match.
        """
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
