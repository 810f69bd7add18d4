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
    """Read EEG from a file of any format that docs/recordings.md lists.

    Whatever is left out, guessed or converted is logged as a warning.

    Parameters
    ----------
    path : path
        The file. Of a format with several files, any of them will do.
    labels : path, optional
        A table of events, or a list of the trials' labels. By default, ``NAME_events.tsv`` is
        used if it lies beside the file.
    label : str, optional
        The class of the whole recording, if it holds only one.
    **options
        ``channels`` : list of str
            The only channels to load, in the order wanted.
        ``rate`` : float
            The sampling rate in Hz, if the file lacks it or has it wrong.
        ``channel_names`` : list of str
            Names for all the channels in the file's order, with ``"-"`` for any to leave out.
        ``units`` : str
            The unit of the stored numbers: V, mV, uV, nV, or microvolts a count.
        ``signal``, ``markers`` : str
            The variable, stream or column that holds the EEG, and the one that holds the events.
        ``axes`` : str
            The order of an array's axes, such as ``"samples,channels,trials"``.
        ``encoding``, ``decimal`` : str
            A text file's code page and its decimal mark.

    Returns
    -------
    Recording
        The EEG in microvolts, with its events and gaps.

    Raises
    ------
    InputError
        If the file cannot be read, or can be read in more than one way.
    """
    path = Path(path)
    request = Request(path.name or str(path), **options)
    with reading_of(path, FOLDER_FORMATS), opened(path, request) as source:
        if table := companion(path, "channels"):
            apply_channels_table(source, table, request)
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
    """Make a recording from one of MNE's objects, or from an array as MOABB returns it.

    Parameters
    ----------
    data : mne.io.Raw, mne.Epochs, Recording or array_like
        An array has the shape (n_trials, n_channels, n_samples) or (n_channels, n_samples).
    y : array_like of shape (n_trials,) or (n_samples,), optional
        The label of each trial, or of each sample.
    rate : float, optional
        The sampling rate in Hz. An array needs it.
    channels : list of str, optional
        The names of an array's channels. With other data, the only channels to keep.
    units : str, optional
        The unit of the numbers: V, mV, uV, nV, or microvolts a count. By default, an array is in
        microvolts, or in volts if its values are too small for anything else.

    Returns
    -------
    Recording
        The EEG in microvolts. Separate trials follow each other, with a gap between them.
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
