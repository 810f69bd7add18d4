"""`mubeta info`: what is in a recording or a model."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.guard import PICTURES
from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, say, show_table
from mubeta.cli.reading import Cues, Reading, split_names
from mubeta.cli.summaries import show_model
from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.recordings import Recording, Trials

_log = logging.getLogger(__name__)

_MOST_GAPS_SHOWN = 5


def command(
    reading: Reading,
    cues: Cues,
    files: Annotated[
        list[Path] | None, typer.Argument(metavar="FILE...", help="Recordings, or a model.")
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="C3,Cz,C4", help="Look at only these channels.")
    ] = None,
    plot: Annotated[
        bool,
        typer.Option(
            "--plot",
            help="Draw spectra and each class's rhythms, to the .png, .jpg, .svg or .pdf that "
            "follows, or else to one named after the recording.",
        ),
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Show what is in a recording, and the quality of its signal; or describe a model."""
    pictures = [path for path in files or () if plot and path.suffix.lower() in PICTURES]
    paths = [path for path in files or () if path not in pictures[:1]]
    if any(path.suffix.lower() == ".mubeta" for path in paths):
        if len(paths) > 1 or plot:
            raise InputError("A model is described on its own. Leave out other files and --plot.")
        _describe_model(paths[0], as_json)
        return
    recordings = reading.read(paths, split_names(channels))
    summaries = [_summary(recording) for recording in recordings]
    extras: dict[str, Any] = {}
    trials = None if cues == Cues() else cues.find(recordings)
    if trials:
        extras["trials"] = trials.counts
    if plot:
        picture = pictures[0] if pictures else Path(f"{Path(recordings[0].name).stem}.png")
        extras["plot"] = _plot(recordings, trials, picture)
    if as_json:
        print_json(_combined(summaries) | extras)
        return
    for number, summary in enumerate(summaries):
        if number:
            say()
        _show(summary)
    if extras:
        say()
        show_table((), [(key, _text(value)) for key, value in extras.items()])


def _describe_model(path: Path, as_json: bool) -> None:
    from mubeta.decoder import load_model

    model = load_model(path)
    if as_json:
        print_json(model.summary())
    else:
        show_model(model)


def _summary(recording: "Recording") -> dict[str, Any]:
    from mubeta.recordings.quality import signal_quality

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


def _plot(recordings: Sequence["Recording"], trials: "Trials | None", path: Path) -> Path:
    from mubeta.recordings import find_trials
    from mubeta.recordings.plot import plot_overview

    try:
        trials = trials or find_trials(recordings)
    except InputError as error:
        _log.warning("Only the spectra are drawn. %s", error)
    return plot_overview(recordings, trials, path)


def _show(summary: Mapping[str, Any]) -> None:
    quality = summary["quality"]
    amplitudes = sorted(channel["amplitude"] for channel in quality)

    def those(problem: str, detail: str) -> str:
        found = [c for c in quality if problem in c["problems"]]
        return _text([f"{c['channel']} ({detail.format(**c)})" for c in found])

    rows = {
        "recording": summary["name"],
        "duration": f"{summary['duration']:,.1f} s ({summary['samples']:,} samples)",
        "rate": f"{summary['rate']:g} Hz",
        "channels": f"{len(quality)}: {_text(summary['channels'])}",
        "events": _text([f"{label[:60]} ({count})" for label, count in summary["events"].items()]),
        "amplitude": f"{amplitudes[0]:.1f} to {amplitudes[-1]:.1f} uV rms",
        "flat": those("flat", "{flat:.0%}"),
        "railed": those("railed", "{railed:.0%}"),
        "mains": those("mains", "{mains:.0f} uV at {mains_hz} Hz"),
        "gaps": _gaps(summary["gaps"], summary["duration"]),
    }
    show_table((), rows.items())


def _gaps(gaps: Sequence[float], duration: float) -> str:
    if not gaps:
        return "none"
    length = duration / (len(gaps) + 1)
    if len(gaps) > 1 and all(abs(gap - n * length) < 1e-6 for n, gap in enumerate(gaps, 1)):
        return f"{len(gaps)}, between separate trials of {length:g} s"
    times = ", ".join(f"{gap:.2f}" for gap in gaps[:_MOST_GAPS_SHOWN])
    return f"{len(gaps)}, at {times}{', ...' if len(gaps) > _MOST_GAPS_SHOWN else ''} s"


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        value = [f"{key}: {_text(item)}" for key, item in value.items()]
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    return str(value)
