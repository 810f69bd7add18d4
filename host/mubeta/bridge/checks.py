"""The comparisons that `verify` makes: of stages, of delivered decisions and of adaptation.

Every stage's rows would swamp a serial port, so the device keeps a running CRC-32 of each stage,
which is compared after every block. Where one differs, the values themselves are fetched.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise, zip_longest
from typing import Self

import numpy as np

from mubeta.bridge.device import Device
from mubeta.bridge.engines import parse_decision
from mubeta.bridge.link import RefusedError
from mubeta.bridge.protocol import Adapt, Event, Mode, Request
from mubeta_gen.errors import DeviceError
from mubeta_gen.native import Runner
from mubeta_gen.program import Flag, Port, Program, Stream
from mubeta_gen.program.chain import HASH_BYTES
from mubeta_gen.program.classifiers.decide import FLAGS, LABEL, onsets

_BLOCK_VALUES = 20_000  # of all stages together: few enough to fetch in seconds
#: What the device checks besides the stages: when each output came, and with which flags.
_TIMING = Port.of("int32", ["sample", "flags"])


@dataclass(frozen=True)
class Difference:
    """The first value that differs. `sample` is the input row, from 0, that completed its row.

    After the program's stages come "timing", "delivery" and "adaptation". `rough` says that the
    sample is one of the rough stretch, not of the recording.
    """

    stage: str
    stage_index: int
    sample: int
    name: str
    expected: int | None
    actual: int | None
    rough: bool = False

    def __str__(self) -> str:
        actual, expected = ("nothing" if v is None else v for v in (self.actual, self.expected))
        return (
            f"stage {self.stage_index} ({self.stage}), value {self.name}, at sample {self.sample}"
            f"{' of the rough stretch' * self.rough}: the device has {actual}, the reference "
            f"{expected}"
        )


@dataclass(frozen=True)
class Outcome:
    """How far a comparison came, in its own unit, and how many values differed there."""

    compared: int
    mismatches: int = 0
    first: Difference | None = None


@dataclass(frozen=True)
class _Expected:
    """What one checksum covers."""

    name: str
    port: Port
    stream: Stream

    def between(self, start: int, stop: int) -> Stream:
        first, last = np.searchsorted(self.stream.frames, [start, stop])
        return self.stream[first:last]


@dataclass(frozen=True)
class Run:
    """A stream from start-up, with what the reference makes of it: each stage, then the timing."""

    program: Program
    stream: Stream
    expected: list[_Expected]

    @classmethod
    def of(cls, program: Program, stream: Stream) -> Self:
        trace = program.trace(stream)
        last, stages = trace[-1], zip(program.stages, trace, strict=True)
        timing = np.column_stack([last.frames, last.flags]).astype(_TIMING.dtype)
        expected = [_Expected(stage.name, stage.output, output) for stage, output in stages]
        expected.append(_Expected("timing", _TIMING, Stream(timing, last.flags, last.frames)))
        return cls(program, stream, expected)

    @property
    def output(self) -> Stream:
        return self.expected[-2].stream

    def blocks(self) -> Iterator[tuple[int, int]]:
        values = sum(each.stream.rows.size for each in self.expected)
        rows = max(len(self.stream) * _BLOCK_VALUES // values, 1)
        return pairwise([*range(0, len(self.stream), rows), len(self.stream)])

    def feed(self, device: Device, start: int, stop: int) -> None:
        """Sends these rows, and freezes the device's adaptation for those that are flagged so."""
        frozen = (self.stream.flags & Flag.FROZEN) != 0
        turns = np.flatnonzero(np.diff(frozen, prepend=False))
        edges = sorted({start, stop, *(int(turn) for turn in turns if start < turn < stop)})
        for first, last in pairwise(edges):
            if first in turns:
                device.adapt(Adapt.FREEZE if frozen[first] else Adapt.RESUME)
            device.feed(self.stream[first:last])


def check_stages(device: Device, run: Run, advance: Callable[[int], None]) -> Outcome:
    """Compares every stage's checksum until a block differs. It counts input rows."""
    checksums = [0] * len(run.expected)
    device.start(Mode.CHECK)
    for start, stop in run.blocks():
        run.feed(device, start, stop)
        for index, each in enumerate(run.expected):
            rows = each.between(start, stop).rows
            checksums[index] = zlib.crc32(rows.tobytes(), checksums[index])
        if wrong := np.flatnonzero(device.counters()[: len(checksums)] != checksums).tolist():
            actual = _fetch(device, run, start, stop, wrong[0])
            return Outcome(stop, *_compare(actual, run.expected[wrong[0]], wrong[0], start, stop))
        advance(stop - start)
    return Outcome(len(run.stream))


def check_delivery(device: Device, run: Run, advance: Callable[[int], None]) -> Outcome:
    """Compares the decisions that `stream` would show. It counts decisions.

    Checksums are taken inside the decoder. These have also been through `mubeta_push` and the link.
    """
    link, port, output = device.link, run.program.output, run.output
    device.start(Mode.REPLAY)
    link.take(Event.DECISION)
    lost_before = link.health.lost
    received: dict[int, list[int]] = {}
    for start, stop in run.blocks():
        run.feed(device, start, stop)
        received |= {at: row for at, _, row in map(parse_decision, link.take(Event.DECISION))}
        advance(stop - start)
    wanted = dict(zip(output.frames.tolist(), output.rows.tolist(), strict=True))
    if len(wanted.keys() - received.keys()) <= link.health.lost - lost_before:
        wanted = {at: row for at, row in wanted.items() if at in received}  # the cable's fault
    differences = [
        Difference("delivery", len(run.expected), at, name, expected, actual)
        for at in sorted(wanted.keys() | received.keys())
        for name, expected, actual in zip(
            port.names, _padded(wanted.get(at), port), _padded(received.get(at), port), strict=True
        )
        if expected != actual
    ]
    if not differences and device.greeting.described:  # the first release gave no onsets
        differences = _wrong_onsets(device, run)
    return Outcome(len(wanted), len(differences), next(iter(differences), None))


def _wrong_onsets(device: Device, run: Run) -> list[Difference]:
    rows, index = run.output.rows, len(run.expected)
    samples = run.output.frames[onsets(rows[:, LABEL], rows[:, FLAGS])]
    expected, actual = zlib.crc32(samples.astype("<u4").tobytes()), int(device.counters()[index])
    wrong = Difference("delivery", index, len(run.stream) - 1, "onsets_crc", expected, actual)
    return [] if actual == expected else [wrong]


def check_adaptation(device: Device, run: Run) -> Outcome:
    """After `check_delivery`, saves, resets and restores what the device has adapted to.

    The saved bytes must be those of the host's kernels, since users move them between the two.
    """
    host = Runner(run.program)
    fresh = host.save_adaptation()
    host.push(run.stream)
    adapted = host.save_adaptation()
    steps = {"saved": (adapted, device.save_adaptation())}
    device.adapt(Adapt.RESET)
    steps["reset"] = fresh, device.save_adaptation()
    for name, offered, kept in _offers(fresh, adapted):
        steps[f"{name}_accepted"] = bytes([offered == kept]), bytes([_accepts(device, offered)])
        steps[name] = kept, device.save_adaptation()
    sample, index = len(run.stream) - 1, len(run.expected) + 1
    differences = [
        Difference("adaptation", index, sample, f"{name}[{place}]", expected, actual)
        for name, pair in steps.items()
        for place, (expected, actual) in enumerate(zip_longest(*pair))
        if expected != actual
    ]
    return Outcome(len(steps), len(differences), next(iter(differences), None))


def _accepts(device: Device, saved: bytes) -> bool:
    try:
        device.restore_adaptation(saved)
    except RefusedError:
        return False
    return True


def _offers(fresh: bytes, adapted: bytes) -> Iterator[tuple[str, bytes, bytes]]:
    """Copies to restore, each with the adaptation that the device should then have."""
    yield "damaged", adapted[:-1] + bytes([adapted[-1] ^ 1]), fresh
    for place in 0, HASH_BYTES - 1:
        other = bytearray(adapted[:-4])
        other[place] ^= 1
        yield f"other_model_{place}", bytes(other) + zlib.crc32(other).to_bytes(4, "little"), fresh
    yield "restored", adapted, adapted


def _padded(row: list[int] | None, port: Port) -> list[int | None]:
    return [*(row or ()), *[None] * port.width][: port.width]


def _fetch(device: Device, run: Run, start: int, stop: int, index: int) -> np.ndarray:
    """Runs the stream again, and returns what one stage wrote from row `start` on."""
    link, what = device.link, run.expected[index]
    device.start(Mode.CHECK)
    run.feed(device, 0, start)
    link.request(Request.WATCH, bytes([index]))
    checksum = int(device.counters()[index])
    run.feed(device, start, stop)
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
