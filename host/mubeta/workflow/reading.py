"""From files to trials, with the recordings at rest that go with them."""

from dataclasses import replace
from typing import Any

import numpy as np

from mubeta.recordings import Trials, read_recordings
from mubeta.recordings.batch import Files, as_list
from mubeta.recordings.messages import listed
from mubeta_gen.errors import InputError

#: The reading options that are about cues, or about which files to read.
_NOT_FOR_REST = "labels", "file_labels", "markers", "dataset", "subject", "runs"


def with_rest(trials: Trials, rest_files: Files, reading: dict[str, Any]) -> Trials:
    """The trials with recordings at rest, which are read with the same options."""
    if not as_list(rest_files):
        return trials
    options = {key: value for key, value in reading.items() if key not in _NOT_FOR_REST}
    rest = tuple(read_recordings(rest_files, **options))
    for recording in rest:
        if cues := [label for label in recording.event_counts if label in trials.events]:
            raise InputError(
                f"{recording.name} has cues ({listed(cues)}), so it is not at rest. Give it with "
                "the other recordings, whose pauses are learnt as rest anyway."
            )
        if any(np.array_equal(recording.signal, other.signal) for other in trials.recordings):
            raise InputError(
                f"{recording.name} is given both as --rest-file and as a recording. Give it once."
            )
    return replace(trials, rest=rest)
