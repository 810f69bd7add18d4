"""A table of text, however it was saved. It is read block by block, so its size does not matter."""

import re
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import filterfalse, zip_longest
from pathlib import Path

import numpy as np

from mubeta.recordings.channels import is_marker, is_site
from mubeta.recordings.formats.text.cells import (
    decimal_mark,
    is_number,
    is_text,
    is_whole,
    number_or_nan,
    to_number,
)
from mubeta.recordings.formats.text.lines import Block, Lines, is_comment
from mubeta.recordings.limits import check_channels
from mubeta.recordings.source import Request, Signal
from mubeta.recordings.units import is_unit

Row = tuple[int, list[str]]
"""A line's number and its cells."""

# What the tolerant parser would take out of a cell.
_IRREGULAR = re.compile('["\0\x1a\ufeff]')
_PLAIN_NUMBERS = re.compile(r"(?: ?-?[0-9]++(?:\.[0-9]*+)?(?:\n|\Z))++(?<!\n)")
_MOST_LINES_OF_FACTS = 40
_TWO_POINTS = re.compile(r"\.\d{3}\.")
_LISTING = re.compile(r"\b(?:labels|columns|channels|channel.names)\s*[:=](.+)", re.IGNORECASE)


class TextTable:
    """`header` is None where there is none, and `preamble` is the text above the first row.

    `titles` are the numbers of the preamble's lines that are not comments. `sample` holds the
    first rows and `spread` some from all through; `numeric` lists the columns in which these have
    numbers, and `filled` is their usual length. `likely_rows` is estimated from the file's size.
    """

    def __init__(self, path: Path, request: Request, numeric: bool = True) -> None:
        self.request, self._lines = request, Lines(path, request)
        self._other_remedy = ", or leave the column out with --channels" if numeric else ""
        self.split, self.spread_lines = self._lines.split, self._lines.spread
        spread = list(map(self.split, self.spread_lines))
        self.likely_rows = (
            path.stat().st_size * len(spread) // sum(len(t) + 1 for t in self.spread_lines)
        )
        self.filled = _commonest([len(_trimmed(cells)) for cells in spread])
        check_channels(self.filled, request.name)
        self.numeric = _numeric_columns(spread)
        if numeric and not self.numeric:
            raise request.refusal("it holds no rows of numbers, so no samples. Check its format.")
        head = self._lines.head
        rows = [(number, self._lines.split(line)) for number, line in head if not is_comment(line)]
        self.header: list[str] | None = None
        self.units: list[str] = []
        listing = self._listed_header(head)
        self._start = self._find_start([row for row in rows if row[0] != listing[0]] or rows)
        self.preamble = "\n".join(line for number, line in head if number < self._start)
        above = [number for number, _ in rows if self._start > number != listing[0]]
        self.titles = above[: len(above) - bool(self.header) - bool(self.units)]
        self.header = self.header or listing[1] or self._commented_header()
        sample = [cells for number, cells in rows if number >= self._start]
        self.width = self._find_width(sample, spread)
        self.numeric = [place for place in self.numeric if place < self.width]
        self.sample, self.spread = list(map(self._padded, sample)), list(map(self._padded, spread))
        self._marks = self._find_decimal_marks()
        self._whole = [p for p in self.numeric if all(is_whole(r[p]) for r in self.spread[::10])]

    @property
    def named(self) -> bool:
        """Whether it has a header that does more than number the columns."""
        return any(map(is_text, self.header or ()))

    @property
    def has_row_numbers(self) -> bool:
        """pandas and R begin each row with its number, under no name."""
        return bool(self.header and not self.header[0])

    def blocks(self) -> Iterator[Block]:
        """The lines below the header."""
        for block in self._lines.blocks():
            above = max(0, self._start - block.first)
            if above < len(block.lines):
                yield Block(block.first + above, block.lines[above:]) if above else block

    def rows(self) -> Iterator[Row]:
        return (row for block in self.blocks() for row in self.rows_of(block))

    def rows_of(self, block: Block) -> Iterator[Row]:
        """Every row but blanks and comments, padded to the table's width."""
        for number, line in block.tidy():
            cells = self._lines.split(line)
            if is_comment(line) and not self._starts_with_label(cells):
                continue
            if len(cells) > self.width and len(_trimmed(cells)) > self.width:
                if any(map(is_number, cells)):
                    raise self._too_wide(f"line {number} has", len(_trimmed(cells)))
                cells = [line]
            yield number, self._padded(cells)

    def parse_regular(
        self, lines: list[str], cells: int, numbers: Sequence[int], texts: Sequence[int]
    ) -> dict[int, np.ndarray] | None:
        """Some columns by NumPy's parser, if every line has so many cells and they all parse."""
        marks, delimiter = {self._marks[place] for place in numbers}, self._lines.delimiter
        if cells <= max([*numbers, *texts]):
            return None
        if commas := marks == {","} and delimiter != ",":
            if "." in (text := "\n".join(lines)):
                return None
            lines = text.replace(",", ".").split("\n")
        elif marks != {"."}:
            return None
        kinds = dict.fromkeys(numbers, "f8") | dict.fromkeys(texts, "O")
        # Whole numbers parse faster as such.
        whole = {place: "i8" for place in self._whole if kinds.get(place) == "f8"}
        if (parsed := _loaded(lines, cells, kinds | whole, delimiter)) is None:
            if not whole or (parsed := _loaded(lines, cells, kinds, delimiter)) is None:
                return None
            self._whole = []
        spare = any(parsed[str(place)].any() for place in range(self.width, cells))
        if spare or len(lines) != len(parsed) != len(lines) - lines.count(""):
            return None
        values = {place: parsed[str(place)] for place in kinds}
        for place in texts:
            if _IRREGULAR.search(joined := "\n".join(values[place])):
                return None
            if commas and "." in joined:
                values[place] = np.array(joined.replace(".", ",").split("\n"), object)
        return values

    def numbers_among(self, rows: Sequence[list[str]], column: int) -> Signal:
        """The numbers in a column of `sample` or `spread`, without its other cells."""
        cells = (row[column] for row in rows if is_number(row[column]))
        return np.nan_to_num([number_or_nan(cell, self._marks[column]) for cell in cells]).clip(
            -1e30, 1e30
        )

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
        return start or (rows[0][0] if rows else 0)

    def _is_full(self, cells: list[str]) -> bool:
        """Whether a row reaches as far as those of the data do, give or take an empty cell."""
        last = self.numeric[-1]
        return len(cells) > last and len(_trimmed(cells)) >= last

    def _listed_header(self, head: list[tuple[int, str]]) -> tuple[int | None, list[str] | None]:
        """A line that lists the columns among other facts, as Emotiv's `labels:COUNTER AF3 F7`."""
        for number, line in head[:_MOST_LINES_OF_FACTS]:
            if self.numeric and (found := _LISTING.search(line)):
                first_field = re.split("[,;\t]", found[1].strip())[0]
                for names in first_field.strip('"').split(), re.split(r"\s*[,;\t]\s*", found[1]):
                    if 0 <= len(_trimmed(names)) - self.filled <= 2 and any(map(is_site, names)):
                        return number, [name.strip() for name in names]
        return None, None

    def _commented_header(self) -> list[str] | None:
        """NumPy writes the header as a comment."""
        last = self.preamble.strip().rpartition("\n")[2]
        cells = [cell.strip() for cell in _trimmed(self._lines.split(last.lstrip("#% ")))]
        # Where spaces part the cells, any sentence could pass for a header.
        named = self._lines.delimiter or any(map(is_site, cells))
        fits = len(cells) == self.filled > 1 and all(map(is_text, cells))
        return cells if fits and named else None

    def _find_width(self, sample: list[list[str]], spread: list[list[str]]) -> int:
        if self.header is None:
            self.width = max(self.filled, _commonest([len(cells) for cells in sample]))
        else:
            self.header = _trimmed(self.header)
            if self.filled == len(self.header) + 1 and _counts_up([row[0] for row in sample]):
                self.header.insert(0, "")  # R leaves its row numbers without a name.
            self.width = len(self.header)
        if self._has_unnamed_markers(sample + spread):
            self.width += 1
            if self.header:
                self.header.append("marker")
                if len(self.request.channel_names or ()) != self.width:
                    self.request.note("its last column has no name, and is read as markers.")
        if self.filled > self.width:
            raise self._too_wide("its rows have", self.filled)
        return self.width

    def _has_unnamed_markers(self, rows: list[list[str]]) -> bool:
        """muselsl adds its column of markers when the first comes, after writing the header."""
        given = self.request.channel_names or ()
        if len(given) == self.width + 1 and is_marker(given[-1]):
            return True
        extra = [row[-1].strip() for row in map(_trimmed, rows) if len(row) == self.width + 1]
        changes = sum(map(str.__ne__, extra, extra[1:]))
        return bool(self.numeric) and len(extra) >= 20 and changes < len(extra) / 5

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
        rows = "\n".join(map("\n".join, self.sample + self.spread))
        if "," not in rows and not _TWO_POINTS.search(rows):
            return ["."] * self.width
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


def _loaded(
    lines: list[str], cells: int, kinds: dict[int, str], delimiter: str | None
) -> np.ndarray | None:
    """Of a column that is not needed only a letter is kept, but every cell must be there."""
    row = [(str(place), kinds.get(place, "U1")) for place in range(cells)]
    try:
        with warnings.catch_warnings(action="error"):
            return np.loadtxt(lines, row, None, delimiter, quotechar='"', ndmin=1)
    except (ValueError, Warning):
        return None


def _numeric_columns(rows: Sequence[Sequence[str]]) -> list[int]:
    def is_numeric(cells: Sequence[str]) -> bool:
        if _PLAIN_NUMBERS.fullmatch("\n".join(cells)):
            return True
        others = list(filterfalse(is_number, cells))
        return len(cells) - len(others) > max(sum(map(is_text, others)), len(rows) / 4)

    return [n for n, cells in enumerate(zip_longest(*rows, fillvalue="")) if is_numeric(cells)]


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
