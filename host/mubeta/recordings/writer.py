"""Writes BrainVision files. Their samples and markers only ever grow, so a kill loses nothing."""

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mubeta.recordings.limits import check_rate
from mubeta.recordings.recording import Recording
from mubeta_gen.errors import InputError
from mubeta_gen.files import Kind, PathLike, write_tree

_HEADER = """Brain Vision Data Exchange Header File Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={stem}.eeg
MarkerFile={stem}.vmrk
DataFormat=BINARY
DataOrientation=MULTIPLEXED
NumberOfChannels={count}
SamplingInterval={interval!r}

[Binary Infos]
BinaryFormat=IEEE_FLOAT_32

[Channel Infos]
{channels}

[Comment]
{comment}"""
#: Starts the comment that lists all of an amplifier's channels, when only some were recorded.
AMPLIFIER_CHANNELS = "All inputs of the amplifier, in order: "
_MARKERS = """Brain Vision Data Exchange Marker File, Version 1.0

[Common Infos]
Codepage=UTF-8
DataFile={stem}.eeg

[Marker Infos]
"""


class RecordingWriter:
    """Appends to `NAME.vhdr`, `.eeg` and `.vmrk`, which are readable after every call.

    Samples are stored as float32 microvolts, from which 24-bit counts round back exactly.
    `amplifier_channels` are those that `channels` were chosen from, which show how it is wired.
    """

    def __init__(
        self,
        path: PathLike,
        rate: float,
        channels: Sequence[str],
        *,
        overwrite: bool = False,
        amplifier_channels: Sequence[str] = (),
    ) -> None:
        path = _header_path(path)
        check_rate(rate, path.name)
        self.path, self.samples = path, 0
        self._rate, self._width, self._markers = float(rate), len(channels), 0
        for part in map(path.with_suffix, (".vhdr", ".vmrk", ".eeg")):
            if part.exists() and not overwrite:
                raise InputError(f"{part} exists already. Choose another name.")
        lines = (f"Ch{n}={_field(name)},,1,µV" for n, name in enumerate(channels, 1))
        chosen = tuple(amplifier_channels) not in ((), tuple(channels))
        header = _HEADER.format(
            stem=path.stem,
            count=len(channels),
            interval=1e6 / self._rate,
            channels="\n".join(lines),
            comment=f"{AMPLIFIER_CHANNELS}{','.join(map(_field, amplifier_channels))}\n" * chosen,
        )
        parts = {".eeg": "", ".vmrk": _MARKERS.format(stem=path.stem), ".vhdr": header}
        named = {path.stem + suffix: text for suffix, text in parts.items()}
        write_tree(path.parent, named, kind=Kind.RECORDING)
        self.gap()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        """No file stays open between calls, so nothing is left to close."""

    def append(self, signal: ArrayLike) -> None:
        """Add channels x samples, in microvolts."""
        block = np.asarray(signal, "<f4")
        if block.ndim != 2 or len(block) != self._width:
            raise InputError(f"Expected {self._width} channels x samples, not {block.shape}.")
        self._extend(".eeg", block.T.tobytes())
        self.samples += block.shape[1]

    def mark(self, label: str, duration: float = 0.0, sample: int | None = None) -> None:
        """Add an event: by default, at the next sample to be appended."""
        at = self.samples if sample is None else sample
        self._marker("Stimulus", label, at, round(duration * self._rate))

    def gap(self) -> None:
        """Say that the next sample does not follow on from the last."""
        self._marker("New Segment", "", self.samples, 1)

    def _marker(self, kind: str, label: str, sample: int, length: int) -> None:
        self._markers += 1
        line = f"Mk{self._markers}={kind},{_field(label)},{sample + 1},{length},0\n"
        self._extend(".vmrk", line.encode())

    def _extend(self, suffix: str, content: bytes) -> None:
        try:
            with self.path.with_suffix(suffix).open("ab") as file:
                file.write(content)
        except OSError as error:
            raise InputError(
                f"Cannot write {self.path}: {error.strerror}. What came before is saved."
            ) from error


def write_recording(recording: Recording, path: PathLike) -> Path:
    """Save a recording as BrainVision files, with its events and gaps.

    Samples are stored as float32 microvolts, from which 24-bit counts round back exactly.

    Parameters
    ----------
    recording : Recording
        What to save.
    path : path
        The name of the ``.vhdr`` file. The ``.eeg`` and ``.vmrk`` files are written beside it.

    Returns
    -------
    pathlib.Path
        The path of the ``.vhdr`` file.
    """
    path = _header_path(path)
    # Written elsewhere first, so that a failure leaves an earlier recording of this name whole.
    with tempfile.TemporaryDirectory(prefix="mubeta-") as folder:
        writer = RecordingWriter(Path(folder, path.name), recording.rate, recording.channels)
        for start, stop in recording.segments():
            if start:
                writer.gap()
            writer.append(recording.signal[:, start:stop])
        for event in recording.events:
            writer.mark(event.label, event.duration, event.sample)
        parts = {part.name: part.read_bytes() for part in sorted(Path(folder).iterdir())}
    write_tree(path.parent, parts, kind=Kind.RECORDING)
    return path


def _header_path(path: PathLike) -> Path:
    path = Path(path)
    if path.is_dir() or path.suffix not in ("", ".vhdr"):
        raise InputError(f"Cannot write {path}. Give a BrainVision name, such as session.vhdr.")
    return path.with_suffix(".vhdr")


def _field(text: str) -> str:
    return " ".join(text.splitlines()).replace(",", r"\1")
