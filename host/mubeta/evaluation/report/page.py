"""An evaluation as one self-contained page."""

import base64
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from mubeta.evaluation.assessment import Evaluation
from mubeta.evaluation.cost import TARGET, Cost
from mubeta.evaluation.relevance import band_map
from mubeta.evaluation.report import command_plots, plots, tables
from mubeta_gen.files import PathLike, write_atomically

_MOST_LISTED = 10


def write_report(evaluation: Evaluation, path: PathLike) -> Path:
    """Write an evaluation as one self-contained HTML page.

    Parameters
    ----------
    evaluation : Evaluation
        Make it with ``details=True`` for the time course, the features and the device cost.
    path : path
        Where to write.

    Returns
    -------
    pathlib.Path
        The page.
    """
    trials, split, cost = evaluation.trials, evaluation.split, evaluation.cost
    bands = band_map(trials, split.members(trials).values())
    by_fold = tables.sources_table if split.kind == "sources" else tables.folds_table
    has_curve = any(
        each.trials and each.idle_minutes for each in evaluation.threshold_curve.values()
    )
    templates = Environment(
        loader=PackageLoader("mubeta.evaluation.report"), autoescape=True, undefined=StrictUndefined
    )
    page = templates.get_template("report.html.j2").render(
        evaluation=evaluation,
        accuracy=tables.percent(evaluation.scores.accuracy),
        overview=tables.overview(evaluation),
        classes=tables.classes_table(evaluation.scores, trials.classes),
        subjects=tables.subjects_table(evaluation.subjects),
        folds=by_fold(evaluation.folds, evaluation.answers),
        files=tables.files_table(trials, split),
        bands=tables.relevance_table("Band power", bands.ranked()[:_MOST_LISTED]),
        features=tables.relevance_table("Feature", evaluation.features[:_MOST_LISTED]),
        cost=tables.cost_table(cost) if isinstance(cost, Cost) else None,
        target=TARGET,
        roc=_image(plots.draw_roc, evaluation),
        time_course=evaluation.time_course and _image(plots.draw_time_course, evaluation),
        twins=_image(plots.draw_twins, evaluation),
        commands=tables.commands_table("Subject", evaluation.subject_commands),
        timeline=evaluation.followed and _image(command_plots.draw_timeline, evaluation),
        timeline_rows=command_plots.MOST_ROWS,
        curve=has_curve and _image(command_plots.draw_threshold_curve, evaluation),
        band_map=_image(plots.draw_bands, bands),
    )
    return write_atomically(path, page.encode(errors="replace"))


def _image(draw: Callable[..., None], subject: Any) -> str:
    svg = plots.render(partial(draw, subject))
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"
