"""Commands from continuous EEG, in integers and with no options, beside pyRiemann."""

from functools import cache

from benchmarks.common import DATA
from mubeta.recordings import Recording, Trials, find_trials, read_recording

THE_TWELVE = tuple(range(1, 24, 2))
FISTS = {"T1": "left", "T2": "right"}


@cache
def run_of(subject: int, run: int) -> Recording | None:
    path = next(DATA.glob(f"eegmmidb*/**/S{subject:03}R{run:02}.edf"), None)
    return read_recording(path) if path else None


def trials_of(subject: int) -> Trials:
    return find_trials([r for run in (4, 8, 12) if (r := run_of(subject, run))], FISTS)
