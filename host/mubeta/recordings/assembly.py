"""Turns what any reader found into a Recording: channels, holes, units and events."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.recordings.channels import (
    candidates,
    clean_name,
    duplicates,
    is_eeg,
    is_marker,
    match_channels,
)
from mubeta.recordings.labels import usual_spellings
from mubeta.recordings.limits import check_channels, check_size
from mubeta.recordings.messages import counted, listed, tallied
from mubeta.recordings.recording import Event, Recording
from mubeta.recordings.source import Request, Source
from mubeta.recordings.units import to_microvolts

# No amplifier gives more, in any unit, and squares of less cannot overflow.
_LARGEST_VALUE = 1e30


def assemble(source: Source, request: Request) -> Recording:
    check_channels(len(source.names), request.name)
    if not source.samples:
        raise request.refusal("it holds no samples.")
    rows, names, all_names = _choose_channels(source, request)
    check_size(len(rows), source.samples, request.name)
    recording = Recording(
        source.load(rows),
        source.rate,
        tuple(names),
        _tidy_events(source, request),
        tuple(sorted({int(gap) for gap in source.gaps if 0 < gap < source.samples})),
        request.name,
        file_channels=tuple(all_names),
    )
    recording = _without_holes(recording, request)
    units = {
        name: source.units and source.units[row] for name, row in zip(names, rows, strict=True)
    }
    stated = [units[name] or None for name in recording.channels]
    if not (source.named or request.channel_names or any(stated)):
        _report_impostors(recording, request)
    to_microvolts(recording.signal, stated, source.rate, request)
    return recording


def _tidy_events(source: Source, request: Request) -> tuple[Event, ...]:
    """Those inside the recording, in order, with one spelling for each label."""
    events = [event for event in source.events if 0 <= event.sample < source.samples]
    if outside := Counter(e.label for e in source.events) - Counter(e.label for e in events):
        request.note(f"left out events that lie outside the recording: {tallied(outside)}.")
    usual = usual_spellings(event.label for event in events)
    if respelt := [f"{label} as {new}" for label, new in usual.items() if label != new]:
        request.note(f"labels that are spelt alike are one class: read {listed(respelt)}.")
    events = [replace(event, label=usual[event.label]) for event in events]
    return tuple(sorted(events, key=lambda event: event.sample))


def _choose_channels(source: Source, request: Request) -> tuple[list[int], list[str], list[str]]:
    """The rows to load, their names, and the names of all the amplifier's inputs in order."""
    names = [clean_name(name) or f"ch{row + 1}" for row, name in enumerate(source.names)]
    rows = [row for row, name in enumerate(names) if is_eeg(name) and row not in source.not_eeg]
    inputs = rows
    if given := request.channel_names:
        rows = _rename(names, rows, given, request)
        # A channel that is renamed "-" is an unused input, unless it may be any kind of column.
        if len(given) == len(names) and (len(inputs) < len(names) or not source.named):
            inputs = rows
    all_names = [names[row] for row in inputs]
    available = [names[row] for row in rows]
    if not rows:
        raise request.refusal(
            f"none of its channels is EEG: {listed(names)}. If some are, use --channel-names."
        )
    if (wanted := request.channels) is not None:
        nameless = not (source.named or given or any(candidates(w, available) for w in wanted))
        if nameless and len(wanted) == len(rows):
            request.note(f"its channels have no names, and are taken to be {listed(wanted)}.")
            available = all_names = [clean_name(name) for name in wanted]
        places = match_channels(wanted, available, request.name)
        return [rows[place] for place in places], [available[place] for place in places], all_names
    if twice := duplicates(available):
        raise request.refusal(
            f"it has duplicate channel names: {listed(twice)}. Rename them all in order with "
            "--channel-names, or choose others with --channels."
        )
    used = {*rows, *source.bookkeeping}
    if others := _unused(
        [name for row, name in enumerate(names) if row not in used and name != "-"]
    ):
        request.note(f"left out as not EEG: {listed(others)}.")
    if bad := [names[row] for row in rows if row in source.bad]:
        request.note(f"left out as marked bad: {listed(bad)}. --channels can choose them.")
    rows = [row for row in rows if row not in source.bad] or rows
    return rows, [names[row] for row in rows], all_names


def _rename(names: list[str], rows: list[int], given: Sequence[str], request: Request) -> list[int]:
    """Give new names to the `rows` of EEG, or to all rows. Returns those that are then EEG."""
    if len(given) not in (len(rows), len(names)):
        raise request.refusal(
            f"--channel-names gives {counted(len(given), 'name')} for its "
            f"{counted(len(rows), 'channel')} ({listed(names[row] for row in rows)}). Name "
            "them all in order, with - for any to leave out."
        )
    renamed = rows if len(given) == len(rows) else range(len(names))
    for row, new in zip(renamed, given, strict=True):
        names[row] = clean_name(new)
    return [row for row in renamed if is_eeg(names[row])]


def _unused(names: list[str]) -> list[str]:
    """What to report of the columns that are not EEG. Triggers are not lost: they are events."""
    numbers = [name.split()[1] for name in names if re.fullmatch(r"column \d+", name)]
    named = [name for name in names if not (is_marker(name) or re.fullmatch(r"column \d+", name))]
    # A board's sensors come in sets, such as Accel Channel 0 to 2.
    sets = Counter(name.split()[0] for name in named)
    brief = (f"{word} ({sets[word]})" if sets[word := n.split()[0]] > 2 else n for n in named)
    columns = [f"column{'s' * (len(numbers) > 1)} {' '.join(numbers)}"] * bool(numbers)
    return [*dict.fromkeys(brief), *columns]


def _report_impostors(recording: Recording, request: Request) -> None:
    """EEG falls as often as it rises. A clock, a counter or a trigger hardly ever does."""
    pairs = zip(recording.channels, recording.signal, strict=True)
    if odd := [n for n, row in pairs if np.ptp(row) and np.mean(np.diff(row) < 0) < 0.01]:
        request.note(
            f"{listed(odd)} may be a clock, a counter or a trigger, not EEG. In --channel-names, "
            "call a trigger marker, and give - for the others."
        )


def _without_holes(recording: Recording, request: Request) -> Recording:
    """Samples that are not numbers become gaps; a channel that is mostly such is left out."""
    good = np.array([np.abs(row) < _LARGEST_VALUE for row in recording.signal])
    if good.all():
        return recording
    empty = good.sum(axis=1) <= good.sum(axis=1).max() / 2
    names = listed(np.array(recording.channels)[empty])
    if empty.all() or (empty.any() and request.channels is not None):
        raise request.refusal(f"the values of {names} are missing (NaN). Choose other --channels.")
    if empty.any():
        request.note(f"left out {names}, whose values are mostly missing (NaN).")
        recording = recording.pick(np.array(recording.channels)[~empty].tolist())
    kept = good[~empty].all(axis=0)
    if kept.all():
        return recording
    if not kept.any():
        raise request.refusal("every sample has a missing value (NaN). Choose fewer --channels.")
    position = np.cumsum(kept) - kept
    breaks = np.unique(position[[*recording.gaps, *np.flatnonzero(~kept)]])
    gaps = tuple(breaks[(breaks > 0) & (breaks < kept.sum())].tolist())
    events = tuple(
        replace(event, sample=int(position[event.sample]))
        for event in recording.events
        if kept[event.sample]
    )
    lost = Counter(event.label for event in recording.events if not kept[event.sample])
    request.note(
        f"left out {counted(int((~kept).sum()), 'sample')} with missing values (NaN), the first at "
        f"{np.argmin(kept) / recording.rate:.2f} s; each stretch is now a gap."
        + (f" These events went with them: {tallied(lost)}." if lost else "")
    )
    return replace(recording, signal=recording.signal[:, kept], events=events, gaps=gaps)
