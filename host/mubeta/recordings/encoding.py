"""Text as people save it."""

import codecs
import logging
import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike

_log = logging.getLogger(__name__)

_PROBE_BYTES, _CONTROL = 4096, re.compile("[\0-\x08]")
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}


def marked_encoding(head: bytes) -> str | None:
    """The encoding that a file's first bytes show, by a byte-order mark or by their zeros."""
    for mark, encoding in _MARKS.items():
        if head.startswith(mark):
            return encoding
    even, odd = head[0:400:2], head[1:400:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if high.count(0) > len(high) / 2 > low.count(0) * 4:
            return encoding
    return None


def is_binary(path: Path) -> bool:
    """Whether a file has bytes that no text has. A binary file may begin with a header of text."""
    with path.open("rb") as file:
        start = file.read(_PROBE_BYTES)
        if encoding := marked_encoding(start):
            return len(_CONTROL.findall(start.decode(encoding, "replace").rstrip("\0"))) > 2
        # Text whose writer crashed may end in zeros, and may have a run of them inside.
        probes = [start.rstrip(b"\0") or start]
        for place in path.stat().st_size // 2, path.stat().st_size - _PROBE_BYTES:
            file.seek(max(0, place))
            probes.append(re.sub(b"\0{16,}", b"", file.read(_PROBE_BYTES)))
    counts = [len(_CONTROL.findall(probe.decode("latin-1"))) for probe in probes]
    return counts[0] > 2 or max(counts) > 20


def find_encoding(
    blocks: Iterator[bytes], name: str, stated: str | None = None, flag: str | None = None
) -> str:
    """Any Unicode form, or the one stated, or, with a notice, Windows-1252."""
    first = next(blocks, b"")
    if encoding := marked_encoding(first) or stated:
        try:
            "?".encode(encoding)
        except LookupError:
            raise InputError(f"Unknown encoding {encoding!r}. Try cp1252 or cp1251.") from None
        return encoding
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    invalid = accented = 0
    for block in chain([first], blocks, [b""]):
        if block.isascii() and not decoder.getstate()[0]:
            continue
        text = decoder.decode(block, final=not block)
        invalid += text.count("\ufffd")
        accented += len(text) - len(text.encode("ascii", "ignore"))
    if invalid and invalid >= accented / 2:
        remedy = f"name its code page with {flag}" if flag else "save it as UTF-8"
        _log.warning("%s: not UTF-8, so read as Windows-1252. If that is wrong, %s.", name, remedy)
        return "cp1252"
    if invalid:
        _log.warning("%s: %s not UTF-8.", name, "a byte is" if invalid == 1 else "some bytes are")
    return "utf-8"


def read_text(path: PathLike) -> str:
    """Text with `\\n` line ends, from any Unicode form or, with a notice, from Windows-1252."""
    try:
        content = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from error
    text = content.decode(find_encoding(iter([content]), str(path)), errors="replace")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
