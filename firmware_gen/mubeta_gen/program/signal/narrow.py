"""Narrows the filtered signal to 16 bits, and watches for artefacts."""

from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import require_blocks
from mubeta_gen.program.signal.front_end import SIGNAL_BITS, hold_flag, rescaled
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import Flag, IntArray, Port


@dataclass(frozen=True, eq=False)
class Narrow(Stage):
    """Shifts right and saturates. The fields are those of narrow.h."""

    kind = name = "narrow"

    shift: int
    limits: IntArray
    hold: int

    def __post_init__(self) -> None:
        require_blocks(self.source, "int32")
        require(
            0 <= self.shift < SIGNAL_BITS
            and self.limits.shape == (self.source.width,)
            and self.hold > 0,
            "A narrowing parameter is out of range.",
        )

    @property
    def output(self) -> Port:
        return replace(rescaled(self.source, 2**self.shift), dtype="int16")

    @property
    def state_bytes(self) -> int:
        return 4

    def config(self) -> Struct:
        return Struct(
            "mubeta_narrow_config",
            channels=self.source.width,
            block=self.source.length,
            shift=self.shift,
            hold=self.hold,
            limits=Table("int16", self.limits, self.source.names),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        shifted = round_shift(saturate(rows, SIGNAL_BITS, flags), self.shift)
        too_large = np.abs(np.atleast_3d(shifted)) >= self.limits[:, None]
        hold_flag(flags, too_large, self.hold, Flag.ARTEFACT)
        return saturate(shifted, 16, flags)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        return replace(self, source=self.source.take(kept), limits=self.limits[kept]), kept
