"""Collects samples into overlapping windows."""

from dataclasses import dataclass, replace

from numpy.lib.stride_tricks import sliding_window_view

from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import (
    as_samples,
    leading_silence,
    require_blocks,
    window_ends,
)
from mubeta_gen.program.stage import ChannelwiseStage
from mubeta_gen.program.stream import IntArray, Port

MAX_WINDOW = 16383


@dataclass(frozen=True, eq=False)
class Window(ChannelwiseStage):
    """Writes the last `length` samples of each channel, every `hop` samples."""

    kind = name = "window"

    length: int
    hop: int

    def __post_init__(self) -> None:
        require_blocks(self.source, "int16", self.hop)
        require(
            2 <= self.length <= MAX_WINDOW and 1 <= self.hop <= MAX_WINDOW,
            f"A window holds 2 to {MAX_WINDOW} samples, and so at most does its hop. "
            "Change the window, the hop or the recipe's rate.",
        )

    @property
    def output(self) -> Port:
        return replace(self.source, length=self.length)

    @property
    def state_bytes(self) -> int:
        return 4 + self.output.nbytes

    def config(self) -> Struct:
        return Struct(
            "mubeta_window_config",
            channels=self.source.width,
            block=self.source.length,
            length=self.length,
            hop=self.hop,
        )

    def emits_after(self, rows: int) -> IntArray:
        return window_ends(rows, self.length, self.hop, self.source.length)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        samples = as_samples(rows)[leading_silence(self.length, self.source.length) :]
        return sliding_window_view(samples, self.length, axis=0)[:: self.hop]
