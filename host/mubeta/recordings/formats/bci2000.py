"""BCI2000's .dat files: a header of text, then each sample's channels and its state vector.

MNE's reader passes over the gains, the channels' names and every state but StimulusCode.
"""

import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from mubeta.recordings.limits import check_channels
from mubeta.recordings.messages import listed
from mubeta.recordings.source import Request, Signal, Source, placeholders
from mubeta.recordings.triggers import first_with_events, trigger_events
from mubeta.recordings.units import microvolts_in

FIRST_LINE = re.compile(
    rb"(?:BCI2000V= *\S+ +)?HeaderLen= *(\d{1,9}) +SourceCh= *(\d{1,9}) +"
    rb"State[vV]ectorLen(?:gth)?= *(\d{1,6})(?: +DataFormat= *(\w+))?"
)
_TYPES = {None: "<i2", b"int16": "<i2", b"int32": "<i4", b"float32": "<f4"}
_STATE = re.compile(r"^(\w+) +(\d{1,2}) +\d+ +(\d{1,6}) +(\d)\s*$", re.MULTILINE)
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)(.*)", re.IGNORECASE)
_CUE_STATES = "StimulusCode", "TargetCode"


def read_bci2000(path: Path, request: Request) -> Source:
    content = np.memmap(path, np.uint8, "r")
    first = FIRST_LINE.match(content[:200].tobytes())
    if not first or first[4] not in _TYPES:
        raise request.refusal("its samples are of a type that is not read. Save it as EDF.")
    size, count, state_bytes = map(int, first.groups()[:3])
    check_channels(count, request.name)
    frame = np.dtype([("signal", _TYPES[first[4]], (count,)), ("states", "u1", (state_bytes,))])
    if not count or len(content) < size + frame.itemsize:
        raise request.refusal("it is truncated before its first sample ends. Copy it again.")
    samples, spare = divmod(len(content) - size, frame.itemsize)
    if spare:
        request.note("it is truncated; the incomplete last sample is left out.")
    header = content[:size].tobytes().decode("latin-1")
    frames = np.frombuffer(content, frame, samples, size)

    stated, prefix = _quantity("".join(_values(header, "SamplingRate")[:1]))
    rate = request.settle_rate(stated and stated * (1000 if prefix.startswith("k") else 1))
    offsets = [_quantity(text)[0] or 0.0 for text in _list(header, "SourceChOffset", count)]
    gains = list(map(_quantity, _list(header, "SourceChGain", count)))
    names = [unquote(name) if name != "%" else "" for name in _list(header, "ChannelNames", count)]

    def load(rows: list[int]) -> Signal:
        with np.errstate(invalid="ignore"):
            return np.array([frames["signal"][:, row].astype(float) - offsets[row] for row in rows])

    source = Source(load, samples, rate, names if any(names) else placeholders(count), any(names))
    # A gain with no unit is in microvolts a count.
    source.units = [gain and gain * (microvolts_in(unit) or 1) for gain, unit in gains]
    states = {name: tuple(map(int, place)) for name, *place in _STATE.findall(header)}
    wanted = [name.lower() for name in ([request.markers] if request.markers else _CUE_STATES)]
    chosen = [name for lower in wanted for name in states if name.lower() == lower]
    if request.markers and not chosen:
        raise request.refusal(
            f"--markers must be one of {listed(states)}; not {request.markers!r}."
        )
    found = {
        name: trigger_events(name, _state(frames["states"], *states[name]), rate, request)
        for name in chosen
    }
    source.events = first_with_events(found, request)
    return source


def _values(header: str, name: str) -> list[str]:
    """What follows a parameter's name, up to its comment."""
    found = re.search(rf"\s{name}=(.*)", header)
    return found[1].partition("//")[0].split() if found else []


def _list(header: str, name: str, count: int) -> list[str]:
    """A list's entry for each channel. Its length or its labels come first, and defaults last."""
    head, *entries = _values(header, name) or ["0"]
    if head in ("{", "[") and (ends := [n for n, e in enumerate(entries) if e in ("}", "]")]):
        entries = entries[ends[0] + 1 :][: ends[0]]
    else:
        entries = entries[: int(head)] if head.isdecimal() else []
    return [*entries, *[""] * count][:count]


def _quantity(text: str) -> tuple[float | None, str]:
    """A number and its unit, as in `0.1muV`."""
    found = _QUANTITY.fullmatch(text)
    return (float(found[1]), found[2]) if found else (None, "")


def _state(vectors: np.ndarray, bits: int, byte: int, bit: int) -> Signal:
    """A state at each sample. Its least significant bit comes first."""
    held = np.unpackbits(vectors[:, byte : byte + (bit + bits + 7) // 8], axis=1, bitorder="little")
    held = held[:, bit : bit + bits]
    return held @ 2.0 ** np.arange(held.shape[1])
