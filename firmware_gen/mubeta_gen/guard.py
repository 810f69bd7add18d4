"""Decides whether an output may be written. Every write in `files.py` asks here first.

An output never replaces an input, and never replaces a recording or a model unless it is one.
"""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import permutations
from pathlib import Path

from mubeta_gen.errors import InputError
from mubeta_gen.file_kinds import Kind, companions, kind_of

# Each file that the work in hand reads, with the words that describe it in a refusal.
_inputs: ContextVar[tuple[tuple[Path, str], ...]] = ContextVar("inputs", default=())


@contextmanager
def protecting(inputs: Iterable[str | os.PathLike[str]]) -> Iterator[None]:
    """Inside the block, no output may replace these files or their companions, by any name."""
    paths = [Path(path) for path in inputs]
    described = [(path, f"the input {path}") for path in paths]
    described += [
        (part, f"part of the input {path}") for path in paths for part in companions(path)
    ]
    token = _inputs.set((*_inputs.get(), *described))
    try:
        yield
    finally:
        _inputs.reset(token)


def check_output(path: Path, kind: Kind = Kind.OTHER) -> None:
    """Refuses a path to which a file of this kind cannot or must not be written."""
    with writing_errors(path):
        if path.is_dir():
            raise _refusal(path, "it is a folder", "Give a file name.")
        if is_stream(path):
            return
        if not os.access(path, os.W_OK):
            check_folder(Path(os.path.realpath(path)).parent, path)
        found = kind_of(path) if path.exists() else None
    if found == kind == Kind.ADAPTATION:
        return  # a run may carry on from the adaptation that it saves
    for protected, description in _inputs.get():
        if _same_file(path, protected):
            raise _refusal(path, f"it is {description}")
    if found in (Kind.MODEL, Kind.RECORDING) and found != kind:
        raise _refusal(path, f"it holds a {found}, which would be lost")


def check_folder(folder: Path, output: Path | None = None) -> None:
    """Refuses a folder that cannot be made or written in."""
    with writing_errors(output or folder):
        nearest = next(p for p in (folder, *folder.absolute().parents) if os.path.lexists(p))
        if not nearest.is_dir():
            raise _refusal(output or folder, "a file stands where its folder should be")
        if not os.access(nearest, os.W_OK):
            raise _refusal(output or folder, f"you may not write in {nearest}")


def check_apart(outputs: Mapping[str, Path]) -> None:
    """Refuses outputs, given by name, of which one would replace another."""
    for (name, path), (other_name, other) in permutations(outputs.items(), 2):
        if _same_file(path, other) and not is_stream(path):
            raise _refusal(path, f"{name} and {other_name} are the same file")


def is_stream(path: Path) -> bool:
    """A pipe or a device, such as /dev/null, is written to and never replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def writing_errors(path: Path) -> Iterator[None]:
    """Turns the system's refusal to write into ours."""
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        raise _refusal(path, error.strerror or str(error), "Choose another place.") from error


def _same_file(one: Path, other: Path) -> bool:
    try:
        return one.samefile(other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def _refusal(path: Path, cause: str, remedy: str = "Choose another name.") -> InputError:
    return InputError(f"Cannot write {path}: {cause}. {remedy}")
