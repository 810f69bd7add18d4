"""EEG as users have it, read into one shape: readers, trials and a simulator.

The names imported `as` themselves are for the rest of mubeta, and may change.
"""

from mubeta.recordings.batch import read_recordings
from mubeta.recordings.channels import match_channels as match_channels
from mubeta.recordings.datasets import read_physionet
from mubeta.recordings.encoding import read_text as read_text
from mubeta.recordings.quality import signal_quality as signal_quality
from mubeta.recordings.reading import as_recording, read_recording
from mubeta.recordings.recording import Event, Recording
from mubeta.recordings.simulator import SimulatedHead as SimulatedHead
from mubeta.recordings.simulator import simulate
from mubeta.recordings.trials import Trials, find_trials
from mubeta.recordings.writer import RecordingWriter as RecordingWriter
from mubeta.recordings.writer import write_recording

__all__ = [
    "Event",
    "Recording",
    "Trials",
    "as_recording",
    "find_trials",
    "read_physionet",
    "read_recording",
    "read_recordings",
    "simulate",
    "write_recording",
]
