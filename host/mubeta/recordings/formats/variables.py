"""Works out which of a MATLAB or NumPy file's variables hold the EEG, its names and its rate."""

import re
from pathlib import Path

import numpy as np

from mubeta.recordings.formats.arrays import array_source, find_axes
from mubeta.recordings.formats.containers import Array, load_variables
from mubeta.recordings.formats.fieldtrip import fieldtrip_source, fieldtrip_struct
from mubeta.recordings.formats.lookup import (
    Variables,
    chosen,
    described,
    named,
    number_named,
    plain,
    texts_named,
)
from mubeta.recordings.formats.mne_files import MNE_READERS
from mubeta.recordings.formats.stored_events import add_competition, add_events, find_labels
from mubeta.recordings.messages import counted
from mubeta.recordings.source import Request, Source
from mubeta.recordings.units import microvolts_in

_SIGNALS = "x|data|eeg|eegdata|samples|signals?|cnt|epochs|trials?"
_RATES = "sfreq|fs|s?rate|sr|fsample|freq|sampl(e|ing)(rate|freq(uency)?)"
_NAMES = "(ch|chan|channel|electrode)(names?|labels?|s)|chan|clab"
# FieldTrip's structs about electrodes and settings have labels of their own.
_ABOUT_THE_SET_UP = {"elec", "grad", "previous"}


def read_variables(path: Path, request: Request) -> Source:
    variables = load_variables(path, request)
    if {"EEG.srate", "EEG.nbchan", "EEG.xmin"} <= variables.keys():
        return MNE_READERS[".set"](path, request)
    if (struct := fieldtrip_struct(variables, request)) is not None and not request.axes:
        return fieldtrip_source(variables, struct, request)
    key = _choose_signal(variables, request)
    signal, others = variables[key], _companions(variables, key, request)
    names = texts_named(others, _NAMES)
    berlin = plain(key) == "cnt" and "nfo.fs" in others
    labels = None if berlin else find_labels(others, request, key, signal.shape)
    count = len(request.channel_names or names) or None
    if signal.ndim == 2 and count == 1 and 1 not in signal.shape:
        signal = np.asarray(signal)[:, None]  # MATLAB's reader drops an axis of length 1.
    trials = None if labels is None else len(labels)
    axes = find_axes(signal.shape, trials, count, key == "X", request)
    if trials == 1 and "t" not in axes and named(others, "events|stims") is None:
        signal, axes = np.asarray(signal)[None], f"t{axes}"
    if len(names) not in (0, signal.shape[axes.index("c")]):
        if not request.channel_names:
            raise request.refusal(
                f"it has {counted(len(names), 'channel name')} for an array of {signal.shape}. "
                "Name the channels with --channel-names."
            )
        names = []
    rate, start = number_named(others, _RATES), _trial_start(others)
    source = array_source(signal, request, rate=rate, names=names, axes=axes, start=start)
    units = [microvolts_in(unit) for unit in texts_named(others, "(chan)?units?")]
    source.units = (
        units if len(units) == len(source.names) else units[:1] * len(source.names) or None
    )
    if berlin:
        add_competition(source, others, request)
    else:
        add_events(source, labels, others, request)
    return source


def _choose_signal(variables: Variables, request: Request) -> str:
    arrays = {
        name: array
        for name, array in variables.items()
        if array.ndim in (2, 3) and array.dtype.kind in "iuf"
    }
    if not arrays:
        raise request.refusal(
            "it holds no array of EEG, which is real numbers on two or three axes; only "
            f"{described(variables)}. If these are labels, give the file with --labels."
        )
    if request.signal is not None:
        chosen(arrays, request.signal, "--signal", request)
        return request.signal
    known = {name: a for name, a in arrays.items() if re.fullmatch(_SIGNALS, plain(name))} or arrays
    largest = max(array.size for array in known.values())
    likely = {name: array for name, array in known.items() if array.size * 20 >= largest}
    if len(likely) > 1:
        raise request.refusal(f"its EEG could be {described(likely)}. Choose with --signal.")
    return next(iter(likely))


def _companions(variables: Variables, key: str, request: Request) -> dict[str, Array]:
    """The variables that may describe a signal, with the fields of its own struct first."""
    struct, _, field = key.rpartition(".")

    def belongs(name: str) -> bool:
        holder = name.rpartition(".")[0]
        other_run = holder != struct and f"{holder}.{field}" in variables
        other_part = _part(key) and _part(name) not in ("", _part(key))
        unrelated = other_run or other_part or _ABOUT_THE_SET_UP & set(name.split(".")[:-1])
        return name == request.markers or not (name == key or unrelated)

    names = sorted(filter(belongs, variables), key=lambda name: name.rpartition(".")[0] != struct)
    shape = variables[key].shape
    return {
        "channels" if _labels_channels(name, variables[name], shape) else name: variables[name]
        for name in names
    }


def _part(name: str) -> str:
    """Which part of a split data set a name such as `y_train` speaks of."""
    return "".join(re.findall("train|test|(?<!inter)val(?!ue)", name.lower())[:1])


def _labels_channels(name: str, array: Array, shape: tuple[int, ...]) -> bool:
    """FieldTrip's `label` names channels. Unlike the labels of trials, no two are the same."""
    if plain(name) not in ("label", "labels") or array.dtype.kind not in "SU":
        return False
    return array.size in shape and len(np.unique(array)) == array.size


def _trial_start(variables: Variables) -> float:
    """Seconds from the cue to a trial's first sample."""
    times = named(variables, "times?|t")
    if times is None or times.size < 2 or times.dtype.kind not in "if" or times.flat[0] >= 0:
        return number_named(variables, "tmin") or 0.0
    in_milliseconds = times.flat[1] - times.flat[0] >= 0.1
    return float(times.flat[0]) / (1000 if in_milliseconds else 1)
