"""Reading a clean CSV file, with its clock, events and checks, against `numpy.loadtxt` alone."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.common import table
from mubeta.recordings import read_recording

_RATE, _REPEATS = 250, 5
# Channels, minutes, and how a value is written.
_FILES = (8, 30, "%.3f"), (64, 10, "%.3f"), (64, 10, "%d"), (64, 100, "%d")


def measure() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for channels, minutes, form in _FILES:
            path = _write(Path(folder, "clean.csv"), channels, minutes, form)
            theirs = partial(np.loadtxt, path, delimiter=",", skiprows=1)
            runs = [
                (_seconds(theirs), _seconds(partial(read_recording, path))) for _ in range(_REPEATS)
            ]
            numpy, ours = np.median(runs, axis=0)
            values = "whole" if form == "%d" else "3 decimals"
            size, times = (
                path.stat().st_size // 10**6,
                (f"{s:.2f}" for s in (numpy, ours, ours / numpy)),
            )
            rows.append((channels, minutes, values, size, *times))
    header = "Channels", "Minutes", "Values", "MB", "`loadtxt`, s", "`read_recording`, s", "Ratio"
    caption = (
        f"Random values at {_RATE} Hz, with a column of times and one of markers. The median CPU "
        f"time of {_REPEATS} runs of each in turn. The target is a ratio of 1.5."
    )
    return f"{table(header, rows)}\n\n{caption}"


def _write(path: Path, channels: int, minutes: int, form: str) -> Path:
    """The same minute again and again, under a clock that runs on."""
    length = 60 * _RATE
    signal = np.random.default_rng(0).normal(0, 20, (length, channels))
    markers = (np.arange(length) % (6 * _RATE) == 0) * (1 + np.arange(length) // (6 * _RATE) % 2)
    row = ",".join([form] * channels + ["%d"])
    minute = [row % tuple(values) for values in np.c_[signal, markers].tolist()]
    with path.open("w") as file:
        print("time", *(f"E{n + 1}" for n in range(channels)), "marker", sep=",", file=file)
        file.writelines(f"{n / _RATE:.3f},{minute[n % length]}\n" for n in range(minutes * length))
    return path


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
