"""Tells recordings and models from other files, by their names and first bytes.

Nothing here reads EEG. It knows only enough to keep an output from replacing any.
"""

import os
import re
import zlib
from enum import StrEnum
from pathlib import Path

_HEAD_BYTES = 1 << 16
_FEWEST_NUMBERS = 32
_RECORDING_SUFFIXES = {
    *(".edf", ".bdf", ".gdf", ".xdf", ".xdfz", ".fif", ".gz", ".mat", ".npy", ".npz"),
    *(".vhdr", ".vmrk", ".eeg", ".set", ".fdt", ".ahdr", ".amrk"),
    *(".cnt", ".cdt", ".dap", ".rs3", ".lay", ".nedf", ".nxe", ".ns3"),
}
_RECORDING_SIGNATURE = re.compile(
    rb"0 {7}|\xffBIOSEMI|GDF \d|XDF:|\0\0\0d\0\0\0\x1f|MATLAB \d|\x89HDF|\x93NUMPY"
    rb"|PK\x03\x04.{26}[\w. -]*\.npy|(?:\xef\xbb\xbf)?Brain ?Vision"
    rb"|BCI2000V=|HeaderLen=|\s*%ST(?:ART|OP) AT|[0-9A-F]{2}(?:,[0-9A-F]{6}){8}",
    re.DOTALL,
)
_SIDECARS = "_events.tsv", "_events.csv", "_channels.tsv", "_eeg.json"  # as BIDS names them
_PARTS = (".vhdr", ".vmrk", ".eeg"), (".set", ".fdt"), (".lay", ".dat"), (".dap", ".dat", ".rs3")
_NAMED_PART = re.compile(rb"^(?:DataFile|MarkerFile) *=(.+)$", re.MULTILINE | re.IGNORECASE)
# These hold many numbers too: decisions as CSV, the desktop firmware's EEG, markup, JSON and C.
_NO_RECORDING = re.compile(rb"\A(?:time,label,best,|# microvolts at |[<{]|%PDF|%!|/\*)|#include")
_CELL = re.compile(rb'[^\s,;"|]+|\s\|')
_NUMBER = re.compile(rb"[-+.]*\d[-+.:/\dETZ]*|nan", re.IGNORECASE)


class Kind(StrEnum):
    """What a file holds, where that decides whether it may be replaced."""

    MODEL = "model"
    RECORDING = "recording"
    ADAPTATION = "saved adaptation"
    OTHER = "file"


def kind_of(path: Path) -> Kind:
    """What an existing file holds. Its contents count for more than its name."""
    try:
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
    except OSError:
        head = b"unreadable"
    if head.startswith(b"PK") and b"mubeta.json" in head[:64]:
        return Kind.MODEL
    if _RECORDING_SIGNATURE.match(head):
        return Kind.RECORDING
    if not head or _NO_RECORDING.match(head):
        return Kind.OTHER
    if _ends_in_its_checksum(head):
        return Kind.ADAPTATION
    names = path, Path(os.path.realpath(path))
    if _is_table_of_numbers(head) or any(map(_named_as_recording, names)):
        return Kind.RECORDING
    return Kind.MODEL if any(name.suffix.lower() == ".mubeta" for name in names) else Kind.OTHER


def companions(path: Path) -> list[Path]:
    """The files that are read along with a recording, or that would be if they existed."""
    stem = path.stem.removesuffix("_eeg")
    found = [path.parent / f"{stem}{ending}" for ending in _SIDECARS]
    for parts in _PARTS:
        if path.suffix.lower() in parts:
            found += map(path.with_suffix, parts)
    headers = [each for each in (path, *found) if each.suffix.lower() == ".vhdr"]
    return found + [part for header in headers for part in _parts_named_in(header)]


def _ends_in_its_checksum(content: bytes) -> bool:
    checksum = zlib.crc32(content[:-4])
    return len(content) > 4 and checksum == int.from_bytes(content[-4:], "little")


def _is_table_of_numbers(head: bytes) -> bool:
    cells = _CELL.findall(head.replace(b"\0", b""))  # which makes ASCII of UTF-16
    numbers = sum(_NUMBER.fullmatch(cell) is not None for cell in cells)
    return numbers >= max(_FEWEST_NUMBERS, len(cells) / 2) and not _NO_RECORDING.search(head)


def _named_as_recording(path: Path) -> bool:
    """Raw samples have no signature, so only their name or a header can show what they are."""
    if path.suffix.lower() in _RECORDING_SUFFIXES or path.name.endswith(_SIDECARS):
        return True
    headers = path.parent.glob("*.[vV][hH][dD][rR]")
    return any(path in _parts_named_in(header) for header in headers)


def _parts_named_in(header: Path) -> list[Path]:
    """A BrainVision header may give its samples and markers any names."""
    if not os.path.isfile(header):  # noqa: PTH113 (which never raises)
        return []
    try:
        with header.open("rb") as file:
            names = _NAMED_PART.findall(file.read(_HEAD_BYTES).replace(b"\0", b""))
    except OSError:
        return []
    return [header.parent / name.strip().decode(errors="replace") for name in names]
