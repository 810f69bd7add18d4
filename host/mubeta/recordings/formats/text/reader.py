"""Recordings as text: CSV and TSV, and the files of OpenBCI, BrainFlow, Muse and OpenViBE."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mubeta.recordings.formats.text.boards import board_columns, settle_board
from mubeta.recordings.formats.text.body import Body
from mubeta.recordings.formats.text.cells import is_number, number_or_nan
from mubeta.recordings.formats.text.columns import (
    Column,
    Role,
    column_named,
    complete_columns,
    general_columns,
)
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.formats.text.timing import Timing, find_timing, packet_periods
from mubeta.recordings.labels import UNLABELLED, as_label, usual_spellings
from mubeta.recordings.markers import label_events, marker_events
from mubeta.recordings.messages import counted
from mubeta.recordings.recording import Event
from mubeta.recordings.selection import choose_channels
from mubeta.recordings.source import Request, Signal, Source
from mubeta.recordings.triggers import first_with_events, is_noise, trigger_events
from mubeta.recordings.units import microvolts_in
from mubeta_gen.errors import InputError

_MIND_MONITOR_INTERVAL = (
    "Mind Monitor keeps only one sample in each Recording Interval: set that to Constant in its "
    "settings, and record again."
)
_FEWEST_SAMPLES = 300
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\b(?:s?rate|sfreq|fs|sampling(?=:))\b)"
    r"(?:\W*hz)?[^\w\n]*(?:eeg_)?(\d+(?:[.,]\d+)?) *(k?)|\btime:(\d+)hz",
    re.IGNORECASE,
)


def read_table(path: Path, request: Request) -> Source:
    table = TextTable(path, request)
    if len(table.sample) < min(table.width, _FEWEST_SAMPLES) and not (request.axes or table.named):
        raise request.refusal(
            f"it has {counted(len(table.sample), 'row')} of {table.width} cells. If each row is a "
            "channel, give --axes channels,samples."
        )
    given = request.channel_names or ()
    named = list(map(column_named, given)) if len(given) == table.width else None
    board = None if named else board_columns(table)
    columns = complete_columns(table, named or board or general_columns(table))
    body = Body(table, columns, _channels_in_use(columns, request))
    body.report()
    if not body.count:
        raise request.refusal("it holds no samples.")
    rows = _Rows(body, columns, request)

    stated = next((float(values[0]) for _, values in rows.of(Role.RATE) if values[0] > 0), None)
    from_mind_monitor = any(column.name.upper().startswith("RAW_") for column in columns)
    timing = find_timing(
        rows.of(Role.CLOCK),
        rows.periods,
        [rows.sample_of(join) for join in body.others.joins],
        stated or _stated_rate(table),
        request,
        _MIND_MONITOR_INTERVAL if from_mind_monitor else "",
    )
    if board:
        settle_board(table, columns, timing.rate)

    def load(places: list[int]) -> Signal:
        at_hand = set(places) <= set(body.channels)
        signal = (body if at_hand else Body(table, columns, places)).take_signal(places)
        return np.delete(signal, rows.repeats, axis=1) if len(rows.repeats) else signal

    trials = (values for _, values in rows.of(Role.TRIAL))
    breaks = [int(at) for v in trials for at in 1 + np.flatnonzero(v[1:] != v[:-1])]
    events = _events(rows, timing, breaks, request)
    # Numbered trials with no clock to join them, and no rest between, were cut out one by one.
    separate = timing.times is None and set(breaks) <= {event.sample for event in events}
    return replace(
        _described(columns, load, body.count - len(rows.repeats), timing.rate),
        events=events,
        gaps=timing.gaps + breaks * separate,
        times=timing.times,
    )


class _Rows:
    """The columns that give times and events, without the rows that only repeat a packet."""

    def __init__(self, body: Body, columns: Sequence[Column], request: Request) -> None:
        self.columns, self.values, self.others = columns, body.bookkeeping, body.others
        self.periods = packet_periods(self.of(Role.CLOCK), self.of(Role.COUNTER))
        self.repeats = np.zeros(0, int)
        if self.periods is not None and not self.periods.all():
            self.repeats = 1 + np.flatnonzero(self.periods == 0)
            self.periods = self.periods[self.periods > 0]
            self.values = {place: self._unrepeated(place) for place in self.values}
            repeated = counted(len(self.repeats), "row")
            request.note(f"left out {repeated} whose counter shows a repeated packet.")

    def of(self, role: Role) -> list[tuple[Column, np.ndarray]]:
        return [
            (self.columns[p], v) for p, v in self.values.items() if self.columns[p].role is role
        ]

    def sample_of(self, row: int) -> int:
        return row - int(np.searchsorted(self.repeats, row))

    def _unrepeated(self, place: int) -> np.ndarray:
        """A marker is the computer's, so one that came with a repeat moves to the row before."""
        values = self.values[place]
        kept = np.delete(values, self.repeats)
        if self.columns[place].role is Role.MARKER:
            for row in self.repeats[~np.isin(values[self.repeats].astype(str), ["0", UNLABELLED])]:
                kept[self.sample_of(row) - 1] = values[row]
        return kept


def _described(
    columns: Sequence[Column], load: Callable[[list[int]], Signal], samples: int, rate: float
) -> Source:
    return Source(
        load,
        samples,
        rate,
        [column.name for column in columns],
        named=any(column.named for column in columns if column.role is Role.EEG),
        units=[microvolts_in(column.unit) for column in columns],
        not_eeg=[place for place, column in enumerate(columns) if column.role is not Role.EEG],
        bookkeeping=[p for p, c in enumerate(columns) if c.role not in (Role.EEG, Role.OTHER)],
    )


def _channels_in_use(columns: Sequence[Column], request: Request) -> list[int]:
    """The columns that will be loaded, so that they can be read along with the times and events."""
    eeg = [place for place, column in enumerate(columns) if column.role is Role.EEG]
    try:
        chosen = choose_channels(_described(columns, np.array, 0, 0), request.quietly())[0]
    except InputError:
        return eeg[:1]
    return chosen if set(chosen) <= set(eeg) else eeg[:1]


def _events(rows: _Rows, timing: Timing, breaks: Sequence[int], request: Request) -> list[Event]:
    """The events of the first column that has any."""
    sets = {}
    for place, values in rows.values.items():
        column = rows.columns[place]
        if column.role not in (Role.LABEL, Role.MARKER):
            continue
        if is_noise(values, timing.rate) and (numbers := _as_numbers(values)) is not None:
            events = trigger_events(column.name, numbers, timing.rate, request)
        elif column.role is Role.LABEL:
            usual = usual_spellings(values) if values.dtype == object else {}
            if any(label != spelt for label, spelt in usual.items()):
                values = np.array([usual[label] for label in values], object)
            events = label_events(values, timing.rate, request, sorted({*breaks, *timing.restarts}))
            events = [replace(e, sample=timing.cue_of(e.sample)) for e in events]
        else:
            events = marker_events(values, timing.rate)
        own_rows = rows.others.events
        events += [Event(rows.sample_of(at), label) for p, at, label in own_rows if p == place]
        sets[column.name] = (
            _openvibe_events(events) if column.name.lower() == "event id" else events
        )
    # A column that only ever holds one value, such as a battery's level, is the last resort.
    ranked = sorted(sets.items(), key=lambda item: len({e.label for e in item[1]}) == 1)
    return first_with_events(dict(ranked), request)


def _as_numbers(labels: np.ndarray) -> Signal | None:
    cells = labels.astype(str).tolist()
    if not all(map(is_number, set(cells[:1000]) - {UNLABELLED})):
        return None
    return np.array([number_or_nan(cell.replace(",", "."), ".") for cell in cells])


def _openvibe_events(events: Sequence[Event]) -> list[Event]:
    """OpenViBE joins the codes that fall on one row with colons."""
    split = (Event(e.sample, as_label(code)) for e in events for code in e.label.split(":"))
    return [event for event in split if event.label != UNLABELLED]


def _stated_rate(table: TextTable) -> float | None:
    if not (found := _STATED_RATE.search(table.preamble)):
        return None
    return number_or_nan(found[1] or found[3], ".") * (1000 if found[2] else 1)
