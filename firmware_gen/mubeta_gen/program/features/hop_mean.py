"""What the stages share that take a value every hop, and average it over the window."""

from abc import ABC

from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import leading_silence, require_blocks, window_ends
from mubeta_gen.program.signal.window import MAX_WINDOW
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

_MAX_HOPS = 255


class HopMean(Stage, ABC):
    """Writes, for each of `names`, the sum of its Q16 values over a window's whole hops.

    Subclasses declare these fields themselves, since their order is their constructor's.
    """

    names: tuple[str, ...]
    length: int
    hop: int

    def __post_init__(self) -> None:
        require_blocks(self.source, "int16", self.hop)
        require(
            0 < self.hop <= self.length <= MAX_WINDOW and self.hops <= _MAX_HOPS,
            f"The window must hold 1 to {_MAX_HOPS} hops. Change the window or the recipe's hop.",
        )

    @property
    def hops(self) -> int:
        return self.length // self.hop

    @property
    def output(self) -> Port:
        return Port.of("int32", self.names, 2**-16 / self.hops, rate=self.source.rate)

    @property
    def _silence(self) -> int:
        return leading_silence(self.length, self.source.length)

    @property
    def _skipped(self) -> int:
        """The samples at the start that no window counts."""
        return self._silence + self.length % self.hop

    def emits_after(self, rows: int) -> IntArray:
        return window_ends(rows, self.length, self.hop, self.source.length)
