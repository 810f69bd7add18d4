"""The ways in: a file, or something that Python already holds."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mubeta.recordings.assembly import assemble
from mubeta.recordings.cues import as_one_class
from mubeta.recordings.formats.arrays import array_source, trigger_row_events
from mubeta.recordings.formats.containers import CONTAINERS
from mubeta.recordings.formats.mne_files import MNE_READERS
from mubeta.recordings.formats.mne_objects import epochs_source, raw_source
from mubeta.recordings.formats.text.reader import read_table
from mubeta.recordings.formats.variables import read_variables
from mubeta.recordings.formats.xdf import read_xdf
from mubeta.recordings.label_files import apply_label_file, apply_labels, events_table_beside
from mubeta.recordings.labels import is_housekeeping
from mubeta.recordings.recording import Recording
from mubeta.recordings.source import Request, Source
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike

_READERS: dict[str, Callable[[Path, Request], Source]] = {
    **MNE_READERS,
    **dict.fromkeys(CONTAINERS, read_variables),
    ".xdf": read_xdf,
}
_HEADER_OF = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}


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
    with _opening(path):
        header = path.with_suffix(_HEADER_OF.get(path.suffix.lower(), path.suffix))
        path = header if header.is_file() else path
        suffix = ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()
        source = _READERS.get(suffix, read_table)(path, request)
        if labels is None and (labels := events_table_beside(path)):
            request.note(f"its events are read from {labels.name}.")
        if labels is not None:
            table = Path(labels)
            about = Request(table.name, encoding=request.encoding, decimal=request.decimal)
            with _opening(table):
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


@contextmanager
def _opening(path: Path) -> Iterator[None]:
    """Refuses what is not a file, and names the file when a library fails on its contents."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name the files in it, as in {path / '*.edf'}.")
        if not path.is_file():
            problem = "is not a regular file" if path.exists() else "does not exist"
            raise InputError(f"{path} {problem}. Check the path.")
        if not path.stat().st_size:
            raise InputError(f"{path} is empty. Copy or export it again.")
        yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"{path} does not fit in memory. Choose fewer --channels.") from error
    # The format libraries raise every kind of exception on damaged files, even bare ones.
    except Exception as error:
        cause = " ".join(str(error).split())[:300].rstrip(".") or type(error).__name__
        raise InputError(
            f"Cannot read {path}: {cause}. Check that it is whole, and of the format its name says."
        ) from error
