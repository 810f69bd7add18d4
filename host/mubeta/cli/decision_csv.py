"""Decisions as CSV, each line flushed as it comes."""

import csv
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from mubeta.cli.output import printable
from mubeta_gen.files import open_output
from mubeta_gen.guard import writing_errors

if TYPE_CHECKING:
    from mubeta.bridge import Decision

STANDARD_OUTPUT = Path("-")


@contextmanager
def csv_lines(path: Path, classes: Sequence[str]) -> Iterator[Callable[["Decision"], None]]:
    file = sys.stdout if path == STANDARD_OUTPUT else open_output(path)
    writer = csv.writer(file, lineterminator="\n")

    def write(row: Sequence[str]) -> None:
        with nullcontext() if path == STANDARD_OUTPUT else writing_errors(path):
            writer.writerow(map(printable, row))
            file.flush()

    try:
        shares = [f"p({name})" for name in classes]
        write(["time", "label", "best", "confidence", *shares, "flags", "lead_off", "cue"])
        yield lambda decision: write(_row(decision))
    finally:
        if path != STANDARD_OUTPUT:
            with writing_errors(path):
                file.close()


def _row(decision: "Decision") -> list[str]:
    numbers = [decision.confidence, *decision.probabilities.values()]
    notes = [" ".join(decision.flags), " ".join(decision.lead_off), decision.cue]
    return [
        f"{decision.time:.4f}",
        *map(_text, [decision.label, decision.best]),
        *(f"{number:.5f}" for number in numbers),
        *map(_text, notes),
    ]


def _text(name: str | None) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return f"'{name}" if name and name[0] in "=+-@" else name or ""
