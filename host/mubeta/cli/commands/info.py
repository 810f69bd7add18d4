"""`mubeta info`: what is in a recording or a model."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

from mubeta.cli.guard import PICTURES
from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, say, show_table
from mubeta.cli.reading import Cues, Reading, split_names
from mubeta.cli.summaries import show_model
from mubeta_gen.errors import InputError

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
    from mubeta.workflow import info

    found = info(
        paths,
        channels=split_names(channels),
        plot=pictures[0] if pictures else plot,
        **cues.keywords() | reading.keywords(),
    )
    if as_json:
        print_json(found)
        return
    for number, summary in enumerate(found.get("recordings", [found])):
        if number:
            say()
        _show(summary)
    if extras := [key for key in ("trials", "plot") if key in found]:
        say()
        show_table((), [(key, _text(found[key])) for key in extras])


def _describe_model(path: Path, as_json: bool) -> None:
    from mubeta.decoder import load_model

    model = load_model(path)
    if as_json:
        print_json(model.summary())
    else:
        show_model(model)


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
