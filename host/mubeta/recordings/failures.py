"""Turns a failure to read a file into an error that names the file, and blames the right party."""

import traceback
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path

from mubeta_gen.errors import InputError

_LIBRARIES = {
    "mne": "MNE",
    "pyxdf": "pyxdf",
    "scipy": "SciPy",
    "h5py": "h5py",
    "zipfile": "zipfile",
    "gzip": "gzip",
}
# A library raises these when it trips over itself, and others when it has found a fault.
_INTERNAL = LookupError, AssertionError, AttributeError, TypeError, NameError, ArithmeticError


@contextmanager
def reading_of(path: Path, folder_formats: Collection[str] = ()) -> Iterator[None]:
    """Refuses what is not a file, and explains any exception that reading it raises."""
    try:
        _check(path, folder_formats)
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"{path} does not fit in memory. Choose fewer --channels.") from error
    # The format libraries raise every kind of exception on damaged files, even bare ones.
    except Exception as error:
        raise InputError(f"Cannot read {path}: {_explained(error)}") from error


def _check(path: Path, folder_formats: Collection[str]) -> None:
    if path.is_dir():
        if path.suffix.lower() not in folder_formats:
            raise InputError(f"{path} is a folder. Name the files in it, as in {path / '*.edf'}.")
    elif not path.is_file():
        problem = "is not a regular file" if path.exists() else "does not exist"
        raise InputError(f"{path} {problem}. Check the path.")
    elif not path.stat().st_size:
        raise InputError(f"{path} is empty. Copy or export it again.")


def _explained(error: Exception) -> str:
    cause = " ".join(str(error).split())[:300].rstrip(".")
    if isinstance(error, PermissionError | FileNotFoundError):
        return f"{cause}. Check that it and the files that belong to it are there, and readable."
    if cause and not isinstance(error, (*_INTERNAL, NotImplementedError)):
        return f"{cause}. Check that it is whole, and of the format its name says."
    modules = (
        frame.f_globals.get("__name__", "") for frame, _ in traceback.walk_tb(error.__traceback__)
    )
    culprit = next(filter(None, (_LIBRARIES.get(name.split(".")[0]) for name in modules)), "mubeta")
    return (
        f"{culprit} stopped with an internal error ({type(error).__name__}"
        f"{': ' * bool(cause)}{cause}). The file may be sound. If another program opens it, export "
        "it from there as EDF, and please report this."
    )
