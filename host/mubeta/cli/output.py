"""Printing: results to standard output, progress to standard error, users' text as text."""

import json
import logging
import math
import sys
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mubeta.text import printable as printable

if TYPE_CHECKING:
    from collections.abc import Callable

    from rich.console import Console


def console(stderr: bool = False) -> "Console":
    from rich.console import Console

    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def show_result(result: object) -> None:
    """Prints what `print` would in Python, with its lines but no other control characters."""
    for line in str(result).split("\n"):
        say(line)


class _Notices(logging.Handler):
    """Says each thing once, since training passes over its recordings several times.

    What the bridge reports happens live, and may really happen again.
    """

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()
        # On a terminal, Rich stands in for standard error to keep its bars and views whole.
        self._file = None if sys.stderr.isatty() else sys.stderr

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in self._said:
            print(f"note: {printable(text)}", file=self._file or sys.stderr, flush=True)
        if not record.name.startswith("mubeta.bridge"):
            self._said.add(text)


@contextmanager
def notices_shown() -> Iterator[None]:
    """Our notices, and the first line of any library's warning, go to standard error."""

    def show(message: Warning | str, *_: object, **__: object) -> None:
        logging.getLogger(__name__).warning("%s", str(message).partition("\n")[0].rstrip(": "))

    notices = _Notices()
    loggers = [logging.getLogger(package) for package in ("mubeta", "mubeta_gen")]
    for logger in loggers:
        logger.addHandler(notices)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = show
            yield
    finally:
        for logger in loggers:
            logger.removeHandler(notices)


def show_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A plain table; an empty header gives two columns of names and values."""
    from rich.table import Table

    table = Table(box=None, show_header=bool(header), pad_edge=False)
    for title in header or ("", ""):
        table.add_column(printable(title), overflow="fold")
    for row in rows:
        table.add_row(*map(printable, row))
    console().print(table)


def print_json(document: Mapping[str, Any]) -> None:
    """One strict JSON document on one line: NaN and infinity become null."""
    print(json.dumps(_plain(document), allow_nan=False), flush=True)


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


@contextmanager
def progress(description: str) -> Iterator["Callable[[int, int], None]"]:
    """A bar that vanishes when done. Call what it yields with the steps done and their total."""
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    errors = console(stderr=True)
    label = TextColumn("{task.description}", markup=False)
    columns = label, BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
    hidden = not errors.is_terminal
    with Progress(*columns, console=errors, transient=True, disable=hidden) as bar:
        task = bar.add_task(printable(description), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
