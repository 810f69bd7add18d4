"""The golden vectors of self_test.h, from the NumPy integer reference."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program import Flag, IntArray, Program, Stream, Struct, Table
from mubeta_gen.program.counts import Counts, output_frames, takes_counts

_SEED = 0x6D756265
_FEATURE_BITS = 12
_CLEAN_OUTPUTS = 3
_FRAMES_A_PUSH = 2
_MOST_ROWS = 0xFFFF
_GAP, _FROZEN = 1, 2


@dataclass(frozen=True)
class _Stretch:
    """The `mubeta_stretch` of self_test.h."""

    level: int
    rows: int
    bits: int
    events: int = 0


def frames_a_push(program: Program) -> int:
    """How many input rows the self-test gives `mubeta_push` at once; 0 if it is not called."""
    return _FRAMES_A_PUSH if takes_counts(program) else 0


def golden_vectors(program: Program) -> Struct:
    if takes_counts(program):
        usual, *rough = _rough(program)
        stretches = [_prelude(program), usual, *rough]
    else:
        usual = _Stretch(0, int(output_frames(program, _CLEAN_OUTPUTS)[-1]) + 1, _FEATURE_BITS)
        stretches = [usual]
    stretches = [part for stretch in stretches for part in _in_parts(stretch)]
    outputs = [stream.rows for stream in program.trace(_stream(program, usual, stretches))]
    if takes_counts(program):
        outputs[-1] = np.hstack([outputs[-1], outputs[-1]])  # each row, and then as delivered
    checksums = [zlib.crc32(rows.astype("<i4").tobytes()) for rows in outputs]
    return Struct(
        "mubeta_golden",
        seed=_SEED,
        level=usual.level,
        bits=usual.bits,
        frames=frames_a_push(program),
        stretch_count=len(stretches),
        stretches=[Struct("mubeta_stretch", **vars(stretch)) for stretch in stretches],
        checksums=Table("uint32", checksums, [stage.name for stage in program.stages]),
    )


def _rough(program: Program) -> Iterator[_Stretch]:
    """A clean window, then one kind of trouble after another, each until a decision reports it."""
    counts = Counts.of(program)
    quiet = _Stretch(counts.zero, 0, counts.quiet_bits)
    troubles = [
        (replace(quiet, events=_FROZEN), 1),
        (quiet, 1),
        (replace(quiet, bits=0), counts.hops_to_flat),
        (replace(quiet, bits=counts.bits - 1), 1),  # an artefact that stays within the rails
        (replace(quiet, level=counts.rails[1], bits=counts.bits), 1),
    ]
    hops = np.cumsum([_CLEAN_OUTPUTS - 1, *(hops for _, hops in troubles)])
    ends = output_frames(program, int(hops[-1]) + 1)[hops] + 1
    yield replace(quiet, rows=int(ends[0]), events=_GAP)
    for (stretch, _), rows in zip(troubles, np.diff(ends), strict=True):
        yield replace(stretch, rows=int(rows))


def _prelude(program: Program) -> _Stretch:
    """Rows beyond the low rail, all trace of which the gap after them must clear."""
    counts = Counts.of(program)
    return _Stretch(counts.rails[0], counts.hop + 1, counts.bits)


def _in_parts(stretch: _Stretch) -> Iterator[_Stretch]:
    for start in range(0, stretch.rows, _MOST_ROWS):
        events = stretch.events & ~_GAP if start else stretch.events
        yield replace(stretch, rows=min(stretch.rows - start, _MOST_ROWS), events=events)


def _stream(program: Program, usual: _Stretch, stretches: list[_Stretch]) -> Stream:
    lengths, size = [stretch.rows for stretch in stretches], program.source.size
    noise = _xorshift32(sum(lengths) * size).astype(np.int64).reshape(-1, size)
    rows = usual.level + (noise >> 32 - usual.bits)
    stream = Stream.of(rows.reshape(-1, *program.source.shape))
    for stretch, stop in zip(stretches, np.cumsum(lengths), strict=True):
        part = slice(stop - stretch.rows, stop)
        rows[part, -1] = stretch.level + (noise[part, -1] >> 32 - stretch.bits) * (stretch.bits > 0)
        stream.flags[part.start] |= np.uint16(Flag.RESTARTED * bool(stretch.events & _GAP))
        stream.flags[part] |= np.uint16(Flag.FROZEN * bool(stretch.events & _FROZEN))
    return stream


def _xorshift32(count: int) -> IntArray:
    values, state = [], _SEED
    for _ in range(count):
        state ^= state << 13 & 0xFFFFFFFF
        state ^= state >> 17
        state ^= state << 5 & 0xFFFFFFFF
        values.append(state)
    return np.array(values, np.uint32).view(np.int32)
