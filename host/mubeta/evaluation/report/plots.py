"""The figures of the report and of a comparison."""

import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mubeta.evaluation.assessment import Evaluation
from mubeta.evaluation.comparison import Comparison
from mubeta.evaluation.cost import TARGET, Cost
from mubeta.evaluation.metrics import ROC_GRID, roc_curve
from mubeta.evaluation.relevance import BANDS, BandMap
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FORMATS = "png", "svg", "pdf"
_MOST_CHANNELS = 24
_GUIDE: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 1}
_STYLE: Any = {
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "svg.hashsalt": "mubeta",  # the same figure gives the same bytes
    "text.parse_math": False,  # a class may be called $5
    "text.usetex": False,
}


def render(draw: Callable[["Figure"], None], kind: str = "svg") -> bytes:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    with rc_context(_STYLE):
        figure, image = Figure((5.2, 3.6), dpi=130, layout="constrained"), io.BytesIO()
        draw(figure)
        figure.savefig(image, format=kind, metadata={"Date": None} if kind == "svg" else None)
    return image.getvalue()


def legend(axes: "Axes | Figure", lines: list[Any], names: list[str], **options: Any) -> None:
    # Matplotlib would hide a name that starts with an underscore.
    axes.legend(lines, [f" {name}" for name in names], **options)


def _in_percent(axes: "Axes") -> None:
    axes.set_ylabel("Accuracy")
    axes.yaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")


def draw_roc(evaluation: Evaluation, figure: "Figure") -> None:
    axes, lines, names = figure.subplots(), [], []
    for index, name in enumerate(evaluation.trials.classes):
        if (curve := roc_curve(evaluation.answers, index)) is not None:
            lines += axes.plot(np.r_[0, ROC_GRID], np.r_[0, curve])
            names.append(name)
    axes.plot([0, 1], [0, 1], **_GUIDE)
    axes.set(xlabel="False positive rate", ylabel="True positive rate")
    legend(axes, lines, names, loc="lower right")


def draw_time_course(evaluation: Evaluation, figure: "Figure") -> None:
    axes = figure.subplots()
    axes.plot(*np.transpose(evaluation.time_course), marker=".")
    axes.axvspan(*evaluation.trials.window, fc="0.94", ec="0.75", zorder=0, label="trained window")
    axes.axhline(evaluation.scores.chance_threshold, **_GUIDE, label="chance threshold")
    axes.set(xlabel="End of the window, seconds after the cue", xlim=(0, None), ylim=(0, 1.02))
    _in_percent(axes)
    axes.legend(loc="lower left")


def draw_twins(evaluation: Evaluation, figure: "Figure") -> None:
    """Each trial's lead of the true class over the best other, in both arithmetics."""
    leads = [
        np.concatenate([fold.lead(fold.label) for fold in answers])
        for answers in (evaluation.float_answers, evaluation.answers)
    ]
    axes = figure.subplots()
    axes.axline((0, 0), slope=1, **_GUIDE)
    axes.plot(*leads, ".", alpha=0.6)
    axes.set(xlabel="Lead of the true class, floating point", ylabel="Lead in integers")


def draw_bands(bands: BandMap, figure: "Figure") -> None:
    rows = np.sort(np.argsort(bands.p_values.min(axis=1))[:_MOST_CHANNELS])
    evidence = -np.log10(np.maximum(bands.p_values[rows], 1e-300))
    figure.set_figheight(max(2.6, 0.9 + 0.2 * len(rows)))
    axes = figure.subplots()
    image = axes.imshow(evidence, "Blues", aspect="auto", vmin=0, vmax=max(4, evidence.max()))
    axes.set_xticks(range(len(BANDS)), [f"{low}-{high}" for low, high in BANDS], fontsize=8)
    axes.set_yticks(range(len(rows)), [bands.channels[row] for row in rows], fontsize=8)
    axes.set_xlabel("Band, Hz")
    figure.colorbar(image, label="-log10 p")


def draw_costs(comparison: Comparison, figure: "Figure") -> None:
    from matplotlib.ticker import EngFormatter

    results = comparison.results.items()
    costed = {name: (r.cost, r.scores) for name, r in results if isinstance(r.cost, Cost)}
    columns = 1 + (len(costed) - 1) // 20
    figure.set_size_inches(8 + 3 * columns, 4.8)
    panels, marks = figure.subplots(1, 2, sharey=True), []
    for place, (cost, scores) in enumerate(costed.values()):
        style: dict[str, Any] = {"color": f"C{place % 10}", "marker": "os^Dv*PX"[place // 10 % 8]}
        for axes, x in zip(panels, (cost.flash_bytes, cost.instructions_per_decision), strict=True):
            axes.plot([x, x], scores.interval, color=style["color"], alpha=0.35)
            lines = axes.plot(x, scores.accuracy, linestyle="", **style)
        marks += lines
    for axes, label in zip(panels, ("Flash, bytes", "Instructions a decision"), strict=True):
        chance = axes.axhline(scores.chance_threshold, **_GUIDE)
        axes.set(xscale="log", xlabel=label)
        low, high = np.log10(axes.get_xlim())
        axes.set_xlim(10 ** np.floor(low), 10 ** np.ceil(high))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        axes.xaxis.set_minor_formatter("")
    _in_percent(panels[0])
    figure.suptitle(f"Accuracy, with its 95% interval, against cost on an emulated {TARGET}")
    names = [*costed, "chance threshold"]
    legend(figure, [*marks, chance], names, loc="outside right center", ncols=columns, fontsize=8)


def image_format(path: PathLike) -> str:
    kind = Path(path).suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError(f"Cannot draw {path}. End its name in .png, .svg or .pdf.")
    return kind


def plot_costs(comparison: Comparison, path: PathLike) -> Path | None:
    """Draw each method's accuracy against its flash and its instructions.

    Parameters
    ----------
    comparison : Comparison
        A comparison that was made with ``costs=True``.
    path : path
        Where to write. The suffix chooses the format.

    Returns
    -------
    pathlib.Path or None
        The picture, or None if no method's cost is known.
    """
    if not any(isinstance(result.cost, Cost) for result in comparison.results.values()):
        return None
    return write_atomically(path, render(lambda f: draw_costs(comparison, f), image_format(path)))
