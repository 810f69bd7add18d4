"""The parts of an EDF or BDF header that MNE does not pass on."""

import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from mubeta.recordings.limits import check_channels
from mubeta.recordings.source import Request, Signal

_BLOCK = 256
_ANNOTATIONS = "EDF Annotations", "BDF Annotations"


@dataclass(frozen=True)
class EdfHeader:
    """For each signal, annotations included: its label, its unit, and its bytes in a record."""

    labels: list[str]
    units: list[str]
    sizes: list[int]
    record_seconds: float
    discontinuous: bool
    stored: str
    """The signals' part of the header, letter for letter."""

    @classmethod
    def read(cls, path: Path, request: Request) -> Self:
        """Also reports a file that is shorter than its header says."""
        kind = path.suffix[1:].upper()
        with path.open("rb") as file:
            fixed = file.read(_BLOCK).decode("latin-1").replace("\0", " ")
            if not fixed[252:].strip().isdecimal() or fixed.startswith("\xff") != (kind == "BDF"):
                raise request.refusal(f"it does not begin as {kind} files do. Check its format.")
            count = int(fixed[252:])
            check_channels(count, request.name)
            as_stored = file.read(_BLOCK * count).decode("latin-1")
        rest = as_stored.replace("\0", " ")

        def field(offset: int, width: int) -> list[str]:
            return [rest[offset * count + n * width :][:width].strip() for n in range(count)]

        def number(text: str) -> float:
            try:
                return float(text) if abs(float(text)) < 1e9 else float("")
            except ValueError:
                raise request.refusal(
                    f"its header has {text.strip()!r} in place of a number. Export it again."
                ) from None

        stored = path.stat().st_size - _BLOCK * (count + 1)
        sizes = (
            [int(number(n)) * (3 if kind == "BDF" else 2) for n in field(216, 8)]
            if stored > 0
            else []
        )
        if not 0 < sum(sizes) <= stored or min(sizes) < 0:
            raise request.refusal("it is truncated before its first record ends. Copy it again.")
        records, spare = divmod(stored, sum(sizes))
        stated, seconds = int(number(fixed[236:244])), number(fixed[244:252])
        if spare or records < stated:
            request.note(
                f"it is truncated: only its {records:,} whole records are read, of "
                f"{max(stated, records + 1):,}."
            )
        labels = field(0, 16)
        if all(label in _ANNOTATIONS for label in labels):
            raise request.refusal("it holds only annotations. Give the file with the EEG.")
        timed = fixed[195:197] == "+D" and any(label in _ANNOTATIONS for label in labels)
        return cls(labels, field(96, 8), sizes, seconds, timed, as_stored)

    @property
    def signal_units(self) -> list[str]:
        pairs = zip(self.labels, self.units, strict=True)
        return [unit for label, unit in pairs if label not in _ANNOTATIONS]

    def specimen(self) -> io.BytesIO:
        """A file with these labels and units, whose one sample in each channel is 1 in its unit."""
        rows = [row for row, label in enumerate(self.labels) if label not in _ANNOTATIONS]
        labels = [self.stored[16 * row :][:16] for row in rows]
        units = [self.stored[96 * len(self.labels) + 8 * row :][:8] for row in rows]
        count = len(rows)
        fields: list[tuple[int, Sequence[object]]] = [
            *((8, [0]), (160, [""]), (8, ["01.01.20", "00.00.00", _BLOCK * (count + 1)])),
            *((44, [""]), (8, [1, 1]), (4, [count]), (16, labels), (80, [""] * count)),
            *((8, units), (8, ([0] * count + [2] * count) * 2), (80, [""] * count)),
            *((8, [1] * count), (32, [""] * count)),
        ]
        header = "".join(str(value).ljust(width) for width, values in fields for value in values)
        return io.BytesIO(header.encode("latin-1") + b"\1\0" * count)

    def sample_times(self, path: Path, samples: int, request: Request) -> tuple[Signal, list[int]]:
        """The times and gaps of an EDF+D file, in which each record states when it begins."""
        first = next(n for n, label in enumerate(self.labels) if label in _ANNOTATIONS)
        start = _BLOCK * (len(self.labels) + 1)
        onsets = []
        with path.open("rb") as file:
            for record in range((path.stat().st_size - start) // sum(self.sizes)):
                file.seek(start + record * sum(self.sizes) + sum(self.sizes[:first]))
                if not (onset := re.match(rb"[-+]?\d{1,15}\.?\d*", file.read(self.sizes[first]))):
                    raise request.refusal(f"record {record + 1} has no time. Export it again.")
                onsets.append(float(onset[0]))
        length = max(1, samples // len(onsets))
        period = self.record_seconds / length
        late = np.abs(np.diff(onsets) - self.record_seconds) > period
        times = np.add.outer(np.subtract(onsets, onsets[0]), period * np.arange(length))
        return times.ravel(), (length * (1 + np.flatnonzero(late))).tolist()
