"""Works out whether the times of some events are in seconds, milliseconds or samples."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np

from mubeta.recordings.messages import listed
from mubeta.recordings.source import Request, Signal, Source

_RENAME = "Name its column of times for their unit: onset (seconds), onset_ms or sample."


class Unit(Enum):
    SECONDS = "seconds"
    MILLISECONDS = "milliseconds"
    SAMPLES = "samples"

    def seconds(self, rate: float) -> float:
        return {Unit.SECONDS: 1.0, Unit.MILLISECONDS: 1e-3, Unit.SAMPLES: 1 / rate}[self]


@dataclass(frozen=True)
class EventTimes:
    """A column of times. `unit` is what its name suggests, and `certain` if it can mean no other.

    `first` is the number of the first sample. `from_start` says that times count from the first
    sample rather than on the recording's own clock.
    """

    name: str
    values: Signal
    unit: Unit
    certain: bool
    first: int = 0
    from_start: bool = True


@dataclass(frozen=True)
class _Reading:
    times: EventTimes
    unit: Unit
    samples: list[int]
    inside: float
    crowded: bool

    @property
    def sensible(self) -> bool:
        return self.inside > 0.75 and not self.crowded


def place_events(
    columns: Sequence[EventTimes], source: Source, request: Request
) -> tuple[list[int], Unit]:
    """Each event's sample, and the unit of the times that gave it.

    The first column is read in the unit that its name suggests, if that makes sense. Otherwise the
    one other reading that makes sense is taken, with a notice.
    """
    named = _read(columns[0], columns[0].unit, source, request)
    if named.sensible:
        return named.samples, named.unit
    quiet = request.quietly()
    readings = [_read(c, unit, source, quiet) for c in columns for unit in Unit]
    fitting = [reading for reading in readings if reading.sensible]
    allowed = [r for r in fitting if r.unit is r.times.unit or not r.times.certain]
    allowed = [r for r in allowed if r.unit is r.times.unit] or allowed
    # A recording that was cut short has lost its last events, whatever their unit.
    in_part = named.inside * len(named.samples) >= min(2, len(named.samples)) and not named.crowded
    agree = allowed and all(np.allclose(r.samples, allowed[0].samples, atol=2) for r in allowed)
    if agree and not in_part:
        chosen = allowed[0]
        request.note(
            f"its column {listed([chosen.times.name])} is read as {chosen.unit.value}, since "
            f"{listed([named.times.name])} in {named.unit.value} {_fault(named, source)}."
        )
        return chosen.samples, chosen.unit
    if (in_part and (columns[0].certain or not allowed)) or (named.crowded and not fitting):
        return named.samples, named.unit
    raise request.refusal(
        f"its column {listed([named.times.name])} in {named.unit.value} "
        f"{_fault(named, source)}. {_RENAME}"
    )


def are_crowded(samples: Sequence[int], source: Source) -> bool:
    """Whether events huddle at the very start, as times in seconds do when taken for samples."""
    if len(samples) < 2:
        return False
    last = max(samples)
    in_seconds = last <= source.samples / max(source.rate, 40)
    close = last - min(samples) < 0.25 * source.rate * (len(samples) - 1)
    return in_seconds or (
        close and last < max(source.samples / 40, min(source.rate, source.samples / 5))
    )


def _fault(reading: _Reading, source: Source) -> str:
    if reading.crowded:
        return f"would put all its events in the first {max(reading.samples) / source.rate:.2g} s"
    return f"would put its events outside the recording's {source.samples / source.rate:.1f} s"


def _read(times: EventTimes, unit: Unit, source: Source, request: Request) -> _Reading:
    known = np.isfinite(times.values)
    if unit is Unit.SAMPLES:
        places = np.where(known, times.values - times.first, -1).clip(-1, 2**40)
        samples = places.round().astype(int).tolist()
    else:
        samples = _samples(times, times.values * unit.seconds(source.rate), source, request)
    inside = [sample for sample in samples if 0 <= sample < source.samples]
    share = len(inside) / known.sum() if known.any() else float(not len(known))
    return _Reading(times, unit, samples, share, are_crowded(inside, source))


def _samples(times: EventTimes, seconds: Signal, source: Source, request: Request) -> list[int]:
    """Times count as their name says, unless more events fit the other way."""
    if source.times is None:
        return source.samples_at(seconds)
    start = source.times[0]
    relative, absolute = source.samples_at(seconds + start), source.samples_at(seconds)
    if times.from_start:
        return min(relative, absolute, key=lambda samples: samples.count(-1))
    if abs(start) * source.rate > 1 and relative.count(-1) == absolute.count(-1) < len(seconds):
        request.note(
            f"its times are read on the recording's clock, which starts at {start:g} s. Name the "
            "column onset to count from the first sample."
        )
    return min(absolute, relative, key=lambda samples: samples.count(-1))
