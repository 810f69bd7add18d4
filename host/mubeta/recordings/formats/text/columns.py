"""What each column of a table is: by its name, by a known layout, or by what it holds."""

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
# BrainFlow's files have no header, but the place of the time stamp tells its boards apart.
_BRAINFLOW_BOARDS = {
    6: ("Muse", range(1, 5)),
    10: ("board of 8 channels", range(1, 9)),
    13: ("Ganglion", range(1, 5)),
    17: ("Unicorn", range(8)),
    22: ("Cyton", range(1, 9)),
    30: ("Cyton with Daisy", range(1, 17)),
}
_UNICORN_COUNTER = 15
_MUSE_SITES = "TP9", "AF7", "AF8", "TP10"
_EARLIEST_UNIX_TIME = 1e9


def find_columns(table: TextTable) -> list[Column]:
    given = table.request.channel_names
    if given and len(given) == table.width:
        columns = [_by_name(name) for name in given]
    else:
        columns = _board_columns(table) or _general_columns(table)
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


def _by_name(name: str) -> Column:
    name, unit = unicodedata.normalize("NFKC", name), ""
    if (parts := _UNIT_IN_NAME.fullmatch(name)) and is_unit(parts[2] or parts[3]):
        name, unit = parts[1], parts[2] or parts[3]
    words = " ".join(re.findall(r"[^\W_]+", name.lower()))
    for role, pattern in _ROLES.items():
        if re.fullmatch(pattern, words):
            return Column(name, role, unit)
    role = Role.MARKER if is_marker(name) else Role.EEG if is_eeg(name) else Role.OTHER
    return Column(name, role, unit)


def _general_columns(table: TextTable) -> list[Column]:
    names = [name if is_text(name) else "" for name in table.header or [""] * table.width]
    columns = [_by_name(name) if name else Column("", Role.EEG, named=False) for name in names]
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
        role = _by_content(table, place, last)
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
        guessed &= not (place == 1 and column.role is Role.COUNTER and _has_row_numbers(table))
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


def _by_content(table: TextTable, place: int, last: bool) -> Role:
    """`last` says that no EEG follows. Only there is a constant a marker, not a flat channel."""
    cells = [row[place] for row in table.spread]
    if place not in table.numeric:
        if np.mean([math.isfinite(seconds_past_the_hour(cell)) for cell in cells]) > 0.5:
            return Role.CLOCK
        if (not last and all(map(is_missing, cells))) or np.mean(list(map(is_number, cells))) > 0.2:
            return Role.EEG
        return Role.MARKER if any(map(is_missing, cells)) else Role.LABEL
    values = _numbers(table, table.sample, place)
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


def _numbers(table: TextTable, rows: list[list[str]], place: int) -> np.ndarray:
    return table.numbers([(0, row) for row in rows if is_number(row[place])], place)


def _board_columns(table: TextTable) -> list[Column] | None:
    """The files of the OpenBCI GUI and of BrainFlow: a counter, the EEG, sensors, then the time."""
    from_gui = "openbci raw" in table.preamble.lower()
    if table.header and table.named:
        if not any(name.lower().startswith("exg channel") for name in table.header):
            return None
        columns = [_by_name(name) for name in table.header]
        for column in columns:
            if column.name.lower().startswith("exg channel"):
                column.named, column.unit = False, "uV"
            elif column.role is Role.EEG:
                column.role = Role.OTHER
        return columns
    clocks = [place for place in range(table.width)[-3:] if _is_wall_clock(table, place)]
    first = int(_has_row_numbers(table))
    board, channels = _BRAINFLOW_BOARDS.get(clocks[0] - first if clocks else 0, ("", range(0)))
    counter = first + (_UNICORN_COUNTER if board == "Unicorn" else 0)
    if from_gui:
        stated = re.search(r"number of channels\W*(\d+)", table.preamble, re.IGNORECASE)
        # The oldest files do not say; three accelerometer columns follow their EEG.
        count = int(stated[1]) if stated else len(channels) or min([*clocks, table.filled]) - 4
        board, channels = "", range(1, min(count + 1, table.width))
    elif board and clocks[0] in table.numeric and _is_counter(table, counter):
        table.request.note(f"read as BrainFlow's layout for a {board}; see --channel-names.")
    else:
        return None
    columns = [Column(f"column {place + 1}", Role.OTHER) for place in range(table.width)]
    columns[first].role = Role.COUNTER
    for number, place in enumerate(channels):
        name = _MUSE_SITES[number] if board == "Muse" else f"EXG Channel {number}"
        columns[first + place] = Column(name, Role.EEG, "uV", named=board == "Muse")
    for place in clocks:
        columns[place].role = Role.CLOCK
    if clocks and clocks[0] + 1 in set(table.numeric) - set(clocks):
        columns[clocks[0] + 1].role = Role.MARKER
    return columns


def _has_row_numbers(table: TextTable) -> bool:
    """pandas and R begin each row with its number, under no name."""
    return table.header is not None and not table.header[0]


def _is_wall_clock(table: TextTable, place: int) -> bool:
    if place in table.numeric:
        return bool(np.median(_numbers(table, table.spread, place)) > _EARLIEST_UNIX_TIME)
    return _by_content(table, place, last=True) is Role.CLOCK


def _is_counter(table: TextTable, place: int) -> bool:
    values = _numbers(table, table.sample, place)
    return bool(
        np.all(values == values.round()) and np.sum(np.diff(values) < 0) <= len(values) / 10
    )
