"""Events and labels that come in a file of their own."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.formats.containers import CONTAINERS, load_variables
from mubeta.recordings.formats.stored_events import find_labels
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.labels import UNLABELLED, as_label, is_housekeeping
from mubeta.recordings.markers import label_events
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Source
from mubeta_gen.program import FloatArray

_ONSETS = r"onset.*", r"(start|event|cue)?_?time(stamp)?.*|start|seconds?"
_SAMPLES = (r"(onset_?)?samples?(_?(index|number))?|latency|pos(ition)?|frame",)
_LABELS = (
    "trial_?type",
    "label|class|condition",
    "description|(event|marker)s?(_?(type|name))?|type",
)
_CODES = ("value|code|(event_?)?id|trigger|stim(ulus)?",)


def events_table_beside(path: Path) -> Path | None:
    """The table that BIDS keeps beside `NAME_eeg.edf`, as `NAME_events.tsv`."""
    stem = re.sub(r"_eeg$", "", path.stem)
    tables = (path.with_name(f"{stem}_events{suffix}") for suffix in (".tsv", ".csv"))
    return next((table for table in tables if table.is_file()), None)


def apply_label_file(source: Source, path: Path, request: Request) -> list[Event]:
    """The recording's events, given a table of events or a list of its trials' labels."""
    if path.suffix.lower() in CONTAINERS:
        variables = load_variables(path, request)
        labels = find_labels(variables, replace(request, markers=_only(variables)))
        if labels is None:
            raise request.refusal("it holds no list of labels, such as true_y or y.")
        return apply_labels(source, labels, request)
    table = TextTable(path, request, numeric=False)
    if table.width == 1 or (table.header is None and len(table.sample) == 1):
        cells = [cell for _, row in table.rows() for cell in row[: table.width]]
        headed = re.fullmatch("|".join([*_LABELS, "labels|y"]), cells[0].strip(), re.IGNORECASE)
        return apply_labels(source, np.array(cells[bool(headed) :]), request)
    if own := sum(not is_housekeeping(event.label) for event in source.events):
        request.note(f"its events replace the recording's own {own}.")
    events = _table_events(table, source, request)
    if sum(0 <= event.sample < source.samples for event in events) < min(2, len(events)):
        raise request.refusal(
            f"its events lie outside the recording's {source.samples / source.rate:.1f} s. Name "
            "its column of times for their unit: onset (seconds), onset_ms or sample."
        )
    return events


def apply_labels(source: Source, values: NDArray[Any], request: Request) -> list[Event]:
    """Labels for every trial, for the unlabelled ones, or for every sample."""
    cues = [event for event in source.events if not is_housekeeping(event.label)]
    blank = [event for event in cues if event.label == UNLABELLED]
    if len(values) == source.samples:
        return source.with_class_names(label_events(values, source.rate, request))
    if len(values) not in (len(cues), len(blank)):
        raise request.refusal(
            f"it has {counted(len(values), 'label')}, but the recording has "
            f"{counted(len(cues), 'trial')}, {len(blank)} unlabelled. Give the file that belongs "
            "to it."
        )
    old = cues if len(values) == len(cues) else blank
    new = source.with_class_names(
        [replace(cue, label=as_label(value)) for cue, value in zip(old, values, strict=True)]
    )
    changed = sum(a.label not in (UNLABELLED, b.label) for a, b in zip(old, new, strict=True))
    if changed and blank:
        raise request.refusal(
            f"it contradicts {counted(changed, 'label')} in the recording. Give the file that "
            "belongs to it."
        )
    if changed:
        request.note(f"it changes {counted(changed, 'label')} of the recording.")
    relabelled = set(old)
    return [event for event in source.events if event not in relabelled] + new


def _only(names: Collection[str]) -> str | None:
    return next(iter(names)) if len(names) == 1 else None


def _table_events(table: TextTable, source: Source, request: Request) -> list[Event]:
    header = [re.sub(r"\s+", "_", name.lower()) for name in table.header or _guess_header(table)]
    rows = list(table.rows())

    def column(*patterns: str) -> int | None:
        """The first column of such a name that is not all n/a."""
        places = (i for p in patterns for i, name in enumerate(header) if re.fullmatch(p, name))
        return next((i for i in places if any(as_label(r[i]) != UNLABELLED for _, r in rows)), None)

    sample, code = column(*_SAMPLES), column(*_CODES)
    onset, label = column(*_ONSETS), column(*_LABELS, *_CODES)
    when = sample if onset is None else onset
    if when is None or label is None:
        raise request.refusal(
            "an events table needs a column named onset (seconds) or sample, and one named "
            f"trial_type or label. It has {listed(header)}."
        )
    times = table.numbers(rows, when)
    if when != sample:
        samples = _onset_samples(times, header[when], source, request)
    else:
        first = 1 if header[when] == "latency" else 0  # EEGLAB counts from 1.
        samples = np.nan_to_num(times - first, nan=-1).round().astype(int).tolist()
    length = column(r"duration.*")
    durations: FloatArray = np.zeros(len(rows))
    if length is not None:
        durations = np.nan_to_num(table.numbers(rows, length)) * _seconds_in(header[length])
    return [
        Event(at, as_label(row[label]), float(lasts), "" if code is None else as_label(row[code]))
        for at, lasts, (_, row) in zip(samples, durations, rows, strict=True)
    ]


def _guess_header(table: TextTable) -> list[str]:
    """MNE's event lists are sample, 0, code. In other tables the unit of time is anyone's guess."""
    cells = [[cell.strip() for cell in row] for _, row in table.rows()]
    if table.width == 3 and all(row[0].isdecimal() and row[1] == "0" for row in cells):
        table.request.note("with no header, its first column is taken to count samples from 0.")
        return ["sample", "before", "code"]
    return []


def _seconds_in(name: str) -> float:
    return 1e-3 if re.search(r"[\W_]ms\b", name) else 1.0


def _onset_samples(times: FloatArray, name: str, source: Source, request: Request) -> list[int]:
    """An onset counts from the first sample and a time is on the recording's own clock, unless
    more events fit the other way."""
    seconds = times * _seconds_in(name)
    if source.times is None:
        return source.samples_at(seconds)
    start = source.times[0]
    relative, absolute = source.samples_at(seconds + start), source.samples_at(seconds)
    if name.startswith("onset"):
        return min(relative, absolute, key=lambda samples: samples.count(-1))
    if abs(start) * source.rate > 1 and relative.count(-1) == absolute.count(-1) < len(times):
        request.note(
            f"its times are read on the recording's clock, which starts at {start:g} s. Name the "
            "column onset to count from the first sample."
        )
    return min(absolute, relative, key=lambda samples: samples.count(-1))
