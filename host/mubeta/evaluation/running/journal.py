"""The results file: one JSON line for each finished piece of work, so that a study can resume."""

import hashlib
import json
import logging
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import sklearn

import mubeta
import mubeta_gen
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike, write_atomically

_log = logging.getLogger(__name__)
_HEADER = b'{"format": "mubeta results", "version": 1}\n'


def digest(*parts: object) -> str:
    """Identifies arrays by their contents, and everything else by its `repr`."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            total.update(f"{part.dtype}{part.shape}".encode())
            for row in np.atleast_2d(part):
                total.update(row.tobytes())
        else:
            total.update(f"{part!r}\0".encode())
    return total.hexdigest()[:32]


@cache
def code_digest() -> str:
    """Changes with the code, so that results from before an upgrade or an edit are not reused."""
    folders = [Path(package.__file__ or "").parent for package in (mubeta, mubeta_gen)]
    sources = [path.read_bytes() for folder in folders for path in sorted(folder.rglob("*.py"))]
    return digest(sklearn.__version__, *sources)


class Journal:
    """Results by key. With no path they are kept in memory only."""

    def __init__(self, path: PathLike | None = None) -> None:
        self._path = None if path is None else Path(path)
        self._entries: dict[str, Any] = {}
        if self._path is not None:
            self._load(self._path)

    def get(self, key: str) -> Any:
        return self._entries.get(key)

    def add(self, key: str, result: Any) -> None:
        self._entries[key] = result
        if self._path is None:
            return
        try:
            with self._path.open("ab") as file:
                file.write(json.dumps({"key": key, "result": result}).encode() + b"\n")
        except OSError as error:
            raise InputError(f"Cannot write {self._path}: {error.strerror}.") from error

    def _load(self, path: Path) -> None:
        try:
            content = path.read_bytes() if path.exists() else b""
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}.") from error
        if not content:
            write_atomically(path, _HEADER)
            return
        if not content.startswith(_HEADER):
            raise InputError(f"{path} is not a results file. Give --results another name.")
        lines = content.splitlines()[1:]
        whole = [line for line in lines if self._take(line)]
        if damaged := len(lines) - len(whole):
            _log.warning("%s has %d damaged line(s), whose work is done again.", path, damaged)
        if damaged or not content.endswith(b"\n"):
            write_atomically(path, _HEADER + b"".join(line + b"\n" for line in whole))

    def _take(self, line: bytes) -> bool:
        try:
            entry = json.loads(line)
            self._entries[entry["key"]] = entry["result"]
        except (ValueError, KeyError, TypeError):
            return False
        return True
