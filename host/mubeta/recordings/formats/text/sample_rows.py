"""Tells the rows of a table that are samples from those that are something else."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from mubeta.recordings.formats.text.cells import (
    is_missing,
    is_number,
    is_text,
    seconds_past_the_hour,
)
from mubeta.recordings.formats.text.columns import Column, Role
from mubeta.recordings.formats.text.table import Row, TextTable
from mubeta.recordings.labels import as_label
from mubeta.recordings.messages import counted, listed

_BLOCK_CELLS = 2**18
_SUMMARY = re.compile(r"\s*(total|sum|mean|average)\b", re.IGNORECASE)


@dataclass
class OtherRows:
    events: list[tuple[int, int, str]] = field(default_factory=list)
    """Markers on rows of their own: their column, the sample that follows, and their label."""
    joins: list[int] = field(default_factory=list)
    """The samples before which the header comes again."""
    text_lines: list[int] = field(default_factory=list)
    zero_line: int | None = None
    cut_line: int | None = None


class SampleRows:
    """`count` and `others` are complete once `blocks` has run to its end."""

    def __init__(self, table: TextTable, columns: Sequence[Column]) -> None:
        self.table, self.count, self.others = table, 0, OtherRows()
        self._eeg = [place for place, column in enumerate(columns) if column.role is Role.EEG]
        self._marks = [p for p, c in enumerate(columns) if c.role in (Role.MARKER, Role.LABEL)]
        self._from_board = any(column.name.startswith("EXG Channel") for column in columns)
        filled = [p for p in table.numeric if all(row[p].strip() for row in table.spread[:-1])]
        self._last = max({*filled, *self._eeg} & set(table.numeric), default=0)

    def blocks(self) -> Iterator[list[Row]]:
        self.count, self.others = 0, OtherRows()
        rows = self._rows()
        while block := list(islice(rows, _BLOCK_CELLS // self.table.width + 1)):
            yield block

    def report(self) -> None:
        note, lines = self.table.request.note, self.table.titles + self.others.text_lines
        if self.others.zero_line:
            note(f"its first row, line {self.others.zero_line}, is all zeros and is no sample.")
        if self.others.cut_line:
            note(f"its last row, line {self.others.cut_line}, is truncated and is left out.")
        if lines:
            note(f"left out {counted(len(lines), 'row')} of text: line {listed(lines)}.")

    def _rows(self) -> Iterator[Row]:
        short = None
        for row in self.table.rows():
            if not self._is_sample(*row):
                continue
            if short:
                yield short
            # A row that stops early is a sample with missing values, unless it is the last.
            short = None if row[1][self._last].strip() else row
            self.count += 1
            if not short:
                yield row
        if short:
            self.count, self.others.cut_line = self.count - 1, short[0]

    def _is_sample(self, line: int, cells: list[str]) -> bool:
        """A row that is not one is put among the `others`."""
        if 0 not in self._marks and _SUMMARY.match(cells[0]):
            self.others.text_lines.append(line)
        elif not any(is_number(cells[place]) for place in self._eeg):
            return self._is_hole(line, cells)
        elif self.count or not self._from_board or any(cells[p].strip(" 0.,") for p in self._eeg):
            return True
        else:
            self.others.zero_line = line
        return False

    def _is_hole(self, line: int, cells: list[str]) -> bool:
        """Whether a row with no EEG in it is a sample whose values are missing."""
        marks = [place for place in self._marks if not is_missing(cells[place])]
        if [cell.strip() for cell in cells[: self.table.width]] == self.table.header:
            self.others.joins.append(self.count)
        elif marks:
            always_filled = not any(is_missing(self.table.sample[-1][place]) for place in marks)
            if always_filled or any(cells[place].strip() for place in self._eeg):
                return True
            self.others.events += [(place, self.count, as_label(cells[place])) for place in marks]
        elif any(is_text(cell) and math.isnan(seconds_past_the_hour(cell)) for cell in cells):
            self.others.text_lines.append(line)
        else:
            return True
        return False
