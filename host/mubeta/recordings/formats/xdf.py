"""XDF, as LabRecorder writes it: an EEG stream and marker streams, each with its own clock."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from mubeta.recordings.channels import is_marker
from mubeta.recordings.clock import fit_clock
from mubeta.recordings.labels import UNLABELLED, as_label
from mubeta.recordings.markers import marker_events
from mubeta.recordings.messages import listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Source, placeholders
from mubeta.recordings.units import microvolts_in
from mubeta_gen.extras import import_extra

_Stream = dict[str, Any]


def read_xdf(path: Path, request: Request) -> Source:
    streams = [stream for stream in _load(path, request) if len(stream["time_stamps"])]
    signals = [s for s in streams if _info(s, "channel_format") != "string" and _rate(s)]
    if request.signal is not None:
        chosen = _called(request.signal, signals, "--signal", request)
    else:
        chosen = [s for s in signals if _info(s, "type").lower() in ("eeg", "exg")] or signals
    if len(chosen) != 1:
        raise request.refusal(
            f"it has {len(chosen)} streams that could be the EEG, among "
            f"{listed(_info(s, 'name') for s in streams)}. Choose one with --signal."
        )
    source = _signal_source(chosen[0], request)
    markers = [stream for stream in streams if stream is not chosen[0] and _holds_markers(stream)]
    if request.markers is not None:
        markers, source.events = _called(request.markers, streams, "--markers", request), []
    for stream in markers:
        samples = source.samples_at(stream["time_stamps"])
        labels = [as_label(values[0]) for values in stream["time_series"]]
        events = [Event(sample, label) for sample, label in zip(samples, labels, strict=True)]
        if _rate(stream) and _info(stream, "channel_format") != "string":
            held = marker_events(np.asarray(stream["time_series"])[:, 0], _rate(stream))
            events = [Event(samples[event.sample], event.label, event.duration) for event in held]
        source.events += [event for event in events if event.label != UNLABELLED]
    if unused := [s for s in streams if not any(s is used for used in (*chosen, *markers))]:
        request.note(f"left out the streams {listed(_info(s, 'name') for s in unused)}.")
    return source


def _load(path: Path, request: Request) -> list[_Stream]:
    pyxdf = import_extra("pyxdf", "xdf")

    class Damage(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            request.note(f"part of it is damaged or truncated: {record.getMessage()}")

    log, damage = logging.getLogger("pyxdf"), Damage(logging.ERROR)
    log.addHandler(damage)
    try:
        # pyxdf's own smoothing spreads a dropout of under 500 samples over the whole stream.
        return pyxdf.load_xdf(path, dejitter_timestamps=False)[0]
    finally:
        log.removeHandler(damage)


def _signal_source(stream: _Stream, request: Request) -> Source:
    series, stamps = stream["time_series"], stream["time_stamps"]
    clock = fit_clock(stamps)
    rate = request.settle_rate(_rate(stream), clock.rate)
    channels = _child(_child(stream["info"], "desc"), "channels").get("channel", [])
    if len(channels) != series.shape[1]:
        channels = [{}] * series.shape[1]
    labels, kinds, units = (
        [_child(channel or {}, key) or "" for channel in channels]
        for key in ("label", "type", "unit")
    )
    is_eeg = [kind.lower() in ("", "eeg", "exg") for kind in kinds]
    triggers = [row for row, label in enumerate(labels) if is_marker(label)]
    return Source(
        lambda rows: np.ascontiguousarray(series[:, rows].T, float),
        len(series),
        rate,
        labels if any(labels) else placeholders(len(labels)),
        named=any(labels),
        units=[microvolts_in(unit) for unit in units],
        not_eeg=[row for row, eeg in enumerate(is_eeg) if not eeg and any(is_eeg)],
        events=[event for row in triggers[:1] for event in marker_events(series[:, row], rate)],
        gaps=clock.gaps,
        times=clock.times,
    )


def _holds_markers(stream: _Stream) -> bool:
    return _info(stream, "channel_format") == "string" or is_marker(_info(stream, "type"))


def _called(name: str, streams: list[_Stream], flag: str, request: Request) -> list[_Stream]:
    found = [stream for stream in streams if _info(stream, "name").lower() == name.lower()]
    if not found:
        names = listed(_info(stream, "name") for stream in streams)
        raise request.refusal(f"{flag} must be one of {names}; not {name!r}.")
    return found


def _child(node: dict[str, Any], key: str) -> Any:
    """pyxdf gives each XML element as a list, which holds None if the element is empty."""
    return (node.get(key) or [None])[0] or {}


def _info(stream: _Stream, key: str) -> str:
    return _child(stream["info"], key) or ""


def _rate(stream: _Stream) -> float:
    return float(_info(stream, "nominal_srate") or 0)
