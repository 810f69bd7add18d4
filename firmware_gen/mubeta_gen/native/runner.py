"""Runs a program through the compiled kernels."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mubeta_gen.native._kernels import ffi, lib
from mubeta_gen.program import Function, Program, Stage, Stream, Struct, Table, require
from mubeta_gen.program.descriptor import Field, structs_in

_CHUNK_BYTES = 1 << 22


class Runner:
    """Runs a program through the compiled C kernels, keeping its state from one `push` to the next.

    Parameters
    ----------
    program : mubeta_gen.program.Program
        The integer stages, such as a model's `program`.
    """

    def __init__(self, program: Program) -> None:
        self.program = program
        self._owned: list[Any] = []  # cffi frees whatever Python stops holding
        self._memory = np.zeros(program.layout.memory_bytes // 8, np.int64)
        self._decoder = ffi.new("mubeta_decoder *")
        descriptor = self._build(program.descriptor())
        lib.mubeta_init(
            self._decoder, descriptor, ffi.from_buffer(self._memory), self._memory.nbytes
        )

    def push(self, stream: Stream) -> Stream:
        """The rows that these complete. RESTARTED and FROZEN in the stream's flags are obeyed."""
        source = self.program.source
        require(
            stream.rows.shape[1:] == source.shape,
            f"The program takes rows of shape {source.shape}, not {stream.rows.shape[1:]}.",
        )
        step = max(_CHUNK_BYTES // self.program.output.nbytes, 1)
        starts = range(0, max(len(stream), 1), step)
        return Stream.join([self._push_chunk(stream[start : start + step]) for start in starts])

    def save_adaptation(self) -> bytes:
        """What the program has adapted to, as the bytes that adaptation.h describes."""
        saved = ffi.new("uint8_t[]", lib.mubeta_saved_bytes(self._decoder.program))
        lib.mubeta_save_adaptation(self._decoder, saved, len(saved))
        return bytes(saved)

    def restore_adaptation(self, saved: bytes) -> None:
        """Continue from bytes that `save_adaptation` gave for the same program."""
        require(
            lib.mubeta_restore_adaptation(self._decoder, saved, len(saved)) == lib.MUBETA_OK,
            "The saved adaptation is damaged, or is another model's. Save it again.",
        )

    def reset_adaptation(self) -> None:
        """Forget what the program has adapted to."""
        lib.mubeta_reset_adaptation(self._decoder)

    def _push_chunk(self, stream: Stream) -> Stream:
        count, output = len(stream), self.program.output
        rows = np.empty((count, *output.shape), output.dtype)
        flags, after = np.empty(count, np.uint16), np.empty(count, np.int64)
        written = lib.mubeta_run_batch(
            self._decoder,
            count,
            ffi.from_buffer(self._exact_rows(stream.rows)),
            ffi.from_buffer("uint16_t[]", np.ascontiguousarray(stream.flags, np.uint16)),
            ffi.from_buffer(rows),
            ffi.from_buffer("uint16_t[]", flags),
            ffi.from_buffer("int64_t[]", after),
        )
        if written < count:
            rows = rows[:written].copy()
        return Stream(rows, flags[:written], stream.frames[after[:written]])

    def _exact_rows(self, rows: np.ndarray) -> np.ndarray:
        dtype = self.program.source.dtype
        exact = np.ascontiguousarray(rows, dtype)
        fits = rows.dtype == dtype or np.array_equal(exact, rows)
        require(fits, f"The program takes {dtype} values. Round and clip the input first.")
        return exact

    def _build(self, value: Field) -> Any:
        if isinstance(value, int | np.integer):
            return int(value)
        if isinstance(value, Function):
            return ffi.addressof(lib, value.name)
        if isinstance(value, Table) and len(value.values):
            pointer = ffi.from_buffer(f"{value.c_type}[]", value.values)
        elif structs := structs_in(value):
            pointer = ffi.new(f"{structs[0].c_type}[]", [self._fields(s) for s in structs])
        else:
            return ffi.NULL
        self._owned.append(pointer)
        return pointer

    def _fields(self, struct: Struct) -> dict[str, Any]:
        return {name: self._build(value) for name, value in struct.fields.items()}


def run(stages: Sequence[Stage], stream: Stream) -> Stream:
    """Run some stages through the compiled C kernels, from their start-up state.

    Parameters
    ----------
    stages : list of mubeta_gen.program.Stage
        The stages, each reading the one before.
    stream : mubeta_gen.program.Stream
        The input rows, such as the result of `mubeta.Model.samples`.

    Returns
    -------
    mubeta_gen.program.Stream
        The rows that the last stage wrote.
    """
    return Runner(Program(tuple(stages))).push(stream) if stages else stream
