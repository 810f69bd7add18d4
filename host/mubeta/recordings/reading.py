"""The ways in: a file, or something that Python already holds."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mubeta.recordings.assembly import assemble
from mubeta.recordings.companions import apply_channels_table, companion
from mubeta.recordings.cues import as_one_class
from mubeta.recordings.failures import reading_of
from mubeta.recordings.formats.arrays import array_source, trigger_row_events
from mubeta.recordings.formats.detection import FOLDER_FORMATS, opened
from mubeta.recordings.formats.mne_objects import epochs_source, raw_source
from mubeta.recordings.label_files import apply_label_file, apply_labels
from mubeta.recordings.labels import is_housekeeping
from mubeta.recordings.recording import Recording
from mubeta.recordings.source import Request
from mubeta_gen.files import PathLike


def read_recording(
    path: PathLike, *, labels: PathLike | None = None, label: str | None = None, **options: Any
) -> Recording:
    """Read a file of any format that docs/recordings.md lists.

    `labels` is a file of events or of labels; `label` is the class of the whole recording.
    `channels` lists the only ones to load. The other options are named as on the command line:
    `rate`, `channel_names`, `units`, `signal`, `markers`, `axes`, `encoding` and `decimal`.
    """
    path = Path(path)
    request = Request(path.name or str(path), **options)
    with reading_of(path, FOLDER_FORMATS), opened(path, request) as source:
        if table := companion(path, "channels"):
            request.note(f"its channels' types and status are read from {table.name}.")
            with reading_of(table):
                apply_channels_table(source, table, Request(table.name, encoding=request.encoding))
        if labels is None and (labels := companion(path, "events")):
            request.note(f"its events are read from {labels.name}.")
        if labels is not None:
            table = Path(labels)
            about = Request(table.name, encoding=request.encoding, decimal=request.decimal)
            with reading_of(table):
                source.events = apply_label_file(source, table, about)
        recording = replace(assemble(source, request), folder=path.absolute().parent.name)
    if label is None:
        return recording
    if own := sum(not is_housekeeping(event.label) for event in recording.events):
        request.note(f"its own {own} events give way to --file-labels.")
    return as_one_class(recording, label)


def as_recording(
    data: Any,
    y: ArrayLike | None = None,
    rate: float | None = None,
    channels: Sequence[str] | None = None,
    *,
    units: str | None = None,
) -> Recording:
    """A recording from MNE's `Raw` or `Epochs`, or from an array as MOABB returns it.

    An array is trials x channels x samples, or channels x samples, in microvolts. `y` labels each
    trial, or each sample. `channels` names an array's channels, and chooses among the others'.
    """
    if isinstance(data, Recording):
        return data if channels is None else data.pick(channels)
    names = None if channels is None else [str(name) for name in channels]
    request = Request(type(data).__name__, channels=names, rate=rate, units=units)
    if hasattr(data, "event_id"):
        source = epochs_source(data, request)
    elif hasattr(data, "annotations"):
        source = raw_source(data, request)
    else:
        request = replace(request, name="The array", channels=None, channel_names=names)
        source = array_source(_numbers(data, request), request, rate=None)
        if y is None and not source.events:
            source.events = trigger_row_events(source, request)
    if y is not None:
        source.events = apply_labels(source, np.asarray(y).ravel(), Request("y"))
    return assemble(source, request)


def _numbers(data: ArrayLike, request: Request) -> np.ndarray:
    wanted = "expected numbers as trials x channels x samples, or channels x samples"
    try:
        array = np.asarray(data)
    except ValueError as error:
        raise request.refusal(f"{wanted}, all of one length.") from error
    if array.ndim not in (2, 3) or array.dtype.kind not in "iuf":
        raise request.refusal(f"{wanted}, not {array.dtype} of shape {array.shape}.")
    if request.rate is None:
        raise request.refusal("give its sampling rate in Hz, as `rate`.")
    return array
