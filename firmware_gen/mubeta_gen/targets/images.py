"""A linked program as the files that programmers and bootloaders take."""

import io
import struct
from collections.abc import Iterator

from elftools.elf.elffile import ELFFile

_UF2_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_UF2_HAS_FAMILY = 0x2000
_UF2_PAYLOAD = 256
_SOFTDEVICE_MARK_END = 0x3008
_HEX_DATA, _HEX_END, _HEX_UPPER_ADDRESS = 0, 1, 4
_HEX_LINE = 16


def as_binary(elf: bytes) -> bytes:
    return _flash_contents(elf)[1]


def as_intel_hex(elf: bytes) -> bytes:
    return "".join(_hex_records(*_flash_contents(elf))).encode()


def as_uf2(elf: bytes, family: int) -> bytes:
    """A short image is padded, so that it overwrites the mark of the SoftDevice that it replaces.
    A bootloader that still found the mark would start what is left of that SoftDevice."""
    start, data = _flash_contents(elf)
    return b"".join(_uf2_blocks(start, data.ljust(_SOFTDEVICE_MARK_END - start, b"\xff"), family))


def _flash_contents(elf: bytes) -> tuple[int, bytes]:
    segments = ELFFile(io.BytesIO(elf)).iter_segments("PT_LOAD")
    parts = sorted((each["p_paddr"], each.data()) for each in segments if each["p_filesz"])
    start, data = parts[0][0], b""
    for address, part in parts:
        data = data.ljust(address - start, b"\0") + part
    return start, data


def _hex_record(kind: int, address: int, data: bytes) -> str:
    body = struct.pack(">BHB", len(data), address, kind) + data
    return f":{body.hex().upper()}{-sum(body) & 0xFF:02X}\n"


def _hex_records(start: int, data: bytes) -> Iterator[str]:
    for offset in range(0, len(data), _HEX_LINE):
        upper, lower = divmod(start + offset, 1 << 16)
        if offset == 0 or lower == 0:
            yield _hex_record(_HEX_UPPER_ADDRESS, 0, upper.to_bytes(2))
        yield _hex_record(_HEX_DATA, lower, data[offset : offset + _HEX_LINE])
    yield _hex_record(_HEX_END, 0, b"")


def _uf2_blocks(start: int, data: bytes, family: int) -> Iterator[bytes]:
    offsets = range(0, len(data), _UF2_PAYLOAD)
    for number, offset in enumerate(offsets):
        header = (_UF2_HAS_FAMILY, start + offset, _UF2_PAYLOAD, number, len(offsets), family)
        payload = data[offset : offset + _UF2_PAYLOAD]
        yield struct.pack("<8I476sI", *_UF2_MAGIC[:2], *header, payload, _UF2_MAGIC[2])
