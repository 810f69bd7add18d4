"""The sections of an object or a program, in the formats of the chips and of three systems."""

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

from elftools.elf.constants import SH_FLAGS
from elftools.elf.elffile import ELFFile

from mubeta_gen.errors import InputError


class Section(NamedTuple):
    """One that is loaded. It is `stored` unless it starts as zeros."""

    size: int
    stored: bool
    writable: bool


def loaded_sections(content: bytes) -> list[Section]:
    if content.startswith(b"\x7fELF"):
        return list(_elf(content))
    if content.startswith(b"\xcf\xfa\xed\xfe"):
        return list(_mach_o(content))
    if content.startswith(b"MZ"):
        return list(_coff(content, int.from_bytes(content[0x3C:0x40], "little") + 4))
    if content.startswith((b"\x64\x86", b"\x64\xaa", b"\x4c\x01")):  # x86-64, ARM64 and x86
        return list(_coff(content, 0))
    raise InputError(
        "The compiler wrote a file that is not ELF, COFF or Mach-O, so its size is not known. "
        "Leave out its options for link-time optimization and for several architectures."
    )


def _elf(content: bytes) -> Iterator[Section]:
    for section in ELFFile(io.BytesIO(content)).iter_sections():
        if section["sh_flags"] & SH_FLAGS.SHF_ALLOC:
            stored = section["sh_type"] != "SHT_NOBITS"
            writable = bool(section["sh_flags"] & SH_FLAGS.SHF_WRITE)
            yield Section(section["sh_size"], stored, writable or not stored)


def _coff(content: bytes, header: int) -> Iterator[Section]:
    """Windows. A program's section may end in zeros that the file leaves out."""
    zeros, not_linked, discardable, write = 0x80, 0xA00, 0x0200_0000, 0x8000_0000
    count, optional_header = struct.unpack_from("<2xH12xH", content, header)
    table = content[header + 20 + optional_header :][: 40 * count]
    for in_memory, in_file, flags in struct.iter_unpack("<8xI4xI16xI", table):
        if not flags & (not_linked | discardable):
            size = in_memory or in_file
            stored = 0 if flags & zeros else min(size, in_file)
            yield Section(stored, True, bool(flags & write))
            yield Section(size - stored, False, bool(flags & write))


def _mach_o(content: bytes) -> Iterator[Section]:
    """macOS, in 64 bits."""
    segment_command, zero_fill, debug = 0x19, (0x01, 0x0C, 0x12), 0x0200_0000
    (commands,), start = struct.unpack_from("<I", content, 16), 32
    for _ in range(commands):
        command, length = struct.unpack_from("<II", content, start)
        table = content[start + 72 : start + length] if command == segment_command else b""
        for name, segment, size, flags in struct.iter_unpack("<16s16s8xQ16xI12x", table):
            if not flags & debug:
                writable = segment.startswith(b"__DATA") and not name.startswith(b"__const")
                yield Section(size, flags & 0xFF not in zero_fill, writable)
        start += length
