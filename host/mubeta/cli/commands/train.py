from pathlib import Path
from typing import Annotated

import typer

from mubeta.cli.budget import Fitting, describe, show_candidates
from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, progress, say
from mubeta.cli.reading import Cues, Reading, RecordingFiles
from mubeta.cli.summaries import show_model
from mubeta.cli.training import Training
from mubeta_gen.errors import InputError


def command(
    *,
    files: RecordingFiles = None,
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
    from mubeta.decoder import fit
    from mubeta.decoder.notices import warn_of_guessing, warn_of_shared_eeg
    from mubeta.decoder.storage import is_model

    if output.is_file() and output.suffix.lower() != ".mubeta" and not is_model(output):
        raise InputError(f"{output} exists and is not a model. Give the model a name of its own.")
    recipe = training.load()
    trials = cues.find(reading.read(files, recipe.named_channels))
    trials.require_trainable()
    trials.warn_of_one_class_a_file()
    warn_of_shared_eeg(trials)
    tried = fitting.search(trials, training) if fitting.wanted else []
    with progress("Training"):
        model = tried[0].model if tried else fit(trials, recipe, training.seed).model
    model.save(output)
    warn_of_guessing(trials, model.training["cross_validated_accuracy"])
    if as_json:
        print_json({"model": output} | model.summary() | {"tried": describe(tried)})
    else:
        if tried:
            show_candidates(tried)
        show_model(model)
        say()
        inputs = ",".join(f"{name}={n}" for name, n in model.program.source.adc_inputs.items())
        say(f"Saved {output}. Wire these electrodes to these inputs: {inputs}.")
