"""Removes electrode offsets and drift."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np

from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.front_end import FRACTION_BITS, require_row, rescaled
from mubeta_gen.program.stage import ChannelwiseStage
from mubeta_gen.program.stream import IntArray, Port

_MEAN_BITS = 6


@dataclass(frozen=True, eq=False)
class DcRemoval(ChannelwiseStage):
    """Subtracts a running mean whose time constant is 2**shift samples."""

    kind = name = "dc"

    shift: int

    def __post_init__(self) -> None:
        require_row(self.source, "int32")
        require(1 <= self.shift <= 15, "The DC filter's shift is out of range.")

    @property
    def output(self) -> Port:
        return rescaled(self.source, 2**-FRACTION_BITS)

    @property
    def state_bytes(self) -> int:
        return 4 + self.source.nbytes

    def config(self) -> Struct:
        return Struct("mubeta_dc_config", channels=self.source.width, shift=self.shift)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        shift, half = self.shift, 1 << self.shift - 1
        fine = (rows << 40 >> 40) << _MEAN_BITS
        means = [
            list(
                accumulate(
                    x[:-1], lambda mean, new: mean + (new - mean + half >> shift), initial=x[0]
                )
            )
            for x in fine.T.tolist()
        ]
        return fine - np.array(means).T >> _MEAN_BITS - FRACTION_BITS
