"""The contract that every integer stage keeps."""

import json
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from mubeta_gen.emit import c_sources
from mubeta_gen.files import write_tree
from mubeta_gen.native import Runner, run
from mubeta_gen.program import Flag, Program, Stream
from mubeta_gen.program.features.filter_bank import BankFilter, FilterBank
from mubeta_gen.program.record import decode, encode
from tests.support.needs import ROOT, need_tools

STRICT = ["-std=c99", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
SANITIZE = ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def hostile_rows(port, count, seed=0, bits=None):
    """Noise of every size, rails, full-scale steps and flat stretches, mixed per channel."""
    rng = np.random.default_rng(seed)
    top = 1 << (bits or 8 * port.value_bytes) - 1
    total = count * port.length
    signal = np.empty((port.width, total), np.int64)
    for channel in signal:
        for piece in np.split(channel, np.sort(rng.integers(0, total + 1, 5))):
            size = max(top >> int(rng.integers(0, top.bit_length())), 1)
            square = np.arange(len(piece)) // rng.integers(1, 9) % 2
            piece[:] = [
                rng.integers(-size, size, len(piece)),
                rng.integers(-top, top, len(piece)),
                rng.choice([-top, top - 1], len(piece)),
                np.where(square, -top, top - 1),
                rng.choice([-top, top - 1, 0, 1, size - 1]),
            ][rng.integers(5)]
    rows = signal.reshape(port.width, count, port.length).swapaxes(0, 1)
    return rows.reshape(count, *port.shape).astype(port.dtype)


def flagged(rows, seed):
    rng = np.random.default_rng(seed)
    flags = rng.choice([0, 0, 0, 0, 0, 0, *map(int, Flag)], len(rows)).astype(np.uint16)
    flags[0] |= int(Flag.RESTARTED)
    return Stream(rows, flags, np.arange(len(rows)))


def random_bank(seed, source):
    """Filters with the largest taps allowed, some of which leave delays out."""
    rng = np.random.default_rng(seed)
    filters = []
    for index in range(5):
        taps = rng.normal(size=(rng.integers(1, 12), source.width))
        taps[1 :: rng.integers(2, 12)] = 0
        taps = (taps / np.abs(taps).sum() * 65535).clip(-32767, 32767).astype(np.int16)
        fields = rng.integers([0, -10922, 1 - 2**22, 0], [16, 10922, 2**22, 2**32]).tolist()
        filters.append(BankFilter(taps, fields[0], index % 2, *fields[1:]))
    hop = source.length * int(rng.integers(1, max(20 // source.length, 3)))
    return FilterBank(source, tuple(filters), ("up", "down"), hop + int(rng.integers(30)), hop)


def assert_same(actual, expected, what=""):
    np.testing.assert_array_equal(actual.frames, expected.frames, f"{what} timing")
    np.testing.assert_array_equal(actual.rows, expected.rows, f"{what} values")
    np.testing.assert_array_equal(actual.flags, expected.flags, f"{what} flags")


def assert_bit_exact(stages, stream, seed=0):
    """C equals the reference at each stage, in any chunks, after saving, and after pruning."""
    stream = stream if isinstance(stream, Stream) else Stream.of(stream)
    rng = np.random.default_rng(seed)
    program = Program(tuple(stages))
    trace = program.trace(stream)
    for stage, given, expected in zip(stages, [stream, *trace], trace, strict=False):
        assert_same(run([stage], given), expected, stage.name)
        _assert_prunes(stage, given, expected, rng)

    arrays = {}
    stored = decode(json.loads(json.dumps(encode(program, arrays))), arrays)
    assert stored.hash == program.hash
    runner = Runner(stored)
    cuts = [0, *np.sort(rng.integers(0, len(stream) + 1, 4)), len(stream)]
    chunks = [runner.push(stream[cuts[i] : cuts[i + 1]]) for i in range(5)]
    assert_same(Stream.join(chunks), trace[-1], "in chunks")
    return trace[-1]


def _assert_prunes(stage, given, expected, rng):
    width = stage.output.width
    kept = np.sort(rng.choice(width, rng.integers(1, width + 1), replace=False))
    if pruned := stage.prune(kept):
        smaller, read = pruned
        fewer = Stream(given.rows[:, read], given.flags, given.frames)
        assert smaller.output.names == stage.output.take(kept).names
        actual = run([smaller], fewer)
        np.testing.assert_array_equal(actual.rows, expected.rows[:, kept], f"pruned {stage.name}")
        assert_same(actual, smaller.run_reference(fewer), f"pruned {stage.name}")


def assert_clean_under_sanitizers(stages, rows, optimize="size", flags=()):
    """The export compiles without warnings and, under ASan and UBSan, equals the reference."""
    need_tools("cc")
    program = Program(tuple(stages))
    sizes = [size for stage in stages for size in (stage.state_bytes, stage.scratch_bytes)]
    with tempfile.TemporaryDirectory() as folder:
        files = write_tree(folder, c_sources(program, optimize=optimize))
        sources = [path for path in files if path.suffix == ".c"]
        harness, binary = ROOT / "tests/support/harness.c", Path(folder) / "harness"
        compile_ = ["cc", *STRICT, *SANITIZE, *flags, f"-I{folder}/include", harness, *sources]
        subprocess.run([*compile_, "-o", binary], check=True)
        given = np.ascontiguousarray(rows, program.source.dtype).tobytes()
        done = subprocess.run([binary, *map(str, sizes)], input=given, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    expected = program.trace(Stream.of(rows))[-1].rows
    assert len(expected)
    np.testing.assert_array_equal(np.frombuffer(done.stdout, expected.dtype), expected.ravel())
