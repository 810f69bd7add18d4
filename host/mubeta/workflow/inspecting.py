"""From files to a description of what they hold."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from mubeta.recordings import Recording, Trials, find_trials, read_recordings, signal_quality
from mubeta.recordings.batch import Files
from mubeta.recordings.plot import plot_overview
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike

_log = logging.getLogger(__name__)


def info(
    files: Files = None,
    *,
    events: Mapping[str, str] | Sequence[str] | None = None,
    window: tuple[float, float] | None = None,
    plot: PathLike | bool = False,
    **reading: Any,
) -> dict[str, Any]:
    """Describe recordings and the quality of their signal, as ``mubeta info --json`` does.

    Parameters
    ----------
    files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
        The recordings.
    events, window : optional
        Which cues count and which seconds follow them, as in `train`. If either is given, the
        result also counts the ``trials`` of each class.
    plot : path or bool
        Where to draw the spectra and each class's rhythms: a .png, .jpg, .svg or .pdf file. With
        True, it is a .png named after the first recording.
    **reading
        Passed to `read_recordings`, such as ``channels=["C3", "C4"]`` or ``rate=250``.

    Returns
    -------
    dict
        The ``duration`` in seconds, the ``rate`` in Hz, the ``channels``, the counts of ``events``,
        the times of ``gaps`` and each channel's ``quality``. For several recordings it has what
        they share and their totals, with each one's own description in ``recordings``.
    """
    recordings = read_recordings(files, **reading)
    found, trials = _combined([_summary(recording) for recording in recordings]), None
    if events is not None or window is not None:
        trials = find_trials(recordings, events, window)
        found["trials"] = trials.counts
    if plot:
        picture = f"{Path(recordings[0].name).stem}.png" if plot is True else plot
        found["plot"] = _plot(recordings, trials, Path(picture))
    return found


def _summary(recording: Recording) -> dict[str, Any]:
    return {
        "name": recording.name,
        "duration": recording.duration,
        "samples": recording.samples,
        "rate": recording.rate,
        "channels": recording.channels,
        "events": recording.event_counts,
        "gaps": [gap / recording.rate for gap in recording.gaps],
        "quality": [asdict(q) | {"problems": q.problems} for q in signal_quality(recording)],
    }


def _combined(summaries: Sequence[dict[str, Any]]) -> dict[str, Any]:
    """Several recordings have the same keys as one: what they share, and their totals."""
    first, *others = summaries
    if not others:
        return first
    return {
        "duration": sum(summary["duration"] for summary in summaries),
        "rate": first["rate"] if all(s["rate"] == first["rate"] for s in others) else None,
        "channels": [c for c in first["channels"] if all(c in s["channels"] for s in others)],
        "events": sum((Counter(summary["events"]) for summary in summaries), Counter[str]()),
        "recordings": summaries,
    }


def _plot(recordings: Sequence[Recording], trials: Trials | None, path: Path) -> Path:
    try:
        trials = trials or find_trials(recordings)
    except InputError as error:
        _log.warning("Only the spectra are drawn. %s", error)
    return plot_overview(recordings, trials, path)
