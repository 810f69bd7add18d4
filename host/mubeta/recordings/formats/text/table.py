"""A table of text, however it was saved. It is read row by row, so its size does not matter."""

from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from mubeta.recordings.channels import is_site
from mubeta.recordings.formats.text.cells import decimal_mark, is_number, is_text, to_number
from mubeta.recordings.formats.text.lines import Lines, is_comment
from mubeta.recordings.limits import check_channels
from mubeta.recordings.source import Request, Signal
from mubeta.recordings.units import is_unit

Row = tuple[int, list[str]]
"""A line's number and its cells."""


class TextTable:
    """`header` is None where there is none, and `preamble` is the text above the first row.

    `titles` are the numbers of the preamble's lines that are not comments. `sample` holds the
    first rows and `spread` some from all through; `numeric` lists the columns in which these have
    numbers, and `filled` is their usual length.
    """

    def __init__(self, path: Path, request: Request, numeric: bool = True) -> None:
        self.request, self._lines = request, Lines(path, request)
        self._other_remedy = ", or leave the column out with --channels" if numeric else ""
        spread = [self._lines.split(line) for line in self._lines.spread]
        self.filled = _commonest([len(_trimmed(cells)) for cells in spread])
        check_channels(self.filled, request.name)
        self.numeric = _numeric_columns(spread)
        if numeric and not self.numeric:
            raise request.refusal("it holds no rows of numbers, so no samples. Check its format.")
        head = self._lines.head
        rows = [(number, self._lines.split(line)) for number, line in head if not is_comment(line)]
        self.header: list[str] | None = None
        self.units: list[str] = []
        self._start = self._find_start(rows)
        self.preamble = "\n".join(line for number, line in head if number < self._start)
        above = [number for number, _ in rows if number < self._start]
        self.titles = above[: len(above) - bool(self.header) - bool(self.units)]
        self.header = self.header or self._commented_header()
        sample = [cells for number, cells in rows if number >= self._start]
        self.width = self._find_width(sample)
        self.sample, self.spread = list(map(self._padded, sample)), list(map(self._padded, spread))
        self._marks = self._find_decimal_marks()

    @property
    def named(self) -> bool:
        """Whether it has a header that does more than number the columns."""
        return any(map(is_text, self.header or ()))

    def rows(self) -> Iterator[Row]:
        """Every row below the header but blanks and comments, padded to the table's width."""
        for number, line in self._lines:
            cells = self._lines.split(line)
            if number < self._start or (is_comment(line) and not self._starts_with_label(cells)):
                continue
            if len(cells) > self.width and len(_trimmed(cells)) > self.width:
                if any(map(is_number, cells)):
                    raise self._too_wide(f"line {number} has", len(_trimmed(cells)))
                cells = [line]
            yield number, self._padded(cells)

    def numbers(self, rows: Sequence[Row], column: int) -> Signal:
        """A column of some rows, with NaN for what is missing."""
        cells, mark = [cells[column] for _, cells in rows], self._marks[column]
        try:
            if mark == ".":
                return np.array(cells, float)
            return np.array([c.replace(".", "?").replace(",", ".") for c in cells], float)
        except ValueError:
            return np.array([self._number(row, column) for row in rows])

    def _number(self, row: Row, column: int) -> float:
        number, cells = row
        try:
            return to_number(cells[column], self._marks[column])
        except ValueError:
            raise self.request.refusal(
                f"line {number}, column {column + 1}: {cells[column].strip()[:40]!r} is not a "
                f"number. Correct it{self._other_remedy}."
            ) from None

    def _padded(self, cells: list[str]) -> list[str]:
        return cells + [""] * (self.width - len(cells))

    def _starts_with_label(self, cells: list[str]) -> bool:
        """A row whose first cell is a label such as `#1` is no comment."""
        labelled = bool(self.numeric) and self.numeric[0] > 0 and ":" not in cells[0]
        return labelled and all(is_number(self._padded(cells)[place]) for place in self.numeric)

    def _find_start(self, rows: list[Row]) -> int:
        """The number of the line after the header. Titles come before it, and units may follow."""
        start = None
        for number, cells in rows:
            values = [cells[column] for column in self.numeric if column < len(cells)]
            texts, numbers = sum(map(is_text, values)), sum(map(is_number, values))
            if self.header and any(map(is_unit, values)) and not numbers:
                self.units, start = cells, number + 1
            elif texts > len(self.numeric) / 2 or (start is None and _numbers_columns(cells)):
                self.header, start = [cell.strip() for cell in cells], number + 1
            elif not self.numeric or (start and numbers > texts):
                return start or number
            elif not start and (numbers > texts or not texts) and self._is_full(cells):
                return number
        return start or rows[0][0]

    def _is_full(self, cells: list[str]) -> bool:
        """Whether a row reaches as far as those of the data do, give or take an empty cell."""
        last = self.numeric[-1]
        return len(cells) > last and len(_trimmed(cells)) >= last

    def _commented_header(self) -> list[str] | None:
        """NumPy writes the header as a comment."""
        last = self.preamble.strip().rpartition("\n")[2]
        cells = [cell.strip() for cell in _trimmed(self._lines.split(last.lstrip("#% ")))]
        # Where spaces part the cells, any sentence could pass for a header.
        named = self._lines.delimiter or any(map(is_site, cells))
        fits = len(cells) == self.filled > 1 and all(map(is_text, cells))
        return cells if fits and named else None

    def _find_width(self, sample: list[list[str]]) -> int:
        if self.header is None:
            return max(self.filled, _commonest([len(cells) for cells in sample]))
        self.header = _trimmed(self.header)
        if self.filled == len(self.header) + 1 and _counts_up([row[0] for row in sample]):
            self.header.insert(0, "")  # R leaves its row numbers without a name.
        self.width = len(self.header)
        if self.filled > self.width:
            raise self._too_wide("its rows have", self.filled)
        return self.width

    def _too_wide(self, subject: str, cells: int) -> Exception:
        return self.request.refusal(
            f"{subject} {cells} cells, but the table has {self.width} columns. Name every column "
            "in a header; or, if commas are both its separator and its decimal mark, save it with "
            "semicolons or decimal points."
        )

    def _find_decimal_marks(self) -> list[str]:
        if self.request.decimal not in (None, ".", ","):
            raise self.request.refusal("--decimal must be a point or a comma.")
        if self.request.decimal:
            return [self.request.decimal] * self.width
        columns = list(zip(*self.sample, *self.spread, strict=False))[: self.width]
        marks = [decimal_mark(cells) for cells in columns]
        commas = [cell for cells in columns for cell in cells if "," in cell and is_number(cell)]
        usual = next(filter(None, marks), None) or ("." if not commas else None)
        if usual is None and self._lines.delimiter != ";":
            raise self.request.refusal(
                f"the comma in {commas[0].strip()} could mark decimals or thousands. Give the "
                "decimal mark with --decimal , or --decimal ."
            )
        return [mark or usual or "," for mark in marks] or ["."] * self.width


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    numbers = Counter(n for cells in rows for n, cell in enumerate(cells) if is_number(cell))
    texts = Counter(n for cells in rows for n, cell in enumerate(cells) if is_text(cell))
    return sorted(n for n, count in numbers.items() if count > max(texts[n], len(rows) / 4))


def _numbers_columns(cells: Sequence[str]) -> bool:
    """A header such as `,0,1,2`, which pandas writes for columns with no names."""
    numbers = [cell for cell in cells if is_number(cell)]
    return len(numbers) > 2 and numbers[0].strip() in ("0", "1") and _counts_up(numbers)


def _counts_up(cells: Sequence[str]) -> bool:
    values = [int(cell) for cell in cells if cell.strip().isdecimal()]
    return len(values) == len(cells) and set(np.diff(values)) == {1}


def _trimmed(cells: list[str]) -> list[str]:
    while cells and not cells[-1].strip():
        cells = cells[:-1]
    return cells


def _commonest(values: Sequence[int]) -> int:
    return Counter(values).most_common(1)[0][0] if values else 0
