"""What a reader is told, and what it finds, before the checks that all formats share."""

import logging
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta.recordings.limits import MIN_RATE, SLOWEST_EEG_RATE, check_rate
from mubeta.recordings.recording import Event
from mubeta_gen.errors import InputError

_log = logging.getLogger(__name__)

Signal = NDArray[np.floating[Any]]


@dataclass(frozen=True)
class Request:
    """The name of what is being read, and what the user has said about it."""

    name: str
    channels: Sequence[str] | None = None
    """The only channels to load, in this order. They also name a file's nameless channels."""
    rate: float | None = None
    default_rate: float | None = None
    """A model's rate, for a file that states none."""
    channel_names: Sequence[str] | None = None
    units: str | None = None
    signal: str | None = None
    markers: str | None = None
    axes: str | None = None
    encoding: str | None = None
    decimal: str | None = None

    @property
    def order(self) -> str | None:
        """`axes` in letters: t for trials, c for channels and s for samples."""
        if self.axes is None:
            return None
        return "".join(re.findall(r"([a-z])[a-z]*", self.axes.lower().replace("time", "s")))

    def note(self, message: str) -> None:
        _log.warning("%s: %s", self.name, message)

    def quietly(self) -> "Request":
        """The same request, for a trial reading that must give no notices."""
        return _QuietRequest(**vars(self))

    def refusal(self, message: str) -> InputError:
        return InputError(f"{self.name}: {message}")

    def settle_rate(
        self, stated: float | None, measured: float | None = None, why_slow: str = ""
    ) -> float:
        """The user's rate, or else the file's, or that of its time stamps, or the model's.

        `why_slow` explains how this kind of file comes to have too low a rate.
        """
        own = measured if stated is None else stated
        rate = next((r for r in (self.rate, own, self.default_rate) if r is not None), None)
        if rate is None:
            raise self.refusal("the sampling rate is not stated. Give it in Hz with --rate.")
        slowest = min(rate, own or rate) if why_slow else rate
        if 0 < slowest < SLOWEST_EEG_RATE:
            problem = f"{slowest:.3g} Hz is too slow for EEG, whose rhythms need 100 Hz or more. "
            problem += why_slow or "Record it faster; or, if that is not its rate, give --rate."
            if rate < MIN_RATE:
                raise self.refusal(problem)
            self.note(problem)
        check_rate(rate, self.name)
        if own is None and self.rate is None:
            self.note(f"no rate is stated, so the model's {rate:g} Hz is assumed; see --rate.")
        elif own is not None and not math.isclose(rate, own, rel_tol=1e-3):
            self.note(f"its own rate is {own:g} Hz, but it is read as {rate:g} Hz, as asked.")
        elif measured and not math.isclose(rate, measured, rel_tol=0.02):
            self.note(
                f"it states {rate:g} Hz, but its time stamps give {measured:g} Hz; see --rate."
            )
        elif stated is None and self.rate is None and round(rate) != rate >= SLOWEST_EEG_RATE:
            self.note(f"its time stamps give an unusual rate, {rate:g} Hz; see --rate.")
        return float(rate)


class _QuietRequest(Request):
    def note(self, message: str) -> None:
        pass


@dataclass
class Source:
    """A recording as its file has it.

    `load` returns a new array of the stored numbers of some channels, so the others need never be
    in memory. `units` has microvolts per stored number for each channel, or None where the file
    does not say. `named` is false where `names` are only placeholders. `not_eeg` lists the
    channels that the file declares to be something else, `bookkeeping` those among them that gave
    its times or events, and `bad` those that it marks as faulty.
    `times` has each sample's time in seconds, where the file has a clock that runs on through
    gaps. `class_names` are what its numeric labels stand for. `amplifier_channels` are all of the
    amplifier's in order, where the file holds only some and says so.
    """

    load: Callable[[list[int]], Signal]
    samples: int
    rate: float
    names: Sequence[str]
    named: bool = True
    units: Sequence[float | None] | None = None
    not_eeg: Sequence[int] = ()
    bookkeeping: Sequence[int] = ()
    bad: Sequence[int] = ()
    events: list[Event] = field(default_factory=list)
    gaps: Sequence[int] = ()
    times: Signal | None = None
    class_names: Sequence[str] = ()
    amplifier_channels: Sequence[str] = ()

    def samples_at(self, seconds: ArrayLike) -> list[int]:
        """The sample nearest to each time, or -1 where nothing was recorded."""
        seconds = np.asarray(seconds, float)
        times = np.arange(self.samples) / self.rate if self.times is None else self.times
        times = np.maximum.accumulate(times)
        nearest = np.searchsorted((times[1:] + times[:-1]) / 2, seconds)
        return np.where(np.abs(times[nearest] - seconds) <= 1.5 / self.rate, nearest, -1).tolist()

    def with_class_names(self, events: Sequence[Event]) -> list[Event]:
        """The events with names for their codes, which count from 1 or else are -1 and 1."""
        signed = any(event.label == "-1" for event in events)
        codes = ("-1", "1") if signed else map(str, range(1, len(self.class_names) + 1))
        names = dict(zip(codes, self.class_names, strict=False))
        return [replace(e, label=names.get(e.label, e.label), code=e.label) for e in events]


def placeholders(count: int) -> list[str]:
    return [f"ch{number}" for number in range(1, count + 1)]
