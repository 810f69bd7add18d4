from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from mubeta.cli.options import AsJson, RestFiles
from mubeta.cli.output import print_json, progress, say
from mubeta.cli.reading import Cues, Reading, RecordingFiles
from mubeta.cli.splitting import (
    ManyFilesParser,
    Running,
    Splitting,
    show,
    show_files,
)
from mubeta.cli.training import Training

Parser = ManyFilesParser


def command(
    *,
    files: RecordingFiles = None,
    rest_files: RestFiles = None,
    splitting: Splitting,
    permutations: Annotated[
        int, typer.Option(min=0, metavar="N", help="Shuffle the labels N times for a p-value.")
    ] = 0,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write a page with the details.")
    ] = None,
    training: Training,
    cues: Cues,
    reading: Reading,
    running: Running,
    as_json: AsJson = False,
) -> None:
    """Score the integer decoder on trials that it was not trained on."""
    from mubeta.evaluation.report.tables import main_tables
    from mubeta.workflow import evaluate

    with progress("Evaluating") as advance:
        evaluation = evaluate(
            files,
            rest_files=rest_files,
            permutations=permutations,
            report=report,
            progress=advance,
            on_split=partial(show_files, as_json=as_json),
            **vars(training) | vars(running),
            **splitting.keywords() | cues.keywords() | reading.keywords(),
        )
    if as_json:
        print_json(evaluation.summary())
        return
    for table in main_tables(evaluation):
        show(table)
    if report:
        say()
        say(f"Wrote {report}")
