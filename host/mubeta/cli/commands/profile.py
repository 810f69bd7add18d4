from dataclasses import asdict
from typing import Annotated

import typer

from mubeta.cli.building import sizes
from mubeta.cli.options import AsJson, Goal, ModelFile, OptimizeFor
from mubeta.cli.output import print_json, progress, show_result
from mubeta.cli.reading import Reading, RecordingFiles


def command(
    model_file: ModelFile,
    target: Annotated[str, typer.Option(metavar="NAME", help="A board of `mubeta targets`.")],
    reading: Reading,
    files: RecordingFiles = None,
    optimize: OptimizeFor = Goal.size,
    windows: Annotated[int, typer.Option(min=1, help="The most decisions to measure.")] = 40,
    cycles: Annotated[
        float, typer.Option(help="Clock cycles per instruction, for the estimates.")
    ] = 1.5,
    battery: Annotated[
        float, typer.Option(metavar="MAH", help="The battery's capacity, for the estimates.")
    ] = 200,
    as_json: AsJson = False,
) -> None:
    """Count a model's instructions and bytes on a board, and estimate its energy."""
    from mubeta.decoder import load_model

    model = load_model(model_file)
    with progress(f"Profiling on {target}"):
        profile = model.profile(
            files,
            target=target,
            optimize=optimize.value,
            windows=windows,
            cycles=cycles,
            battery=battery,
            **reading.keywords(),
        )
    if as_json:
        print_json(asdict(profile) | sizes(profile))
    else:
        show_result(profile)
