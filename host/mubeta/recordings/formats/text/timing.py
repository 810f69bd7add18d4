"""The rate and gaps of a table, from its columns of times and counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mubeta.recordings.clock import fit_clock
from mubeta.recordings.counters import PacketCounter
from mubeta.recordings.formats.text.columns import Column
from mubeta.recordings.source import Request, Signal
from mubeta.recordings.units import seconds_in

_HOUR = 3600


@dataclass
class Timing:
    """`times` are in seconds. At each of `restarts` they start again, as for a new trial."""

    rate: float
    gaps: list[int]
    times: Signal | None = None
    restarts: list[int] = field(default_factory=list)

    def cue_of(self, start: int) -> int:
        """Time 0 of the trial that starts at a sample, if its clock begins before the cue."""
        if self.times is None or not self.restarts or start not in (0, *self.restarts):
            return start
        return start + max(0, round(-self.times[start] * self.rate))


def find_timing(
    clocks: Sequence[tuple[Column, Signal]],
    counters: Sequence[tuple[Column, Signal]],
    joins: Sequence[int],
    stated: float | None,
    request: Request,
) -> Timing:
    counts, times = [values for _, values in counters], None
    for column, values in clocks:
        if _counts_rows(column, values):
            counts.append(values)
        elif times is None:
            times = _seconds(column, values, request)
    counter = PacketCounter.of(counts[0]) if counts else None
    periods = np.maximum(1, counter.periods(counts[0])) if counter else None
    gaps = sorted({*joins, *([] if periods is None else 1 + np.flatnonzero(periods > 1))})
    if times is None:
        rate = request.settle_rate(stated)
        if periods is None or (periods == 1).all():
            return Timing(rate, gaps)
        return Timing(rate, gaps, np.r_[0, np.cumsum(periods)] / rate)
    clock = fit_clock(times, gaps, periods)
    rate = request.settle_rate(stated, clock.rate)
    return Timing(rate, clock.gaps, clock.times, list(clock.steps_back))


def _counts_rows(column: Column, values: Signal) -> bool:
    """Some programs call 1, 2, 3 a time stamp. It says nothing of the rate."""
    return not column.unit and np.sum(np.diff(values) == 1) > 0.9 * (len(values) - 1)


def _seconds(column: Column, values: Signal, request: Request) -> Signal | None:
    """A clock in seconds, or None if it is too coarse to use, as after a spreadsheet's rounding."""
    known = np.flatnonzero(np.isfinite(values))
    if len(known) < max(2, len(values) / 2):
        return None
    ticks = values[known]
    if column.unit == "time of day":
        ticks = np.unwrap(ticks, period=_HOUR)
    steps = np.diff(ticks)
    if np.mean(steps < 0) > 0.5:
        raise request.refusal(f"its {column.name!r} runs backwards. Sort the rows by time.")
    if np.sum(steps > 0) < min(4, len(steps)):
        return None
    unit = 1.0 if column.unit == "time of day" else seconds_in(column.unit)
    if unit is None and 1e9 < ticks[0] < 1e10:
        unit = 1.0  # Unix time
    elif unit is None:
        # Units lie a factor of 1000 apart, so only one puts the rate between 10 Hz and 10 kHz.
        period = np.median(steps[steps > 0]) * np.mean(steps > 0)
        unit = min(1.0, 1000.0 ** np.floor(np.log10(0.1001 / period) / 3))
    return np.interp(np.arange(len(values)), known, ticks) * unit
