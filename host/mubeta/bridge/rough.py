"""A made-up stretch of all that goes wrong with EEG, since a good recording shows none of it."""

import numpy as np

from mubeta_gen.program import Flag, FloatArray, IntArray, Program, Stream
from mubeta_gen.program.counts import Counts, output_frames

_RHYTHMS_HZ = 11, 23
_INT32 = np.iinfo(np.int32)


def rough_stretch(program: Program) -> Stream:
    """About four windows and eighty hops, in parts with a gap before each."""
    maker = _Maker(program)
    parts = [
        maker.cut_short(),
        maker.faulty_electrodes(),
        maker.growing(),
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

    def cut_short(self) -> IntArray:
        """Any 32 bits at all, for less than a window. The gap must clear what they leave."""
        shape = self._counts.hop + 1, self._channels
        rows = self._random.integers(_INT32.min, _INT32.max, shape)
        rows[-1] = _INT32.min
        return rows

    def faulty_electrodes(self) -> IntArray:
        """Each fault only just short of its limit, then at it, and then until its flag has gone."""
        counts = self._counts
        hop, (low, high), still = counts.hop, counts.rails, counts.still
        flat = counts.hops_to_flat * hop
        calm = self._noise(counts.window + 10 * hop + 2 * flat)
        calm[-2 * flat - hop :][:still, 0] = counts.zero + 1
        calm[-flat:][: still + 1, -1] = counts.zero - 1
        railed = self._noise(counts.window + 8 * hop)
        railed[0, 0], railed[hop, -1], railed[2 * hop, 0] = high - 1, low + 1, high
        after = self._noise(4 * hop)
        after[hop, -1] = low
        return np.concatenate([calm, railed, after])

    def growing(self) -> IntArray:
        """Rhythms over an electrode's offset, which grow from EEG's size to far past the rails."""
        counts = self._counts
        length, growth = counts.window + 2 * counts.hop, 24 * counts.hop
        largest = 2.0 ** (counts.bits + 1) / self._quiet
        gain = np.r_[np.ones(length), np.geomspace(1, largest, growth), [largest] * 4 * counts.hop]
        time = np.arange(len(gain))[:, None] / self._rate
        phases = self._random.uniform(0, 2 * np.pi, (len(_RHYTHMS_HZ), self._channels))
        waves = (
            np.sin(2 * np.pi * hz * time + p) for hz, p in zip(_RHYTHMS_HZ, phases, strict=True)
        )
        rhythms = self._quiet * gain[:, None] * sum(waves) / 4
        offsets = 2 ** (counts.bits - 3) * (-1) ** np.arange(self._channels)
        return self._noise(len(gain)) + offsets + rhythms.astype(np.int64)

    def silent(self) -> IntArray:
        """A whole window with no signal, and then noise that grows from a single count."""
        counts = self._counts
        growth = np.geomspace(0.5 / self._quiet, 1, 12 * counts.hop)
        gain = np.r_[np.zeros(counts.window + counts.hop), growth]
        return self._noise(len(gain), gain[:, None])

    def _noise(self, rows: int, gain: FloatArray | float = 1.0) -> IntArray:
        noise = self._random.uniform(-self._quiet, self._quiet, (rows, self._channels))
        return self._counts.zero + np.rint(gain * noise).astype(np.int64)
