"""Proves that a device computes the bits of the NumPy integer reference.

Every stage's rows would swamp a serial port, so the device keeps a running CRC-32 of each stage,
which is compared after every block. Where one differs, the values themselves are fetched.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from mubeta.bridge.device import Device, emulate, input_stream
from mubeta.bridge.protocol import Event, Mode, Request
from mubeta_gen.emit import Optimize
from mubeta_gen.errors import DeviceError
from mubeta_gen.program import Port, Program, Stream, require

Progress = Callable[[int, int], None]

_BLOCK_VALUES = 20_000  # of all stages together: few enough to fetch in seconds
#: What the device checks besides the stages: when each output came, and with which flags.
_TIMING = Port.of("int32", ["sample", "flags"])


@dataclass(frozen=True)
class Difference:
    """The first value that differs. `sample` is the input row, from 0, that completed its row."""

    stage: str
    stage_index: int
    sample: int
    name: str
    expected: int | None
    actual: int | None

    def __str__(self) -> str:
        actual, expected = ("nothing" if v is None else v for v in (self.actual, self.expected))
        return (
            f"stage {self.stage_index} ({self.stage}), value {self.name}, at sample {self.sample}: "
            f"the device has {actual}, the reference {expected}"
        )


@dataclass(frozen=True)
class Verification:
    """The result of comparing a device with the integer reference.

    A run ends with the first block of rows that differs.

    Attributes
    ----------
    windows : int
        The number of decisions that were compared.
    values : int
        The number of values that the checksums covered.
    mismatches : int
        The number of values that differ, in the first stage and block in which any does.
    stages : dict of str to int
        `values`, split by the name of the stage.
    first : Difference or None
        The first value that differs: its `stage`, `name` and `sample`, `expected` and `actual`.
    failed_self_test : str or None
        The stage that failed the self-test at boot, if one did.
    """

    windows: int
    values: int
    mismatches: int
    stages: dict[str, int] = field(default_factory=dict)
    first: Difference | None = None
    failed_self_test: str | None = None

    @property
    def passed(self) -> bool:
        """Whether no value differed and the self-test passed."""
        return self.mismatches == 0 and self.failed_self_test is None


@dataclass(frozen=True)
class _Expected:
    """What one checksum covers."""

    name: str
    port: Port
    stream: Stream

    def between(self, start: int, stop: int) -> Stream:
        first, last = np.searchsorted(self.stream.frames, [start, stop])
        return self.stream[first:last]


def verify_program(
    program: Program,
    stream: Stream,
    target: str,
    optimize: Optimize = "size",
    progress: Progress | None = None,
) -> Verification:
    """Build any program for a target, run it there, and compare every stage with the reference.

    Parameters
    ----------
    program : mubeta_gen.program.Program
        The integer stages, such as a model's `program`.
    stream : mubeta_gen.program.Stream
        The input rows, such as the result of `mubeta.Model.samples`.
    target : str
        A board that ``mubeta targets`` lists.
    optimize : {"size", "speed"}
        Whether trees become tables or code.
    progress : callable, optional
        Called with the rows done and their total.

    Returns
    -------
    Verification
        How many values were compared, and the first that differed.
    """
    with emulate(program, target, optimize) as device:
        return verify_device(device, program, stream, progress)


def verify_device(
    device: Device, program: Program, stream: Stream, progress: Progress | None = None
) -> Verification:
    """Run a stream through a device from start-up, and compare every stage with the reference.

    Parameters
    ----------
    device : Device
        A device that holds the program.
    program : mubeta_gen.program.Program
        The integer stages, such as a model's `program`.
    stream : mubeta_gen.program.Stream
        The input rows, such as the result of `mubeta.Model.samples`.
    progress : callable, optional
        Called with the rows done and their total.

    Returns
    -------
    Verification
        How many values were compared, and the first that differed.
    """
    device.expect(program)
    stream = input_stream(program, stream)
    expected = _expectations(program, stream)
    checksums, wrong = [0] * len(expected), []
    device.start(Mode.CHECK)
    for start, stop in _blocks(stream, expected):
        device.feed(stream[start:stop])
        for index, each in enumerate(expected):
            checksums[index] = zlib.crc32(
                each.between(start, stop).rows.tobytes(), checksums[index]
            )
        if wrong := np.flatnonzero(device.counters()[: len(expected)] != checksums).tolist():
            break
        if progress:
            progress(stop, len(stream))

    mismatches, first = 0, None
    if wrong:
        actual = _fetch(device, stream[:stop], start, wrong[0], expected[wrong[0]])
        mismatches, first = _compare(actual, expected[wrong[0]], wrong[0], start, stop)
    stages = dict.fromkeys((stage.name for stage in program.stages), 0)
    for each in expected[:-1]:
        stages[each.name] += each.between(0, stop).rows.size
    failed = device.greeting.failed_stage
    return Verification(
        windows=len(expected[-1].between(0, stop)),
        values=sum(stages.values()),
        mismatches=mismatches,
        stages=stages,
        first=first,
        failed_self_test=None if failed is None else program.stages[failed].name,
    )


def _expectations(program: Program, stream: Stream) -> list[_Expected]:
    trace = program.trace(stream)
    last = trace[-1]
    require(
        len(last),
        f"These {len(stream)} samples complete no window, so there is nothing to compare. "
        "Give a longer recording.",
    )
    timing = np.column_stack([last.frames, last.flags]).astype(_TIMING.dtype)
    return [
        *(_Expected(s.name, s.output, out) for s, out in zip(program.stages, trace, strict=True)),
        _Expected("timing", _TIMING, Stream(timing, last.flags, last.frames)),
    ]


def _blocks(stream: Stream, expected: list[_Expected]) -> Iterator[tuple[int, int]]:
    values = sum(each.stream.rows.size for each in expected)
    rows = max(len(stream) * _BLOCK_VALUES // values, 1)
    return pairwise([*range(0, len(stream), rows), len(stream)])


def _fetch(device: Device, stream: Stream, start: int, index: int, what: _Expected) -> np.ndarray:
    """Runs the stream again, and returns what one stage wrote from row `start` on."""
    link = device.link
    device.start(Mode.CHECK)
    device.feed(stream[:start])
    link.request(Request.WATCH, bytes([index]))
    checksum = int(device.counters()[index])
    device.feed(stream[start:])
    data = b"".join(event.payload for event in link.take(Event.VALUES))
    if zlib.crc32(data, checksum) != device.counters()[index]:
        raise DeviceError(
            f"Stage {index} ({what.name}) differs from the reference, but the link lost some of "
            "its values. Check the cable, and verify again."
        )
    return np.frombuffer(data, what.port.dtype)


def _compare(
    actual: np.ndarray, what: _Expected, index: int, start: int, stop: int
) -> tuple[int, Difference]:
    block, port = what.between(start, stop), what.port
    expected = block.rows.ravel()
    shared, longer = sorted([len(actual), len(expected)])
    places = np.r_[np.flatnonzero(actual[:shared] != expected[:shared]), shared:longer]
    if not len(places):
        raise DeviceError(
            f"Stage {index} ({what.name}) differed from the reference, and did not when run again. "
            "Check the board's power and memory."
        )
    place = int(places[0])
    row, within = divmod(place, port.size)
    name, position = divmod(within, port.length)
    return len(places), Difference(
        stage=what.name,
        stage_index=index,
        sample=int(block.frames[row]) if row < len(block) else stop - 1,
        name=port.names[name] + (f"[{position}]" if port.length > 1 else ""),
        expected=int(expected[place]) if place < len(expected) else None,
        actual=int(actual[place]) if place < len(actual) else None,
    )
