"""Lowers the sampling rate."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.front_end import SIGNAL_BITS, require_row
from mubeta_gen.program.stage import ChannelwiseStage
from mubeta_gen.program.stream import FloatArray, IntArray, Port

#: The kernel takes taps so many at a time.
TAP_GROUP = 8


@dataclass(frozen=True, eq=False)
class Resample(ChannelwiseStage):
    """A polyphase FIR filter that writes one row for each of its `phases` in every `down`."""

    kind = name = "resample"

    phases: IntArray
    down: int

    def __post_init__(self) -> None:
        require_row(self.source, "int32")
        require(
            self.phases.ndim == 2
            and 0 < len(self.phases) <= self.down < 1 << 16
            and 0 < self.phases.shape[1] < 1 << 16
            and self.phases.shape[1] % TAP_GROUP == 0
            and np.abs(self.phases.astype(np.int64)).sum(axis=1).max() < 1 << 16,
            "The rate change is out of range. Choose a rate nearer to the recording's.",
        )

    @classmethod
    def from_taps(cls, source: Port, taps: FloatArray, up: int, down: int) -> Self:
        """From the arguments of `scipy.signal.upfirdn`."""
        phases = np.pad(taps, (0, -len(taps) % (up * TAP_GROUP))).reshape(-1, up).T
        return cls(source, np.round(phases * 2**15).clip(max=2**15 - 1).astype(np.int16), down)

    @property
    def up(self) -> int:
        return len(self.phases)

    @property
    def output(self) -> Port:
        return replace(self.source, rate=self.source.rate * self.up / self.down)

    @property
    def state_bytes(self) -> int:
        return 8 + 2 * self.phases.shape[1] * self.source.nbytes

    def config(self) -> Struct:
        return Struct(
            "mubeta_resample_config",
            channels=self.source.width,
            up=self.up,
            down=self.down,
            taps=self.phases.shape[1],
            phases=Table("int16", self.phases, [f"phase {phase}" for phase in range(self.up)]),
        )

    def emits_after(self, rows: int) -> IntArray:
        return np.arange(0, rows * self.up, self.down) // self.up

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        taps = self.phases.shape[1]
        past = np.pad(saturate(rows, SIGNAL_BITS, flags), ((taps, 0), (0, 0)))
        newest = self.emits_after(len(rows)) + taps
        phase = np.arange(len(newest)) * self.down % self.up
        total = np.zeros((len(newest), rows.shape[1]), np.int64)
        for age in range(taps):
            total += past[newest - age] * self.phases[phase, age, None]
        return round_shift(total, 15)
