"""Writes GDF, XDF, BCI2000 and the Cyton's SD card files, each from its specification."""

import struct
from typing import NamedTuple

import numpy as np


def write_gdf(path, eeg, names, events, *, version="1.25", third_header=b"", types=None, rate=100):
    """One record of whole microvolts at 100 Hz. `events` are position, code and duration, counted
    at `rate`; with None there is no event table."""
    count, samples = eeg.shape
    old, types = version < "2", types or ["<i2"] * count
    size = 256 * (count + 1) + len(third_header)
    head = f"GDF {version}".encode() + b" " * 160 + (b"2020010100000000" if old else bytes(16))
    head += struct.pack("<q", size if old else size // 256) + bytes(44)
    length = (
        struct.pack("<d", samples / 100) if version > "2.2" else struct.pack("<II", samples, 100)
    )
    head += struct.pack("<q", 1) + length + struct.pack("<I", count)
    head += b"".join(name.encode().ljust(16) for name in names) + bytes(80 * count)
    head += b"\xb5V      " * count if old else bytes(6 * count) + struct.pack("<H", 4275) * count
    limits = np.repeat([-32768.0, 32767.0], count)
    head += limits.tobytes() + limits.astype("<i8" if old else "<f8").tobytes() + bytes(80 * count)
    codes = [{"<i2": 3, "<i4": 5, "<f4": 16, "<f8": 17}[kind] for kind in types]
    head += np.array([samples] * count + codes, "<i4").tobytes() + bytes(32 * count) + third_header
    body = b"".join(row.astype(kind).tobytes() for row, kind in zip(eeg, types, strict=True))
    if events is not None:
        position, code, duration = np.array(events).T
        three, four = (rate, len(events)) if old else (len(events), rate)
        body += b"\3" + three.to_bytes(3, "little") + struct.pack("<I" if old else "<f", four)
        body += position.astype("<u4").tobytes() + code.astype("<u2").tobytes()
        body += bytes(2 * len(events)) + duration.astype("<u4").tobytes()
    path.write_bytes(head + body)
    return path


class Stream(NamedTuple):
    name: str
    kind: str
    rate: float
    stamps: list
    rows: list
    labels: list = ()
    types: list = ()
    units: list = ()


def write_xdf(path, streams):
    """The streams get the source ids unit1, unit2 and so on."""

    def chunk(tag, body):
        return struct.pack("<BIH", 4, len(body) + 2, tag) + body

    content = b"XDF:" + chunk(1, b"<info><version>1.0</version></info>")
    for number, stream in enumerate(streams, 1):
        text, head = isinstance(stream.rows[0][0], str), struct.pack("<I", number)
        facts = {"label": stream.labels, "type": stream.types, "unit": stream.units}
        channels = "".join(
            f"<channel>{''.join(f'<{k}>{v[n]}</{k}>' for k, v in facts.items() if v)}</channel>"
            for n in range(len(stream.labels))
        )
        info = (
            f"<info><name>{stream.name}</name><type>{stream.kind}</type>"
            f"<nominal_srate>{stream.rate}</nominal_srate><source_id>unit{number}</source_id>"
            f"<channel_count>{len(stream.rows[0])}</channel_count>"
            f"<channel_format>{'string' if text else 'double64'}</channel_format>"
            f"<desc><channels>{channels}</channels></desc></info>"
        )
        parts = [struct.pack("<BI", 4, len(stream.rows))]
        for stamp, row in zip(stream.stamps, stream.rows, strict=True):
            parts.append(struct.pack("<Bd", 8, stamp))
            if text:
                parts += [bytes([1, len(cell)]) + cell.encode() for cell in row]
            else:
                parts.append(np.array(row, float).tobytes())
        content += chunk(2, head + info.encode()) + chunk(3, head + b"".join(parts))
        content += chunk(4, head + struct.pack("<dd", 0, 0))
    path.write_bytes(content)
    return path


def write_bci2000(path, counts, parameters, stimulus=0, target=0, kind="int16"):
    """StimulusCode has 16 bits from the fourth of the state vector, and TargetCode the next 5."""
    lines = ["[ State Vector Definition ] ", "Running 1 1 0 0", "StimulusCode 16 0 0 3"]
    lines += ["TargetCode 5 0 2 3", "[ Parameter Definition ] "]
    lines += [f"Source:Signal%20Properties list {line} // a comment" for line in parameters]
    first = f"BCI2000V= 1.1 HeaderLen= {{:6}} SourceCh= {len(counts)} StatevectorLen= 4"
    header = "\r\n".join([f"{first} DataFormat= {kind}", *lines, "", ""])
    frames = np.zeros(counts.shape[1], [("signal", kind, len(counts)), ("states", "<u4")])
    frames["signal"], frames["states"] = counts.T, 1 | stimulus << 3 | target << 19
    size = len(header.replace("{:6}", " " * 6))
    path.write_bytes(header.replace("{:6}", f"{size:6}").encode() + frames.tobytes())
    return path


def cyton_sd_lines(counts):
    """Every tenth line also has the accelerometer."""
    return "".join(
        ",".join([f"{n % 256:02X}", *(f"{count & 0xFFFFFF:06X}" for count in sample)])
        + ",0010,FFA0,0FD0" * (n % 10 == 0)
        + "\n"
        for n, sample in enumerate(counts.T.tolist())
    )
