"""Trials: which cues count, which class each belongs to, and the window that follows them."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta.recordings.cues import choose_cues
from mubeta.recordings.limits import SLOWEST_EEG_RATE
from mubeta.recordings.messages import counted, listed, tallied
from mubeta.recordings.recording import Event, Recording
from mubeta_gen.errors import InputError

_log = logging.getLogger(__name__)

_USUAL_WINDOW = 0.5, 4.0
# Anything briefer is the length of a marker, not of the imagery.
_SHORTEST_CUE_SECONDS = 1.0


@dataclass(frozen=True, eq=False)
class Trials:
    """The cues of some recordings, each with its class. `find_trials` makes them.

    Index it as an array, as in ``trials[:10]``, to get some of the trials.

    Attributes
    ----------
    recordings : tuple of Recording
        The recordings that the trials lie in.
    recording : ndarray of int, shape (n_trials,)
        Each trial's index into `recordings`.
    sample : ndarray of int, shape (n_trials,)
        The sample of each trial's cue.
    label : ndarray of int, shape (n_trials,)
        Each trial's index into `classes`.
    classes : tuple of str
        The names of the classes.
    events : dict of str to str
        The class that each of the files' labels stands for.
    window : (float, float)
        The start and end of the imagery in seconds after the cue. Every trial's window lies in
        unbroken EEG.
    rest : tuple of Recording
        Recordings with no cues, in which the wearer rests. Training learns rest from them too.
    """

    recordings: tuple[Recording, ...]
    recording: NDArray[np.intp]
    sample: NDArray[np.intp]
    label: NDArray[np.intp]
    classes: tuple[str, ...]
    events: dict[str, str]
    window: tuple[float, float]
    rest: tuple[Recording, ...] = ()

    def __repr__(self) -> str:
        start, stop = self.window
        recordings = counted(len(self.recordings), "recording")
        return f"<Trials of {recordings}: {tallied(self.counts)}, {start:g} to {stop:g} s>"

    def __len__(self) -> int:
        return len(self.label)

    def __getitem__(self, index: ArrayLike | slice) -> Self:
        """Some of the trials, with all the recordings and classes."""
        if not isinstance(index, slice):
            index = np.atleast_1d(index) if np.size(index) else slice(0)
        return replace(
            self,
            recording=self.recording[index],
            sample=self.sample[index],
            label=self.label[index],
        )

    def with_labels(self, labels: ArrayLike) -> Self:
        """Give the same trials other classes, as for a permutation test.

        Parameters
        ----------
        labels : array_like of int, shape (n_trials,)
            Each trial's new index into `classes`.

        Returns
        -------
        Trials
            The relabelled trials. These are not changed.
        """
        label = np.asarray(labels, np.intp)
        if label.shape != self.label.shape or not np.isin(label, range(len(self.classes))).all():
            raise InputError(f"Give {len(self)} labels, each from 0 to {len(self.classes) - 1}.")
        return replace(self, label=label)

    @property
    def counts(self) -> dict[str, int]:
        """The number of trials in each class."""
        counts = np.bincount(self.label, minlength=len(self.classes))
        return dict(zip(self.classes, counts.tolist(), strict=True))

    def warn_of_one_class_a_file(self) -> None:
        """Give a notice if no recording holds more than one class."""
        if len(set(zip(self.recording, self.label, strict=True))) == len(set(self.recording)):
            _log.warning("Each file holds one class, so a score may tell files apart, not imagery.")

    def require_trainable(self, fewest: int = 3) -> None:
        """Raise an `InputError` if nothing can be learnt from these trials.

        Parameters
        ----------
        fewest : int
            The fewest trials that each class must have.
        """
        slowest = min(self.recordings, key=lambda recording: recording.rate)
        if slowest.rate < SLOWEST_EEG_RATE:
            raise InputError(
                f"{slowest.name}: {slowest.rate:.3g} Hz is too slow for EEG, whose rhythms need "
                "100 Hz or more. Record it faster; or, if that is not its rate, give --rate."
            )
        if len(self.classes) < 2:
            raise InputError(
                f"There is only one class, {listed(self.classes)}, and training needs two or more. "
                "Add a recording of another class, or name more labels with --events."
            )
        if scarce := {name: count for name, count in self.counts.items() if count < fewest}:
            raise InputError(
                f"Too few trials of {tallied(scarce)}: training needs at least {fewest} of each "
                "class. Add recordings, or choose the classes with --events."
            )


def find_trials(
    recordings: Recording | Iterable[Recording],
    events: Mapping[str, str] | Sequence[str] | None = None,
    window: tuple[float, float] | None = None,
    *,
    allow_absent: bool = False,
) -> Trials:
    """Find the trials of some recordings.

    A trial whose window crosses a gap, or runs off the end, is left out with a notice.

    Parameters
    ----------
    recordings : Recording or list of Recording
        The recordings to search.
    events : dict of str to str, or list of str, optional
        The labels that are cues, with the class of each, as in ``{"T1": "fists"}``. In a list,
        each label is its own class. By default, every label that can be a class is one.
    window : (float, float), optional
        The start and end of the imagery in seconds after the cue. The default is 0.5 to 4 s, or
        as much of that as four trials in five have room for.
    allow_absent : bool
        Whether a label of `events` may be in none of the recordings, as when a trained model is
        applied to a file of one class.

    Returns
    -------
    Trials
        The trials in order of recording and of time.
    """
    recordings = (recordings,) if isinstance(recordings, Recording) else tuple(recordings)
    if not recordings:
        raise InputError("There are no recordings. Give at least one.")
    window = None if window is None else (float(window[0]), float(window[1]))
    if window is not None and not -math.inf < window[0] < window[1] < math.inf:
        raise InputError(f"The window {window[0]:g}:{window[1]:g} must end after it starts.")
    events, cues = choose_cues(recordings, events, (window or _USUAL_WINDOW)[1], allow_absent)
    start, stop = window or _fitting_window(recordings, cues)
    classes = tuple(dict.fromkeys(events.values()))
    rows = [
        (index, cue.sample, classes.index(cue.label))
        for index, recording in enumerate(recordings)
        for cue in _whole(recording, cues[index], start, stop)
    ]
    if not rows:
        remedy = "Train with" if allow_absent else "Choose"
        raise InputError(
            f"No trial is long enough for the window {start:g}:{stop:g} s. "
            f"{remedy} a shorter --window, and check the rate."
        )
    recording, sample, label = np.array(rows, np.intp).T
    return Trials(recordings, recording, sample, label, classes, events, (start, stop))


def _fitting_window(
    recordings: Sequence[Recording], cues: Sequence[Sequence[Event]]
) -> tuple[float, float]:
    """The usual window, or as much of it as four trials in five have room for."""
    rooms = []
    for recording, found in zip(recordings, cues, strict=True):
        onsets = np.unique([*(cue.sample for cue in found), recording.samples])
        for cue in found:
            following = onsets[np.searchsorted(onsets[:-1], cue.sample, "right")]
            end = min(following, recording.segment_at(cue.sample)[1])
            lasts = cue.duration if cue.duration >= _SHORTEST_CUE_SECONDS else math.inf
            rooms.append(min((end - cue.sample) / recording.rate, lasts))
    room = math.floor(np.quantile(rooms, 0.2, method="higher") * 100 + 1e-6) / 100
    if room <= 0:
        raise InputError("The cues follow each other at once. Choose among them with --events.")
    return min(_USUAL_WINDOW[0], room / 4), min(_USUAL_WINDOW[1], room)


def _whole(recording: Recording, cues: Sequence[Event], start: float, stop: float) -> list[Event]:
    """The cues whose windows lie in unbroken EEG. The others are reported."""
    kept, lost = [], Counter[str]()
    for cue in cues:
        first, last = (cue.sample + round(time * recording.rate) for time in (start, stop))
        begins, ends = recording.segment_at(cue.sample)
        if begins <= first and last <= ends:
            kept.append(cue)
        elif first < 0 or last > ends == recording.samples:
            lost["runs off the end of the recording"] += 1
        else:
            lost["crosses a gap"] += 1
    for reason, count in lost.items():
        trials = counted(count, "trial")
        _log.warning("%s: left out %s whose window %s.", recording.name, trials, reason)
    return kept
