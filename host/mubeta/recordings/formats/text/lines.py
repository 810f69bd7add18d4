"""The lines of a text file, each of which may be a sample."""

import csv
import re
from collections.abc import Iterator
from functools import partial
from itertools import zip_longest
from pathlib import Path

from mubeta.recordings.encoding import find_encoding, marked_encoding
from mubeta.recordings.formats.text.cells import SPREADSHEET_ERROR
from mubeta.recordings.formats.text.delimiters import commas_are_decimal, each_cell, find_delimiter
from mubeta.recordings.limits import check_channels
from mubeta.recordings.source import Request

_SAMPLE_LINES, _LONGEST_LINE = 600, 2**20
_COMMENT = re.compile(rf"""[\s"]*(?!{SPREADSHEET_ERROR})(?:#|%|//|sep=)""")
_BLANK = re.compile(r"""[\s,;|"]*""")
# A spreadsheet that took each row for one cell saves it in quotes.
_QUOTED_WHOLE = re.compile(r'"((?:[^",;]*[,;]){2}[^"]*)"')


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


class Lines:
    """Iterates over numbered lines that are not blank.

    `head` holds the first of them, and `spread` others from all through the file.
    """

    def __init__(self, path: Path, request: Request) -> None:
        self._path, self._request = path, request
        with path.open("rb") as file:
            start = file.read(4096)
            if not marked_encoding(start) and len(re.findall(b"[\0-\x08]", start)) > 2:
                raise request.refusal(
                    "its format is unknown. Give EDF, BDF, GDF, BrainVision, EEGLAB, FIF, XDF, "
                    ".mat, .npz or text; save a spreadsheet as CSV."
                )
            file.seek(0)
            blocks = iter(partial(file.read, 2**20), b"")
            self._encoding = find_encoding(blocks, request.name, request.encoding, "--encoding")
        self.head, self.spread = self._survey()
        if not self.spread:
            raise request.refusal("it is empty but for comments and blank rows.")
        self.delimiter = find_delimiter(self.spread)
        if self.delimiter == "," and commas_are_decimal([line for _, line in self.head], request):
            self.delimiter = ";"

    def __iter__(self) -> Iterator[tuple[int, str]]:
        return self._columns() if self._request.order == "cs" else self._lines(_LONGEST_LINE)

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(self.delimiter)
        line = line if self.delimiter else line.strip()
        return next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))

    def _lines(self, longest: int = -1) -> Iterator[tuple[int, str]]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            for number, line in enumerate(iter(partial(file.readline, longest), ""), 1):
                if len(line) == longest:
                    raise self._request.refusal(
                        f"line {number} is too long for one sample. If each row is a channel, "
                        "give --axes channels,samples."
                    )
                line = line.strip("\ufeff\n\0\x1a")
                if whole := _QUOTED_WHOLE.fullmatch(line):
                    line = whole[1]
                if not _BLANK.fullmatch(line):
                    yield number, line

    def _columns(self) -> Iterator[tuple[int, str]]:
        """The comments, then each column as if it were a line."""
        rows = []
        for _, line in self._lines():
            if is_comment(line):
                yield 0, line
            else:
                rows.append(line)
                check_channels(len(rows), self._request.name)
        delimiter = find_delimiter([row.lstrip()[:1000] for row in rows])
        columns = zip_longest(*(each_cell(row, delimiter) for row in rows), fillvalue="")
        lines = enumerate((";".join(cells) + ";" for cells in columns), 1)
        yield from ((number, line) for number, line in lines if not _BLANK.fullmatch(line))

    def _survey(self) -> tuple[list[tuple[int, str]], list[str]]:
        head, spread, rows, stride = [], [], 0, 1
        for number, line in self:
            if rows < _SAMPLE_LINES:
                head.append((number, line))
            if is_comment(line):
                continue
            if rows % stride == 0:
                spread.append(line)
            if len(spread) > _SAMPLE_LINES // 3:
                spread, stride = spread[::2], 2 * stride
            rows += 1
        # Titles and the header are at the top, and in a short file they may be half of it.
        return head, spread[len(spread) // 2 if stride == 1 else len(spread) // 10 :]
