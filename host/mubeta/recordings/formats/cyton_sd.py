"""The files that OpenBCI's Cyton writes to its SD card: a line of hexadecimal for each sample."""

import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from mubeta.recordings.counters import CYTON
from mubeta.recordings.encoding import marked_encoding
from mubeta.recordings.messages import counted
from mubeta.recordings.source import Request, Signal, Source

# A counter, 8 or 16 channels of 24 bits, and at times three values from the accelerometer.
_SAMPLE = re.compile(r"(\w\w)((?:,\w{6}){8}|(?:,\w{6}){16})(?:(?:,\w{4}){3})?", re.ASCII)
_NUMBER = re.compile(r"[0-9A-Fa-f]{1,8}")
_AS_WRITTEN = str.maketrans(";\t", ",,", ' "\ufeff\0\x1a\r\n')
_PADDING = "\0" * 4
_MICROVOLTS_A_COUNT = 4.5e6 / 24 / (2**23 - 1)
_RATES = 250, 500, 1000, 2000, 4000, 8000, 16000


@dataclass
class _Card:
    """`starts` and `stops` have the board's clock in milliseconds at some of the samples."""

    content: bytearray = field(default_factory=bytearray)
    channels: int = 0
    samples: int = 0
    starts: dict[int, int] = field(default_factory=dict)
    stops: dict[int, int] = field(default_factory=dict)
    rate: int | None = None
    damaged: int = 0


def is_cyton_sd(head: bytes) -> bool:
    """Whether a file's first lines are samples. Decimal numbers of six digits must not pass."""
    text = head.decode(marked_encoding(head) or "latin-1", "replace").partition("\0")[0]
    lines = [line for line in map(_bare, text.splitlines()) if line.count(",") > 2]
    samples = [line for line in lines if _SAMPLE.fullmatch(line)]
    return len(samples) > len(lines) / 2 and bool(re.search("[A-Fa-f]", "".join(samples)))


def read_cyton_sd(path: Path, request: Request) -> Source:
    card = _parse(path)
    if not card.samples:
        raise request.refusal("it holds no samples.")
    if card.damaged:
        request.note(f"left out {counted(card.damaged, 'line')} that may be damaged or truncated.")
    frames = np.frombuffer(card.content, [("count", "u1"), ("signal", "u1", (card.channels, 3))])
    stated = card.rate if card.rate in _RATES else _measured_rate(card)
    if stated is None and request.rate is None:
        request.note("it states no rate, so the Cyton's usual 250 Hz is assumed; see --rate.")
    rate = request.settle_rate(stated or request.rate or _RATES[0])
    if request.units is None:
        request.note("its counts are scaled for the Cyton's usual gain of 24; see --units.")

    def load(rows: list[int]) -> Signal:
        parts = (frames["signal"][:, row] for row in rows)
        return np.array([p[:, 0].view("i1") * 65536.0 + p[:, 1] * 256.0 + p[:, 2] for p in parts])

    periods = CYTON.periods(frames["count"].astype(float))
    times = np.r_[0, np.cumsum(periods)] / rate
    starts = [sample for sample in card.starts if sample < card.samples]
    for sample in starts[1:]:
        since_first = (card.starts[sample] - card.starts[starts[0]]) / 1000
        times[sample:] += times[starts[0]] + since_first - times[sample]
    return Source(
        load,
        card.samples,
        rate,
        [f"EXG Channel {number}" for number in range(card.channels)],
        named=False,
        units=[None if request.units else _MICROVOLTS_A_COUNT] * card.channels,
        gaps=[*starts, *card.stops, *(1 + np.flatnonzero(periods != 1))],
        times=times,
    )


def _bare(line: str) -> str:
    return line.translate(_AS_WRITTEN).rstrip(",")


def _parse(path: Path) -> _Card:
    card, heading = _Card(), ""
    with path.open("rb") as binary:
        encoding = marked_encoding(binary.read(400)) or "latin-1"
    with path.open(encoding=encoding, errors="replace") as file:
        # The board makes the file at its full size, so zeros or older data follow its end.
        while (text := file.readline(1000)) and text[0] != "\xff":
            line = _bare(text.partition(_PADDING)[0])
            if line.startswith("%"):
                heading = line.lower()
            elif heading and _NUMBER.fullmatch(line):
                _note_number(card, heading, int(line, 16))
            elif line and not _add_sample(card, line) and not heading.startswith("%block"):
                card.damaged += 1
            if _PADDING in text:
                break
    return card


def _note_number(card: _Card, heading: str, number: int) -> None:
    if heading.startswith("%startat"):
        card.starts[card.samples] = number
    elif heading.startswith("%stopat"):
        card.stops.setdefault(card.samples, number)
    elif heading.startswith("%samplingfreq"):
        card.rate = number


def _add_sample(card: _Card, line: str) -> bool:
    if not (found := _SAMPLE.fullmatch(line)):
        return False
    channels = found[2].count(",")
    try:
        frame = bytes.fromhex(found[1] + found[2].replace(",", ""))
    except ValueError:
        return False
    if card.channels not in (0, channels):
        return False
    card.content += frame
    card.channels, card.samples = channels, card.samples + 1
    return True


def _measured_rate(card: _Card) -> int | None:
    """The rate of the first stretch whose start and stop are both stamped."""
    start, stop = min(card.starts, default=0), min(filter(None, card.stops), default=0)
    seconds = (card.stops.get(stop, 0) - card.starts.get(start, 2**32)) / 1000
    return next((r for r in _RATES if abs(r * seconds - (stop - start)) < 0.2 * r * seconds), None)
