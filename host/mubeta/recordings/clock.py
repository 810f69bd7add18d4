"""What time stamps say about the rate and about lost samples, in files and in live streams.

An amplifier samples steadily, but its time stamps are often a computer's: they jitter, come in
bursts, stall and catch up, step, and stray. So everything here looks at the lag, which is a stamp
minus the time that a steady clock would show. Only a lag that stays is a gap.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.source import Signal

_COMMON_RATES = 100, 125, 128, 160, 200, 220, 250, 256, 300, 500, 512, 600, 1000, 1024, 2000, 2048
# Wireless links deliver in bursts, and mostly catch up after a stall within this many seconds.
_CATCH_UP_SECONDS = 2.0
# A link with little bandwidth to spare takes up to this many times the stall's length,
# within these limits in seconds.
_SLOWEST_CATCH_UP = 12
_CATCH_UP_LIMITS = 10.0, 60.0
_SHORTEST_STALL_SECONDS = 0.25
_LONGEST_BURST = 300
_SHORTEST_STEP_OUTSIDE_BURSTS = 1e-4
_LONGEST_STRAY = 2
_STRETCH = 3000
# The fewest sample periods that must stay lost: on an amplifier's own clock, and on a computer's.
_EXACT_TOLERANCE, _LOOSE_TOLERANCE = 0.6, 3.5


@dataclass(frozen=True)
class Clock:
    """Each sample's time in seconds without jitter, the gaps, and the rate if it can be told."""

    times: Signal
    gaps: list[int]
    rate: float | None

    @property
    def steps_back(self) -> dict[int, float]:
        """The samples at which the clock is set back, and by how many seconds."""
        period = 1 / self.rate if self.rate else 0
        steps = {gap: float(self.times[gap - 1] - self.times[gap]) for gap in self.gaps}
        return {gap: step + period for gap, step in steps.items() if step > 0}

    def running_on(self) -> Self:
        """The clock as it would have run had it never been set back."""
        times = self.times.copy()
        for gap, seconds in self.steps_back.items():
            times[gap:] += seconds
        return replace(self, times=times)

    def describe_steps_back(self) -> str:
        (gap, seconds), *others = self.steps_back.items()
        more = f" (and {len(others)} more times)" if others else ""
        return f"steps back by {seconds:.3g} s at {gap / (self.rate or 1):.2f} s{more}"


def fit_clock(stamps: Signal, known: Sequence[int] = (), periods: Signal | None = None) -> Clock:
    """Fit a steady clock to each unbroken stretch of some time stamps, which are in seconds.

    `known` lists gaps that are known already. `periods` has the number of sample periods between
    each sample and the next, where a packet counter tells.
    """
    known = sorted({gap for gap in known if 0 < gap < len(stamps)})
    index, finite = np.arange(len(stamps), dtype=float), np.isfinite(stamps)
    if finite.sum() < 2 or not (np.diff(stamps if finite.all() else stamps[finite]) > 0).any():
        return Clock(np.nan_to_num(stamps), known, None)
    if not finite.all():
        stamps = np.interp(index, index[finite], stamps[finite])
    places = index if periods is None else np.r_[0, np.cumsum(periods)]
    period, tolerance, span = _first_estimate(stamps, places)
    for _ in range(3):
        found = _lasting_steps(stamps - period * places, period, tolerance, span)
        gaps = sorted({*known, *_apart_from(found, known, stamps, period)})
        times, fitted = _steady_times(stamps, gaps, period)
        settled, period = abs(fitted - period) * span < 0.1 * period, fitted
        if settled:
            break
    return Clock(times, gaps, _usual_rate(1 / period))


class LiveClock:
    """Finds the samples that a live stream has lost, from its time stamps as they come.

    Whether a late stamp is a loss or a stall shows only later. So the samples from there on are
    held back until the stream has caught up, or for two seconds at most.
    """

    def __init__(self, rate: float) -> None:
        self._period, self._span = 1 / rate, max(2, round(_CATCH_UP_SECONDS * rate))
        self._place = 0.0
        self._past, self._held = np.zeros(0), np.zeros(0)

    def lost(self, stamps: Signal, periods: Signal | None = None) -> NDArray[np.int64]:
        """How many samples were lost before each of the oldest samples not yet reported on.

        `periods` has the sample periods since the sample before, where a packet counter tells.
        The losses that it shows are not counted again.
        """
        places = self._place + np.cumsum(np.ones(len(stamps)) if periods is None else periods)
        self._place = places[-1] if len(places) else self._place
        start = len(self._past)
        lag = np.r_[self._past, self._held, stamps - self._period * places]
        lost, stop = np.zeros(len(lag), np.int64), len(lag)
        for at, seconds in _rises(lag, self._span, _SHORTEST_STALL_SECONDS, start).items():
            if at + self._span > len(lag):
                stop = at
                break
            lost[at] = round(seconds / self._period)
        self._past, self._held = lag[:stop][-self._span :], lag[stop:]
        return lost[start:stop]


def typical_steps(stamps: Signal) -> Signal:
    """The steps from each stamp to the next: all of them, or those of ten stretches of many."""
    stretches = _blocks(stamps, _STRETCH)
    return np.diff(stretches[:: len(stretches) // 10] if len(stretches) >= 20 else stamps).ravel()


def _first_estimate(stamps: Signal, places: Signal) -> tuple[float, float, int]:
    """The sample period, the tolerance in periods, and how many samples a catch-up may take."""
    steps = typical_steps(stamps)[typical_steps(places) == 1]
    steps = steps if (steps > 0).any() else np.diff(stamps)
    usual = float(np.median(steps))
    regular = np.abs(steps - usual) < 0.6 * usual
    between_bursts = float(np.quantile(steps, 1 - 1 / _LONGEST_BURST, method="lower"))
    longest = max(float(np.median(steps[steps > 0])), between_bursts)
    stall = max(_SHORTEST_STALL_SECONDS, 3 * longest)
    if regular.mean() > 0.8:
        period = float(np.median(_blocks(steps[regular], _LONGEST_BURST).mean(axis=1)))
        exact = np.median(np.abs(steps - usual)) < 0.005 * usual
        tolerance = _EXACT_TOLERANCE if exact else _LOOSE_TOLERANCE
        span = _samples_in(_CATCH_UP_SECONDS, period)
        # The stamps within a burst are regular too, but they never stay so for long.
        gaps = _lasting_steps(stamps - period * places, period, tolerance, span)
        lengths = np.diff([0, *gaps, len(stamps)])
        across = stamps[gaps] - stamps[np.array(gaps, int) - 1]
        few = len(gaps) < 3 or np.mean((across < -usual) | (across > _CATCH_UP_SECONDS)) > 0.5
        long_enough = lengths[lengths * period > 0.75].sum() > len(stamps) / 10
        if (few and period > _SHORTEST_STEP_OUTSIDE_BURSTS) or long_enough:
            return period, tolerance, span
    if steps[np.abs(steps) <= _CATCH_UP_SECONDS].sum() > 1.5 * steps[np.abs(steps) <= stall].sum():
        stall = max(stall, _CATCH_UP_SECONDS)  # The bursts are longer than was thought.
    period = float(steps[np.abs(steps) <= stall].mean())
    period = period if period > 0 else float(np.median(steps[steps > 0]))
    return period, _LOOSE_TOLERANCE, _samples_in(max(_CATCH_UP_SECONDS, stall), period)


def _samples_in(seconds: float, period: float) -> int:
    return int(np.clip(seconds / period, 8, 2**20))


def _lasting_steps(lag: Signal, period: float, tolerance: float, span: int) -> list[int]:
    """The samples at which the lag steps up or down, and stays there."""
    if np.abs(np.diff(lag)).max() <= tolerance * period:
        return []
    from scipy.ndimage import median_filter

    lag = median_filter(lag, 2 * _LONGEST_STRAY + 1, mode="mirror")
    jitter = _jitter(lag, span)
    least = max(tolerance * period, 0.6 * jitter)
    falls = {at: -size for at, size in _rises(-lag, span, max(least, 1.5 * period)).items()}
    steps = _uncancelled(dict(sorted((_rises(lag, span, least) | falls).items())), period)
    places = np.array(list(steps))
    edges = [*(at for at in steps if steps[at] < 0), len(lag)]

    def stays(at: int) -> bool:
        """Whether a rise outlasts a slow catch-up, and is more than the clock's own wandering."""
        if jitter < period and lag[at] - lag[at - 1] - steps[at] < period:
            return True
        # Beside a large loss, a stall or a late packet has no room to show that it caught up.
        near = places[np.searchsorted(places, at - span) : np.searchsorted(places, at + span)]
        if steps[at] < max(steps[other] for other in near) / 3:
            return False
        if min(at, len(lag) - at) < span and steps[at] < 2 * jitter:
            return False
        seconds = np.clip(_SLOWEST_CATCH_UP * steps[at], *_CATCH_UP_LIMITS)
        reach = _samples_in(seconds, period)
        stop = min(at + reach, edges[np.searchsorted(edges, at)])
        lowest = np.median(_blocks(lag[at : max(stop, at + 1)], span // 4), axis=1).min()
        if steps[at] < 2 * jitter and lowest - np.median(lag[max(0, at - reach) : at]) < jitter:
            return False
        return lowest - lag[at - 1] > min(max(least, steps[at] / 10), steps[at] / 2)

    def is_stray_end(at: int) -> bool:
        brief = min(at, len(lag) - at) * period < _SHORTEST_STALL_SECONDS
        return brief and abs(steps[at]) > max(3600, len(lag) * period)

    return [at for at in steps if (steps[at] < 0 or stays(at)) and not is_stray_end(at)]


def _rises(lag: Signal, span: int, least: float, start: int = 0) -> dict[int, float]:
    """Where the lag rises by over `least` for the next `span` samples, and by how much."""
    from scipy.ndimage import minimum_filter1d

    if len(lag) < 2:
        return {}
    ahead = minimum_filter1d(lag, span, mode="nearest", origin=-(span // 2))
    rises = {}
    for at in (1 + np.flatnonzero(ahead[1:] - lag[:-1] > least)).tolist():
        past = lag[max(0, at - span) : at]
        rise = ahead[at] - lag[at - 1]
        if at >= start and ahead[at] - np.median(past) > min(least, rise / 2):
            rises[at] = float(rise)
    return rises


def _jitter(lag: Signal, span: int) -> float:
    """How far the lag usually moves both ways. Losses move it only up, and restarts only down."""
    blocks = _blocks(lag, span)
    down = (np.maximum.accumulate(blocks, axis=1) - blocks).max(axis=1)
    up = (blocks - np.minimum.accumulate(blocks, axis=1)).max(axis=1)
    return float(np.median(np.minimum(up, down)))


def _blocks(values: Signal, length: int) -> Signal:
    length = min(length, len(values))
    return values[: len(values) // length * length].reshape(-1, length)


def _uncancelled(steps: dict[int, float], period: float) -> dict[int, float]:
    """Steps that undo each other are a clock's corrections, or a stretch of wrong stamps."""
    small = [size for size in steps.values() if abs(size) < _SHORTEST_STALL_SECONDS]
    if abs(sum(small)) < sum(map(abs, small)) / 2:
        steps = {at: size for at, size in steps.items() if abs(size) >= _SHORTEST_STALL_SECONDS}
    kept: list[int] = []
    for at, size in steps.items():
        recent = kept and (at - kept[-1]) * period < _CATCH_UP_LIMITS[1]
        if recent and abs(size + steps[kept[-1]]) < 0.05 * abs(size):
            kept.pop()
        else:
            kept.append(at)
    return {at: steps[at] for at in kept}


def _apart_from(found: list[int], known: list[int], stamps: Signal, period: float) -> list[int]:
    """A clock shows a loss at the start of the burst in which a counter shows its true place."""
    following = np.r_[known, -1].astype(int)[np.searchsorted(known, found)]
    return [
        at
        for at, gap in zip(found, following, strict=True)
        if gap < 0 or abs(stamps[gap - 1] - stamps[at]) >= (gap - 1 - at) * period / 2
    ]


def _steady_times(stamps: Signal, gaps: list[int], period: float) -> tuple[Signal, float]:
    """A straight line through each unbroken stretch, and the period that they share."""
    stretches = list(pairwise([0, *gaps, len(stamps)]))
    lines = [_line(stamps[start:stop], period) for start, stop in stretches]
    weights = [float(stop - start) ** 3 - (stop - start) for start, stop in stretches]
    shared = float(np.average([s for _, s in lines], weights=weights)) if any(weights) else period
    shared = shared if shared > 0 else period
    times = np.empty(len(stamps))
    for (start, stop), (middle, slope) in zip(stretches, lines, strict=True):
        # A short stretch has too few bursts to show its own slope.
        slope = slope if (stop - start) * period > 5 * _CATCH_UP_SECONDS and slope > 0 else shared
        times[start:stop] = middle + slope * _centred(stop - start)
    return times, shared


def _line(stamps: Signal, period: float) -> tuple[float, float]:
    """The middle and the slope of a least-squares line that ignores stalls and strays."""
    index, origin = _centred(len(stamps)), float(stamps[len(stamps) // 2])
    stamps = stamps - origin
    steps = np.diff(stamps)
    if ((steps > period / 10) & (steps < period + _SHORTEST_STALL_SECONDS / 2)).all():
        return origin + float(stamps.mean()), _slope(index, stamps, period)
    middle, slope = float(np.median(stamps - period * index)), period
    for _ in range(3):
        errors = np.abs(stamps - middle - slope * index)
        near = errors <= max(5 * float(np.median(errors)), _LOOSE_TOLERANCE * period)
        centre = index[near].mean()
        slope = _slope(index[near] - centre, stamps[near], period)
        middle = float(stamps[near].mean() - slope * centre)
        if near.all():
            break
    return origin + middle, slope


def _slope(centred: Signal, stamps: Signal, default: float) -> float:
    return float(centred @ stamps / (centred @ centred)) if len(stamps) > 1 else default


def _centred(length: int) -> Signal:
    return np.arange(length) - (length - 1) / 2


def _usual_rate(rate: float) -> float:
    """A rate within 1% of a common one is that rate, on a poor clock."""
    if abs(round(rate) - rate) < 1e-5 * rate:
        return float(round(rate))
    nearest = min(_COMMON_RATES, key=lambda common: abs(common - rate))
    return float(nearest) if abs(nearest - rate) < 0.01 * rate else float(f"{rate:.5g}")
