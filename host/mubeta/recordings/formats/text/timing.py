"""The rate and gaps of a table, from its columns of times and counts."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from mubeta.recordings.clock import fit_clock, typical_steps
from mubeta.recordings.counters import PacketCounter
from mubeta.recordings.formats.text.columns import Column
from mubeta.recordings.source import Request, Signal
from mubeta.recordings.units import seconds_in

_HOUR = 3600
_LATEST_STAMP = 1e20
_MOST_REPEATED = 0.05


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


def packet_periods(
    clocks: Sequence[tuple[Column, Signal]], counters: Sequence[tuple[Column, Signal]]
) -> Signal | None:
    """The sample periods from each row to the next by the table's counter, and 0 for a repeat."""
    counts = [values for _, values in counters] + [v for c, v in clocks if _counts_rows(c, v)]
    if not (counts and (counter := PacketCounter.of(counts[0]))):
        return None
    periods = counter.periods(counts[0])
    # A counter that often stands still has packets of varying length, not repeats.
    return periods if np.mean(periods == 0) < _MOST_REPEATED else np.maximum(periods, 1)


def find_timing(
    clocks: Sequence[tuple[Column, Signal]],
    periods: Signal | None,
    joins: Sequence[int],
    stated: float | None,
    request: Request,
    why_slow: str = "",
) -> Timing:
    stamps = (_seconds(c, values, request) for c, values in clocks if not _counts_rows(c, values))
    times = next((found for found in stamps if found is not None), None)
    gaps = sorted({*joins, *([] if periods is None else 1 + np.flatnonzero(periods > 1))})
    if times is None:
        rate = request.settle_rate(stated)
        if periods is None or (periods == 1).all():
            return Timing(rate, gaps)
        return Timing(rate, gaps, np.r_[0, np.cumsum(periods)] / rate)
    clock = fit_clock(times, gaps, periods)
    rate = request.settle_rate(stated, clock.rate, why_slow)
    restarts = list(clock.steps_back)
    if not (np.abs(clock.times[restarts] - clock.times[0]) < 3 / rate).all():
        request.note(
            f"its clock {clock.describe_steps_back()}. Cues from an events table that come later "
            "are in doubt; those in its own columns are not."
        )
    return Timing(rate, clock.gaps, clock.times, restarts)


def _counts_rows(column: Column, values: Signal) -> bool:
    """Some programs call 1, 2, 3 a time stamp. It says nothing of the rate."""
    return not column.unit and len(values) > 1 and bool(np.mean(typical_steps(values) == 1) > 0.9)


def _seconds(column: Column, values: Signal, request: Request) -> Signal | None:
    """A clock in seconds, or None if it is too coarse to use, as after a spreadsheet's rounding."""
    known = np.flatnonzero(np.abs(values) < _LATEST_STAMP)
    if len(known) < max(2, len(values) / 2):
        return None
    ticks = values if len(known) == len(values) else values[known]
    if column.unit == "time of day":
        ticks = np.unwrap(ticks, period=_HOUR) if np.ptp(ticks) > _HOUR / 2 else ticks
    steps = typical_steps(ticks)
    if np.mean(steps < 0) > 0.5:
        raise request.refusal(f"its {column.name!r} runs backwards. Sort the rows by time.")
    if np.sum(steps > 0) < min(4, len(steps)):
        return None
    unit = 1.0 if column.unit == "time of day" else seconds_in(column.unit)
    since_1970 = [
        size for size in (1, 1e-3, 1e-6, 1e-9) if 1e9 < ticks[len(ticks) // 2] * size < 3e9
    ]
    if unit is None and since_1970:
        unit = since_1970[0]
    elif unit is None:
        # Units lie a factor of 1000 apart, so only one puts the rate between 10 Hz and 10 kHz.
        period = np.median(steps[steps > 0]) * np.mean(steps > 0)
        unit = min(1.0, 1000.0 ** np.floor(np.log10(0.1001 / period) / 3))
    if len(known) < len(values):
        ticks = np.interp(np.arange(len(values)), known, ticks)
    return ticks * unit
