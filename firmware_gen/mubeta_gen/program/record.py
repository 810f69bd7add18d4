"""Dataclasses that are stored as JSON and arrays, never as pickles."""

import dataclasses
import hashlib
import importlib
import pkgutil
import sys
from collections.abc import Mapping
from functools import cache
from types import UnionType
from typing import Any, ClassVar, Literal, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

from mubeta_gen.errors import InputError

#: The metadata of a field that is left out while it has its default, so that older models keep
#: their hashes. With `compare=False` as well, it is a note: stored, but never hashed.
OPTIONAL = {"optional": True}

_RECORDS: dict[str, type["Record"]] = {}


def require(condition: object, message: str) -> None:
    """Raise `mubeta.InputError` unless a condition holds.

    Parameters
    ----------
    condition : object
        What must be true.
    message : str
        The cause and the remedy, for the user.
    """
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
    hints = _field_types(kind)
    for name, value in fields.items():
        require(name in hints, f"This version of mubeta has no {name!r} in a {kind}.")
        require(is_of_type(value, hints[name]), f"The {name} of a {kind} is of the wrong type.")
    return _RECORDS[kind](**fields)


def is_of_type(value: Any, hint: Any) -> bool:
    """Whether stored data is what a field's annotation says, with finite numbers of 64 bits."""
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return any(is_of_type(value, part) for part in parts)
    if origin is Literal:
        return isinstance(value, int | str) and value in parts
    if origin is tuple:
        if not isinstance(value, tuple):
            return False
        hints = parts[:1] * len(value) if ... in parts else parts
        return len(hints) == len(value) and all(map(is_of_type, value, hints))
    if origin is np.ndarray:
        return isinstance(value, origin) and _has_elements(value, hint)
    if hint is int:
        return type(value) is int and -(1 << 63) <= value < 1 << 63
    if hint is float:
        return type(value) in (int, float) and abs(value) <= sys.float_info.max
    return hint is Any or isinstance(value, origin or hint)


def _has_elements(array: np.ndarray, hint: Any) -> bool:
    if hint != NDArray[np.integer[Any]] or not array.size:
        return array.dtype.kind in "biuf"
    # NumPy would take booleans for a mask, and make floats of uint64 beside int64.
    return array.dtype.kind in "iu" and array.dtype != np.uint64


@cache
def _field_types(kind: str) -> dict[str, Any]:
    record: Any = _RECORDS[kind]
    hints = get_type_hints(record)
    return {field.name: hints[field.name] for field in dataclasses.fields(record)}


@cache
def _import_all_records() -> None:
    package = importlib.import_module(__name__.rpartition(".")[0])
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
