"""The options of every command that takes recordings."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.recordings import Recording, Trials

RecordingFiles = Annotated[
    list[Path] | None, typer.Argument(metavar="FILE...", help="EEG recordings.", show_default=False)
]


_QUOTED = "|".join(f"{mark}(?:[^{mark}]|{mark}{mark})*{mark}" for mark in "\"'")
_EVENT = re.compile(rf"(?:{_QUOTED})(?=\s*(?:[=,]|$))[^,]*|[^,\s][^,]*")


def split_names(text: str | None) -> list[str] | None:
    """The names in a list such as `C3, Cz, C4`."""
    return None if text is None else [name.strip() for name in text.split(",") if name.strip()]


def _label_and_class(item: str) -> list[str]:
    """The parts of `T1=fists`, or the one part of `T1`. A label in quotes may hold anything."""
    if quoted := re.fullmatch(rf"({_QUOTED})\s*(?:=(.*))?", item, re.DOTALL):
        mark, name = item[0], [] if quoted[2] is None else [quoted[2].strip()]
        return [quoted[1][1:-1].replace(2 * mark, mark), *name]
    return [part.strip() for part in item.rsplit("=", 1)]


class Dataset(StrEnum):
    physionet = "physionet"


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class Reading:
    heading = "Reading files"

    rate: Annotated[float | None, _option("HZ", "The sampling rate, if files lack it.")] = None
    channel_names: Annotated[
        str | None, _option("C3,Cz,...", "Names for all the channels, in the files' order.")
    ] = None
    units: Annotated[
        str | None, _option("UNIT", "The files' unit: V, mV, uV, nV, or microvolts per count.")
    ] = None
    labels: Annotated[
        list[Path] | None,
        _option("FILE", "A file of events or true labels. Repeat it for each recording."),
    ] = None
    file_labels: Annotated[
        str | None, _option("left,right,...", "The class of each file, if each holds one.")
    ] = None
    signal: Annotated[str | None, _option("NAME", "The variable or stream that holds the EEG.")] = (
        None
    )
    markers: Annotated[
        str | None, _option("NAME", "The column, channel, variable or stream of labels.")
    ] = None
    axes: Annotated[
        str | None,
        _option("ORDER", "The order of an array's axes, such as samples,channels,trials."),
    ] = None
    encoding: Annotated[str | None, _option("NAME", "A text file's code page.")] = None
    decimal: Annotated[str | None, _option("MARK", "A text file's decimal mark.")] = None
    dataset: Annotated[
        Dataset | None,
        typer.Option(case_sensitive=False, help="Download a public data set in place of files."),
    ] = None
    subject: Annotated[int | None, _option("N", "The dataset's subject; 1 by default.")] = None
    runs: Annotated[
        str | None,
        _option("4,8,12", "The dataset's runs; by default 6,10,14: imagined fists and feet."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        """These options as `read_recordings` takes them."""
        return vars(self) | {
            "channel_names": split_names(self.channel_names),
            "file_labels": split_names(self.file_labels),
            "runs": None if self.runs is None else self._run_numbers(),
        }

    def read(
        self,
        paths: Sequence[Path] | None,
        channels: Sequence[str] | None = None,
        rate: float | None = None,
    ) -> list["Recording"]:
        """Only `channels` are loaded. They, and `rate`, stand in where a file states none."""
        from mubeta.recordings import read_recordings

        return read_recordings(paths, channels=channels, default_rate=rate, **self.keywords())

    def _run_numbers(self) -> list[int]:
        try:
            return [int(run) for run in split_names(self.runs) or ()]
        except ValueError:
            raise InputError(f"Cannot read --runs {self.runs!r}. Write 4,8,12.") from None


@dataclass(frozen=True)
class Cues:
    heading = "Finding the trials"

    events: Annotated[
        str | None,
        typer.Option(
            metavar="T1=fists,T2=feet",
            help="The labels that are cues, and their classes. By default, every label present. "
            "Put a label that holds a comma in quotes: '\"mi,1\"=left'.",
        ),
    ] = None
    window: Annotated[
        str | None,
        typer.Option(
            metavar="START:END",
            help="When the imagery starts and ends, in seconds after the cue. By default 0.5:4.",
        ),
    ] = None

    def keywords(self) -> dict[str, Any]:
        return {"events": self.classes(), "window": self.seconds()}

    def find(self, recordings: Sequence["Recording"]) -> "Trials":
        from mubeta.recordings import find_trials

        return find_trials(recordings, self.classes(), self.seconds())

    def classes(self) -> dict[str, str] | None:
        """`--events` as a map from labels to class names."""
        if self.events is None:
            return None
        classes: dict[str, str] = {}
        for item in _EVENT.findall(self.events) or [""]:
            parts = _label_and_class(item)
            if not all(parts):
                raise InputError(f"Cannot read --events {self.events!r}. Write T1=fists,T2=feet.")
            if classes.setdefault(parts[0], parts[-1]) != parts[-1]:
                raise InputError(f"--events gives {parts[0]!r} two classes. Give it one.")
        return classes

    def seconds(self) -> tuple[float, float] | None:
        """`--window` as its start and end."""
        if self.window is None:
            return None
        try:
            start, stop = map(float, self.window.replace(",", ".").split(":"))
        except ValueError:
            raise InputError(f"Cannot read --window {self.window!r}. Write 0.5:4.") from None
        return start, stop
