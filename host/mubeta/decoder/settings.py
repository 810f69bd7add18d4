"""Checks a TOML table against the signature that it is meant for."""

import dataclasses
import inspect
import math
import types
from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from mubeta_gen.errors import InputError

_WRONG = object()


def tidied(table: Mapping[str, Any]) -> dict[str, Any]:
    """A table with its keys in one spelling: lower case, with underscores."""
    tidy = {key.strip().lower().replace("-", "_"): value for key, value in table.items()}
    if len(tidy) < len(table):
        raise InputError(f"A key stands twice among {', '.join(table)}. Keep one spelling.")
    return tidy


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays as Python's, as a grid search or a loop may give them."""
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def arguments(target: Callable[..., Any], table: Any, where: str) -> dict[str, Any]:
    """The table as keyword arguments for a class, each of its annotated type and in its range."""
    if not isinstance(table, Mapping):
        raise InputError(f"{where} must be a table, not {table!r}.")
    owner = target if dataclasses.is_dataclass(target) else target.__init__
    hints, offered = (
        get_type_hints(owner, include_extras=True),
        inspect.signature(target).parameters,
    )
    checked = {}
    for key, value in tidied(table).items():
        if key not in offered:
            raise InputError(f"{where} has no key {key!r}. It has {', '.join(offered)}.")
        checked[key] = _converted(value, hints[key], key)
        if checked[key] is _WRONG:
            raise InputError(
                f"In {where}, `{key}` must be {_described(hints[key])}, not {value!r}."
            )
    return checked


def _converted(value: Any, hint: Any, key: str) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, types.UnionType):
        options = (_converted(value, part, key) for part in parts)
        return next((option for option in options if option is not _WRONG), _WRONG)
    if origin is Annotated:
        number = _converted(value, parts[0], key)
        return number if number is not _WRONG and parts[1] <= number <= parts[2] else _WRONG
    if origin is Literal:
        word = str(value).strip().lower()
        return word if word in parts else _WRONG
    if origin in (tuple, Sequence):
        fits = isinstance(value, list | tuple) and (... in parts or len(parts) in (1, len(value)))
        items = tuple(_converted(item, parts[0], key) for item in value) if fits else (_WRONG,)
        return _WRONG if any(item is _WRONG for item in items) else items
    if origin is dict:
        return tidied(value) if isinstance(value, Mapping) else _WRONG
    if isinstance(hint, type) and dataclasses.is_dataclass(hint) and value is not None:
        return hint(**arguments(hint, value, f"[{key}]"))
    return _scalar(value, hint)


def _scalar(value: Any, hint: type) -> Any:
    if hint is float and type(value) in (int, float):
        return float(value) if abs(value) < math.inf else _WRONG
    if type(value) is not hint:
        return _WRONG
    return value.strip() if isinstance(value, str) else value


def _described(hint: Any) -> str:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, types.UnionType):
        return " or ".join(_described(part) for part in parts if part is not type(None))
    if origin is Annotated:
        return f"{_described(parts[0])} from {parts[1]:g} to {parts[2]:g}"
    if origin is Literal:
        return " or ".join(f'"{part}"' for part in parts)
    if origin in (tuple, Sequence):
        size = "a list" if ... in parts or len(parts) == 1 else f"a list of {len(parts)}"
        return f"{size}, each {_described(parts[0])}"
    return {int: "a whole number", float: "a number", str: "text", bool: "true or false"}.get(
        hint, "a table"
    )
