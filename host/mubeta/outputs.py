"""Tells the guard what a call reads and writes, so that it refuses before the work starts."""

import functools
import inspect
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, ParamSpec, TypeVar

from mubeta_gen.file_kinds import Kind
from mubeta_gen.guard import check_apart, check_output, protecting

_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")
# Arguments whose text may be a file's name. Text elsewhere never is.
_NAMING_FILES = "files", "rest_files", "test", "labels", "recipe", "recipes"


@contextmanager
def guarding(arguments: Mapping[str, Any], outputs: Mapping[str, Kind]) -> Iterator[None]:
    """Checks the arguments that are `outputs`, and protects every other path among them."""
    written = {name: Path(arguments[name]) for name in outputs if arguments.get(name) is not None}
    with protecting(_paths({k: v for k, v in arguments.items() if k not in outputs})):
        for name, path in written.items():
            check_output(path, outputs[name])
        check_apart({f"--{name}": path for name, path in written.items()})
        yield


def writes(
    **outputs: Kind,
) -> Callable[[Callable[_Arguments, _Result]], Callable[_Arguments, _Result]]:
    """Marks a function's arguments that name its outputs, each with what it will hold."""

    def decorate(function: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
        @functools.wraps(function)
        def checked(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
            by_position = dict(zip(inspect.signature(function).parameters, args, strict=False))
            with guarding(by_position | kwargs, outputs):
                return function(*args, **kwargs)

        return checked

    return decorate


def _paths(arguments: Mapping[str, Any]) -> Iterator[Path]:
    for name, value in arguments.items():
        for item in value if isinstance(value, list | tuple) else [value]:
            if isinstance(item, os.PathLike):
                yield Path(item)
            elif isinstance(item, str) and name in _NAMING_FILES:
                texts = item, *(part.strip() for part in item.split(","))
                yield from map(Path, filter(os.path.isfile, texts))
