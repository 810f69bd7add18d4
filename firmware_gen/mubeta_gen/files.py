"""The only ways in which a user's files are written, and where the C sources are."""

import os
import secrets
import shutil
from collections.abc import Callable, Collection, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import TextIO

from mubeta_gen.file_kinds import Kind
from mubeta_gen.guard import check_apart, check_output, is_stream, writing_errors
from mubeta_gen.interrupts import uninterrupted

__all__ = ["C_KERNELS", "Kind", "PathLike", "open_output", "write_atomically", "write_tree"]

PathLike = str | os.PathLike[str]

_PACKAGE = Path(__file__).resolve().parent
# A wheel carries the sources inside the package; a checkout has them at its root.
C_KERNELS = (_PACKAGE if (_PACKAGE / "c_kernels").is_dir() else _PACKAGE.parents[1]) / "c_kernels"


def write_atomically(path: PathLike, content: bytes | str, kind: Kind = Kind.OTHER) -> Path:
    """Write a file whole or not at all, creating its folder. A link stays a link.

    Only a model may replace a model, and only a recording a recording: say so with `kind`.
    """
    path = Path(path)
    return write_tree(path.parent, {path.name: content}, kind=kind)[0]


def write_tree(
    folder: PathLike,
    files: Mapping[str, bytes | str],
    *,
    kind: Kind = Kind.OTHER,
    remove: Collection[str] = (),
    executable: Collection[str] = (),
) -> list[Path]:
    """Write files under a folder and `remove` others: all of that, or none of it.

    Every file is first written under a temporary name, so a full disk changes nothing. If one
    then cannot be put in its place, those before it are put back.
    """
    paths = {name: Path(folder, name) for name in files}
    for path in paths.values():
        check_output(path, kind)
    check_apart({str(path): path for path in paths.values()})
    with ExitStack() as undo:
        moves: list[tuple[Path | None, Path]] = []
        for name, path in paths.items():
            content = files[name]
            data = content.encode() if isinstance(content, str) else content
            with writing_errors(path):
                if is_stream(path):
                    path.write_bytes(data)
                else:
                    target = Path(os.path.realpath(path))
                    moves.append((_write_beside(target, data, name in executable, undo), target))
        stale = [Path(folder, name) for name in remove]
        with uninterrupted():
            _move_together(moves + [(None, path) for path in stale if path.is_file()])
            undo.pop_all()
    return list(paths.values())


def open_output(path: PathLike) -> TextIO:
    """Start a text file that grows as a run goes on."""
    path = Path(path)
    check_output(path)
    with writing_errors(path):
        if path.is_file() and path.stat().st_nlink > 1:
            write_atomically(path, b"")  # its other names keep what they held
        path.parent.mkdir(parents=True, exist_ok=True)
        return path.open("w", encoding="utf-8")


def _write_beside(target: Path, data: bytes, executable: bool, undo: ExitStack) -> Path:
    for folder in reversed(target.parents):
        if not folder.is_dir():
            undo.callback(_try, folder.rmdir)
            folder.mkdir(exist_ok=True)
    partial = _hidden_name(target)
    undo.callback(_try, partial.unlink)
    partial.write_bytes(data)
    _try(shutil.copymode, target, partial)  # a private file stays private
    if executable:
        mode = partial.stat().st_mode
        partial.chmod(mode | (mode & 0o444) >> 2)  # whoever may read it may run it
    return partial


def _move_together(moves: list[tuple[Path | None, Path]]) -> None:
    """Renames each new file to its target. A target with no new file is removed."""
    earlier = []
    with ExitStack() as undo:
        for number, (new, target) in enumerate(moves, 1):
            with writing_errors(target):
                # Nothing can fail after the last rename, so a lone file is never absent.
                if target.exists() and (new is None or number < len(moves)):
                    earlier.append(target.replace(_hidden_name(target)))
                    undo.callback(_try, earlier[-1].replace, target)
                if new is not None:
                    new.replace(target)
                    undo.callback(_try, target.unlink)
        undo.pop_all()
    for path in earlier:
        _try(path.unlink)


def _hidden_name(beside: Path) -> Path:
    return beside.with_name(f".{secrets.token_hex(8)}.partial")


def _try(action: Callable[..., object], *paths: Path) -> None:
    with suppress(OSError):
        action(*paths)
