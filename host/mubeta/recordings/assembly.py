"""Turns what any reader found into a Recording: channels, holes, units and events."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mubeta.recordings.clock import typical_steps
from mubeta.recordings.event_times import are_crowded
from mubeta.recordings.labels import is_housekeeping, usual_spellings
from mubeta.recordings.limits import check_channels, check_size
from mubeta.recordings.messages import counted, listed, tallied
from mubeta.recordings.recording import Event, Recording
from mubeta.recordings.selection import choose_channels
from mubeta.recordings.source import Request, Source
from mubeta.recordings.units import to_microvolts

# No amplifier gives more, in any unit, and squares of less cannot overflow.
_LARGEST_VALUE = 1e30
_MOST_UNREPEATED_CODES = 7


def assemble(source: Source, request: Request) -> Recording:
    check_channels(len(source.names), request.name)
    if not source.samples:
        raise request.refusal("it holds no samples.")
    rows, names, all_names = choose_channels(source, request)
    if set(names) <= set(source.amplifier_channels):
        all_names = list(source.amplifier_channels)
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
    to_microvolts(recording, stated, request)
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
    events.sort(key=lambda event: event.sample)
    _report_senseless([e for e in events if not is_housekeeping(e.label)], source, request)
    return tuple(events)


def _report_senseless(cues: Sequence[Event], source: Source, request: Request) -> None:
    """Whatever the format, cues are spread over a recording, and their labels repeat."""
    if len(cues) > 2 and are_crowded([cue.sample for cue in cues], source):
        request.note(
            f"all its {len(cues)} events fall in the first {cues[-1].sample / source.rate:.2g} s. "
            "If their times were seconds, saved as samples, give them in a table with --labels."
        )
    numbers = {cue.label for cue in cues if re.fullmatch(r"-?\d[\d.e+-]*", cue.label)}
    if len(numbers) > max(_MOST_UNREPEATED_CODES, 0.9 * len(cues)):
        request.note(
            f"its {len(cues):,} events have {len(numbers):,} different codes, which may be times "
            "or counts rather than classes; see --markers."
        )


def _report_impostors(recording: Recording, request: Request) -> None:
    """EEG falls as often as it rises. A clock, a counter or a trigger hardly ever does."""
    pairs = zip(recording.channels, recording.signal, strict=True)
    if odd := [n for n, row in pairs if _hardly_falls(row)]:
        request.note(
            f"{listed(odd)} may be a clock, a counter or a trigger, not EEG. In --channel-names, "
            "call a trigger marker, and give - for the others."
        )


def _hardly_falls(row: np.ndarray) -> bool:
    rarely = len(row) > 1 and np.mean(typical_steps(row) < 0) < 0.01
    return bool(rarely and np.ptp(row) and np.mean(np.diff(row) < 0) < 0.01)


def _without_holes(recording: Recording, request: Request) -> Recording:
    """Samples that are not numbers become gaps; a channel that is mostly such is left out."""
    if np.vdot(recording.signal, recording.signal) < _LARGEST_VALUE**2:
        return recording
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
