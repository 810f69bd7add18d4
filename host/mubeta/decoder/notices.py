"""Warnings about results that would mislead, and a way to mute repeats."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import combinations

import numpy as np

from mubeta.recordings import Trials
from mubeta_gen.program import Flag, IntArray

_log = logging.getLogger(__name__)

_muted = ContextVar("muted", default=False)
_FAULTS = {Flag.RAILED: "railed", Flag.FLAT: "flat", Flag.ARTEFACT: "far louder than in training"}


@contextmanager
def notices_muted(muted: bool = True) -> Iterator[None]:
    """For further fits on the same recordings, when the first has given the notices already."""
    # A level would mute other threads' folds too, and a filter is not inherited from the parent.
    for name in list(logging.root.manager.loggerDict):
        if name.startswith("mubeta."):
            logging.getLogger(name).addFilter(_is_heard)
    token = _muted.set(muted or _muted.get())
    try:
        yield
    finally:
        _muted.reset(token)


def _is_heard(record: logging.LogRecord) -> bool:
    return record.levelno >= logging.ERROR or not _muted.get()


def warn_of_shared_eeg(trials: Trials) -> None:
    """EEG that two trials share can land on both sides of training's cross-validation."""
    for one, other in combinations(trials.recordings, 2):
        if np.array_equal(one.signal, other.signal):
            _log.warning(
                "%s and %s hold the same EEG, so the held-out figures are too high. Give it once.",
                one.name,
                other.name,
            )
    start, stop = trials.window
    overlaps = 0
    for index, recording in enumerate(trials.recordings):
        length = round(stop * recording.rate) - round(start * recording.rate)
        apart = np.diff(np.sort(trials.sample[trials.recording == index]))
        overlaps += int(np.sum(apart < length))
    if overlaps:
        _log.warning(
            "The windows of %d of %d trials overlap the next one's, so the held-out figures may "
            "mislead. Use a shorter --window, or fewer --events.",
            overlaps,
            len(trials),
        )


def warn_of_bad_signal(flags: IntArray) -> None:
    """`flags` are those of the windows that answer for some trials."""
    if bad := np.count_nonzero(flags & Flag.UNUSABLE):
        _log.warning(
            "In %d of %d trials a channel is %s. The device would give no decision there.",
            bad,
            len(flags),
            " or ".join(words for flag, words in _FAULTS.items() if (flags & flag).any()),
        )
