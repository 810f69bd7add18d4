"""The report's figures of commands."""

from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from mubeta.evaluation.assessment import Evaluation
from mubeta.evaluation.continuous import Followed
from mubeta.evaluation.report.plots import legend
from mubeta_gen.program.classifiers.decide import NO_DECISION

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_ROW_SECONDS = 130
MOST_ROWS = 9
_ONSETS: dict[str, dict[str, Any]] = {
    "command as cued": {"marker": "o", "color": "black", "markersize": 5},
    "wrong command": {"marker": "X", "color": "crimson", "markersize": 8},
    "false command": {"marker": "v", "color": "crimson", "markerfacecolor": "white"},
}


def draw_timeline(evaluation: Evaluation, figure: "Figure") -> None:
    """Cues as pale bands, and on them the standing command with its onset."""
    from matplotlib.lines import Line2D
    from matplotlib.patches import Patch

    rows: dict[tuple[str, int], list[Followed]] = defaultdict(list)
    for part in evaluation.followed:
        for number in np.unique(part.time // _ROW_SECONDS).astype(int).tolist():
            rows[part.recording, number].append(part)
    shown = list(rows)[:MOST_ROWS]
    figure.set_size_inches(11, 1.2 + 0.55 * len(shown))
    axes = figure.subplots()
    for height, (name, number) in enumerate(shown):
        for part in rows[name, number]:
            _draw_row(axes, part, number * _ROW_SECONDS, height)
    names = (f"{name}, from {n * _ROW_SECONDS} s" if n else name for name, n in shown)
    axes.set_yticks(range(len(shown)), list(names), fontsize=8)
    axes.set(xlim=(0, _ROW_SECONDS), ylim=(len(shown) - 0.5, -0.5), xlabel="Seconds")
    classes = evaluation.trials.classes
    keys = [Patch(color=f"C{label % 10}") for label in range(len(classes))]
    marks = [Line2D([], [], linestyle="", **style) for style in _ONSETS.values()]
    legend(figure, [*keys, *marks], [*classes, *_ONSETS], loc="outside upper center", ncols=7)


def _draw_row(axes: "Axes", part: Followed, start: float, height: int) -> None:
    here = (part.time >= start) & (part.time < start + _ROW_SECONDS)
    time, label, wanted = part.time[here] - start, part.label[here], part.asked.wanted[here]
    for values, thickness, alpha in (wanted, 0.8, 0.25), (label, 0.26, 1.0):
        new = (np.diff(values, prepend=-2) != 0) | (np.diff(time, prepend=0) > 1.5 * part.hop)
        begins = np.flatnonzero(new)
        for begin, hops in zip(begins, np.diff(begins, append=len(values)), strict=True):
            if values[begin] != NO_DECISION:
                style: dict[str, Any] = {"color": f"C{values[begin] % 10}", "alpha": alpha}
                axes.barh(height, hops * part.hop, thickness, time[begin], **style)
    idle = wanted == NO_DECISION
    kinds = label == wanted, ~idle & (label != wanted), idle
    for kind, style in zip(kinds, _ONSETS.values(), strict=True):
        times = time[part.onset[here] & kind]
        axes.plot(times, np.full(len(times), height), linestyle="", **style)


def draw_threshold_curve(evaluation: Evaluation, figure: "Figure") -> None:
    axes, commands = figure.subplots(), evaluation.commands
    assert commands is not None
    curve = evaluation.threshold_curve
    points = np.array([(each.false_per_minute, each.recall) for each in curve.values()])
    axes.plot(*points.T, marker=".", label="one threshold for all folds")
    labelled = np.full(2, np.inf)
    for threshold, point in zip(curve, points, strict=True):
        place = point / (points.max(axis=0) + 1e-9)
        if np.linalg.norm(place - labelled) > 0.2:
            axes.annotate(f"{threshold:.2f}", point, (4, -10), textcoords="offset points", size=8)
            labelled = place
    axes.plot(commands.false_per_minute, commands.recall, "*", markersize=13, label="as trained")
    axes.set(xlabel="False commands in an idle minute", ylabel="Trials right", ylim=(0, 1.02))
    axes.set_xlim(left=0)
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.legend(loc="best")
