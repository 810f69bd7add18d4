"""Recordings as text: CSV and TSV, and the files of OpenBCI, BrainFlow, Muse and OpenViBE."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from mubeta.recordings.formats.text.cells import seconds_past_the_hour, to_number
from mubeta.recordings.formats.text.columns import Column, Role, find_columns
from mubeta.recordings.formats.text.sample_rows import SampleRows
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.formats.text.timing import Timing, find_timing
from mubeta.recordings.labels import UNLABELLED, as_label, usual_spellings
from mubeta.recordings.markers import label_events, marker_events
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal, Source
from mubeta.recordings.units import microvolts_in

_FEWEST_SAMPLES = 300
_STATED_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\b(?:s?rate|sfreq|fs)\b)(?:\W*hz)?[^\w\n]*(?:eeg_)?"
    r"(\d+(?:[.,]\d+)?) *(k?)|\btime:(\d+)hz",
    re.IGNORECASE,
)


def read_table(path: Path, request: Request) -> Source:
    table = TextTable(path, request)
    if len(table.sample) < min(table.width, _FEWEST_SAMPLES) and not (request.axes or table.named):
        raise request.refusal(
            f"it has {counted(len(table.sample), 'row')} of {table.width} cells. If each row is a "
            "channel, give --axes channels,samples."
        )
    columns = find_columns(table)
    samples = SampleRows(table, columns)
    found = _read_bookkeeping(samples, columns)
    samples.report()
    if not samples.count:
        raise request.refusal("it holds no samples.")

    def of(role: Role) -> list[tuple[Column, np.ndarray]]:
        return [(columns[place], found[place]) for place in found if columns[place].role is role]

    stated = next((float(values[0]) for _, values in of(Role.RATE) if values[0] > 0), None)
    timing = find_timing(
        of(Role.CLOCK),
        of(Role.COUNTER),
        samples.others.joins,
        stated or _stated_rate(table),
        request,
    )
    breaks = [int(at) for _, v in of(Role.TRIAL) for at in 1 + np.flatnonzero(v[1:] != v[:-1])]

    def load(rows: list[int]) -> Signal:
        signal, at = np.empty((len(rows), samples.count)), 0
        for block in samples.blocks():
            signal[:, at : at + len(block)] = [table.numbers(block, place) for place in rows]
            at += len(block)
        return signal

    events = _events(samples, columns, found, timing, breaks)
    # Numbered trials with no clock to join them, and no rest between, were cut out one by one.
    separate = timing.times is None and set(breaks) <= {event.sample for event in events}
    return Source(
        load,
        samples.count,
        timing.rate,
        [column.name for column in columns],
        named=any(column.named for column in columns if column.role is Role.EEG),
        units=[microvolts_in(column.unit) for column in columns],
        not_eeg=[place for place, column in enumerate(columns) if column.role is not Role.EEG],
        bookkeeping=list(found),
        events=events,
        gaps=timing.gaps + breaks * separate,
        times=timing.times,
    )


def _read_bookkeeping(samples: SampleRows, columns: Sequence[Column]) -> dict[int, np.ndarray]:
    """The columns that give times and events, by their places."""
    table = samples.table
    parts: dict[int, list[np.ndarray]] = {
        place: []
        for place, column in enumerate(columns)
        if column.role not in (Role.EEG, Role.OTHER)
    }
    for block in samples.blocks():
        for place, found in parts.items():
            cells = [row[place] for _, row in block]
            if columns[place].role in (Role.MARKER, Role.LABEL, Role.TRIAL):
                labels = {cell: as_label(cell) for cell in set(cells)}
                found.append(np.array([labels[cell] for cell in cells], object))
            elif place in table.numeric or columns[place].role is Role.RATE:
                found.append(table.numbers(block, place))
            else:
                columns[place].unit = "time of day"
                found.append(np.array([seconds_past_the_hour(cell) for cell in cells]))
    return {place: np.concatenate(found) for place, found in parts.items() if found}


def _events(
    samples: SampleRows,
    columns: Sequence[Column],
    found: dict[int, np.ndarray],
    timing: Timing,
    breaks: Sequence[int],
) -> list[Event]:
    """The events of the first column that has any."""
    sets, request = {}, samples.table.request
    for place, values in found.items():
        column = columns[place]
        if column.role is Role.LABEL:
            usual = usual_spellings(values)
            values = np.array([usual[label] for label in values], object)
            events = label_events(values, timing.rate, request, sorted({*breaks, *timing.restarts}))
            events = [replace(e, sample=timing.cue_of(e.sample)) for e in events]
        elif column.role is Role.MARKER:
            events = marker_events(values, timing.rate)
        else:
            continue
        events += [Event(at, label) for where, at, label in samples.others.events if where == place]
        if column.name.lower() == "event id":
            events = _openvibe_events(events)
        if events:
            sets[column.name] = events
    # A column that only ever holds one value, such as a battery's level, is the last resort.
    sets = dict(sorted(sets.items(), key=lambda item: len({e.label for e in item[1]}) == 1))
    if len(sets) > 1:
        request.note(f"events come from the first of {listed(sets)}; see --markers.")
    return next(iter(sets.values()), [])


def _openvibe_events(events: Sequence[Event]) -> list[Event]:
    """OpenViBE joins the codes that fall on one row with colons."""
    split = (Event(e.sample, as_label(code)) for e in events for code in e.label.split(":"))
    return [event for event in split if event.label != UNLABELLED]


def _stated_rate(table: TextTable) -> float | None:
    if not (found := _STATED_RATE.search(table.preamble)):
        return None
    return to_number(found[1] or found[3], ".") * (1000 if found[2] else 1)
