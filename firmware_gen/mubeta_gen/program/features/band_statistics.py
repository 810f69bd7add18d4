"""Statistics of wavelet packet nodes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import bit_length, log2, round_shift, saturate
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

#: In the order of the MUBETA_BAND_ bits, which is that of each node's features.
STATISTICS = ("mean_abs", "power", "std", "skewness", "kurtosis", "ratio", "log_power")
#: Log power goes no lower than this power's, so that a flat channel has one.
POWER_FLOOR = 1e-6
_RATIO = STATISTICS.index("ratio")
_MAX_COUNT = 8192


@dataclass(frozen=True, eq=False)
class BandStatistics(Stage):
    """Reads what `WaveletPackets` writes. `wanted` is nodes x STATISTICS, 1 for each feature.

    A node's ratio is the mean absolute value of the node before it, over its own.
    """

    kind, name = "band_statistics", "features"

    wanted: IntArray
    power_shift: int

    def __post_init__(self) -> None:
        require(
            self.source.dtype == "int16" and 1 <= self.count <= _MAX_COUNT,
            f"Band statistics take int16 nodes of 1 to {_MAX_COUNT} coefficients.",
        )
        require(
            self.wanted.shape == (self.source.width, len(STATISTICS))
            and not self.wanted[0, _RATIO],
            "The wanted statistics do not match the nodes.",
        )
        require(1 <= self.power_shift <= 63, "The power's format is out of range.")
        require(
            len(set(self.source.units)) == 1 and 1e-30 < self.source.units[0] < 1e30,
            "Band statistics need one positive unit for all channels.",
        )

    @classmethod
    def of(cls, nodes: Port, wanted: ArrayLike, power_unit: float) -> Self:
        """With power counted in steps of between half `power_unit` and `power_unit`."""
        shift = 16 + math.floor(math.log2(power_unit * (nodes.length - 1) / nodes.units[0] ** 2))
        return cls(nodes, np.asarray(wanted, np.uint8), shift)

    @property
    def count(self) -> int:
        return self.source.length - 1

    @cached_property
    def output(self) -> Port:
        unit, count = self.source.units[0], self.count
        units = {
            "mean_abs": unit / count / 2**self._headroom,
            "power": unit**2 / count * 2.0 ** (self.power_shift - 16),
            "std": unit / count / 2**self._headroom,
            "skewness": math.sqrt(count) / 2**29,
            "kurtosis": count / 2**28,
            "ratio": 2.0**-16,
            "log_power": math.log(2) / 2**16,
        }
        features = [(self.source.names[n], STATISTICS[s]) for n, s in np.argwhere(self.wanted)]
        names = tuple(f"{node}_{statistic}" for node, statistic in features)
        return Port("int32", names, tuple(units[statistic] for _, statistic in features))

    @property
    def _headroom(self) -> int:
        return 16 - self.count.bit_length()

    @property
    def _root_count(self) -> tuple[int, int]:
        exponent = (self.count.bit_length() - 1) // 2
        return math.isqrt(self.count << 62 - 2 * exponent), exponent

    @property
    def _log_offset(self) -> int:
        return round(65536 * math.log2(self.source.units[0] ** 2 / self.count))

    @property
    def _log_floor(self) -> int:
        return round(65536 * math.log2(POWER_FLOOR))

    def config(self) -> Struct:
        bits = (self.wanted != 0) @ (1 << np.arange(len(STATISTICS)))
        return Struct(
            "mubeta_band_statistics_config",
            nodes=self.source.width,
            count=self.count,
            wanted=Table("uint8", bits),
            headroom=self._headroom,
            power_shift=self.power_shift,
            root_count=self._root_count[0],
            root_count_exponent=self._root_count[1],
            log_offset=self._log_offset,
            log_floor=self._log_floor,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        exponents, values = np.minimum(rows[..., 0] & 0xFFFF, 31), rows[..., 1:]
        magnitudes = np.abs(values).sum(axis=-1) << self._headroom >> exponents
        squares = (values * values).sum(axis=-1)
        power = round_shift(squares << 16, np.minimum(self.power_shift + 2 * exponents, 62))
        logs = np.maximum(log2(squares) - (exponents << 17) + self._log_offset, self._log_floor)
        features = [
            magnitudes,
            power,
            *self._central(values, squares, exponents),
            _ratio(np.roll(magnitudes, 1, axis=1), magnitudes),
            np.where(squares > 0, logs, self._log_floor),
        ]
        return saturate(np.stack(features, axis=-1)[:, self.wanted != 0], 32, flags)

    def _central(self, values: IntArray, squares: IntArray, exponents: IntArray) -> list[IntArray]:
        """The standard deviation, the skewness and the kurtosis."""
        count, total = self.count, values.sum(axis=-1)
        scatter = count * squares - total * total
        root, root_exponent = _square_root(np.maximum(scatter, count))
        deviation = root << 15 >> np.minimum(30 + exponents - root_exponent - self._headroom, 62)

        root_count, count_exponent = self._root_count
        gain = root_count // (root + 1) << 15 >> root_exponent - count_exponent
        rest = np.fmod(total, count)
        mean = (total - rest) // count * gain + rest * (gain // count)
        u = round_shift(values * gain[..., None] - mean[..., None], 16)
        u2 = round_shift(u * u, 16)
        sums = [deviation, (u2 * u).sum(axis=-1), (u2 * u2).sum(axis=-1)]
        return [np.where(scatter >= count, each, 0) for each in sums]

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        wanted = np.zeros_like(self.wanted)
        wanted.flat[np.flatnonzero(self.wanted)[kept]] = 1
        read = np.flatnonzero(wanted.any(axis=1) | np.roll(wanted[:, _RATIO], -1))
        return replace(self, source=self.source.take(read), wanted=wanted[read]), read


def _square_root(values: IntArray) -> tuple[IntArray, IntArray]:
    """m and e such that the root is about m * 2**(e - 15)."""
    exponent = (bit_length(values) - 1) // 2
    top = _shift(values, 30 - 2 * exponent)
    mantissa = (top >> 17) + 27000
    for _ in range(2):
        mantissa = (mantissa + top // mantissa) // 2
    return mantissa, exponent


def _ratio(above: IntArray, below: IntArray) -> IntArray:
    above_bits, below_bits = bit_length(above), bit_length(below)
    quotient = (above << 32 - above_bits) // np.maximum(_shift(below, 16 - below_bits), 1)
    return np.where(below > 0, _shift(quotient, above_bits - below_bits), 0)


def _shift(values: IntArray, left: IntArray) -> IntArray:
    """values * 2**left, rounded down."""
    return values << np.maximum(left, 0) >> np.maximum(-left, 0)
