"""Time and memory to read, and to train on, simulated 64-channel recordings of growing length."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import table
from benchmarks.support.edf import write_edf
from mubeta.recordings import simulate

_RATE, _CHANNELS, _MINUTES = 250, 64, (10, 30, 100)
# A child inherits its parent's peak memory, so a small process stands between.
_MEASURE = """
import resource, subprocess, sys
command = [sys.executable, "-m", "mubeta", *sys.argv[1:]]
subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
used = resource.getrusage(resource.RUSAGE_CHILDREN)
print(used.ru_utime + used.ru_stime, used.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
"""


def measure() -> str:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for minutes in _MINUTES:
            for path in _recordings(folder, minutes):
                info = _cost("info", path)
                train = _cost("train", path, "--channels", "C3,Cz,C4", "-o", folder / "m.mubeta")
                rows.append((path.suffix, minutes, path.stat().st_size // 10**6, *info, *train))
                path.unlink()
    header = "Format", "Minutes", "File, MB", "`info`, s", "MB", "`train` on 3 channels, s", "MB"
    caption = f"{_CHANNELS} simulated channels at {_RATE} Hz; CPU time and peak resident memory."
    return f"{table(header, sorted(rows))}\n\n{caption}"


def _recordings(folder: Path, minutes: int) -> Iterator[Path]:
    samples = 60 * minutes * _RATE
    session = simulate(trials=10 * minutes, rate=_RATE)
    own = (session.signal - session.signal.mean(axis=1, keepdims=True)).astype(np.int16)
    signal = np.tile(own[:, :samples], (_CHANNELS // len(own), 1))
    names = [*session.channels, *(f"E{n}" for n in range(len(own), _CHANNELS))]
    events = [event for event in session.events if event.sample + 4 * _RATE <= samples]

    cues = [(event.sample / _RATE, event.duration, event.label) for event in events]
    yield write_edf(folder / "long.edf", signal, _RATE, names, cues)

    markers = np.zeros(samples, np.int16)
    for event in events:
        markers[event.sample] = 1 + (event.label == events[0].label)
    variables = {"sfreq": np.array(_RATE), "ch_names": np.array(names), "y": markers}
    np.savez(folder / "long.npz", X=signal.astype(float), allow_pickle=False, **variables)
    yield folder / "long.npz"

    header = f"# Sampling rate: {_RATE} Hz\n{','.join(names)},marker"
    np.savetxt(folder / "long.csv", np.c_[signal.T, markers], "%d", ",", header=header, comments="")
    yield folder / "long.csv"


def _cost(*arguments: str | Path) -> tuple[str, int]:
    command = [sys.executable, "-c", _MEASURE, *map(str, arguments)]
    seconds, peak = subprocess.check_output(command, text=True).split()
    return f"{float(seconds):.1f}", round(int(peak) / 1e6)
