"""GDF 1 and 2, as BioSig, OpenViBE and the Graz competitions write them.

MNE's reader stops at a file with no event table, a third header, or channels of different types,
all of which the format allows.
"""

import struct
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from mubeta.recordings.channels import is_marker, is_site, match_channels, other_quantities
from mubeta.recordings.labels import UNLABELLED
from mubeta.recordings.limits import check_channels
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal, Source
from mubeta.recordings.triggers import first_with_events, trigger_events
from mubeta.recordings.units import microvolts_in

_BLOCK = 256
_TYPES = dict(enumerate(["i1", "u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8"], 1))
_TYPES |= {16: "<f4", 17: "<f8", 279: "V3"}
_UNIT_CODES = {0: "", 512: "", 4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}
_CUES, _UNKNOWN_CUE, _NEW_SEGMENT = ("769", "770", "771", "772"), "783", "32766"


@dataclass(frozen=True)
class _Header:
    """A stored number times its channel's gain, plus its offset, is in its unit."""

    version: float
    size: int
    records: int
    record_seconds: float
    names: list[str]
    units: list[str]
    gains: Signal
    offsets: Signal
    lengths: list[int]
    types: list[int]

    @classmethod
    def read(cls, path: Path, request: Request) -> Self:
        with path.open("rb") as file:
            fixed = file.read(_BLOCK).ljust(_BLOCK, b"\0")
            if fixed[:4] != b"GDF " or not fixed[4:8].replace(b".", b"", 1).strip().isdigit():
                raise request.refusal("it does not begin as GDF files do. Check its format.")
            version = float(fixed[4:8])
            old = version < 1.9
            (size,) = struct.unpack_from("<q" if old else "<H", fixed, 184)
            records, above, below, count = struct.unpack_from(
                f"<qII{'I' if old else 'H'}", fixed, 236
            )
            check_channels(count, request.name)
            rest = file.read(_BLOCK * count)
        if not count or len(rest) < _BLOCK * count:
            raise request.refusal("it is truncated within its header. Copy it again.")
        seconds = (
            struct.unpack_from("<d", fixed, 244)[0] if version >= 2.21 else above / max(below, 1)
        )

        def field(offset: int, kind: str) -> np.ndarray:
            return np.frombuffer(rest, kind, count, offset * count)

        def texts(offset: int, width: int) -> list[str]:
            stored = field(offset, f"S{width}")
            return [text.partition(b"\0")[0].decode("latin-1").strip() for text in stored]

        units = texts(96, 8 if old else 6)
        if not old:
            coded = (_UNIT_CODES.get(code, f"code {code}") for code in field(102, "<u2").tolist())
            units = [code or text for code, text in zip(coded, units, strict=True)]
        low, high = field(104, "<f8"), field(112, "<f8")
        least, most = (field(at, "<i8" if old else "<f8").astype(float) for at in (120, 128))
        with np.errstate(all="ignore"):
            gains = np.where((high != low) & (most != least), (high - low) / (most - least), 1)
            offsets = low - least * gains
        lengths, types = field(216, "<u4").tolist(), field(220, "<u4").tolist()
        size *= 1 if old else _BLOCK
        return cls(
            version, size, records, seconds, texts(0, 16), units, gains, offsets, lengths, types
        )


def read_gdf(path: Path, request: Request) -> Source:
    header = _Header.read(path, request)
    records, table = _records(path, header, request)
    length = max(header.lengths)
    own_rate = float(f"{length / header.record_seconds:.10g}")
    rate, samples = request.settle_rate(own_rate), len(records) * length

    def channel(row: int, held: bool = False) -> Signal:
        values = _numbers(records[str(row)].ravel())
        with np.errstate(all="ignore"):
            return _stretched(values * header.gains[row] + header.offsets[row], samples, held)

    def load(rows: list[int]) -> Signal:
        signal = np.empty((len(rows), samples))
        for place, row in enumerate(rows):
            signal[place] = channel(row)
        return signal

    names = _numbered_if_alike(header.names)
    source = Source(load, samples, rate, names, class_names=_CUES)
    source.units = [microvolts_in(unit) for unit in header.units]
    source.not_eeg = other_quantities(names, source.units, header.units)
    source.not_eeg += [row for row, length in enumerate(header.lengths) if not length]
    for sample, code, lasts in _event_table(table, header.version, own_rate, samples, request):
        if code == _NEW_SEGMENT:
            source.gaps = [*source.gaps, sample]
        elif code in (*_CUES, _UNKNOWN_CUE):
            # Their duration is that of the arrow on the screen, not of the imagery.
            source.events.append(Event(sample, code if code in _CUES else UNLABELLED))
        else:
            source.events.append(Event(sample, code, lasts / rate))
    rows = [row for row, name in enumerate(names) if is_marker(name)]
    if request.markers is not None:
        rows = match_channels([request.markers], names, request.name)
    found = {names[r]: trigger_events(names[r], channel(r, True), rate, request) for r in rows}
    source.events += first_with_events(found, request)
    return source


def _records(path: Path, header: _Header, request: Request) -> tuple[np.ndarray, bytes]:
    """The whole records, with a field for each channel, and the event table that follows them."""
    if unknown := set(header.types) - _TYPES.keys():
        raise request.refusal(
            f"its samples are of GDF type {min(unknown)}, which is not read. Save it as EDF."
        )
    kinds = [np.dtype(_TYPES[number]) for number in header.types]
    size = sum(kind.itemsize * length for kind, length in zip(kinds, header.lengths, strict=True))
    stored = path.stat().st_size - header.size
    if header.size < _BLOCK or not 0 < header.record_seconds < np.inf:
        raise request.refusal("its header is damaged. Copy it again.")
    if not 0 < size <= min(stored, 2**31 - 1):
        raise request.refusal("it is truncated before its first record ends. Copy it again.")
    count = min(header.records, stored // size) if header.records > 0 else stored // size
    if count < header.records:
        request.note(
            f"it is truncated: only its {count:,} whole records are read, of {header.records:,}. "
            "Its event table, which came last, is lost."
        )
    record = [(str(row), kind, (header.lengths[row],)) for row, kind in enumerate(kinds)]
    content = np.memmap(path, np.uint8, "r", header.size)
    table = content[count * size :].tobytes() if count == header.records else b""
    return np.frombuffer(content, record, count), table


def _numbers(stored: np.ndarray) -> Signal:
    if stored.dtype.kind != "V":
        with np.errstate(invalid="ignore"):
            return stored.astype(float)
    parts = np.ascontiguousarray(stored).view([("low", "<u2"), ("high", "i1")])
    return parts["high"] * 65536.0 + parts["low"]


def _stretched(values: Signal, samples: int, held: bool) -> Signal:
    """A slower channel at the rate of the fastest. A trigger's codes are `held`, not smoothed."""
    if len(values) in (0, samples):
        return values if len(values) else np.zeros(samples)
    if held:
        return values[np.arange(samples) * len(values) // samples]
    from scipy.signal import resample

    return resample(values, samples)


def _numbered_if_alike(names: list[str]) -> list[str]:
    """The Graz competitions call many channels just `EEG`. They become `EEG-0` and so on."""
    return [
        f"{name}-{names[:row].count(name)}" if names.count(name) > 1 and not is_site(name) else name
        for row, name in enumerate(names)
    ]


def _event_table(
    table: bytes, version: float, rate: float, end: int, request: Request
) -> list[tuple[int, str, float]]:
    """Each event's sample, its code, and its length in samples."""
    if len(table) < 8 or not table[0] & 1:
        return []
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        table_rate, count = short, int.from_bytes(table[4:8], "little")
    else:
        count, (table_rate,) = short, struct.unpack_from("<f", table, 4)
    if len(table) < 8 + count * (12 if table[0] & 2 else 6):
        request.note("its event table is truncated, and is left out.")
        return []
    # The table may count at a rate of its own, which the older files round to a whole number.
    scale = rate / table_rate if table_rate >= 1 and abs(table_rate - rate) >= 1 else 1
    places = np.frombuffer(table, "<u4", count, 8) - 1.0
    if places.max(initial=0) * scale > 1.1 * end >= places.max(initial=0):
        scale = 1  # Some writers leave a rate there that they did not count in.
    samples = (places * scale).round().astype(int)
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count)
    lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count) if table[0] & 2 else np.ones(count)
    rows = zip(samples.tolist(), np.maximum(lengths * scale, 1.0).tolist(), codes, strict=True)
    return [(at, str(code), lasts) for at, lasts, code in sorted(rows, key=lambda row: row[:2])]
