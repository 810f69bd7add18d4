import logging
from pathlib import Path
from typing import Annotated

import typer

from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, printable, say
from mubeta.cli.reading import Cues, Reading, RecordingFiles
from mubeta.cli.splitting import (
    ManyFilesParser,
    Running,
    Splitting,
    require_file_name,
    show,
    show_files,
)
from mubeta.cli.training import Training

_log = logging.getLogger(__name__)

Parser = ManyFilesParser


def command(
    *,
    files: RecordingFiles = None,
    splitting: Splitting,
    permutations: Annotated[
        int, typer.Option(min=0, metavar="N", help="Shuffle the labels N times for a p-value.")
    ] = 0,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with the details.")
    ] = None,
    training: Training,
    boundaries: Annotated[
        str | None,
        typer.Option(metavar="fixed|window", help="MEWT's bands; `window` runs on the host only."),
    ] = None,
    cues: Cues,
    reading: Reading,
    running: Running,
    as_json: AsJson = False,
) -> None:
    """Score the integer decoder on trials that it was not trained on."""
    from mubeta.evaluation import evaluate, write_report
    from mubeta.evaluation.presets import with_boundaries
    from mubeta.evaluation.report import tables

    require_file_name(report)
    recipe = with_boundaries(training.load(), boundaries)
    trials, split = splitting.load(files, reading, cues, recipe.named_channels)
    show_files(trials, split, as_json)
    with running.workers("Evaluating") as workers:
        evaluation = evaluate(
            trials,
            recipe,
            split,
            seed=training.seed,
            permutations=permutations,
            details=report is not None,
            workers=workers,
        )
    if report:
        write_report(evaluation, report)
        if isinstance(evaluation.cost, str):
            _log.warning("The report has no device cost. %s", printable(evaluation.cost))
    if as_json:
        print_json(evaluation.summary())
        return
    show(tables.overview(evaluation))
    show(tables.classes_table(evaluation.scores, trials.classes))
    if split.kind == "sources":
        show(tables.sources_table(evaluation.folds, evaluation.answers))
    elif len(evaluation.subjects) > 1:
        show(tables.subjects_table(evaluation.subjects))
    if report:
        say()
        say(f"Wrote {report}")
