"""MNE's Raw and Epochs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from mubeta.recordings.channels import is_marker, match_channels
from mubeta.recordings.formats.arrays import array_source
from mubeta.recordings.labels import as_label
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal, Source
from mubeta.recordings.triggers import first_with_events, trigger_events

_MICROVOLTS_A_VOLT = 1e6
# Where MNE, EEGLAB, BrainVision and GDF say that separate stretches were joined.
_JOIN = re.compile(r"((bad|edge) )?boundary|edge|new segment/.*|32766", re.IGNORECASE)
_NOT_RECORDED = "BAD_ACQ_SKIP"
_SUMMED_TRIGGERS = "STI101", "STI 014"
# The bits above these in a BioSemi Status channel report on the amplifier.
_TRIGGER_BITS = 0xFFFF


def raw_source(raw: Any, request: Request, volts: Sequence[float] | float = 1.0) -> Source:
    """`volts` is what MNE multiplied each channel's stored numbers by."""
    own_rate = raw.info["sfreq"]
    rate = request.settle_rate(float(f"{own_rate:.10g}"))
    notes = raw.annotations
    starts = raw.time_as_index(notes.onset - raw.first_time, use_rounding=True)
    events = [
        Event(int(start), as_label(text), float(np.nan_to_num(lasts)) * (own_rate / rate))
        for start, text, lasts in zip(starts, notes.description, notes.duration, strict=True)
    ]
    skipped = [event for event in events if event.label == _NOT_RECORDED]
    scale = np.broadcast_to(volts, len(raw.ch_names))

    def load(rows: list[int]) -> Signal:
        signal = raw.get_data(rows, verbose="error")
        signal /= scale[rows, None]
        for event in skipped:
            signal[:, event.sample : event.sample + round(event.duration * rate)] = np.nan
        return signal

    source = Source(load, int(raw.n_times), rate, raw.ch_names)
    _describe_channels(source, raw, scale)
    source.gaps = [event.sample for event in events if _JOIN.fullmatch(event.label)]
    source.events = [e for e in events if not _JOIN.fullmatch(e.label) and e.label != _NOT_RECORDED]
    source.events += _trigger_events(raw, rate, request)
    return source


def epochs_source(epochs: Any, request: Request, volts: float = 1.0) -> Source:
    signal = epochs.get_data(copy=True, verbose="error")
    signal /= volts
    source = array_source(
        signal, request, rate=epochs.info["sfreq"], names=epochs.ch_names, start=epochs.tmin
    )
    _describe_channels(source, epochs, np.full(len(epochs.ch_names), volts))
    names = {code: name for name, code in epochs.event_id.items()}
    source.events = [
        replace(event, label=as_label(names.get(code, code)), code=str(code))
        for event, code in zip(source.events, epochs.events[:, 2], strict=True)
    ]
    return source


def _describe_channels(source: Source, data: Any, volts: Signal) -> None:
    kinds = data.get_channel_types()
    # MNE calls a channel "misc" when nobody has said what it is.
    wanted = "eeg" if "eeg" in kinds else "misc"
    source.not_eeg = [row for row, kind in enumerate(kinds) if kind != wanted]
    source.bad = [data.ch_names.index(name) for name in data.info["bads"]]
    source.units = [round(size * _MICROVOLTS_A_VOLT, 9) for size in volts]


def _trigger_events(raw: Any, rate: float, request: Request) -> list[Event]:
    names, kinds = raw.ch_names, raw.get_channel_types()
    if request.markers is not None:
        rows = match_channels([request.markers], names, request.name)
    else:
        rows = [row for row, name in enumerate(names) if name in _SUMMED_TRIGGERS] or [
            row for row, name in enumerate(names) if kinds[row] == "stim" or is_marker(name)
        ]
    found = {}
    for row in rows if raw.n_times else ():
        values = np.nan_to_num(raw.get_data([row], verbose="error")[0])
        # A trigger that its file declares in microvolts comes out of MNE in volts.
        values *= _MICROVOLTS_A_VOLT if np.abs(values).max() < 0.1 else 1
        if names[row].lower() == "status":
            codes = values.round().astype(np.int64) & _TRIGGER_BITS
            values = codes & ~np.bitwise_and.reduce(codes & 0xFF00)
        found[names[row]] = trigger_events(names[row], values, rate, request)
    return first_with_events(found, request)
