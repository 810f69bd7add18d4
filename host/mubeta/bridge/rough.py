"""A made-up stretch of all that goes wrong with EEG, since a good recording shows none of it."""

import numpy as np

from mubeta_gen.program import Flag, FloatArray, IntArray, Program, Stream
from mubeta_gen.program.counts import Counts, output_frames

_RHYTHMS_HZ = 11, 23
_SWINGS_HZ = 2, 40
_LOUDEST = 3.0  # times quiet noise, and still no artefact
_LEAST_QUIET = 8  # counts, below which noise would often stand still
_INT32 = np.iinfo(np.int32)


def rough_stretch(program: Program) -> Stream:
    """About five windows and 130 hops, in parts with a gap before each."""
    maker = _Maker(program)
    parts = [
        maker.cut_short(),
        np.concatenate([maker.drifting(), maker.faulty_electrodes()]),
        np.concatenate([maker.growing(), maker.swinging()]),
        maker.silent(),
    ]
    starts = np.cumsum([len(part) for part in parts])
    stream = Stream.of(np.concatenate(parts).astype(np.int32), starts[:-1])
    # Only just after a decision is it clear which window a freeze belongs to.
    freeze, resume = starts[0] + 1 + output_frames(program, 6)[[2, 5]]
    stream.flags[freeze:resume] |= np.uint16(Flag.FROZEN)
    return stream


class _Maker:
    def __init__(self, program: Program) -> None:
        self._counts = Counts.of(program)
        self._channels, self._rate = program.source.width, program.source.rate or 1
        self._random = np.random.default_rng(0)
        self._quiet = 2.0 ** (self._counts.quiet_bits - 2)
        while self._quiet > _LEAST_QUIET and self._is_near_artefact(program):
            self._quiet /= 2
        # Weaker on one side, as in imagery, so that a command may be standing when trouble comes.
        self._lopsided = np.geomspace(0.25, 1, self._channels)

    def _is_near_artefact(self, program: Program) -> bool:
        loud = Stream.of(self._noise(self._counts.window, 4 / 3 * _LOUDEST))
        return bool(program.trace(loud)[-1].flags[0] & Flag.ARTEFACT)

    def cut_short(self) -> IntArray:
        """Any 32 bits at all, for less than a window. The gap must clear what they leave."""
        shape = self._counts.hop + 1, self._channels
        rows = self._random.integers(_INT32.min, _INT32.max, shape)
        rows[-1] = _INT32.min
        return rows

    def drifting(self) -> IntArray:
        """Noise that is near the limit for artefacts and then fades, for adaptation to follow."""
        hop, weakest = self._counts.hop, max(1 / 64, _LEAST_QUIET / self._quiet)
        strong = np.full(self._counts.window + 20 * hop, _LOUDEST)
        gain = np.r_[strong, np.geomspace(_LOUDEST, weakest, 12 * hop)]
        return self._noise(len(gain), gain[:, None])

    def faulty_electrodes(self) -> IntArray:
        """Each fault only just short of its limit, then at it, and then until its flag has gone."""
        counts = self._counts
        hop, (low, high), still = counts.hop, counts.rails, counts.still
        flat = counts.hops_to_flat * hop
        calm = self._noise(counts.window + 2 * hop + 2 * flat, self._lopsided)
        calm[-2 * flat - hop :][:still, 0] = counts.zero + 1
        calm[-flat:][: still + 1, -1] = counts.zero - 1
        railed = self._noise(counts.window + 8 * hop)
        railed[0, 0], railed[hop, -1], railed[2 * hop, 0] = high - 1, low + 1, high
        after = self._noise(4 * hop)
        after[hop, -1] = low
        return np.concatenate([calm, self._spikes(-1), railed, after])

    def growing(self) -> IntArray:
        """Rhythms over an electrode's offset, which grow from EEG's size to far past the rails."""
        counts = self._counts
        length, growth = counts.window + 2 * counts.hop, 24 * counts.hop
        largest = 2.0 ** (counts.bits + 1) / self._quiet
        gain = np.r_[np.ones(length), np.geomspace(1, largest, growth)]
        time = np.arange(len(gain))[:, None] / self._rate
        phases = self._random.uniform(0, 2 * np.pi, (len(_RHYTHMS_HZ), self._channels))
        waves = (
            np.sin(2 * np.pi * hz * time + p) for hz, p in zip(_RHYTHMS_HZ, phases, strict=True)
        )
        rhythms = self._quiet * gain[:, None] * sum(waves) / 4
        offsets = 2 ** (counts.bits - 3) * (-1) ** np.arange(self._channels)
        rhythms *= self._lopsided[::-1]
        return self._noise(len(gain)) + offsets + rhythms.astype(np.int64)

    def swinging(self) -> IntArray:
        """Ever faster swings from end to end of the range, now together and now opposed."""
        counts, hops = self._counts, 8
        cycles = np.cumsum(np.geomspace(*_SWINGS_HZ, hops * counts.hop)) / self._rate
        signs = np.repeat(self._random.choice([-1, 1], (hops, self._channels)), counts.hop, axis=0)
        return counts.zero + np.where(cycles[:, None] % 1 < 0.5, signs, -signs) * 2**counts.bits

    def silent(self) -> IntArray:
        """A whole window with no signal, and then noise that grows from a single count."""
        counts = self._counts
        growth = np.geomspace(0.5 / self._quiet, 1, 12 * counts.hop)
        gain = np.r_[np.zeros(counts.window + counts.hop), growth]
        return np.concatenate([self._noise(len(gain), gain[:, None]), self._spikes(1)])

    def _spikes(self, sign: int) -> IntArray:
        """One in each hop, each half as high again, so that one side meets the limit first."""
        heights = sign * self._quiet * 16 * 1.5 ** np.arange(12)
        reach = 2 ** (self._counts.bits - 2)
        rows = self._noise(len(heights) * self._counts.hop)
        rows[:: self._counts.hop, min(sign, 0)] += heights.clip(-reach, reach).astype(np.int64)
        return rows

    def _noise(self, rows: int, gain: FloatArray | float = 1.0) -> IntArray:
        noise = self._random.uniform(-self._quiet, self._quiet, (rows, self._channels))
        return self._counts.zero + np.rint(gain * noise).astype(np.int64)
