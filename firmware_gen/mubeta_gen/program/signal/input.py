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
    """Clips to 24 bits, and flags railed and flat channels.

    The rails lie at `rail` on either side of 0, or with None where the source's converter has them.
    The other fields are those of input.h.
    """

    kind = name = "input"

    rail: int | None
    still: int
    hold: int

    def __post_init__(self) -> None:
        require_row(self.source, "int32")
        counts = (1 if self.rail is None else self.rail, self.still, self.hold)
        in_range = all(0 < count < FULL_SCALE and count % 1 == 0 for count in counts)
        require(in_range, "An input limit is out of range.")

    @property
    def rails(self) -> tuple[int, int]:
        return self.source.converter.rails if self.rail is None else (-self.rail, self.rail)

    @property
    def state_bytes(self) -> int:
        return 8 + 8 * self.source.width

    def config(self) -> Struct:
        return Struct(
            "mubeta_input_config",
            channels=self.source.width,
            low_rail=self.rails[0],
            high_rail=self.rails[1],
            still=self.still,
            hold=self.hold,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        counts = np.clip(rows, -FULL_SCALE, FULL_SCALE - 1)
        time = np.arange(len(rows))[:, None]
        changed = np.diff(counts, axis=0, prepend=0) != 0
        repeats = time - np.maximum.accumulate(np.where(changed, time, -1))
        low, high = self.rails
        hold_flag(flags, (rows <= low) | (rows >= high), self.hold, Flag.RAILED)
        hold_flag(flags, repeats >= self.still, self.hold, Flag.FLAT)
        return counts
