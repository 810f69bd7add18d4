"""The lines of a text file, each of which may be a sample."""

import csv
import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice, pairwise, zip_longest
from pathlib import Path

from mubeta.recordings.encoding import find_encoding, is_binary
from mubeta.recordings.formats.text.cells import SPREADSHEET_ERROR
from mubeta.recordings.formats.text.delimiters import commas_are_decimal, each_cell, find_delimiter
from mubeta.recordings.limits import check_channels
from mubeta.recordings.source import Request

_SAMPLE_LINES, _LONGEST_LINE = 600, 2**20
_BLOCK_CHARACTERS, _SPREAD_LINES = 2**19, 200
_FEWEST_BYTES_SKIMMED = 2**19
_COMMENT = re.compile(rf"""[\s"]*(?!{SPREADSHEET_ERROR})(?:#|%|//|sep=)""")
_BLANK = re.compile(r"""[\s,;|"]*""")
_WHOLE_LINE = re.compile(r"[\r\n]([^\r\n]+)[\r\n]")
# A spreadsheet that took each row for one cell saves it in quotes.
_QUOTED_WHOLE = re.compile(r'"((?:[^",;]*[,;]){2}[^"]*)"')


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


@dataclass(frozen=True)
class Block:
    """Consecutive lines as the file has them, and the number of the first."""

    first: int
    lines: list[str]

    def split(self, parts: int) -> list["Block"]:
        """Into some equal parts; or, with 0 parts, into its first few lines and the rest."""
        starts = range(0, len(self.lines), -(-len(self.lines) // parts)) if parts else (0, 4)
        edges = pairwise([*starts, len(self.lines)])
        return [Block(self.first + start, self.lines[start:stop]) for start, stop in edges]

    def tidy(self) -> Iterator[tuple[int, str]]:
        """The lines that are not blank, with their numbers."""
        for number, line in enumerate(self.lines, self.first):
            line = line.strip("\ufeff\0\x1a")
            if whole := _QUOTED_WHOLE.fullmatch(line):
                line = whole[1]
            if not _BLANK.fullmatch(line):
                yield number, line


class Lines:
    """`head` holds the first lines that are not blank, with their numbers, and `spread` others from
    all through the file.
    """

    def __init__(self, path: Path, request: Request) -> None:
        self._path, self._request = path, request
        if is_binary(path):
            raise request.refusal("it is a binary file, not a table of text. Save it as CSV.")
        with path.open("rb") as file:
            blocks = iter(partial(file.read, 2**20), b"")
            self._encoding = find_encoding(blocks, request.name, request.encoding, "--encoding")
        self.head, self.spread = self._survey()
        if not self.spread:
            raise request.refusal("it is empty but for comments and blank rows.")
        self.delimiter = find_delimiter(self.spread)
        if self.delimiter == "," and commas_are_decimal([line for _, line in self.head], request):
            self.delimiter = ";"

    def blocks(self) -> Iterator[Block]:
        return self._columns() if self._request.order == "cs" else self._blocks(_LONGEST_LINE)

    def split(self, line: str) -> list[str]:
        if '"' not in line:
            return line.split(self.delimiter)
        line = line if self.delimiter else line.strip()
        try:
            return next(csv.reader([line], delimiter=self.delimiter or " ", skipinitialspace=True))
        except csv.Error:
            return line.split(self.delimiter)

    def _texts(self) -> Iterator[str]:
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            yield from iter(partial(file.read, _BLOCK_CHARACTERS), "")

    def _blocks(self, longest: float = math.inf) -> Iterator[Block]:
        number, unfinished = 1, list[str]()
        for text in chain(self._texts(), "\n"):
            *lines, rest = text.split("\n")
            if lines:
                lines[0] = "".join([*unfinished, lines[0]])
                yield Block(number, lines)
                number, unfinished = number + len(lines), []
            # A file that was made at its full size, or whose writer crashed, ends in zeros.
            unfinished.append(rest.strip("\0"))
            if sum(map(len, unfinished)) >= longest:
                raise self._request.refusal(
                    f"line {number} is too long for one sample. If each row is a channel, "
                    "give --axes channels,samples."
                )

    def _columns(self) -> Iterator[Block]:
        """The comments, then each column as if it were a line."""
        rows = []
        for _, line in chain.from_iterable(map(Block.tidy, self._blocks())):
            if is_comment(line):
                yield Block(0, [line])
            else:
                rows.append(line)
                check_channels(len(rows), self._request.name)
        delimiter = find_delimiter([row.lstrip()[:1000] for row in rows])
        columns = zip_longest(*(each_cell(row, delimiter) for row in rows), fillvalue="")
        lines, number = (";".join(cells) + ";" for cells in columns), 1
        while block := list(islice(lines, _SAMPLE_LINES)):
            yield Block(number, block)
            number += len(block)

    def _survey(self) -> tuple[list[tuple[int, str]], list[str]]:
        head, spread, rows, stride = [], list[str](), 0, 1
        for number, line in chain.from_iterable(map(Block.tidy, self.blocks())):
            if rows < _SAMPLE_LINES:
                head.append((number, line))
            elif rows == _SAMPLE_LINES and (skimmed := self._skim(2 * max(map(len, spread)))):
                return head, skimmed
            if is_comment(line):
                continue
            if rows % stride == 0:
                spread.append(line)
            if len(spread) > _SPREAD_LINES:
                spread, stride = spread[::2], 2 * stride
            rows += 1
        # Titles and the header are at the top, and in a short file they may be half of it.
        return head, spread[len(spread) // 2 if stride == 1 else len(spread) // 10 :]

    def _skim(self, longest: int) -> list[str]:
        """Lines from all through a long file, by seeking. `longest` is a line's length at most."""
        size, lines = self._path.stat().st_size, []
        if self._request.order == "cs" or size < _FEWEST_BYTES_SKIMMED:
            return []
        with self._path.open("rb") as file:
            start = file.read(4)
            for place in range(size // 10, size, size // _SPREAD_LINES + 1):
                file.seek(place - place % 4)
                # The file's first bytes hold any mark of its byte order.
                text = (start + file.read(4 * longest + 64)).decode(self._encoding, "replace")
                lines += _WHOLE_LINE.findall(text)[:1]
        block = Block(0, lines)
        return [line for _, line in block.tidy() if not is_comment(line)]
