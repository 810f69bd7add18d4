"""The wavelet packet decomposition of a window."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import bit_length, round_shift
from mubeta_gen.program.math.wavelets import mirrored, periodized_split, require_windows
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

_TAP_BUDGET = 65534  # the most that the taps' magnitudes add up to: just under 1 in Q16


def band_names(rate: float, levels: int) -> list[str]:
    """`9_12hz` and so on, for each node. Bands under 1 Hz wide get decimals: `9p4_10p2hz`."""
    width = rate / 2 ** (levels + 1)
    decimals = max(math.ceil(-math.log10(width)), 0)
    edges = [f"{width * i:.{decimals}f}".replace(".", "p") for i in range(2**levels + 1)]
    return [f"{edges[i]}_{edges[i + 1]}hz" for i in range(2**levels)]


@dataclass(frozen=True, eq=False)
class WaveletPackets(Stage):
    """Writes some nodes of the last level, each as an exponent and then its coefficients.

    `nodes` is ascending: channel * 2**levels + the node's place in frequency order.
    """

    kind, name = "wavelet_packets", "wpd"

    taps: IntArray
    levels: int
    nodes: IntArray

    def __post_init__(self) -> None:
        require_windows(self.source, self.taps, self.levels)
        require(
            self.levels > 0 and self.source.rate > 0,
            "Wavelet packets need at least one level, and the windows' sampling rate.",
        )
        require(
            np.abs(self.taps.astype(np.int64)).sum() <= _TAP_BUDGET and self.taps.sum() > 0,
            "These wavelet taps could overflow, or are no low-pass filter.",
        )
        bounded = np.r_[-1, self.nodes, self.source.width << self.levels]
        require((np.diff(bounded) > 0).all(), "Wavelet nodes must exist and be in order.")

    @classmethod
    def of(cls, source: Port, low_pass: ArrayLike, levels: int) -> Self:
        """Every node, for an orthonormal filter such as PyWavelets' `rec_lo`."""
        exact = np.asarray(low_pass, float)
        budget = _TAP_BUDGET if len(exact) == 2 else _TAP_BUDGET - len(exact)  # room to round
        taps = np.round(exact * budget / np.abs(exact).sum()).astype(np.int64)
        taps[1] += taps[::2].sum() - taps[1::2].sum()  # so that no DC leaks into the high-pass
        return cls(source, taps, levels, np.arange(source.width << levels))

    @property
    def shrinkage(self) -> float:
        """How much smaller a level's values are than those of the orthonormal transform."""
        return 65536 / float(np.linalg.norm(self.taps))

    @property
    def scaled_levels(self) -> range:
        """Those whose nodes are scaled up before they are split: often enough to keep 55 dB."""
        # In a long window the peak, which sets the scale, stands further above the rest.
        tolerated = 13 if self.source.length <= 512 else 5
        longest_run = min(max(int(math.log(tolerated, self.shrinkage)), 1), 4)
        runs = math.ceil(self.levels / longest_run)
        return range(0, self.levels, math.ceil(self.levels / runs))

    @cached_property
    def output(self) -> Port:
        bands = band_names(self.source.rate, self.levels)
        channels, places = np.divmod(self.nodes, len(bands))
        names = (
            f"{self.source.names[c]}_{bands[p]}" for c, p in zip(channels, places, strict=True)
        )
        units = np.array(self.source.units)[channels] * self.shrinkage**self.levels
        return Port("int16", tuple(names), tuple(units.tolist()), 1 + self._length(self.levels))

    @property
    def scratch_bytes(self) -> int:
        return 4 * self._level_values

    def _length(self, level: int) -> int:
        return -(-self.source.length >> level)

    @property
    def _level_values(self) -> int:
        padded = (2 * self._length(level + 1) + len(self.taps) for level in range(self.levels))
        return 2 + max(values << level for level, values in enumerate(padded))

    def config(self) -> Struct:
        needed = np.isin(np.arange(self.source.width << self.levels), self.nodes)
        wanted: list[IntArray] = []
        for _ in range(self.levels):
            halves = needed.reshape(self.source.width, -1, 2) @ np.array([1, 2])
            wanted.insert(0, halves)
            needed = halves > 0
        return Struct(
            "mubeta_wavelet_packets_config",
            channels=self.source.width,
            length=self.source.length,
            levels=self.levels,
            scaled_levels=sum(1 << level for level in self.scaled_levels),
            tap_count=len(self.taps),
            taps=Table("int16", [self.taps, mirrored(self.taps)], ["low-pass", "high-pass"]),
            wanted=Table("uint8", np.hstack(wanted), self.source.names),
            level_values=self._level_values,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        nodes = rows[:, :, None]  # rows x channels x nodes x values
        exponents = np.zeros_like(nodes[..., :1])
        for level in range(self.levels):
            if level in self.scaled_levels:
                shifts = 15 - bit_length(np.maximum(nodes, ~nodes).max(axis=-1, keepdims=True))
                nodes, exponents = nodes << shifts, exponents + shifts
            halves = round_shift(np.stack(periodized_split(nodes, self.taps), axis=3), 16)
            halves[:, :, 1::2] = halves[:, :, 1::2, ::-1]  # odd nodes have mirrored spectra
            nodes = halves.reshape(*rows.shape[:2], 2 << level, -1)
            exponents = exponents.repeat(2, axis=2)
        written = np.concatenate([exponents, nodes], axis=-1)
        return written.reshape(len(rows), -1, self.output.length)[:, self.nodes]

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        channels, places = np.divmod(self.nodes[kept], 1 << self.levels)
        read, channels = np.unique(channels, return_inverse=True)
        nodes = (channels << self.levels) + places
        return replace(self, source=self.source.take(read), nodes=nodes), read
