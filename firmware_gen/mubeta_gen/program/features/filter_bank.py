"""Sliding log power of learnt filters over channels and time."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import log2, round_shift, saturate
from mubeta_gen.program.record import Record, require
from mubeta_gen.program.signal.front_end import require_row
from mubeta_gen.program.signal.window import MAX_WINDOW, window_ends
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

MAX_BLOCKS = 255
_TAP_GROUP = 12


@dataclass(frozen=True, eq=False)
class BankFilter(Record):
    """`taps` is samples x channels, newest first. The fields are those of filter_bank.h."""

    kind = "bank_filter"

    taps: IntArray
    shift: int
    feature: int
    weight: int
    offset: int
    floor: int

    def __post_init__(self) -> None:
        require(
            self.taps.ndim == 2
            and 0 < self.taps.size < 1 << 13
            and np.abs(self.taps.astype(np.int64)).sum() < 1 << 16
            and 0 <= self.shift <= 15
            and abs(self.weight) < 1 << 15
            and abs(self.offset) < 1 << 22
            and 0 <= self.floor < 1 << 32,
            "A filter of the bank is out of range.",
        )

    @property
    def padded_taps(self) -> IntArray:
        return np.pad(self.taps.ravel(), (0, -self.taps.size % _TAP_GROUP))


@dataclass(frozen=True, eq=False)
class FilterBank(Stage):
    """Each of `names` is a weighted sum of log2 block energies, averaged over the window."""

    kind = name = "filter_bank"

    filters: tuple[BankFilter, ...]
    names: tuple[str, ...]
    length: int
    hop: int

    def __post_init__(self) -> None:
        require_row(self.source, "int16")
        require(
            0 < self.hop <= self.length <= MAX_WINDOW and self.blocks <= MAX_BLOCKS,
            f"The window must hold 1 to {MAX_BLOCKS} hops. Change the window or the recipe's hop.",
        )
        require(
            len(self.names) < 256
            and {item.feature for item in self.filters} == set(range(len(self.names)))
            and {item.taps.shape[1] for item in self.filters} == {self.source.width}
            and np.abs(self._weights).sum(axis=0).max() <= 1 << 15,
            "The bank's filters do not match its channels and features.",
        )

    @property
    def blocks(self) -> int:
        return self.length // self.hop

    @property
    def output(self) -> Port:
        return Port.of("int32", self.names, 2**-16 / self.blocks, rate=self.source.rate)

    @property
    def state_bytes(self) -> int:
        return 8 + 8 * len(self.filters) + self.blocks * self.output.nbytes + 4 * self._history

    @property
    def _history(self) -> int:
        longest = max(item.padded_taps.size for item in self.filters)
        return longest + -longest % self.source.width

    @property
    def _weights(self) -> IntArray:
        """Filters x features."""
        features = np.eye(len(self.names), dtype=np.int64)
        return np.array([item.weight * features[item.feature] for item in self.filters])

    def config(self) -> Struct:
        filters = [
            Struct(
                "mubeta_bank_filter",
                taps=Table("int16", item.padded_taps),
                tap_count=item.padded_taps.size,
                shift=item.shift,
                feature=item.feature,
                weight=item.weight,
                offset=item.offset,
                floor=item.floor,
            )
            for item in self.filters
        ]
        return Struct(
            "mubeta_filter_bank_config",
            channels=self.source.width,
            history=self._history,
            length=self.length,
            hop=self.hop,
            blocks=self.blocks,
            features=len(self.names),
            filter_count=len(filters),
            filters=filters,
        )

    def emits_after(self, rows: int) -> IntArray:
        return window_ends(rows, self.length, self.hop)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        skipped = self.length % self.hop
        count = (len(rows) - skipped) // self.hop
        blocks = np.zeros((count, len(self.names)), np.int64)
        for item in self.filters:
            pairs = zip(rows.T, item.taps.T, strict=True)
            sums = np.sum([np.convolve(*pair) for pair in pairs], axis=0)[skipped : len(rows)]
            values = saturate(sums >> item.shift, 16, flags[skipped:])
            energies = (values[: count * self.hop] ** 2).reshape(count, -1).sum(axis=1)
            levels = log2(energies + item.floor) + item.offset
            blocks[:, item.feature] += round_shift(levels * item.weight, 15)
        return sliding_window_view(blocks, self.blocks, axis=0).sum(axis=2)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        places = {feature: place for place, feature in enumerate(kept.tolist())}
        filters = tuple(
            replace(item, feature=places[item.feature])
            for item in self.filters
            if item.feature in places
        )
        smaller = replace(self, filters=filters, names=self.output.take(kept).names)
        return smaller, np.arange(self.source.width)
