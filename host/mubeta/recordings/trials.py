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
    """For each trial, its `recording`, the `sample` of its cue, and a `label` into `classes`.

    `events` maps the files' labels to class names. `window` is in seconds from the cue, and every
    trial's window lies in unbroken EEG.
    """

    recordings: tuple[Recording, ...]
    recording: NDArray[np.intp]
    sample: NDArray[np.intp]
    label: NDArray[np.intp]
    classes: tuple[str, ...]
    events: dict[str, str]
    window: tuple[float, float]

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
        """The same trials with other indices into `classes`."""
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
        if len(set(zip(self.recording, self.label, strict=True))) == len(set(self.recording)):
            _log.warning("Each file holds one class, so a score may tell files apart, not imagery.")

    def require_trainable(self, fewest: int = 3) -> None:
        """Refuse trials that nothing can be learnt from."""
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
    """The trials of some recordings, in order.

    `events` maps labels to class names, or just lists labels; by default every label that can be
    a class is one. A label that no recording holds is an error unless `allow_absent`, which is
    for applying a trained model.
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
