"""FieldTrip's structs of raw data, whose fields and axes are always the same."""

import re

import numpy as np

from mubeta.recordings.formats.arrays import trigger_row_events
from mubeta.recordings.formats.lookup import Variables, chosen, texts_named
from mubeta.recordings.labels import UNLABELLED, as_label
from mubeta.recordings.limits import check_channels
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal, Source


def fieldtrip_struct(variables: Variables, request: Request) -> str | None:
    """The prefix, such as `data.`, of the fields of a FieldTrip struct, if there is one."""
    structs = [
        name.removesuffix("label")
        for name in variables
        if name.rpartition(".")[2] == "label" and "cfg" not in name.split(".")
    ]
    structs = [
        s for s in structs if _cells(variables, f"{s}trial") and _cells(variables, f"{s}time")
    ]
    structs = [s for s in structs if _trials(variables, s)]
    if request.signal is not None:
        structs = [s for s in structs if request.signal in (s[:-1], f"{s}trial")]
    if len(structs) > 1:
        names = listed(f"{struct}trial" for struct in structs)
        raise request.refusal(f"its EEG could be {names}. Choose with --signal.")
    return next(iter(structs), None)


def fieldtrip_source(variables: Variables, struct: str, request: Request) -> Source:
    """Each trial has an event at its time 0. A single trial with no class is continuous EEG."""
    names, trials = _names(variables, struct), _trials(variables, struct)
    check_channels(len(names), request.name)
    times = [np.ravel(time).astype(float) for time in _cells(variables, f"{struct}time")]
    times = [row for time in times for row in _rows(time, trials[0].shape[1], len(times))]
    stated = variables.get(f"{struct}fsample")
    step = np.median(np.diff(times[0])) if len(times[0]) > 1 else 0
    measured = float(f"{1 / step:.8g}") if step > 0 else None
    rate = request.settle_rate(measured if stated is None else float(np.ravel(stated)[0]))
    edges = np.cumsum([0, *(trial.shape[1] for trial in trials)]).tolist()

    def load(rows: list[int]) -> Signal:
        return np.hstack([trial[rows] for trial in trials], dtype=float)

    source = Source(load, edges[-1], rate, names, gaps=edges[1:-1])
    labels = _classes(variables, struct, len(trials), request)
    if labels is None and len(trials) == 1:
        source.events = trigger_row_events(source, request)
        return source
    for number, label in enumerate(labels or [UNLABELLED] * len(trials)):
        length, begins = edges[number + 1] - edges[number], times[number % len(times)][0]
        cue = round(-begins * rate) if -length < begins * rate <= 0 else 0
        if number == 0 and abs(begins + cue / rate) > 1 / rate:
            request.note(f"its trials begin at {begins:g} s; windows are counted from there.")
        source.events.append(Event(edges[number] + cue, label, (length - cue) / rate))
    return source


def _names(variables: Variables, struct: str) -> list[str]:
    return texts_named({"label": variables[f"{struct}label"]}, "label")


def _cells(variables: Variables, name: str) -> list[np.ndarray]:
    """A cell array is one array if its cells have one shape, and numbered arrays otherwise."""
    cells = (a for key, a in variables.items() if re.fullmatch(rf"{re.escape(name)}(\.\d+)?", key))
    return [np.asarray(cell) for cell in cells if cell.dtype.kind in "iuf" and cell.size]


def _rows(time: Signal, length: int, cells: int) -> Signal:
    return time.reshape(-1, length) if cells == 1 and not time.size % length else time[None]


def _trials(variables: Variables, struct: str) -> list[np.ndarray]:
    """Each trial as channels x samples, or none if they do not fit the channels' names."""
    count, cells = len(_names(variables, struct)), _cells(variables, f"{struct}trial")
    # MATLAB's reader drops an axis of length 1.
    cells = [cell[..., None, :] if count == 1 and cell.ndim else cell for cell in cells]
    if not all(cell.ndim in (2, 3) and cell.shape[-2] == count for cell in cells):
        return []
    return [trial for cell in cells for trial in cell.reshape(-1, *cell.shape[-2:])]


def _classes(variables: Variables, struct: str, trials: int, request: Request) -> list[str] | None:
    """A column of `trialinfo`: the one that `--markers` numbers, or the first that repeats."""
    name, _, number = (request.markers or f"{struct}trialinfo").partition(":")
    if request.markers is None and name not in variables:
        return None
    table = np.asarray(chosen(variables, name, "--markers", request))
    if not table.size or table.size % trials or (trials > 1 and len(table) != trials):
        raise request.refusal(
            f"it has {counted(table.size, 'label')} for {counted(trials, 'trial')}. "
            "Choose the labels with --markers."
        )
    columns = [list(map(as_label, column)) for column in table.reshape(trials, -1).T]
    if number:
        if not (number.isdecimal() and 1 <= int(number) <= len(columns)):
            raise request.refusal(f"--markers must be {name}:1 to {name}:{len(columns)}.")
        return columns[int(number) - 1]
    place = next((n for n, column in enumerate(columns) if 1 < len(set(column)) < trials), 0)
    if len(columns) > 1:
        request.note(
            f"its classes are column {place + 1} of the {len(columns)} in {name}. Choose another "
            f"with --markers {name}:{len(columns) - place}."
        )
    return columns[place]
