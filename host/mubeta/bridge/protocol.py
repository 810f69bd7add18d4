"""What frames carry: the numbers of protocol.h, and the payloads of docs/protocol.md."""

import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Self

import numpy as np

from mubeta.bridge.frames import LARGEST_FRAME, OVERHEAD_BYTES
from mubeta_gen.errors import DeviceError
from mubeta_gen.program import IntArray

VERSION = 1
CHUNK_BYTES = 240

_SMALLEST_FRAME = 20


class Request(IntEnum):
    HELLO = 1
    START = 2
    FEED = 3
    GAP = 4
    ADAPT = 5
    READ = 6
    WRITE = 7
    WATCH = 8


class Event(IntEnum):
    REPLY = 0x80
    DECISION = 0x81
    SAMPLE = 0x82
    VALUES = 0x83


class Status(IntEnum):
    DONE = 0
    REFUSED = 1
    WRONG_SESSION = 2


class Mode(IntEnum):
    SAMPLE = 0
    RECORD = 1
    REPLAY = 2
    CHECK = 3
    TIME_CALLS = 4
    TIME_STAGES = 5


class Adapt(IntEnum):
    FREEZE = 0
    RESUME = 1
    RESET = 2
    SAVE = 3
    RESTORE = 4


class Area(IntEnum):
    NAMES = 0
    COUNTERS = 1
    SAVED = 2
    DESCRIPTION = 3


class Adc(IntEnum):
    """The mubeta_adc_state of adc.h."""

    STOPPED = 0
    STARTING = 1
    RUNNING = 2
    NO_CHIP = 3
    WRONG_RATE = 4
    WRONG_UNIT = 5
    WRONG_INPUTS = 6


@dataclass(frozen=True)
class Greeting:
    """What a device says of itself.

    `failed_stage` is the first stage that failed the self-test at boot, if any did. Its converter
    has `bits` of resolution and gives the count `zero` for 0 µV. No request may take more than
    `largest_frame` bytes on the wire. `described` is False for firmware that is too old to state
    these three.
    """

    hash: str
    failed_stage: int | None
    adc: int
    microvolts_per_count: float
    rate: float
    target: str
    largest_frame: int = LARGEST_FRAME
    zero: int = 0
    bits: int = 24
    described: bool = False

    @classmethod
    def parse(cls, payload: bytes) -> Self:
        fixed = struct.Struct("<B8shBII")
        if len(payload) < fixed.size or payload[0] != VERSION:
            raise DeviceError(
                f"The device does not speak version {VERSION} of the protocol. "
                "Build and flash its firmware again with this mubeta."
            )
        _, hash_, stage, adc, femtovolts, millihertz = fixed.unpack_from(payload)
        target = payload[fixed.size :].decode(errors="replace")
        failed_stage = None if stage < 0 else stage
        return cls(hash_.hex(), failed_stage, adc, femtovolts / 1e9, millihertz / 1000, target)

    def with_description(self, area: bytes) -> Self:
        """Adds the device's description. Later versions may append to it."""
        fixed = struct.Struct("<HQiB")
        if len(area) < fixed.size:
            raise DeviceError("The device's description is cut short. Build its firmware again.")
        frame, femtovolts, zero, bits = fixed.unpack_from(area)
        return replace(
            self,
            largest_frame=min(max(frame, _SMALLEST_FRAME), LARGEST_FRAME),
            microvolts_per_count=femtovolts / 1e9,
            zero=zero,
            bits=bits,
            described=True,
        )

    def chunk_bytes(self, header_bytes: int) -> int:
        """How much data fits in a frame whose payload starts with so many other bytes."""
        return min(self.largest_frame - OVERHEAD_BYTES - header_bytes, CHUNK_BYTES)


def feed_payloads(differences: IntArray, chunk_bytes: int = CHUNK_BYTES) -> Iterator[bytes]:
    """FEED requests for int32 values, each as narrow as its values allow: the link is slow."""
    values = np.ascontiguousarray(differences, "<i4").ravel()
    magnitudes = values ^ values >> 31
    start = 0
    while start < len(values):
        for width in (1, 2, 3, 4):
            part = slice(start, start + chunk_bytes // width)
            if magnitudes[part].max() >> 8 * width - 1 == 0:
                break
        yield bytes([width]) + values[part].view(np.uint8).reshape(-1, 4)[:, :width].tobytes()
        start = part.stop
