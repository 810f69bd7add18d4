"""The tutorial's diagrams, and its picture of a good and a bad recording."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Ellipse, Polygon, Rectangle

from mubeta.recordings import Recording, find_trials
from mubeta.recordings.plot import draw_rhythm, draw_spectra
from mubeta_gen.files import write_atomically

_NEEDED, _HELPFUL, _AMPLIFIER, _INK = "#cc3311", "#ee99aa", "#332288", "0.25"
_SHOWN = "C3", "Cz", "C4"
#: Seen from above, in steps of 10% of the head's arc: to the right, and towards the nose.
_SITES: dict[str, Mapping[str, tuple[float, float]]] = {
    _NEEDED: {"C3": (-2, 0), "Cz": (0, 0), "C4": (2, 0)},
    _HELPFUL: {"FC3": (-1.9, 1.1), "FC4": (1.9, 1.1), "CP3": (-1.9, -1.1), "CP4": (1.9, -1.1)}
    | {"Pz": (0, -2)},
    _AMPLIFIER: {"Ref": (-5.3, -0.5), "Bias": (5.3, -0.5)},
    "white": {"Fz": (0, 2), "T7": (-4, 0), "T8": (4, 0), "Fp1": (-1.25, 3.8), "Fp2": (1.25, 3.8)}
    | {"O1": (-1.25, -3.8), "O2": (1.25, -3.8)},
}
_LEGEND = {
    _NEEDED: "Needed\nC3 for the right hand, C4 for the left,\nand Cz for the feet",
    _HELPFUL: "Helpful, if you have eight inputs",
    _AMPLIFIER: "Reference and bias, on the earlobes",
    "white": "Landmarks only",
}
_ELECTRODE_WIRES = {
    "C3": "IN1P",
    "Cz": "IN2P",
    "C4": "IN3P",
    "Reference": "SRB1",
    "Bias": "BIASOUT",
}
_MICROBIT_WIRES = {
    "SCLK": "P13",
    "DOUT": "P14",
    "DIN": "P15",
    "/CS": "P16",
    "/DRDY": "P1",
    "/PWDN, /RESET": "P2",
    "DVDD": "3V",
    "DGND": "GND",
}


def good_and_bad(good: Recording, bad: Recording, path: Path) -> None:
    figure = Figure((9, 7.6), layout="constrained")
    panels = figure.subplots(3, 2, sharey="row")
    for (traces, spectra, rhythm), recording, title in zip(
        panels.T, (good, bad), ("Good", "Bad"), strict=True
    ):
        _draw_traces(traces, recording.pick(_SHOWN))
        traces.set_title(f"{title}: {recording.name}", fontweight="bold")
        draw_spectra(spectra, recording.pick(_SHOWN), _SHOWN)
        spectra.set(title="Spectra", ylim=(-25, 50))
        draw_rhythm(rhythm, find_trials(recording), "C4", (8, 13), legend=False)
        rhythm.set(title="The mu rhythm at C4", ylabel="median µV")
        rhythm.legend(rhythm.lines[:2], recording.event_counts, frameon=False, loc="lower left")
    for axes in panels.flat:
        axes.spines[["top", "right"]].set_visible(False)
    _save(figure, path)


def _draw_traces(axes: Axes, recording: Recording) -> None:
    spacing, first, count = 150, round(20 * recording.rate), round(2 * recording.rate)
    offsets = -spacing * np.arange(len(recording.channels))
    signal = recording.signal[:, first : first + count]
    centred = signal - np.median(signal, axis=1, keepdims=True)
    axes.plot(np.arange(count) / recording.rate, centred.T + offsets, linewidth=0.7)
    axes.set_yticks(offsets, recording.channels)
    axes.set(xlabel="seconds", ylabel=f"{spacing} µV apart", xmargin=0)


def electrodes(path: Path) -> None:
    figure, axes = _canvas(8, 4.4, (-6.3, 15), (-5.5, 6.1))
    outline: dict[str, Any] = {"facecolor": "white", "edgecolor": _INK}
    axes.add_patch(Polygon([(-0.6, 4.8), (0, 5.8), (0.6, 4.8)], **outline))
    for side in -1, 1:
        axes.add_patch(Ellipse((side * 5.1, 0), 1, 2.2, **outline))
    axes.add_patch(Circle((0, 0), 5, **outline))
    axes.plot([-5, 5, np.nan, 0, 0], [0, 0, np.nan, -5, 5], ":", color="0.7", zorder=1)
    for row, (colour, sites) in enumerate(_SITES.items()):
        for name, place in sites.items():
            _dot(axes, place, name, colour)
        _dot(axes, (7.3, 3 - 2 * row), "", colour)
        axes.text(8.1, 3 - 2 * row, _LEGEND[colour], va="center", size=9)
    axes.text(-4.6, 4.6, "Left", ha="center")
    axes.text(4.6, 4.6, "Right", ha="center")
    _save(figure, path)


def _dot(axes: Axes, place: tuple[float, float], name: str, colour: str) -> None:
    axes.add_patch(Circle(place, 0.5, facecolor=colour, edgecolor=_INK, zorder=2))
    ink = "white" if colour in (_NEEDED, _AMPLIFIER) else "black"
    axes.text(*place, name, ha="center", va="center_baseline", size=8, color=ink)


def wiring(path: Path) -> None:
    figure, axes = _canvas(8.4, 4.6, (0, 22), (-1.4, 10.6))
    axes.add_patch(Rectangle((0.2, -1.2), 17, 11.6, fill=False, edgecolor=_NEEDED, linestyle="--"))
    axes.text(0.5, 9.7, "On the wearer: battery power only", color=_NEEDED, size=9)
    _box(axes, 4.6, 5.6, "ADS1299 board")
    _box(axes, 12, 3.6, "micro:bit")
    for row, (electrode, pin) in enumerate(_ELECTRODE_WIRES.items()):
        _wire(axes, (2.8, 4.6), 7.6 - 1.5 * row, electrode, pin)
    for row, (pin, own) in enumerate(_MICROBIT_WIRES.items()):
        _wire(axes, (10.2, 12), 7.6 - row, pin, own)
    _wire(axes, (15.6, 17.9), 6.6, "P0", "Your switch,\nthrough an\noptocoupler")
    _wire(axes, (15.6, 17.9), 2.6, "USB", "Your computer,\nthrough a USB\nisolator")
    axes.text(7.4, -0.65, "AVDD to 5 V, START to ground, CLKSEL to DVDD", ha="center", size=8)
    _save(figure, path)


def _box(axes: Axes, left: float, width: float, title: str) -> None:
    axes.add_patch(Rectangle((left, 0), width, 9.2, facecolor="0.95", edgecolor=_INK))
    axes.text(left + width / 2, 8.5, title, ha="center", fontweight="bold", size=10)


def _wire(axes: Axes, ends: tuple[float, float], height: float, left: str, right: str) -> None:
    axes.plot(ends, [height, height], "o-", color=_AMPLIFIER, markersize=3)
    axes.text(ends[0] - 0.2, height, left, ha="right", va="center_baseline", size=9)
    axes.text(ends[1] + 0.2, height, right, va="center", size=9)


def _canvas(
    width: float, height: float, across: tuple[float, float], up: tuple[float, float]
) -> tuple[Figure, Axes]:
    figure = Figure((width, height))
    axes = figure.add_axes((0, 0, 1, 1), xlim=across, ylim=up, aspect="equal")
    axes.set_axis_off()
    return figure, axes


def _save(figure: Figure, path: Path) -> None:
    """The same bytes every time, so that redrawing changes nothing in the repository."""
    picture, kind = io.BytesIO(), path.suffix[1:]
    with rc_context({"svg.hashsalt": "mubeta", "svg.fonttype": "none"}):
        figure.savefig(picture, format=kind, dpi=100, metadata={"Date": None})
    write_atomically(path, picture.getvalue())
