"""Frames as bytes: COBS, a CRC-32 and sequence numbers. See docs/protocol.md."""

import struct
import zlib
from dataclasses import dataclass

from cobs import cobs

#: Both count bytes on the wire, with the two delimiters.
LARGEST_FRAME, OVERHEAD_BYTES = 256, 12
PAYLOAD_BYTES = LARGEST_FRAME - OVERHEAD_BYTES
NUMBERS = 1 << 16

_HEADER = struct.Struct("<BHH")
_CRC = struct.Struct("<I")
_ENCODED_BYTES = 1 + _HEADER.size + PAYLOAD_BYTES + _CRC.size
_REPEAT_REACH = 64  # a number further behind than this has wrapped during an outage


@dataclass(frozen=True)
class Frame:
    type: int
    session: int
    number: int
    payload: bytes = b""

    def encode(self) -> bytes:
        body = _HEADER.pack(self.type, self.session, self.number) + self.payload
        return b"\0" + cobs.encode(body + _CRC.pack(zlib.crc32(body))) + b"\0"


@dataclass
class Health:
    """What the link has been through. The first four count frames from the device."""

    received: int = 0
    lost: int = 0
    damaged: int = 0
    repeated: int = 0
    retries: int = 0
    reconnections: int = 0


class Receiver:
    """Finds the undamaged frames in a stream of bytes, and keeps count of the others."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._partial = b""
        self._expected = 0

    def split(self, data: bytes) -> list[Frame]:
        """The frames that these bytes complete."""
        *pieces, rest = (self._partial + data).split(b"\0")
        self._partial = rest[: _ENCODED_BYTES + 1]
        frames = [_decode(piece) for piece in pieces if piece]
        self._health.damaged += frames.count(None)
        return [frame for frame in frames if frame]

    def restart_numbers(self) -> None:
        self._expected = 0

    def is_new(self, frame: Frame) -> bool:
        """Follows a session's numbers: false for a frame that came before."""
        skipped = (frame.number - self._expected) % NUMBERS
        if skipped >= NUMBERS - _REPEAT_REACH:
            self._health.repeated += 1
            return False
        self._health.received += 1
        self._health.lost += skipped
        self._expected = frame.number + 1
        return True


def _decode(encoded: bytes) -> Frame | None:
    if not 1 + _HEADER.size + _CRC.size <= len(encoded) <= _ENCODED_BYTES:
        return None
    try:
        data = cobs.decode(encoded)
    except cobs.DecodeError:
        return None
    body, crc = data[: -_CRC.size], data[-_CRC.size :]
    if crc != _CRC.pack(zlib.crc32(body)):
        return None
    kind, session, number = _HEADER.unpack_from(body)
    return Frame(kind, session, number, body[_HEADER.size :])
