"""Sliding log power of wavelet packets, from a causal tree that keeps its state."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.features.hop_mean import HopMean
from mubeta_gen.program.math.fixed import log2, round_shift
from mubeta_gen.program.math.wavelets import MAX_LEVELS, MAX_TAPS, mirrored
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import (
    as_samples,
)
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import Flag, IntArray


@dataclass(frozen=True, eq=False)
class PacketPower(HopMean):
    """Each of `names` is one band's log2 energy in a hop, averaged over the window.

    `bands` ascend, and count the 2**levels nodes of each channel in turn. The other fields are
    those of packet_power.h. The tree is in step with the first window's end.
    """

    kind = name = "packet_power"

    low_pass: IntArray
    levels: int
    bands: IntArray
    offsets: IntArray
    floors: IntArray
    names: tuple[str, ...]
    length: int
    hop: int

    def __post_init__(self) -> None:
        super().__post_init__()
        magnitudes = np.abs(self.low_pass.astype(np.int64))
        require(
            self.low_pass.shape in [(taps,) for taps in range(2, MAX_TAPS + 1, 2)]
            and magnitudes.max() < 1 << 15
            and magnitudes.sum() < 1 << 16
            and 1 <= self.levels <= MAX_LEVELS
            and self.bands.shape == self.offsets.shape == self.floors.shape == (len(self.names),)
            and 0 < len(self.bands) < 1 << 16
            and (np.diff(self.bands.astype(np.int64), prepend=-1) > 0).all()
            and self.bands[-1] < self.source.width << self.levels
            and (np.abs(self.offsets.astype(np.int64)) < 1 << 22).all()
            and ((self.floors >= 0) & (self.floors < 1 << 32)).all(),
            "A parameter of the sliding wavelet packets is out of range.",
        )

    @property
    def state_bytes(self) -> int:
        pasts = self.source.width * (2**self.levels - 1) * (len(self.low_pass) - 1)
        return 8 + (self.hops + 3) * self.output.nbytes + 2 * pasts

    @property
    def scratch_bytes(self) -> int:
        return 2 * (3 * self.source.length + (2 << self.levels) + len(self.low_pass))

    @property
    def _phase(self) -> int:
        return -(self._silence + self.length) % 2**self.levels

    def config(self) -> Struct:
        block, places = self.source.length, np.divmod(self.bands, 2**self.levels)
        bands = [
            Struct("mubeta_packet_band", offset=offset, floor=floor, channel=channel, node=node)
            for offset, floor, channel, node in zip(self.offsets, self.floors, *places, strict=True)
        ]
        return Struct(
            "mubeta_packet_power_config",
            low_pass=Table("int16", self.low_pass),
            high_pass=Table("int16", mirrored(self.low_pass)),
            bands=bands,
            features=len(bands),
            channels=self.source.width,
            block=block,
            hop_blocks=self.hop // block,
            skipped=self._skipped // block,
            hops=self.hops,
            taps=len(self.low_pass),
            levels=self.levels,
            phase=self._phase,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        samples, taps = as_samples(rows), len(self.low_pass)
        filters = np.column_stack([self.low_pass, mirrored(self.low_pass)]).astype(np.int64)
        nodes = np.pad(samples.T, ((0, 0), (self._phase, 0)))[:, None]
        times = np.arange(-self._phase, len(samples))  # of the sample that completes each value
        for _ in range(self.levels):
            spans = sliding_window_view(np.pad(nodes, ((0, 0), (0, 0), (taps - 1, 0))), taps, 2)
            exact, times = round_shift(spans[:, :, 1::2] @ filters, 15), times[1::2]
            halves = exact.clip(-(2**15), 2**15 - 1)
            clipped = (halves != exact).any(axis=(0, 1, 3))
            flags[times[clipped] // self.source.length] |= int(Flag.SATURATED)
            halves[:, 1::2] = halves[:, 1::2, :, ::-1]
            nodes = halves.swapaxes(2, 3).reshape(len(nodes), -1, len(times))

        squares = nodes.reshape(-1, len(times))[self.bands].T ** 2
        sums = np.cumsum(np.pad(squares, ((1, 0), (0, 0))), axis=0)
        edges = np.arange(self._skipped, len(samples) + 1, self.hop)
        energies = np.diff(sums[np.searchsorted(times, edges)], axis=0)
        values = log2(energies + self.floors) + self.offsets
        return sliding_window_view(values, self.hops, axis=0).sum(axis=2)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        channels, nodes = np.divmod(self.bands[kept], 2**self.levels)
        read, places = np.unique(channels, return_inverse=True)
        smaller = replace(
            self,
            source=self.source.take(read),
            bands=(places << self.levels) + nodes,
            offsets=self.offsets[kept],
            floors=self.floors[kept],
            names=self.output.take(kept).names,
        )
        return smaller, read
