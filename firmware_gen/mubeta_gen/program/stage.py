"""What every integer stage provides."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import ClassVar

import numpy as np

from mubeta_gen.program.descriptor import Function, Struct
from mubeta_gen.program.record import Record
from mubeta_gen.program.stream import IntArray, Port, Stream


class KernelCall(Record, ABC):
    """One kernel with its parameters. `kind` names the kernel: `mubeta_<kind>` in `<kind>.h`."""

    @property
    def scratch_bytes(self) -> int:
        """The working memory that it needs during one call."""
        return 0

    @property
    def kernel(self) -> Function:
        """The C function that runs it."""
        return Function(f"mubeta_{self.kind}")

    @abstractmethod
    def config(self) -> Struct:
        """The kernel's descriptor."""


@dataclass(frozen=True, eq=False)
class Stage(KernelCall, ABC):
    """One step of a program: a C kernel, its constants and its NumPy reference.

    A subclass checks in ``__post_init__`` whatever its kernel relies on, because stages are also
    built from model files.

    Attributes
    ----------
    source : Port
        The format of the rows that it reads.
    """

    source: Port

    #: Its name in `verify` and `profile`. Stages that do one job may share it.
    name: ClassVar[str]
    #: Whether the state is adaptation, which outlives gaps and can be frozen, saved and reset.
    adapts: ClassVar[bool] = False

    @property
    def output(self) -> Port:
        """The format of the rows that it writes."""
        return self.source

    @property
    def state_bytes(self) -> int:
        """The memory that it keeps between calls, which starts as zeros."""
        return 0

    @abstractmethod
    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        """The rows that the kernel writes, starting from zero state, computed without the C.

        `rows` is int64, unbroken unless the stage adapts, and yields at least one output row.
        `flags` has an entry for each input row; the stage adds its own in place.
        """

    def emits_after(self, rows: int) -> IntArray:
        """Which of so many unbroken input rows complete an output row."""
        return np.arange(rows)

    def prune(self, kept: IntArray) -> tuple["Stage", IntArray] | None:
        """A stage that writes only the `kept` output names, and the input names that it reads.

        Both are ascending indices, and the kept values do not change. None if the stage cannot.
        """
        return None

    def unrolled(self, symbol: str) -> str | None:
        """C for a faster, larger `static bool symbol(const void *, mubeta_io *)`, if there is one.

        It stands in for the kernel and its descriptor, and gives the same bits.
        """
        return None

    def run_reference(self, stream: Stream) -> Stream:
        """`reference` over a whole stream, gaps included."""
        parts = []
        for part in [stream] if self.adapts else stream.segments():
            part = replace(part, flags=part.flags.copy())
            after = self.emits_after(len(part))
            rows: IntArray = np.empty((0, *self.output.shape), np.int64)
            if len(after):
                rows = self.reference(part.rows.astype(np.int64), part.flags)
            parts.append(part.emit(rows.astype(self.output.dtype, casting="same_kind"), after))
        return Stream.join(parts)


@dataclass(frozen=True, eq=False)
class ChannelwiseStage(Stage, ABC):
    """A stage that treats all its input names alike and apart."""

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        return replace(self, source=self.source.take(kept)), kept
