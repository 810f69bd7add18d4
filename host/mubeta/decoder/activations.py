"""What counts as a false activation, for setting the threshold and for measuring it alike."""

from collections import defaultdict

import numpy as np

from mubeta.recordings import Trials
from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.classifiers.decide import NO_DECISION

#: A decision this soon after a trial's end still belongs to the trial.
GRACE_SECONDS = 1.0


def task_seconds(trials: Trials) -> FloatArray:
    """For how long after its cue each trial asks for a decision. Then the user is idle."""
    lasts: dict[tuple[int, int], float] = defaultdict(lambda: trials.window[1])
    for index, recording in enumerate(trials.recordings):
        for event in recording.events:
            lasts[index, event.sample] = max(lasts[index, event.sample], event.duration)
    cues = zip(trials.recording.tolist(), trials.sample.tolist(), strict=True)
    return np.array([lasts[cue] for cue in cues]) + GRACE_SECONDS


def false_activations(label: IntArray, idle: np.ndarray, wanted: IntArray | int) -> int:
    """Each run of one class while idle is one, unless it carries on the trial's right decision."""
    counted = np.where(idle | (label == wanted), label, NO_DECISION)
    begins = np.diff(counted, prepend=NO_DECISION) != 0
    return int(np.count_nonzero(idle & begins & (counted != NO_DECISION)))
