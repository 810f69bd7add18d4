"""Lets a stage that takes samples follow one that writes windows."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.chain import aligned
from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port


@dataclass(frozen=True, eq=False)
class Replay(Stage):
    """Runs `inner` through each window from a fresh start."""

    kind = "replay"
    name = "features"

    inner: Stage

    def __post_init__(self) -> None:
        windows, samples = self.source, self.inner.source
        require(
            windows.dtype == samples.dtype == "int16"
            and samples.shape == (windows.width,)
            and self.inner.emits_after(windows.length).tolist() == [windows.length - 1],
            "The replayed stage does not match its window.",
        )

    @property
    def output(self) -> Port:
        return self.inner.output

    @property
    def scratch_bytes(self) -> int:
        inner = self.inner
        return aligned(inner.state_bytes) + aligned(inner.scratch_bytes) + inner.source.nbytes

    def config(self) -> Struct:
        return Struct(
            "mubeta_replay_config",
            run=self.inner.kernel,
            config=self.inner.config(),
            channels=self.source.width,
            length=self.source.length,
            state_bytes=aligned(self.inner.state_bytes),
            scratch_bytes=aligned(self.inner.scratch_bytes),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        raised = np.zeros((len(rows), self.source.length), flags.dtype)
        outputs = [self.inner.reference(w.T, own) for w, own in zip(rows, raised, strict=True)]
        flags |= np.bitwise_or.reduce(raised, axis=1)
        return np.concatenate(outputs)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray] | None:
        pruned = self.inner.prune(kept)
        return pruned and (Replay(self.source.take(pruned[1]), pruned[0]), pruned[1])
