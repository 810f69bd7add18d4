"""The labels and events among a MATLAB or NumPy file's variables."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.event_times import EventTimes, Unit, place_events
from mubeta.recordings.formats.arrays import trigger_row_events
from mubeta.recordings.formats.lookup import Variables, chosen, named, plain, texts_named
from mubeta.recordings.labels import UNLABELLED, as_label
from mubeta.recordings.markers import label_events
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Source

_LABELS = (
    "truey",
    "y",
    "(class|true)?labels?",
    "targets?|markers?|triggers?|stim|trialinfo",
    "class(es)?",
)
_CLASS_NAMES = "classnames?|classes"
_COMPETITION_MICROVOLTS, _COMPETITION_CUE_SECONDS = 0.1, 3.5


def find_labels(
    variables: Variables, request: Request, signal: str = "", shape: tuple[int, ...] = ()
) -> NDArray[Any] | None:
    """The labels: by the user's choice, by name, or as the only list that could be them."""
    if request.markers is not None:
        labels = chosen(variables, request.markers, "--markers", request)
        return _as_list(np.asarray(labels), request)
    partner = re.sub("^x|x$|data", "(y|labels?)", plain(signal))
    for pattern in partner, *_LABELS:
        if (found := named(variables, pattern)) is not None:
            return _as_list(found, request)
    if len(shape) == 3 and (events := _mne_events(variables)) is not None:
        return events[:, 2]
    lists = {
        name: np.ravel(array)
        for name, array in variables.items()
        if array.size > 1 and array.size in array.shape and (array.size in shape or not shape)
    }
    lists = {name: v for name, v in lists.items() if 1 < len(np.unique(v)) <= len(v) / 2}
    if len(lists) > 1:
        raise request.refusal(f"its labels could be {listed(lists)}. Choose with --markers.")
    for name in lists:
        request.note(f"its labels are taken from {name!r}; see --markers.")
    return next(iter(lists.values()), None)


def add_events(
    source: Source, labels: NDArray[Any] | None, variables: Variables, request: Request
) -> None:
    """Label the trials that a source has, or find those of a continuous one."""
    if source.events:
        if labels is not None:
            _label_trials(source, labels, request)
    elif "stims" in variables:
        _add_openvibe(source, variables)
    elif labels is not None and len(labels) == source.samples:
        source.events = label_events(labels, source.rate, request)
    elif (events := _mne_events(variables)) is not None:
        times = EventTimes("events", events[:, 0].astype(float), Unit.SAMPLES, certain=False)
        # Whole numbers are MNE's samples, even if few of them fit.
        whole = (times.values % 1 == 0).all()
        samples = times.values if whole else place_events([times], source, request)[0]
        pairs = zip(samples, events[:, 2], strict=True)
        source.events = [Event(int(sample), as_label(code)) for sample, code in pairs]
    elif labels is not None:
        _add_bnci(source, labels, variables, request)
    else:
        source.events = trigger_row_events(source, request)


def add_competition(source: Source, variables: Variables, request: Request) -> None:
    """The Berlin layout of BCI Competition III. Test files lack `mrk.y`, or all of `mrk`."""
    source.units = [_COMPETITION_MICROVOLTS] * len(source.names)
    source.class_names = texts_named(variables, _CLASS_NAMES)
    positions = np.ravel(variables.get("mrk.pos", []))
    codes = _as_list(np.asarray(variables.get("mrk.y", [UNLABELLED] * len(positions))), request)
    source.events = source.with_class_names(
        [
            Event(int(position) - 1, as_label(code), _COMPETITION_CUE_SECONDS)
            for position, code in zip(positions, codes, strict=True)
        ]
    )


def _label_trials(source: Source, labels: NDArray[Any], request: Request) -> None:
    if len(labels) != len(source.events):
        raise request.refusal(
            f"it has {counted(len(labels), 'label')} for {counted(len(source.events), 'trial')}. "
            "Choose the labels with --markers, or order the axes with --axes."
        )
    pairs = zip(source.events, labels, strict=True)
    source.events = [replace(event, label=as_label(label)) for event, label in pairs]


def _add_openvibe(source: Source, variables: Variables) -> None:
    """`stims` has a row of time, code and duration for each event."""
    if "sampleTime" in variables:
        source.times = np.ravel(variables["sampleTime"]).astype(float)
    times, codes, durations = np.reshape(variables["stims"], (-1, 3)).T
    source.events = [
        Event(sample, as_label(code), float(duration))
        for sample, code, duration in zip(source.samples_at(times), codes, durations, strict=True)
    ]


def _add_bnci(source: Source, labels: NDArray[Any], variables: Variables, request: Request) -> None:
    """In the files of BNCI Horizon 2020, `trial` has each trial's first sample, counted from 1."""
    starts = named(variables, "trial")
    if starts is None or starts.size != len(labels) or np.diff(starts.flat).min(initial=2) < 2:
        request.note("its labels have no times; give an events table with --labels.")
        return
    request.note("its events mark each trial's start. If the cue comes later, move the --window.")
    source.class_names = texts_named(variables, _CLASS_NAMES)
    pairs = zip(starts.flat, labels, strict=True)
    source.events = source.with_class_names([Event(int(at) - 1, as_label(y)) for at, y in pairs])


def _mne_events(variables: Variables) -> NDArray[Any] | None:
    """Rows of a sample, the code before it, and its own code."""
    events = named(variables, "events")
    return events if events is not None and events.shape[1:] == (3,) else None


def _as_list(labels: NDArray[Any], request: Request) -> NDArray[Any]:
    """One label a trial, from a row, a column, or one-hot codes."""
    labels = np.atleast_1d(labels.squeeze())
    if labels.ndim == 2 and labels.dtype.kind in "biuf":
        labels = labels if len(labels) >= labels.shape[1] else labels.T
        if np.isin(labels, (0, 1)).all() and (labels.sum(axis=1) <= 1).all():
            request.note("its labels are one-hot, and their classes are numbered from 1.")
            return np.where(labels.any(axis=1), labels.argmax(axis=1) + 1, np.nan)
    return labels.ravel()
