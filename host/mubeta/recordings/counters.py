"""What a packet counter says about lost and repeated samples, in files and in live streams.

A counter wraps, so it cannot show the loss of a whole turn. Only the time stamps can.
"""

from collections import Counter
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.clock import LiveClock
from mubeta.recordings.source import Signal

_MOST_REPEATS = 3
_GANGLION_HIGHEST_COUNTS = 99, 100, 199, 200


@dataclass(frozen=True)
class PacketCounter:
    """A counter that goes up by `step` with each packet of `samples` samples, modulo `modulus`.

    `skips` are the jumps, from one value to another, that it makes with nothing lost.
    """

    modulus: float = 256
    step: float = 1
    samples: int = 1
    skips: frozenset[tuple[float, float]] = frozenset()

    @classmethod
    def of(cls, counts: Signal) -> Self | None:
        """The counter that gave some values, or None if they count something else."""
        steps = np.diff(counts)
        if not (steps > 0).any():
            return None
        step = float(np.median(steps[steps > 0]))
        # One wild value must not stretch the counter's range.
        reached = counts[1:][(steps > 0) & (steps <= step)]
        usual = counts[(counts >= min(0, reached.min())) & (counts <= reached.max() + 8 * step)]
        low, high = float(usual.min()), float(usual.max())
        samples = int(np.median(np.diff(np.flatnonzero(np.r_[True, steps != 0, True]))))
        odd = np.flatnonzero(np.isfinite(steps) & (steps != step) & (steps != 0))
        jumps = Counter(zip(counts[odd].tolist(), counts[odd + 1].tolist(), strict=True))
        counted_from = set(counts[:-1][steps == step].tolist()) if len(odd) else set()
        skips = {jump for jump, n in jumps.items() if n > 2 and jump[0] not in counted_from}
        modulus = high - low + step
        if (samples, step) == (2, 1) and high in _GANGLION_HIGHEST_COUNTS and low in (0, 1, 100):
            modulus = GANGLION.modulus
        elif not (high < 256 or high == 2**16 - 1):
            modulus = np.inf
        counter = cls(modulus, step, samples, frozenset(skips))
        return counter if np.mean(counter.periods(counts) > 1) < 0.2 else None

    def periods(self, counts: Signal) -> Signal:
        """The sample periods between each sample and the next: more than 1 across a loss, and 0
        before a sample that only repeats an earlier one."""
        steps = np.diff(counts)
        periods = np.ones(len(steps))
        for at in np.flatnonzero(np.isfinite(steps) & (steps != self.step) & (steps != 0)):
            if (counts[at], counts[at + 1]) in self.skips:
                continue
            packets = steps[at] % self.modulus / self.step
            if packets not in (0, 1):
                # A counter that starts again has lost nobody knows how much.
                periods[at] = max(2, 1 + (packets - 1) * self.samples) if packets < np.inf else 2
        starts = np.flatnonzero(np.r_[True, steps != 0, True])
        lengths = np.diff(starts)
        repeated = (lengths > self.samples) & (lengths <= (1 + _MOST_REPEATS) * self.samples)
        for start, length in zip(starts[:-1][repeated], lengths[repeated], strict=True):
            periods[start + self.samples - 1 : start + length - 1] = 0
        return periods


CYTON, DAISY = PacketCounter(), PacketCounter(step=2)
GANGLION = PacketCounter(modulus=100, samples=2)


class LiveLosses:
    """Drops a live stream's repeated packets, and counts its lost samples.

    With a counter, time stamps only add the whole turns that it cannot show. Samples that come
    late are held back until it is clear whether any were lost; see `LiveClock`.
    """

    def __init__(self, rate: float, counter: PacketCounter | None = None) -> None:
        self._counter, self._clock = counter, LiveClock(rate)
        self._counts = np.zeros(0)
        self._held: list[Signal] = []
        self._held_losses = np.zeros(0, np.int64)

    def check(
        self, signal: Signal, stamps: Signal, counts: Signal | None = None
    ) -> tuple[Signal, NDArray[np.int64]]:
        """Take new samples as channels x samples, with their stamps in seconds and their counts.

        Returns the samples that are ready, and how many were lost just before each of them.
        """
        periods = np.ones(len(stamps))
        if self._counter and counts is not None and len(counts):
            history = np.r_[self._counts, counts]
            periods = np.r_[1, self._counter.periods(history)][-len(counts) :]
            self._counts = history[-(1 + _MOST_REPEATS) * self._counter.samples :]
        new = periods > 0
        late = self._clock.lost(stamps[new], periods[new])
        if counter := self._counter:
            turn = round(counter.modulus / counter.step * counter.samples)
            late = (late + turn // 2) // turn * turn
        held = np.hstack([*self._held, signal[:, new]])
        losses = np.r_[self._held_losses, periods[new].astype(np.int64) - 1]
        self._held, self._held_losses = [held[:, len(late) :]], losses[len(late) :]
        return held[:, : len(late)], losses[: len(late)] + late
