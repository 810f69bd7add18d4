"""Time stamps and packet counters as wireless amplifiers and busy computers give them."""

import numpy as np
import pytest

from mubeta.recordings.clock import fit_clock
from mubeta.recordings.counters import CYTON, DAISY, GANGLION, LiveLosses, PacketCounter

RATE, START = 250, 1.7e9
N = np.arange(15_000)
TRUE = N / RATE


def noise(seed=0):
    return np.random.default_rng(seed)


def stalled(stamps, at, seconds, speed):
    """Nothing arrives for some seconds, and then the backlog does at a multiple of the rate."""
    backlog = stamps[at] + seconds + (N - at) / RATE / speed
    return np.where(at <= N, np.maximum(stamps, backlog), stamps)


def with_values(where, values):
    stamps = TRUE.copy()
    stamps[where] = values
    return stamps


# Each has the stamps, and the least loss that they can show, in samples.
CLOCKS = {
    "exact": (TRUE, 1),
    "whole milliseconds": ((TRUE + 0.0003).round(3), 1),
    "jitter": (TRUE + noise().normal(0, 0.001, len(N)), 6),
    "jitter of several samples": (TRUE + noise().normal(0, 0.01, len(N)), 25),
    "only ever late": (np.maximum.accumulate(TRUE + noise().exponential(0.01, len(N))), 25),
    "packets early and late": (TRUE + np.array([0, 0.018, 0.009])[N // 12 % 3], 12),
    "packets at random": (TRUE + noise().normal(0, 0.01, len(N))[N // 12], 36),
    "packets, now and then": (TRUE + (noise().random(len(N)) < 0.01)[N // 12] * -0.04, 24),
    "corrections": (TRUE + N // 1300 % 2 * 0.02, 100),
    "one stamp a packet": (N // 12 * 12 / RATE, 24),
    "bursts": (N // 120 * 120 / RATE + N % 120 * 2e-5, 240),
    "slow bursts": (N // 120 * 120 / RATE + N % 120 * 3e-3, 240),
    "whole seconds": (np.floor(TRUE), 500),
    "a stall": (stalled(TRUE, 3000, 1.5, 1000), 1),
    "a long stall": (stalled(TRUE, 3000, 6, 1000), 1),
    "a slow catch-up": (stalled(TRUE, 2000, 2, 1.25), 1),
    "a backlog at the start": (np.maximum(TRUE, 2), 1),
    "a stamp of zero": (with_values(3000, -START), 1),
    "a stamp far ahead": (with_values(3000, 1e6), 1),
    "a wild first stamp": (with_values(0, -5), 1),
    "a wild last stamp": (with_values(-1, 500), 1),
    "a wild packet": (with_values(slice(3000, 3012), -START), 1),
    "a wild first packet": (with_values(slice(12), -START), 1),
    "a wild stretch": (with_values(slice(3000, 4000), TRUE[3000:4000] + 100), 1),
    "missing stamps": (with_values(slice(5, None, 7), np.nan), 6),
}


@pytest.mark.parametrize("name", CLOCKS)
def test_time_that_is_not_lost_is_no_gap(name):
    stamps, least = CLOCKS[name]
    clock = fit_clock(START + stamps)
    assert (clock.rate, clock.gaps) == (RATE, [])
    assert np.ptp(clock.times - TRUE) < max(1, least / 4) / RATE
    assert abs(np.mean(clock.times - START - TRUE)) < least / RATE


@pytest.mark.parametrize("name", CLOCKS)
@pytest.mark.parametrize("times", [1, 10])
def test_time_that_stays_lost_is_one_gap(name, times):
    stamps, least = CLOCKS[name]
    clock = fit_clock(START + np.delete(stamps, np.s_[9000 : 9000 + times * least]))
    assert (clock.rate, clock.gaps) == (RATE, [9000])


def test_many_lost_packets_leave_the_rate_alone():
    kept = np.repeat(noise().random(len(N) // 12) > 0.05, 12)
    clock = fit_clock(START + TRUE[kept].round(3))
    assert (clock.rate, clock.gaps) == (RATE, list(1 + np.flatnonzero(np.diff(N[kept]) > 1)))


@pytest.mark.parametrize("length", [50, 250, 1000])
@pytest.mark.parametrize("pause", ["restart", 10])
def test_separate_trials(length, pause):
    clock = fit_clock(N % length / RATE if pause == "restart" else TRUE + N // length * pause)
    assert (clock.rate, clock.gaps) == (RATE, list(N[length::length]))


def test_a_clock_that_is_set_back():
    clock = fit_clock(TRUE - 3 * (N >= 5000))
    assert clock.describe_steps_back() == "steps back by 3 s at 20.00 s"
    np.testing.assert_allclose(clock.running_on().times, TRUE, atol=1e-9)


COUNTERS = {
    "cyton": (CYTON, N % 256),
    "daisy": (DAISY, (2 * N + 1) % 256),
    "ganglion 2": (GANGLION, np.where(N % 201, 100 + (N % 201 + 1) // 2, 0)),
    "ganglion 3": (GANGLION, 100 + N // 2 % 100),
}


@pytest.mark.parametrize("name", COUNTERS)
def test_a_counter_shows_losses_and_repeats(name):
    counter, counts = COUNTERS[name]
    first = 805 if name == "ganglion 2" else 804
    packet = np.arange(first, first + counter.samples)
    order = np.r_[N[: packet[-1] + 1], packet, N[packet[-1] + 1 : first + 20], N[first + 30 :]]
    expected = np.diff(np.maximum.accumulate(order))
    for known in counter, PacketCounter.of(counts[order].astype(float)):
        np.testing.assert_array_equal(known.periods(counts[order].astype(float)), expected)


def play(losses, order, stamps, counts=None):
    """The samples that come out and the losses before them, when they go in 17 at a time."""
    parts = [
        losses.check(order[None, part], START + stamps[part], counts and counts[0][part])
        for part in np.array_split(np.arange(len(order)), len(order) // 17)
    ]
    signal, lost = np.hstack([p[0][0] for p in parts]), np.hstack([p[1] for p in parts])
    return signal, {int(signal[at]): lost[at] for at in np.flatnonzero(lost)}


@pytest.mark.parametrize("name", ["exact", "bursts", "a stall", "a stamp far ahead", "jitter"])
def test_live_time_that_is_not_lost_is_no_gap(name):
    signal, lost = play(LiveLosses(RATE), N, CLOCKS[name][0])
    assert (signal.tolist(), lost) == (N.tolist(), {})


@pytest.mark.parametrize("name", ["exact", "bursts", "a stall"])
@pytest.mark.parametrize("missing", [3, 256, 300, 512])
def test_live_whole_turns_of_the_counter_are_found_by_time(name, missing):
    order = np.r_[0:500, 499, 500 : 6000 - missing, 6000:9000]
    signal, lost = play(LiveLosses(RATE, CYTON), order, CLOCKS[name][0][order], [order % 256])
    assert (signal.tolist(), lost) == (np.unique(order).tolist(), {6000: missing})
