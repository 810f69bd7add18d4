"""Draws the README's chart, docs/peers.svg, from the same run as the tables."""

import io
from typing import Any

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks import classifiers, wavelets
from benchmarks.common import ROOT
from mubeta_gen.files import write_atomically

_OURS, _THEIRS = "#0072b2", "#a6adb4"
_STYLE: Any = {"svg.hashsalt": "mubeta", "svg.fonttype": "none", "font.size": 9}


def _panels() -> dict[str, dict[str, int]]:
    window, found = wavelets.reference_costs(), classifiers.figures()
    panels = {
        f"Wavelet statistics, {core}: instructions": {
            name: cost.total for (on, name), cost in window.items() if on == core
        }
        for core in wavelets.CORES
    }
    for classifier, title in ("forest", "Forest"), ("svm-poly", "Cubic SVM"):
        own = [figure for figure in found if figure.classifier == classifier]
        own = [figure for figure in own if "quantiser" not in figure.exporter]
        panels[f"{title}, Cortex-M4: instructions"] = {f.exporter: f.instructions for f in own}
        panels[f"{title}, Cortex-M4: bytes of flash"] = {f.exporter: f.flash_bytes for f in own}
    return panels


def _draw(axes: Axes, title: str, values: dict[str, int]) -> None:
    colours = [_OURS if name.startswith("mubeta") else _THEIRS for name in values]
    bars = axes.barh(list(values), list(values.values()), color=colours, height=0.7)
    axes.bar_label(bars, [f"{value:,}" for value in values.values()], padding=3)
    axes.set_title(title, loc="left", fontsize=9, fontweight="bold")
    axes.set(xlim=(0, 1.25 * max(values.values())), xticks=[])
    axes.invert_yaxis()
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def draw() -> Figure:
    panels = _panels()
    heights = [len(values) for values in panels.values()][::2]
    figure = Figure((9.2, 4.4), layout="constrained")
    grid = figure.subplots(len(heights), 2, height_ratios=heights)
    for row, height in zip(grid, heights, strict=True):
        for axes in row:
            axes.set_ylim(-0.5, height - 0.5)
    for axes, (title, values) in zip(grid.flat, panels.items(), strict=True):
        _draw(axes, title, values)
    figure.supxlabel(
        "Less is better. Counted under emulation; instructions are not cycles.", size=8
    )
    return figure


def measure() -> str:
    with rc_context(_STYLE):
        draw().savefig(svg := io.StringIO(), format="svg", metadata={"Date": None, "Creator": None})
    write_atomically(ROOT / "docs/peers.svg", svg.getvalue())
    return "![Instructions and flash beside float32 C, m2cgen and emlearn](docs/peers.svg)"
