"""The golden vectors of self_test.h, from the NumPy integer reference."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program import Flag, IntArray, Program, Stream, Struct, Table
from mubeta_gen.program.classifiers.decide import FLAGS, LABEL, NO_DECISION, onsets
from mubeta_gen.program.counts import Counts, output_frames, takes_counts

_SEED = 0x6D756265
_FEATURE_BITS = 12
_CLEAN_OUTPUTS = 3
_FRAMES_A_PUSH = 2
_MOST_ROWS = 0xFFFF
_GAP, _FROZEN = 1, 2
#: Added to the bits of quiet noise: for the other channels, and for the last.
_BITS_TO_TRY = (0, -2), (-2, 0), (-2, -2), (-3, -4), (0, 0)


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
        usual, stretches, outputs = _with_a_command(program)
    else:
        usual = _Stretch(0, int(output_frames(program, _CLEAN_OUTPUTS)[-1]) + 1, _FEATURE_BITS)
        stretches = list(_in_parts(usual))
        outputs = _outputs(program, usual, stretches)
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


def _with_a_command(program: Program) -> tuple[_Stretch, list[_Stretch], list[IntArray]]:
    """Tries a few strengths of noise, for one that gives a command of more than one hop."""
    counts = Counts.of(program)
    for others, last in _BITS_TO_TRY:
        usual = _Stretch(counts.zero, 0, max(counts.quiet_bits + others, 2))
        own = replace(usual, bits=max(counts.quiet_bits + last, 2))
        stretches = [part for each in _rough(program, counts, own) for part in _in_parts(each)]
        *outputs, rows = _outputs(program, usual, stretches)
        onset = onsets(rows[:, LABEL], rows[:, FLAGS])
        if np.count_nonzero(rows[:, LABEL] != NO_DECISION) > np.count_nonzero(onset):
            break
    return usual, stretches, [*outputs, np.column_stack([rows, rows, onset])]  # then as delivered


def _outputs(program: Program, usual: _Stretch, stretches: list[_Stretch]) -> list[IntArray]:
    return [stream.rows for stream in program.trace(_stream(program, usual, stretches))]


def _rough(program: Program, counts: Counts, quiet: _Stretch) -> Iterator[_Stretch]:
    """Railed rows that a gap must clear, a clean window, and then one trouble after another."""
    troubles = [
        (replace(quiet, events=_FROZEN), 1),
        (quiet, 1),
        (replace(quiet, bits=0), counts.hops_to_flat),
        (replace(quiet, bits=counts.bits - 1), 1),  # an artefact that stays within the rails
        (replace(quiet, level=counts.rails[1], bits=counts.bits), 1),
    ]
    hops = np.cumsum([_CLEAN_OUTPUTS - 1, *(hops for _, hops in troubles)])
    ends = output_frames(program, int(hops[-1]) + 1)[hops] + 1
    yield _Stretch(counts.rails[0], counts.hop + 1, counts.bits)
    yield replace(quiet, rows=int(ends[0]), events=_GAP)
    for (stretch, _), rows in zip(troubles, np.diff(ends), strict=True):
        yield replace(stretch, rows=int(rows))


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
