"""Writes EDF+ from its specification, for files that no sample provides."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

_NOTE_SAMPLES = 40


def write_edf(
    path: Path,
    signal: NDArray[np.integer],
    rate: int,
    names: Sequence[str],
    events: Sequence[tuple[float, float, str]] = (),
    *,
    unit: str = "uV",
    onsets: Sequence[float] | None = None,
    encoding: str = "utf-8",
) -> Path:
    """One-second records of whole units. `events` are onset, duration and label, one a record at
    most. With the `onsets` of its records the file is discontinuous."""
    records, labels = signal.shape[1] // rate, [*names, "EDF Annotations"]
    count, kind = len(labels), "EDF+C" if onsets is None else "EDF+D"
    fields: list[tuple[int, Sequence[object]]] = [
        *((8, ["0"]), (80, ["X X X X", "Startdate X X X X"]), (8, ["01.01.20", "00.00.00"])),
        *((8, [256 * (count + 1)]), (44, [kind]), (8, [records, 1]), (4, [count])),
        *((16, labels), (80, [""] * count), (8, [unit] * len(names) + [""])),
        (8, ([-32768] * count + [32767] * count) * 2),
        *((80, [""] * count), (8, [rate] * len(names) + [_NOTE_SAMPLES]), (32, [""] * count)),
    ]
    with path.open("wb") as file:
        file.write(
            "".join(str(v).ljust(w) for w, values in fields for v in values).encode("latin-1")
        )
        for record in range(records):
            notes = f"+{record if onsets is None else onsets[record]}\x14\x14\0"
            for onset, duration, label in events[record : record + 1]:
                notes += f"+{onset}\x15{duration}\x14{label}\x14\0"
            file.write(signal[:, record * rate : (record + 1) * rate].astype("<i2").tobytes())
            file.write(notes.encode(encoding).ljust(2 * _NOTE_SAMPLES, b"\0"))
    return path
