"""Finds the part of the C library that a program needs."""

import re
from collections.abc import Iterable
from functools import cache

from mubeta_gen.files import C_KERNELS

INCLUDE = re.compile(r'^#include "(.+)"', re.MULTILINE)


@cache
def _library() -> dict[str, str]:
    """Every file by its path in an export, whose src/ is flat because users' builds list it."""
    folders = {"include/mubeta": "include/mubeta/*.h", "src": "src/*/*.[ch]"}
    return {
        f"{folder}/{path.name}": path.read_text(encoding="utf-8")
        for folder, pattern in folders.items()
        for path in sorted(C_KERNELS.glob(pattern))
    }


@cache
def _header_of_symbol() -> dict[str, str]:
    declaration = re.compile(r"^(?:\} |\w[\w *]*?[ *])(mubeta_\w+)[(;]", re.MULTILINE)
    return {
        symbol: path.removeprefix("include/")
        for path, text in _library().items()
        if path.startswith("include/")
        for symbol in declaration.findall(text)
    }


def headers_declaring(symbols: Iterable[str]) -> list[str]:
    """The headers, as `#include` spells them, for some of the library's types and functions."""
    return sorted({_header_of_symbol()[symbol] for symbol in symbols})


def library_files(headers: Iterable[str]) -> dict[str, str]:
    """Those headers with their sources and all that these include, by path."""
    library, needed = _library(), {}
    pending = list(headers)
    while pending:
        header = pending.pop()
        source = f"src/{header.removeprefix('mubeta/').removesuffix('.h')}.c"
        for path in (f"include/{header}", f"src/{header}", source):
            if path in library and path not in needed:
                needed[path] = library[path]
                pending += INCLUDE.findall(library[path])
    return dict(sorted(needed.items()))
