"""What each column of a table is: by its name, or by what it holds."""

import math
import re
import unicodedata
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from mubeta.recordings.channels import is_eeg, is_marker, is_site
from mubeta.recordings.formats.text.cells import (
    is_missing,
    is_number,
    is_text,
    seconds_past_the_hour,
)
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.messages import listed
from mubeta.recordings.units import is_unit


class Role(Enum):
    EEG = auto()
    CLOCK = auto()
    COUNTER = auto()
    MARKER = auto()
    LABEL = auto()
    TRIAL = auto()
    RATE = auto()
    OTHER = auto()


@dataclass
class Column:
    name: str
    role: Role
    unit: str = ""
    named: bool = True


_ROLES = {
    Role.RATE: r"sampl(e|ing) ?(rate|freq\w*)|sfreq|fs",
    Role.CLOCK: r"(unix|lsl|system|host|device|original|elapsed|relative|date)? ?time"
    r" ?(stamps?)?( .*)?|t|sec(ond)?s?|ms|zeit|temps|tiempo|tempo|date",
    Role.COUNTER: r"n|(eeg |sample |packet |package )?(index|idx|count(er)?|num(ber)?|no|id)"
    r"|samples?|frame|row|unnamed 0",
    Role.LABEL: r"y|labels?|class(es)?|target|condition|task|trial type|state",
    Role.TRIAL: r"(trial|epoch)( ?(id|index|num(ber)?|no))?",
}
_UNIT_IN_NAME = re.compile(r"(.+?)(?:\s*[(\[]\s*(.+?)\s*[)\]]|[_ /]([^\W\d_]+))")
_NUMBERED_CHANNEL = re.compile(r"(eeg|exg|ch|chan|channel|electrode|e|[ ._-])*\d+", re.IGNORECASE)
_EARLIEST_UNIX_TIME = 1e9


def complete_columns(table: TextTable, columns: list[Column]) -> list[Column]:
    """The columns with the units of a row of units, and with the user's choice of markers."""
    for column, unit in zip(columns, table.units, strict=False):
        column.unit = unit.strip(" ()[]")
    if (chosen := table.request.markers) is not None:
        names = [column.name for column in columns]
        if chosen.casefold() not in map(str.casefold, names):
            raise table.request.refusal(
                f"--markers must be one of {listed(names)}; not {chosen!r}."
            )
        for column in columns:
            if column.name.casefold() == chosen.casefold():
                column.role = Role.LABEL if column.role is Role.LABEL else Role.MARKER
            elif column.role in (Role.MARKER, Role.LABEL):
                column.role = Role.OTHER
    return columns


def column_named(name: str) -> Column:
    name, unit = unicodedata.normalize("NFKC", name), ""
    if (parts := _UNIT_IN_NAME.fullmatch(name)) and is_unit(parts[2] or parts[3]):
        name, unit = parts[1], parts[2] or parts[3]
    words = " ".join(re.findall(r"[^\W_]+", name.lower()))
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, words):
            return Column(name, role, unit)
    role = Role.MARKER if is_marker(name) else Role.EEG if is_eeg(name) else Role.OTHER
    return Column(name, role, unit)


def general_columns(table: TextTable) -> list[Column]:
    names = [name if is_text(name) else "" for name in table.header or [""] * table.width]
    columns = [column_named(name) if name else Column("", Role.EEG, named=False) for name in names]
    unsure = [
        place
        for place, column in enumerate(columns)
        if column.role is Role.EEG
        and not (is_site(column.name) or _NUMBERED_CHANNEL.fullmatch(column.name))
    ]
    sure = sum(column.role is Role.EEG for column in columns) - len(unsure)
    marked = any(column.role in (Role.MARKER, Role.LABEL) for column in columns)
    for place in reversed(unsure):
        last = all(column.role is not Role.EEG for column in columns[place + 1 :])
        role = role_by_content(table, place, last)
        if role in (Role.MARKER, Role.LABEL) and (marked or _is_remark(table, place)):
            role = Role.OTHER
        columns[place].role = Role.OTHER if role is Role.EEG and sure > len(unsure) else role
    _name_and_report(table, columns, unsure)
    return columns


def _name_and_report(table: TextTable, columns: list[Column], unsure: list[int]) -> None:
    channels = 0
    for place, column in enumerate(columns, 1):
        channels += column.role is Role.EEG
        guessed = place - 1 in unsure and column.role not in (Role.EEG, Role.OTHER)
        guessed &= not (place == 1 and column.role is Role.COUNTER and table.has_row_numbers)
        column.name = column.name or (
            f"ch{channels}" if column.role is Role.EEG else f"column {place}"
        )
        if guessed and any(row[place - 1].strip() for row in table.spread):
            kind = column.role.name.lower()
            table.request.note(f"{listed([column.name])} is read as a {kind}; see --channel-names.")


def _is_remark(table: TextTable, place: int) -> bool:
    """A column of some other name with the same text in every row is about the file."""
    cells = {row[place] for row in table.sample + table.spread}
    return table.header is not None and len(cells) == 1 and is_text(cells.pop())


def role_by_content(table: TextTable, place: int, last: bool) -> Role:
    """`last` says that no EEG follows. Only there is a constant a marker, not a flat channel."""
    cells = [row[place] for row in table.spread]
    if place not in table.numeric:
        if np.mean([math.isfinite(seconds_past_the_hour(cell)) for cell in cells]) > 0.5:
            return Role.CLOCK
        if (not last and all(map(is_missing, cells))) or np.mean(list(map(is_number, cells))) > 0.2:
            return Role.EEG
        return Role.MARKER if any(map(is_missing, cells)) else Role.LABEL
    values = table.numbers_among(table.sample, place)
    steps, whole = np.diff(values), bool(np.all(values == values.round()))
    if len(steps) < 8:
        return Role.EEG
    if whole and np.mean(steps == 0) > 0.9 and np.abs(values).max() < 2**16:
        few = len(set(cells)) < max(3, len(cells) / 4)
        return Role.MARKER if few and (last or steps.any()) else Role.EEG
    if whole and max(np.mean(steps == 1), np.mean(steps == 2) * (steps < 0).any()) > 0.9:
        return Role.COUNTER
    rises = np.mean(steps >= 0) > 0.99 and values[-1] > values[0]
    return Role.CLOCK if rises or values.min() > _EARLIEST_UNIX_TIME else Role.EEG
