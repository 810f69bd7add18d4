"""A program: stages in a chain, and their place in memory."""

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.gather import Gather
from mubeta_gen.program.record import Record, encode, require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port, Stream

HASH_BYTES = 8


def aligned(size: int) -> int:
    return -(-int(size) // 8) * 8


@dataclass(frozen=True)
class Layout:
    """Byte offsets into a decoder's memory, one for each stage, and its totals as in decoder.h."""

    states: list[int]
    outputs: list[int]
    scratches: list[int]
    adaptation_bytes: int
    state_bytes: int
    memory_bytes: int


@dataclass(frozen=True, eq=False)
class Program(Record):
    """A chain of integer stages: the whole of what a device computes.

    Attributes
    ----------
    stages : tuple of Stage
        The stages in order. Each reads the rows that the one before it writes.
    """

    kind = "program"

    stages: tuple[Stage, ...]

    def __post_init__(self) -> None:
        require(0 < len(self.stages) < 256, "A program has 1 to 255 stages.")
        for before, after in pairwise(self.stages):
            written, read = before.output, after.source
            fits = (written.dtype, written.shape) == (read.dtype, read.shape)
            require(fits, f"Stage {after.name} cannot read what {before.name} writes.")

    def __repr__(self) -> str:
        return f"<Program {self.hash}: {' > '.join(stage.name for stage in self.stages)}>"

    @property
    def source(self) -> Port:
        """The format of the input rows."""
        return self.stages[0].source

    @property
    def output(self) -> Port:
        """The format of the output rows."""
        return self.stages[-1].output

    @cached_property
    def hash(self) -> str:
        """Identifies the program, names included, as 16 hexadecimal digits."""
        text = json.dumps(encode(self, {}, for_hash=True), sort_keys=True)
        return hashlib.sha256(text.encode()).digest()[:HASH_BYTES].hex()

    def trace(self, stream: Stream) -> list[Stream]:
        """Every stage's output by the NumPy integer reference."""
        return [stream := stage.run_reference(stream) for stage in self.stages]

    def emits_after(self, rows: int) -> IntArray:
        """Which of so many unbroken input rows complete an output row."""
        frames = np.arange(rows)
        for stage in self.stages:
            frames = frames[stage.emits_after(len(frames))]
        return frames

    def pruned(self, kept: IntArray | None = None) -> tuple["Program", IntArray]:
        """The program with only the work that its `kept` outputs need, and the inputs it reads."""
        kept = np.arange(self.output.width) if kept is None else kept
        backwards: list[Stage] = []
        for stage in reversed(self.stages):
            smaller = stage.prune(kept)
            if smaller is None:
                if len(kept) < stage.output.width:
                    backwards.append(Gather(stage.output, kept))
                smaller = stage, np.arange(stage.source.width)
            backwards.append(smaller[0])
            kept = smaller[1]
        return Program(tuple(reversed(backwards))), kept

    @cached_property
    def layout(self) -> Layout:
        """Where each stage's state, output and scratch lie in the decoder's memory."""
        states = [0] * len(self.stages)
        ends = [0]
        for adapts in (True, False):
            ends.append(ends[-1])
            for index, stage in enumerate(self.stages):
                if stage.adapts == adapts:
                    states[index] = ends[-1]
                    ends[-1] += aligned(stage.state_bytes)
        start = ends[-1]
        # Rows alternate between the two ends of one area, with the scratch between them.
        writes = [aligned(stage.output.nbytes) for stage in self.stages]
        reads = [0, *writes[:-1]]
        end = start + max(
            read + write + aligned(stage.scratch_bytes)
            for read, write, stage in zip(reads, writes, self.stages, strict=True)
        )
        outputs = [end - write if i % 2 else start for i, write in enumerate(writes)]
        scratches = [start + writes[i - i % 2] for i in range(len(writes))]
        return Layout(states, outputs, scratches, ends[1], start, end)

    def descriptor(self) -> Struct:
        """The `mubeta_program` of decoder.h."""
        layout = self.layout
        stages = [
            Struct(
                "mubeta_stage",
                run=stage.kernel,
                config=stage.config(),
                state=layout.states[index],
                output=layout.outputs[index],
                scratch=layout.scratches[index],
                output_values=stage.output.size,
                value_bytes=stage.output.value_bytes,
            )
            for index, stage in enumerate(self.stages)
        ]
        return Struct(
            "mubeta_program",
            stages=stages,
            stage_count=len(stages),
            input_values=self.source.size,
            input_value_bytes=self.source.value_bytes,
            adaptation_bytes=layout.adaptation_bytes,
            state_bytes=layout.state_bytes,
            memory_bytes=layout.memory_bytes,
            hash=Table("uint8", list(bytes.fromhex(self.hash))),
        )
