"""The .mubeta file: a zip of JSON and arrays, with a version and a checksum."""

import hashlib
import io
import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from mubeta_gen.errors import InputError
from mubeta_gen.files import Kind, PathLike, write_atomically

FORMAT_VERSION = 1
_MOST_BYTES = 1 << 30
_HEADER, _DOCUMENT = "mubeta.json", "model.json"


def write_archive(
    path: PathLike, document: Mapping[str, Any], arrays: Mapping[str, np.ndarray]
) -> Path:
    members = {_DOCUMENT: json.dumps(document, allow_nan=False).encode()}
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        members[f"{name}.npy"] = buffer.getvalue()
    header = json.dumps({"format": FORMAT_VERSION, "sha256": _digest(members)}).encode()
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in {_HEADER: header, **members}.items():
            # No date and no system, so that the same model gives the same bytes.
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return write_atomically(path, content.getvalue(), Kind.MODEL)


def read_archive(path: PathLike) -> tuple[dict[str, Any], dict[str, np.ndarray]]:
    members = _members(Path(path))
    try:
        header = json.loads(members.pop(_HEADER))
        if header["format"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has model format {header['format']}, which is newer than the "
                f"{FORMAT_VERSION} that this mubeta reads. Upgrade mubeta."
            )
        if header != {"format": FORMAT_VERSION, "sha256": _digest(members)}:
            raise _damaged(path, "was altered after it was saved")
        document = json.loads(members.pop(_DOCUMENT))
        return document, {
            name.removesuffix(".npy"): np.load(io.BytesIO(data), allow_pickle=False)
            for name, data in members.items()
        }
    except InputError:
        raise
    except (EOFError, LookupError, MemoryError, RecursionError, TypeError, ValueError) as error:
        raise _damaged(path, "is not a mubeta model, or was altered") from error


def _members(path: Path) -> dict[str, bytes]:
    try:
        content = path.open("rb")
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror}. Give a .mubeta file from `mubeta train`."
        ) from error
    try:
        with content, zipfile.ZipFile(content) as archive:
            if sum(entry.file_size for entry in archive.infolist()) > _MOST_BYTES:
                raise _damaged(path, f"unpacks to more than the {_MOST_BYTES >> 30} GB a model may")
            return {name: archive.read(name) for name in archive.namelist()}
    except InputError:
        raise
    except (EOFError, OSError, RuntimeError, ValueError, zipfile.BadZipFile, zlib.error) as error:
        raise _damaged(path, "is truncated or damaged, or is not a mubeta model") from error


def _digest(members: Mapping[str, bytes]) -> str:
    digests = {name: hashlib.sha256(data).hexdigest() for name, data in members.items()}
    return hashlib.sha256(json.dumps(digests, sort_keys=True).encode()).hexdigest()


def _damaged(path: PathLike, what: str) -> InputError:
    return InputError(f"{path} {what}. Copy the model again, or train it again.")
