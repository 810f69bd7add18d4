"""Runs the compiler, and keeps its objects under a hash of all that went into them."""

import hashlib
import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from mubeta_gen.errors import InputError
from mubeta_gen.files import write_atomically
from mubeta_gen.targets.tools import is_zig

_INCLUDE = re.compile(r'^\s*#\s*include\s*["<](.+)[">]', re.MULTILINE)
_MOST_OBJECTS = 4000
_LARGEST_OBJECT = 1 << 18


class CompilerError(InputError):
    """The compiler or the linker refused; `output` is what it said."""

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output


def run(command: Sequence[str], folder: Path | None = None) -> str:
    """Returns what the command prints."""
    name, environment = Path(command[0]).name, os.environ | {"LC_ALL": "C"}
    if folder:  # or zig would keep a second copy of every object, for ever
        environment["ZIG_LOCAL_CACHE_DIR"] = str(folder.absolute() / "zig-cache")
    try:
        done = subprocess.run(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
        )
    except OSError as error:
        raise CompilerError(f"Cannot run {name}: {error.strerror}. Install it again.") from error
    if done.returncode:
        said = "\n".join(done.stderr.splitlines()[:20])
        raise CompilerError(f"{name} failed. Check that it suits this target.\n{said}", done.stderr)
    return done.stdout


def make(command: Sequence[str], output: str, folder: Path) -> Path:
    """Runs a command that compiles or links, and returns what it wrote."""
    run([*command, "-o", output], folder)
    if not (folder / output).is_file():
        raise CompilerError(f"{Path(command[0]).name} wrote nothing. Check that it is a compiler.")
    return folder / output


def compile_object(
    command: Sequence[str], path: str, files: Mapping[str, str], folder: Path
) -> str:
    """Compiles one of `files`, which are under `folder`. Returns the object's path there,
    with forward slashes on every system."""
    name = f"{path.removesuffix('.c')}.o"
    inputs = (_version(command[0]), command, _with_headers(path, files))
    kept = _cache_folder() / f"{hashlib.sha256(ascii(inputs).encode()).hexdigest()}.o"
    if content := _recall(kept):
        (folder / name).write_bytes(content)
    else:
        _keep(kept, make([*command, "-c", path], name, folder).read_bytes())
    return name


@cache
def _version(compiler: str) -> str:
    return run([compiler, "version" if is_zig([compiler]) else "--version"])


def _with_headers(path: str, files: Mapping[str, str]) -> dict[str, str]:
    """A file and every one that it may include, whatever the conditions."""
    found, pending = {}, [path]
    while pending:
        path = pending.pop()
        if path not in found:
            found[path] = files[path]
            endings = tuple(f"/{name}" for name in _INCLUDE.findall(files[path]))
            pending += [other for other in files if other.endswith(endings)]
    return found


def _cache_folder() -> Path:
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(base) / "mubeta" / "objects"


def _recall(path: Path) -> bytes | None:
    """An entry is the object's digest and then the object, so a damaged one is never used."""
    try:
        entry = path.read_bytes()
        os.utime(path)
    except OSError:
        return None
    return entry[32:] if hashlib.sha256(entry[32:]).digest() == entry[:32] else None


def _keep(path: Path, content: bytes) -> None:
    """The cache only saves time, so a read-only one, or another build's tidying, is no error."""
    if len(content) > _LARGEST_OBJECT:
        return
    with suppress(InputError, OSError):
        write_atomically(path, hashlib.sha256(content).digest() + content)
        entries = os.listdir(path.parent)  # noqa: PTH208
        if len(entries) > _MOST_OBJECTS:
            oldest_first = sorted(path.parent.glob("*.o"), key=lambda each: each.stat().st_mtime)
            for entry in oldest_first[: _MOST_OBJECTS // 2]:
                entry.unlink()
