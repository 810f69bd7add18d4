"""Reads the body of a table, in one pass.

NumPy's parser takes every block of lines that is regular. A block that it refuses is split, until
only the few lines around the odd one are left to the tolerant parser, which is far slower.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from mubeta.recordings.formats.text.cells import (
    is_missing,
    is_number,
    is_text,
    seconds_past_the_hour,
    times_of_day,
)
from mubeta.recordings.formats.text.columns import Column, Role
from mubeta.recordings.formats.text.lines import Block, is_comment
from mubeta.recordings.formats.text.table import Row, TextTable
from mubeta.recordings.labels import as_label
from mubeta.recordings.limits import MAX_VALUES, check_size
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.source import Signal

_SUMMARY = re.compile(r"\s*(total|sum|mean|average)\b", re.IGNORECASE)
_CODE = re.compile("0|-?[1-9][0-9]{0,14}")
_LABELS = Role.MARKER, Role.LABEL, Role.TRIAL
_FEWEST_LINES_SPLIT, _PARTS = 12, 6

_Values = dict[int, np.ndarray]
"""The values of some rows, by the places of their columns."""


@dataclass
class OtherRows:
    events: list[tuple[int, int, str]] = field(default_factory=list)
    """Markers on rows of their own: their column, the sample that follows, and their label."""
    joins: list[int] = field(default_factory=list)
    """The samples before which the header comes again."""
    text_lines: list[int] = field(default_factory=list)
    zero_line: int | None = None
    cut_line: int | None = None


class Body:
    """The samples of the EEG columns at `channels`, and of those that give times and events.

    `bookkeeping` has the latter by their places: numbers, or the labels of marker columns.
    """

    def __init__(
        self, table: TextTable, columns: Sequence[Column], channels: Sequence[int]
    ) -> None:
        self._table, self._columns, self.channels = table, columns, list(channels)
        self.count, self.others = 0, OtherRows()
        self._eeg = [place for place, column in enumerate(columns) if column.role is Role.EEG]
        self._marks = [p for p, c in enumerate(columns) if c.role in (Role.MARKER, Role.LABEL)]
        self._from_board = any(column.name.startswith("EXG Channel") for column in columns)
        cells = list(zip(*table.spread[:-1] or table.spread, strict=False))
        filled = [place for place in table.numeric if all(map(str.strip, cells[place]))]
        self._last = max({*filled, *self._eeg} & set(table.numeric), default=0)
        self._short: Row | None = None
        kept = [p for p, column in enumerate(columns) if column.role not in (Role.EEG, Role.OTHER)]
        self._texts = [place for place in kept if self._holds_text(place)]
        self._numbers = [*channels, *(place for place in kept if place not in self._texts)]

        room = min(int(1.05 * table.likely_rows), MAX_VALUES // max(1, len(channels)))
        self._signal, self._stored = np.empty((len(channels), room)), 0
        parts: dict[int, list[np.ndarray]] = {place: [] for place in kept}
        self._lengths: dict[int, list[np.ndarray]] = {place: [] for place in kept}
        for values in (part for block in table.blocks() for part in self._parse(block)):
            self._store(values)
            for place in kept:
                parts[place].append(self._converted(place, values[place]))
        if self._short:
            self.count, self.others.cut_line = self.count - 1, self._short[0]
        self.bookkeeping = {p: self._joined(p, found) for p, found in parts.items() if found}

    def take_signal(self, channels: Sequence[int]) -> Signal:
        """Some of the `channels`, once. The spare room is closed up in place, to save a copy."""
        rows, self.channels = [self.channels.index(place) for place in channels], []
        if rows != list(range(len(self._signal))):
            return self._signal[rows, : self.count]
        flat, count = self._signal.reshape(-1), self.count
        for row in rows:
            flat[row * count : (row + 1) * count] = self._signal[row, :count]
        return flat[: len(rows) * count].reshape(len(rows), count)

    def report(self) -> None:
        note, lines = self._table.request.note, self._table.titles + self.others.text_lines
        if self.others.zero_line:
            note(f"its first row, line {self.others.zero_line}, is all zeros and is no sample.")
        if self.others.cut_line:
            note(f"its last row, line {self.others.cut_line}, is truncated and is left out.")
        if lines:
            note(f"left out {counted(len(lines), 'row')} of text: line {listed(lines)}.")

    def _store(self, values: _Values) -> None:
        start, stop = self._stored, self._stored + len(next(iter(values.values()), ()))
        check_size(len(self.channels), stop, self._table.request.name)
        if stop > self._signal.shape[1]:
            larger = np.empty((len(self.channels), stop + stop // 2))
            larger[:, :start], self._signal = self._signal[:, :start], larger
        for row, place in zip(self._signal, self.channels, strict=True):
            row[start:stop] = values[place]
        self._stored = stop

    def _holds_text(self, place: int) -> bool:
        role = self._columns[place].role
        return role in _LABELS or (place not in self._table.numeric and role is not Role.RATE)

    def _converted(self, place: int, values: np.ndarray) -> np.ndarray:
        if place not in self._texts:
            return np.where(np.isinf(values), np.nan, values)
        if self._columns[place].role not in _LABELS:
            self._columns[place].unit = "time of day"
            return times_of_day(values)
        starts = np.flatnonzero(np.r_[True, values[1:] != values[:-1]])
        self._lengths[place].append(np.diff(starts, append=len(values)))
        return values[starts]

    def _joined(self, place: int, parts: list[np.ndarray]) -> np.ndarray:
        """A column of labels is gathered as runs, and is whole numbers if it holds only such."""
        values = np.concatenate(parts)
        if not self._lengths[place]:
            return values
        labels = {cell: as_label(cell) for cell in set(values)}
        kind = int if all(map(_CODE.fullmatch, labels.values())) else object
        held = np.array([labels[cell] for cell in values], object).astype(kind)
        return np.repeat(held, np.concatenate(self._lengths[place]))

    def _parse(self, block: Block) -> Iterator[_Values]:
        # The first sample may be a board's row of zeros, and a short row waits for the next.
        settled = self.count and not self._short
        if settled and (values := self._parse_regular(block.lines)) is not None:
            self.count += len(values[self._numbers[0]])
            yield values
        elif len(block.lines) >= _FEWEST_LINES_SPLIT and (not settled or self._is_mostly_regular):
            for part in block.split(_PARTS if settled else 0):
                yield from self._parse(part)
        elif rows := list(self._samples(block)):
            texts = {p: np.array([cells[p] for _, cells in rows], object) for p in self._texts}
            yield {place: self._table.numbers(rows, place) for place in self._numbers} | texts

    @cached_property
    def _is_mostly_regular(self) -> bool:
        lines = self._table.spread_lines[:: 1 + len(self._table.spread_lines) // 16]
        return sum(self._parse_regular([line]) is not None for line in lines) > 0.8 * len(lines)

    def _parse_regular(self, lines: list[str]) -> _Values | None:
        """The lines by NumPy's parser, or None unless the tolerant one would surely agree."""
        table = self._table
        last = table.split(next((line for line in reversed(lines) if line), ""))
        if not self.channels or len(last) <= self._last or not last[self._last].strip():
            return None
        first_is_number = 0 in self._numbers or 0 in table.numeric
        texts = [*self._texts, *([] if first_is_number else [0])]
        numbers = [*self._numbers, *([0] if first_is_number and 0 not in texts else [])]
        values = table.parse_regular(lines, len(last), numbers, texts)
        if (
            values is None
            or np.logical_and.reduce([np.isnan(values[p]) for p in self.channels[:4]]).any()
        ):
            return None
        openings = (cell for cell in set(values[0]) if not cell[:1].isdigit()) if 0 in texts else ()
        return None if any(is_comment(c) or _SUMMARY.match(c) for c in openings) else values

    def _samples(self, block: Block) -> Iterator[Row]:
        for row in self._table.rows_of(block):
            if not self._is_sample(*row):
                continue
            if self._short:
                yield self._short
            # A row that stops early is a sample with missing values, unless it is the last.
            self._short = None if row[1][self._last].strip() else row
            self.count += 1
            if not self._short:
                yield row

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
        if [cell.strip() for cell in cells[: self._table.width]] == self._table.header:
            self.others.joins.append(self.count)
        elif marks:
            always_filled = not any(is_missing(self._table.sample[-1][place]) for place in marks)
            if always_filled or any(cells[place].strip() for place in self._eeg):
                return True
            self.others.events += [(place, self.count, as_label(cells[place])) for place in marks]
        elif any(is_text(cell) and math.isnan(seconds_past_the_hour(cell)) for cell in cells):
            self.others.text_lines.append(line)
        else:
            return True
        return False
