"""XDF, as LabRecorder writes it: an EEG stream and marker streams, each with its own clock."""

import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mubeta.recordings.channels import is_eeg_kind, is_marker
from mubeta.recordings.clock import Clock, fit_clock
from mubeta.recordings.labels import UNLABELLED, as_label
from mubeta.recordings.markers import marker_events
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal, Source, placeholders
from mubeta.recordings.triggers import first_with_events, trigger_events
from mubeta.recordings.units import microvolts_in
from mubeta_gen.extras import import_extra

_ABOUT_A_MARKER = re.compile(r"time|stamp|latency|onset|duration|index|count", re.IGNORECASE)
# No experiment gives cues this fast, so such a stream samples a trigger's state.
_SAMPLED_SECONDS = 0.05
_SHORTEST_STEP_SECONDS = 0.5


@dataclass(frozen=True, eq=False)
class _Stream:
    """`number` counts from 1 in the file's order. `series` is samples x channels."""

    number: int
    header: dict[str, Any]
    stamps: Signal
    series: np.ndarray

    def __str__(self) -> str:
        details = ", ".join(filter(None, map(self.fact, ("type", "source_id"))))
        return f"{self.number}: {self.fact('name')} ({details})"

    def fact(self, key: str) -> str:
        return _child(self.header, key) or ""

    @property
    def rate(self) -> float:
        return float(self.fact("nominal_srate").replace(",", ".") or 0)

    @property
    def is_text(self) -> bool:
        return self.fact("channel_format") == "string"

    @property
    def holds_markers(self) -> bool:
        named = is_marker(self.fact("name")) and self.fact("type").lower() not in ("eeg", "exg")
        return self.is_text or is_marker(self.fact("type")) or named

    def of_channels(self, key: str) -> list[str]:
        """Each channel's label, type or unit, or nothing where the header has none."""
        channels = _child(_child(self.header, "desc"), "channels") or {}
        listed_ones = channels.get("channel", []) if isinstance(channels, dict) else []
        if len(listed_ones) != self.series.shape[1]:
            return [""] * self.series.shape[1]
        return [_child(channel, key) or "" for channel in listed_ones]


def read_xdf(path: Path, request: Request) -> Source:
    streams = _load(path, request)
    eeg = _choose_eeg(streams, request)
    clock = fit_clock(eeg.stamps)
    source = _signal_source(eeg, clock, request)
    markers = _choose_markers(streams, eeg, request)
    # A step in the EEG's clock alone must not move the cues of a stream that kept its own time.
    if not any((np.diff(stream.stamps) < 0).any() for stream in markers if stream is not eeg):
        source.times = clock.running_on().times
    for stream, column in markers.items():
        events = _stream_events(stream, column, source, request)
        if stream is not eeg:
            _report_marker_clock(stream, events, eeg, request)
        source.events += events
    if clock.steps_back:
        _report_step(clock, source, request)
    if request.markers is None:
        source.events = _own_triggers(eeg, source, request) + source.events
    if unused := [stream for stream in streams if stream is not eeg and stream not in markers]:
        request.note(f"left out the streams {listed(stream.fact('name') for stream in unused)}.")
    return source


def _load(path: Path, request: Request) -> list[_Stream]:
    """The streams that have samples."""
    pyxdf = import_extra("pyxdf", "xdf")

    class Damage(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            request.note(f"part of it is damaged or truncated: {record.getMessage()}")

    log, damage = logging.getLogger("pyxdf"), Damage(logging.ERROR)
    log.addHandler(damage)
    try:
        # pyxdf's own smoothing spreads a dropout of under 500 samples over the whole stream.
        found = pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        log.removeHandler(damage)
    return [
        _Stream(number, stream["info"], stream["time_stamps"], _as_array(stream["time_series"]))
        for number, stream in enumerate(found, 1)
        if len(stream["time_stamps"])
    ]


def _as_array(series: Any) -> np.ndarray:
    return series if isinstance(series, np.ndarray) else np.array(series, object)


def _choose_eeg(streams: Sequence[_Stream], request: Request) -> _Stream:
    numeric = [stream for stream in streams if not stream.is_text]
    if request.signal is not None:
        if not (chosen := _called(request.signal, numeric)):
            raise request.refusal(
                f"--signal must be one of {listed(numeric)}; not {request.signal!r}."
            )
    else:
        typed = [s for s in numeric if s.fact("type").lower() in ("eeg", "exg")]
        others = [s for s in numeric if s.rate and not s.holds_markers]
        chosen = [stream for stream in typed if stream.rate] or typed or others
    if not chosen:
        raise request.refusal(f"none of its streams is EEG: {listed(streams)}. See --signal.")
    if len(chosen) > 1:
        raise request.refusal(
            f"it has {len(chosen)} streams that could be the EEG: {listed(chosen)}. Choose one "
            "with --signal, by its number, its name or its source id."
        )
    return chosen[0]


def _called(name: str, streams: Sequence[_Stream]) -> list[_Stream]:
    for key in "name", "source_id":
        if found := [stream for stream in streams if stream.fact(key).lower() == name.lower()]:
            return found
    return [stream for stream in streams if str(stream.number) == name]


def _signal_source(stream: _Stream, clock: Clock, request: Request) -> Source:
    labels, kinds = stream.of_channels("label"), stream.of_channels("type")
    not_eeg = [row for row, kind in enumerate(kinds) if not is_eeg_kind(kind)]
    return Source(
        lambda rows: np.ascontiguousarray(stream.series[:, rows].T, float),
        len(stream.series),
        request.settle_rate(stream.rate or None, clock.rate),
        labels if any(labels) else placeholders(len(labels)),
        named=any(labels),
        units=[microvolts_in(unit) for unit in stream.of_channels("unit")],
        not_eeg=not_eeg if len(not_eeg) < len(kinds) else [],
        gaps=clock.gaps,
        times=clock.times,
    )


def _own_triggers(eeg: _Stream, source: Source, request: Request) -> list[Event]:
    described = zip(source.names, eeg.of_channels("type"), eeg.series.T, strict=True)
    found = {
        name: trigger_events(name, values, source.rate, request)
        for name, kind, values in described
        if is_marker(name) or is_marker(kind)
    }
    return first_with_events(found, request)


def _choose_markers(
    streams: Sequence[_Stream], eeg: _Stream, request: Request
) -> dict[_Stream, int]:
    """The streams that give events, and the column of each that holds their labels."""
    if request.markers is None:
        return {s: _label_column(s, request) for s in streams if s is not eeg and s.holds_markers}
    if called := _called(request.markers, streams):
        return {stream: _label_column(stream, request) for stream in called}
    columns = {
        stream: column
        for stream in streams
        for column, label in enumerate(stream.of_channels("label"))
        if label.lower() == request.markers.lower()
    }
    if not columns:
        raise request.refusal(
            f"--markers must be one of the streams {listed(streams)}, or a channel of one; not "
            f"{request.markers!r}."
        )
    return columns


def _label_column(stream: _Stream, request: Request) -> int:
    """A marker may come with its time or its number, which only ever rise."""
    labels, series = stream.of_channels("label"), stream.series
    if len(labels) == 1:
        return 0

    def is_about(column: int) -> bool:
        try:
            rises = len(series) > 2 and (np.diff(series[:, column].astype(float)) > 0).all()
        except ValueError:
            rises = False
        return bool(rises or _ABOUT_A_MARKER.search(labels[column]))

    columns = [column for column in range(len(labels)) if not is_about(column)] or [0]
    varied = [column for column in columns if len(set(series[:, column])) > 1]
    column = next((c for c in varied if is_marker(labels[c])), (varied or columns)[0])
    request.note(
        f"the labels of {listed([stream.fact('name')])} come from its channel "
        f"{listed([labels[column] or column + 1])}; see --markers."
    )
    return column


def _stream_events(stream: _Stream, column: int, source: Source, request: Request) -> list[Event]:
    values = stream.series[:, column]
    if not _is_sampled(stream, values):
        labels = list(map(as_label, values))
        # A sender that imitates a trigger port follows each code with 0.
        resets = stream.rate and set(labels[1::2]) == {"0"} and "0" not in labels[::2]
        return [
            Event(sample, label)
            for sample, label in zip(source.samples_at(stream.stamps), labels, strict=True)
            if label != UNLABELLED and not (resets and label == "0")
        ]
    clock = fit_clock(stream.stamps)
    rate = stream.rate or clock.rate or 1
    if stream.is_text:
        held = marker_events(values, rate)
    else:
        held = trigger_events(stream.fact("name"), values, rate, request)
    own_samples = [event.sample for event in held]
    if len(values) == source.samples and clock.gaps == source.gaps and _starts_with(clock, source):
        return held
    samples = source.samples_at(clock.times[own_samples])
    return [Event(at, e.label, e.duration) for at, e in zip(samples, held, strict=True)]


def _starts_with(clock: Clock, source: Source) -> bool:
    return source.samples_at(clock.times[:1]) == [0]


def _is_sampled(stream: _Stream, values: np.ndarray) -> bool:
    """Whether a stream repeats a trigger's state steadily. Its stated rate does not settle that."""
    if len(values) < 20:
        return False
    spacing = abs(stream.stamps[-1] - stream.stamps[0]) / len(values)
    held = np.mean(values[1:] == values[:-1]) > 0.7
    steady = stream.rate and np.median(np.diff(stream.stamps)) < 2 / stream.rate
    return bool(spacing < _SAMPLED_SECONDS or (steady and held))


def _report_marker_clock(
    stream: _Stream, events: Sequence[Event], eeg: _Stream, request: Request
) -> None:
    if len(back := np.flatnonzero(np.diff(stream.stamps) < -_SHORTEST_STEP_SECONDS)):
        request.note(
            f"the clock of {listed([stream.fact('name')])} steps back after its marker "
            f"{back[0] + 1} of {len(stream.stamps)}, so the cues from there on are in doubt."
        )
    apart = abs(float(np.median(stream.stamps) - np.median(eeg.stamps)))
    if events and sum(event.sample < 0 for event in events) > 0.9 * len(events):
        request.note(
            f"the streams {listed([stream.fact('name')])} and {listed([eeg.fact('name')])} seem to "
            f"be on different clocks, about {apart:,.0f} s apart, so their markers and EEG cannot "
            "be matched. Stamp both with LSL's local_clock(), or give the cues with --labels."
        )


def _report_step(clock: Clock, source: Source, request: Request) -> None:
    gap, seconds = next(iter(clock.steps_back.items()))
    as_stamped = source.times is clock.times
    since = gap - as_stamped * seconds * source.rate
    doubtful = [e.sample / source.rate for e in source.events if e.sample >= since]
    doubt = f" The {counted(len(doubtful), 'cue')} from {min(doubtful, default=0):.2f} s on"
    doubt += " are in doubt, and are placed " + (
        "by their stamps." if as_stamped else "as if the markers' clock had not stepped."
    )
    request.note(f"the EEG's clock {clock.describe_steps_back()}.{doubt if doubtful else ''}")


def _child(node: Any, key: str) -> Any:
    """pyxdf gives each XML element as a list, which holds None if the element is empty."""
    return (node.get(key) or [None])[0] if isinstance(node, dict) else None
