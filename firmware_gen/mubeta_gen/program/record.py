"""Dataclasses that are stored as JSON and arrays, never as pickles."""

import dataclasses
import hashlib
import importlib
import pkgutil
from collections.abc import Mapping
from functools import cache
from typing import Any, ClassVar

import numpy as np

from mubeta_gen.errors import InputError

#: The metadata of a field that is left out while it has its default, so that older models keep
#: their hashes. With `compare=False` as well, it is a note: stored, but never hashed.
OPTIONAL = {"optional": True}

_RECORDS: dict[str, type["Record"]] = {}


def require(condition: object, message: str) -> None:
    """Refuse parameters that a kernel could not run safely."""
    if not condition:
        raise InputError(message)


class Record:
    """A dataclass whose fields are numbers, text, None, arrays, records, or tuples of those.

    `kind` and the field names are part of the file format.
    """

    kind: ClassVar[str]

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _RECORDS[cls.kind] = cls


def encode(value: Any, arrays: dict[str, np.ndarray], *, for_hash: bool = False) -> Any:
    """Turn a value into JSON data, moving its arrays into `arrays` under their content's hash."""
    if isinstance(value, Record) and dataclasses.is_dataclass(value):
        return {"kind": value.kind} | {
            field.name: encode(getattr(value, field.name), arrays, for_hash=for_hash)
            for field in dataclasses.fields(value)
            if not _is_left_out(field, getattr(value, field.name), for_hash)
        }
    if isinstance(value, np.ndarray):
        array = np.ascontiguousarray(value, value.dtype.newbyteorder("<"))
        content = f"{array.dtype.str}{array.shape}".encode() + array.tobytes()
        name = hashlib.sha256(content).hexdigest()[:16]
        arrays[name] = array
        return {"array": name}
    if isinstance(value, tuple | list):
        return [encode(item, arrays, for_hash=for_hash) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _is_left_out(field: dataclasses.Field[Any], value: Any, for_hash: bool) -> bool:
    if not field.metadata.get("optional"):
        return False
    is_default = not isinstance(value, np.ndarray) and value == field.default
    return is_default or (for_hash and not field.compare)


def decode(data: Any, arrays: Mapping[str, np.ndarray]) -> Any:
    """The inverse of `encode`."""
    if isinstance(data, list):
        return tuple(decode(item, arrays) for item in data)
    if not isinstance(data, dict):
        return data
    if "kind" not in data:
        return arrays[data["array"]]
    _import_all_records()
    kind = data["kind"]
    require(kind in _RECORDS, f"This version of mubeta has no {kind!r} stage. Upgrade mubeta.")
    fields = {name: decode(item, arrays) for name, item in data.items() if name != "kind"}
    for name, field in vars(_RECORDS[kind])["__dataclass_fields__"].items():
        whole = field.type is not int or isinstance(fields.get(name, 0), int)
        require(whole, f"The {name} of a {kind} must be a whole number.")
    return _RECORDS[kind](**fields)


@cache
def _import_all_records() -> None:
    package = importlib.import_module(__name__.rpartition(".")[0])
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
