from pathlib import Path
from typing import Annotated

import typer

from mubeta.cli.budget import Fitting, describe, show_candidates
from mubeta.cli.options import AsJson, RestFiles
from mubeta.cli.output import print_json, progress, say
from mubeta.cli.reading import Cues, Reading, RecordingFiles
from mubeta.cli.summaries import show_model
from mubeta.cli.training import Training


def command(
    *,
    files: RecordingFiles = None,
    rest_files: RestFiles = None,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="M.mubeta", help="The model to write.")
    ],
    cues: Cues,
    training: Training,
    fitting: Fitting,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Fit a decoder to recordings, and save it."""
    from mubeta.decoder.budget import Candidate
    from mubeta.decoder.description import verdict_lines
    from mubeta.workflow import train

    tried: list[Candidate] = []
    with progress("Training") as advance:
        model = train(
            files,
            rest_files=rest_files,
            output=output,
            progress=advance,
            on_tried=tried.extend,
            **vars(training) | vars(fitting) | cues.keywords() | reading.keywords(),
        )
    if as_json:
        print_json({"model": output} | model.summary() | {"tried": describe(tried)})
    else:
        if tried:
            show_candidates(tried)
        show_model(model)
        say()
        inputs = ",".join(f"{name}={n}" for name, n in model.program.source.adc_inputs.items())
        say(f"Saved {output}. Wire these electrodes to these inputs: {inputs}.")
        say()
        for line in verdict_lines(model.summary()):
            say(line)
