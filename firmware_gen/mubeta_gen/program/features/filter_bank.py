"""Sliding log power of learnt filters over channels and time."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.features.hop_mean import HopMean
from mubeta_gen.program.math.fixed import in_pairs, log2, round_shift, saturate
from mubeta_gen.program.record import Record, require
from mubeta_gen.program.signal.blocks import (
    as_samples,
)
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray

#: The kernel takes taps, and makes outputs, so many at a time.
_TAP_GROUP, _LANES = 4, 8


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
    def delays(self) -> tuple[int, ...]:
        """Those at which it has a tap that is not 0."""
        return tuple(np.flatnonzero(self.taps.any(axis=1)).tolist()) or (0,)

    def config(self) -> Struct:
        names = "offset", "floor", "weight", "shift", "feature"
        return Struct("mubeta_bank_filter", **{name: getattr(self, name) for name in names})


@dataclass(frozen=True, eq=False)
class FilterBank(HopMean):
    """Each of `names` is a weighted sum of log2 energies of a hop, averaged over the window."""

    kind = name = "filter_bank"

    filters: tuple[BankFilter, ...]
    names: tuple[str, ...]
    length: int
    hop: int

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            len(self.names) < 256
            and len(self.filters) < 1 << 16
            and {item.feature for item in self.filters} == set(range(len(self.names)))
            and {item.taps.shape[1] for item in self.filters} == {self.source.width}
            and np.abs(self._weights).sum(axis=0).max() <= 1 << 15,
            "The bank's filters do not match its channels and features.",
        )

    @property
    def state_bytes(self) -> int:
        return 8 + (self.hops + 1) * self.output.nbytes + 2 * self.source.width * self._stride

    @property
    def scratch_bytes(self) -> int:
        most_taps = max(map(len, self._groups)) * self.source.width
        return 8 * self._most_filters + 16 * (most_taps + -most_taps % _TAP_GROUP)

    @cached_property
    def _groups(self) -> dict[tuple[int, ...], list[BankFilter]]:
        """The filters by their delays."""
        groups: dict[tuple[int, ...], list[BankFilter]] = {}
        for item in self.filters:
            groups.setdefault(item.delays, []).append(item)
        return groups

    @property
    def _most_filters(self) -> int:
        return max(map(len, self._groups.values()))

    @property
    def _history(self) -> int:
        return max(map(max, self._groups))

    @property
    def _stride(self) -> int:
        return self._history + self.hop + -self.hop % _LANES

    @property
    def _weights(self) -> IntArray:
        """Filters x features."""
        features = np.eye(len(self.names), dtype=np.int64)
        return np.array([item.weight * features[item.feature] for item in self.filters])

    def config(self) -> Struct:
        return Struct(
            "mubeta_filter_bank_config",
            groups=[self._group_config(*group) for group in self._groups.items()],
            group_count=len(self._groups),
            channels=self.source.width,
            block=self.source.length,
            hop=self.hop,
            history=self._history,
            stride=self._stride,
            skipped=self._skipped,
            most_filters=self._most_filters,
            hops=self.hops,
            features=len(self.names),
        )

    def _group_config(self, delays: tuple[int, ...], filters: list[BankFilter]) -> Struct:
        newest = self._history + self._stride * np.arange(self.source.width)
        places = (newest - np.array(delays)[:, None]).ravel()
        padding = 0, -len(places) % _TAP_GROUP
        taps = np.array([np.pad(item.taps[list(delays)].ravel(), padding) for item in filters])
        return Struct(
            "mubeta_bank_group",
            filters=[item.config() for item in filters],
            taps=Table(
                "int32",
                in_pairs(taps),
                [self.names[item.feature] for item in filters],
                in_flash=True,
            ),
            places=Table("uint32", np.pad(places, padding)),
            filter_count=len(filters),
            pairs=taps.shape[1] // 2,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        samples, skipped = as_samples(rows), self._skipped
        count = (len(samples) - skipped) // self.hop
        counted = flags[skipped // self.source.length :]
        hops = np.zeros((count, len(self.names)), np.int64)
        for item in self.filters:
            pairs = zip(samples.T, item.taps.T, strict=True)
            sums = np.sum([np.convolve(*pair) for pair in pairs], axis=0)[skipped : len(samples)]
            values = saturate(sums >> item.shift, 16, counted)
            energies = (values[: count * self.hop] ** 2).reshape(count, -1).sum(axis=1)
            levels = log2(energies + item.floor) + item.offset
            hops[:, item.feature] += round_shift(levels * item.weight, 15)
        return sliding_window_view(hops, self.hops, axis=0).sum(axis=2)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        places = {feature: place for place, feature in enumerate(kept.tolist())}
        filters = tuple(
            replace(item, feature=places[item.feature])
            for item in self.filters
            if item.feature in places
        )
        smaller = replace(self, filters=filters, names=self.output.take(kept).names)
        return smaller, np.arange(self.source.width)
