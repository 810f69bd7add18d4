"""Reads several recordings at once, and gives each its own labels."""

import os
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeGuard

from mubeta.recordings.cues import as_one_class
from mubeta.recordings.datasets import read_physionet
from mubeta.recordings.reading import as_recording, read_recording
from mubeta.recordings.recording import Recording
from mubeta.recordings.source import Request
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike

#: A path, a `Recording`, MNE's `Raw` or `Epochs`, or a list of these.
Files = Any

_READING_OPTIONS = {field.name for field in fields(Request)} - {"name"}


def read_recordings(
    files: Files = None,
    *,
    labels: PathLike | Sequence[PathLike | None] | None = None,
    file_labels: Sequence[str | None] | None = None,
    dataset: str | None = None,
    subject: int | None = None,
    runs: Sequence[int] | None = None,
    **options: Any,
) -> list[Recording]:
    """Read several recordings, as every command does.

    Parameters
    ----------
    files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
        The recordings. Leave this out if you give `dataset`.
    labels : path or list of path, optional
        Files of events or true labels. They are paired with the recordings by name if each name
        ends as one recording's does, and otherwise in order, with None where none is needed.
    file_labels : list of str, optional
        The class of each recording, if each holds only one.
    dataset : {"physionet"}, optional
        A public data set to download in place of `files`.
    subject : int, optional
        The data set's subject. The default is 1.
    runs : list of int, optional
        The data set's runs. The default is 6, 10 and 14, imagined fists and feet.
    **options
        Passed to `read_recording` for every file, such as ``rate=250`` or ``units="mV"``.

    Returns
    -------
    list of Recording
        One for each file, in order.
    """
    if unknown := sorted(set(options) - _READING_OPTIONS):
        raise TypeError(f"Got an unexpected keyword argument {unknown[0]!r}.")
    files = as_list(files)
    if dataset is not None:
        if files or labels or file_labels:
            raise InputError("--dataset takes the place of files and their labels. Give one.")
        if dataset.lower() != "physionet":
            raise InputError(f"There is no data set {dataset!r}. Give --dataset physionet.")
        return read_physionet(1 if subject is None else subject, runs, **options)
    if subject is not None or runs is not None:
        raise InputError("--subject and --runs choose from a dataset. Add --dataset physionet.")
    if not files:
        raise InputError("Give at least one recording, or --dataset physionet.")
    tables = as_list(labels)
    tables = _by_name(tables, files) or _one_a_file(tables, files, "--labels")
    classes = _one_a_file(as_list(file_labels), files, "--file-labels")
    return [_read(*each, options) for each in zip(files, tables, classes, strict=True)]


def as_list(files: Files) -> list[Any]:
    """One item or many, as a list. MNE's objects and arrays can be iterated, but are one item."""
    if files is None:
        return []
    is_one = is_path(files) or hasattr(files, "info") or hasattr(files, "shape")
    return [files] if is_one or not hasattr(files, "__iter__") else list(files)


def is_path(file: object) -> TypeGuard[PathLike]:
    return isinstance(file, str | os.PathLike)


def _read(
    file: Any, table: PathLike | None, label: str | None, options: dict[str, Any]
) -> Recording:
    if is_path(file):
        return read_recording(file, labels=table, label=label, **options)
    if table is not None:
        raise InputError("--labels is for files. Label other data with `mubeta.as_recording`.")
    recording = as_recording(
        file,
        rate=options.get("rate"),
        channels=options.get("channel_names") if hasattr(file, "shape") else None,
        units=options.get("units"),
    )
    if channels := options.get("channels"):
        recording = recording.pick(channels)
    return recording if label is None else as_one_class(recording, label)


def _by_name(tables: Sequence[Any], files: Sequence[Any]) -> list[Any]:
    """Each recording's labels, if every file of them ends as one recording's name does."""

    def ending(path: PathLike) -> str:
        return Path(path).stem.rpartition("_")[2].casefold()

    if not all(map(is_path, [*tables, *files])):
        return []
    by_ending, endings = {ending(table): table for table in tables}, list(map(ending, files))
    if len(by_ending) == len(tables) and all(endings.count(end) == 1 for end in by_ending):
        return [by_ending.get(end) for end in endings]
    return []


def _one_a_file(values: Sequence[Any], files: Sequence[Any], flag: str) -> list[Any]:
    if values and len(values) != len(files):
        raise InputError(
            f"{flag} gives {len(values)} for {len(files)} recordings. Give one for each, in "
            "order, with - for a recording that needs none."
        )
    return [None if str(value) == "-" else value for value in values or [None] * len(files)]
