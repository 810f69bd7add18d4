"""Events and labels that come in a file of their own."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.event_times import EventTimes, Unit, place_events
from mubeta.recordings.formats.containers import CONTAINERS, load_variables
from mubeta.recordings.formats.stored_events import find_labels
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.labels import UNLABELLED, as_label, is_housekeeping
from mubeta.recordings.markers import label_events
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Source
from mubeta_gen.program import FloatArray

_A_TIME = r"(start|latency|(start|event|cue|marker)?_?time(stamp)?)"
# The columns of times, best first: their unit, and whether their name leaves no doubt of it.
_TIMES = {
    r"onset(?!_?sample).*": (Unit.SECONDS, True),
    rf"ms|sec|seconds?|{_A_TIME}[\W_]+(ms|s|sec|seconds?)\W*": (Unit.SECONDS, True),
    r"(start|event|cue|marker)?_?time(stamp)?.*|start": (Unit.SECONDS, False),
    r"(onset_?)?samples?(_?(index|number))?|frame": (Unit.SAMPLES, True),
    r"latency|pos(ition)?": (Unit.SAMPLES, False),
}
_LABELS = (
    "trial_?type",
    "label|class|condition",
    "description|(event|marker)s?(_?(type|name))?|type",
)
_CODES = ("(marker_?)?value|code|(event_?)?id|trigger|stim(ulus)?",)


def apply_label_file(source: Source, path: Path, request: Request) -> list[Event]:
    """The recording's events, given a table of events or a list of its trials' labels."""
    if path.suffix.lower() in CONTAINERS:
        variables = load_variables(path, request)
        labels = find_labels(variables, replace(request, markers=_only(variables)))
        if labels is None:
            raise request.refusal("it holds no list of labels, such as true_y or y.")
        return apply_labels(source, labels, request)
    table = TextTable(path, request, numeric=False)
    if not table.sample or (len(table.sample) == 1 and "onset" in table.sample[0]):
        request.note("it lists no events, so it is not used.")
        return source.events
    if table.width == 1 or (table.header is None and len(table.sample) == 1):
        cells = [cell for _, row in table.rows() for cell in row[: table.width]]
        headed = re.fullmatch("|".join([*_LABELS, "labels|y"]), "".join(cells[:1]).strip(), re.I)
        return apply_labels(source, np.array(cells[bool(headed) :]), request)
    if own := sum(not is_housekeeping(event.label) for event in source.events):
        request.note(f"its events replace the recording's own {own}.")
    return _table_events(table, source, request)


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

    code, label, length = column(*_CODES), column(*_LABELS, *_CODES), column(r"duration.*")
    places = dict.fromkeys(p for pattern in _TIMES if (p := column(pattern)) is not None)
    if not places or label is None:
        raise request.refusal(
            "an events table needs a column named onset (seconds) or sample, and one named "
            f"trial_type or label. It has {listed(header)}."
        )
    numeric = [place for place in places if place in table.numeric] or list(places)[:1]
    times = [_event_times(header[place], table.numbers(rows, place)) for place in numeric]
    samples, unit = place_events(times, source, request)
    durations: FloatArray = np.zeros(len(rows))
    if length is not None:
        durations = np.nan_to_num(table.numbers(rows, length), posinf=0, neginf=0).clip(0, 1e9)
        durations *= _duration_unit(header[length], durations, unit, source).seconds(source.rate)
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


def _in_milliseconds(name: str) -> bool:
    return bool(re.search(r"(^|[\W_])ms\b", name))


def _event_times(name: str, values: FloatArray) -> EventTimes:
    unit, certain = next(kind for pattern, kind in _TIMES.items() if re.fullmatch(pattern, name))
    unit = Unit.MILLISECONDS if _in_milliseconds(name) else unit
    first = int(name == "latency")  # EEGLAB counts from 1.
    return EventTimes(name, values, unit, certain, first, name.startswith(("onset", "latency")))


def _duration_unit(name: str, durations: FloatArray, onsets: Unit, source: Source) -> Unit:
    """Seconds, unless the events would then last longer than the recording, all together."""
    if _in_milliseconds(name):
        return Unit.MILLISECONDS
    return onsets if durations.sum() > 5 * source.samples / source.rate else Unit.SECONDS
