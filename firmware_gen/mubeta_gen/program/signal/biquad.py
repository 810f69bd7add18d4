"""A cascade of second-order filters."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import saturate
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import as_blocks, as_samples, require_blocks
from mubeta_gen.program.signal.front_end import SIGNAL_BITS
from mubeta_gen.program.stage import ChannelwiseStage
from mubeta_gen.program.stream import FloatArray, IntArray, Port

_Q = 29
_TOP = 1 << SIGNAL_BITS - 1


@dataclass(frozen=True, eq=False)
class Biquads(ChannelwiseStage):
    """Direct form I. Each row of `coefficients` is b0, b1, b2, -a1, -a2 in Q29."""

    kind = "biquad"
    name = "filter"

    coefficients: IntArray

    def __post_init__(self) -> None:
        require_blocks(self.source, "int32")
        shaped = self.coefficients.shape[1:] == (5,) and 0 < len(self.coefficients) < 256
        require(shaped, "A filter has 1 to 255 sections of five coefficients.")

    @classmethod
    def from_sos(cls, source: Port, sos: FloatArray) -> Self:
        """From SciPy's second-order sections."""
        scaled = np.round(np.hstack([sos[:, :3], -sos[:, 4:]]) * 2**_Q)
        require(np.abs(scaled).max() < 2**31, "The filter's gain is too high. Lower its order.")
        return cls(source, scaled.astype(np.int32))

    @property
    def state_bytes(self) -> int:
        return 8 * (len(self.coefficients) + 1) * self.source.width

    def config(self) -> Struct:
        sections = len(self.coefficients)
        notes = [f"section {section}" for section in range(sections)]
        return Struct(
            "mubeta_biquad_config",
            channels=self.source.width,
            block=self.source.length,
            sections=sections,
            coefficients=Table("int32", self.coefficients, notes),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        rows = saturate(as_samples(rows), SIGNAL_BITS, flags)
        for b0, b1, b2, a1, a2 in self.coefficients.tolist():
            past = np.pad(rows, ((2, 0), (0, 0)))
            forward = b0 * past[2:] + b1 * past[1:-1] + b2 * past[:-2] + (1 << _Q - 1)
            unclipped = [_feed_back(channel, a1, a2) for channel in forward.T.tolist()]
            rows = saturate(np.array(unclipped).T, SIGNAL_BITS, flags)
        return as_blocks(rows, self.output)


def _feed_back(forward: list[int], a1: int, a2: int) -> list[int]:
    outputs, y1, y2 = [], 0, 0
    for total in forward:
        y = total + a1 * y1 + a2 * y2 >> _Q
        outputs.append(y)
        y1, y2 = y if -_TOP <= y < _TOP else max(-_TOP, min(y, _TOP - 1)), y1
    return outputs
