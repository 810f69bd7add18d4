"""Takes ADC counts, and watches for electrodes that give no EEG."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.front_end import COUNT_BITS, hold_flag, require_row
from mubeta_gen.program.stage import ChannelwiseStage
from mubeta_gen.program.stream import Flag, IntArray

FULL_SCALE = 1 << COUNT_BITS - 1


@dataclass(frozen=True, eq=False)
class Input(ChannelwiseStage):
    """Clips to 24 bits, and flags railed and flat channels. The fields are those of input.h."""

    kind = name = "input"

    rail: int
    still: int
    hold: int

    def __post_init__(self) -> None:
        require_row(self.source, "int32")
        counts = (self.rail, self.still, self.hold)
        require(all(0 < count < FULL_SCALE for count in counts), "An input limit is out of range.")

    @property
    def state_bytes(self) -> int:
        return 8 + 8 * self.source.width

    def config(self) -> Struct:
        return Struct(
            "mubeta_input_config",
            channels=self.source.width,
            rail=self.rail,
            still=self.still,
            hold=self.hold,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        counts = np.clip(rows, -FULL_SCALE, FULL_SCALE - 1)
        time = np.arange(len(rows))[:, None]
        changed = np.diff(counts, axis=0, prepend=0) != 0
        repeats = time - np.maximum.accumulate(np.where(changed, time, -1))
        hold_flag(flags, np.abs(rows) >= self.rail, self.hold, Flag.RAILED)
        hold_flag(flags, repeats >= self.still, self.hold, Flag.FLAT)
        return counts
