"""The known layouts of the OpenBCI GUI's files and BrainFlow's, which may have no header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mubeta.recordings.formats.text.columns import Column, Role, column_named, role_by_content
from mubeta.recordings.formats.text.table import TextTable

_EARLIEST_UNIX_TIME = 1e9
_MUSE_SITES = "TP9", "AF7", "AF8", "TP10"


@dataclass(frozen=True)
class _Layout:
    """Where BrainFlow puts a board's EEG and its counter, counting columns from 0.

    Boards that share the place of their time stamp are told apart by their `rate`, or by columns
    that are `still`, as a battery's level is. Only a layout that no other maker shares has `sites`.
    """

    eeg: range
    rate: int | None = None
    still: Sequence[int] = ()
    sites: Sequence[str] = ()
    counter: int = 0


def _first(count: int) -> range:
    return range(1, count + 1)


_MUSE = _Layout(_first(4), rate=256, sites=_MUSE_SITES)
# By the place of the time stamp. The last of each is taken if no other fits.
_BRAINFLOW = {
    5: [_MUSE, _Layout(_first(4))],  # Enophone
    6: [_MUSE, _Layout(_first(4), still=[5]), _Layout(_first(5))],  # BrainBit, Explore
    9: [_MUSE, _Layout(_first(8))],  # PiEEG
    10: [_Layout(_first(4), still=range(5, 10)), _Layout(_first(8))],  # BrainBit; Crown, Explore
    11: [_Layout(_first(8), still=[9, 10])],  # Knight, BioListener
    13: [_Layout(_first(4))],  # Ganglion
    17: [_Layout(range(8), counter=15)],  # Unicorn
    20: [_Layout(_first(8), rate=125), _Layout(_first(16))],  # Knight with an IMU; eego
    22: [_Layout(_first(8))],  # Cyton
    23: [_Layout(_first(4), rate=1600), _Layout(_first(8))],  # Ganglion and Cyton over Wi-Fi
    27: [_Layout(range(9, 25))],  # Galea
    30: [_Layout(_first(16))],  # Cyton with Daisy
    34: [_Layout(_first(32))],  # Explore+
    36: [_Layout(_first(32))],  # eego
    60: [_Layout(_first(32))],
    68: [_Layout(_first(64))],
    92: [_Layout(_first(64))],
}
# These were known before BrainFlow had a column of markers, which now follows the time stamp.
_MAY_LACK_MARKERS = 6, 10, 13, 17, 22, 30


def board_columns(table: TextTable) -> list[Column] | None:
    """The columns of a file in one of these layouts: a counter, the EEG, sensors, then the time.

    Where BrainFlow's boards differ, all that may be EEG are, until `settle_board` has the rate.
    """
    if table.header and table.named:
        return _named_by_the_gui(table.header)
    first, clocks, layouts = _first_place(table), _clocks(table), _layouts(table)
    if "openbci raw" in table.preamble.lower():
        stated = re.search(r"number of channels\W*(\d{1,4})", table.preamble, re.IGNORECASE)
        # The oldest files do not say; three accelerometer columns follow their EEG.
        count = len(layouts[-1].eeg) if layouts else min([*clocks, table.filled]) - 4
        channels = range(1, min(int(stated[1]) + 1 if stated else count + 1, table.width - first))
    elif layouts:
        channels = max((layout.eeg for layout in layouts), key=len)
    else:
        return None
    columns = [Column(f"column {place + 1}", Role.OTHER) for place in range(table.width)]
    columns[first + (layouts[0].counter if layouts else 0)].role = Role.COUNTER
    for number, place in enumerate(channels):
        columns[first + place] = Column(f"EXG Channel {number}", Role.EEG, "uV", named=False)
    for place in clocks:
        columns[place].role = Role.CLOCK
    if clocks and clocks[0] + 1 in set(table.numeric) - set(clocks):
        columns[clocks[0] + 1].role = Role.MARKER
    return columns


def settle_board(table: TextTable, columns: list[Column], rate: float) -> None:
    """Narrow a BrainFlow file's columns down to the layout that fits its rate."""
    if table.named or "openbci raw" in table.preamble.lower() or not (layouts := _layouts(table)):
        return
    layout = next((found for found in layouts if found.rate in (None, rate)), layouts[-1])
    places = [_first_place(table) + place for place in layout.eeg]
    for place, column in enumerate(columns):
        if column.role is Role.EEG and place not in places:
            columns[place] = Column(f"column {place + 1}", Role.OTHER)
    for place, site in zip(places, layout.sites, strict=False):
        columns[place] = Column(site, Role.EEG, "uV")
    board = " for a Muse" if layout is _MUSE else ""
    table.request.note(
        f"read as BrainFlow's layout{board}, with EEG in columns {places[0] + 1} to "
        f"{places[-1] + 1}; see --channel-names."
    )


def _named_by_the_gui(header: Sequence[str]) -> list[Column] | None:
    if not any(name.lower().startswith("exg channel") for name in header):
        return None
    columns = [column_named(name) for name in header]
    for column in columns:
        if column.name.lower().startswith("exg channel"):
            column.named, column.unit = False, "uV"
        elif column.role is Role.EEG:
            column.role = Role.OTHER
    return columns


def _layouts(table: TextTable) -> list[_Layout]:
    """Those of BrainFlow's layouts that a table's contents allow."""
    first, clocks = _first_place(table), _clocks(table)
    if not clocks or clocks[0] not in table.numeric:
        return []
    if clocks[0] - first not in _MAY_LACK_MARKERS and table.filled != clocks[0] + 2:
        return []
    return [
        layout
        for layout in _BRAINFLOW.get(clocks[0] - first, ())
        if _is_counter(table, first + layout.counter)
        and all(_is_still(table, first + place) for place in layout.still)
    ]


def _first_place(table: TextTable) -> int:
    return int(table.has_row_numbers)


def _clocks(table: TextTable) -> list[int]:
    def is_wall_clock(place: int) -> bool:
        if place not in table.numeric:
            return role_by_content(table, place, last=True) is Role.CLOCK
        return bool(np.median(table.numbers_among(table.spread, place)) > _EARLIEST_UNIX_TIME)

    return list(filter(is_wall_clock, range(table.width)[-3:]))


def _is_counter(table: TextTable, place: int) -> bool:
    values = table.numbers_among(table.sample, place)
    return bool(
        np.all(values == values.round()) and np.sum(np.diff(values) < 0) <= len(values) / 10
    )


def _is_still(table: TextTable, place: int) -> bool:
    """Whether a column hardly ever changes from one row to the next."""
    cells = [row[place] for row in table.sample]
    return sum(map(str.__ne__, cells, cells[1:])) <= len(cells) / 10
