from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from mubeta.cli.building import (
    OptionalModel,
    RecordedChannels,
    RecordedConverter,
    RecordedRate,
    model_or_recorder,
)
from mubeta.cli.options import AsJson, Goal, OptimizeFor
from mubeta.cli.output import print_json, say


class Format(StrEnum):
    cmake = "cmake"
    arduino = "arduino"
    platformio = "platformio"
    zephyr = "zephyr"


def command(
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")
    ],
    model_file: OptionalModel = None,
    format: Annotated[
        Format, typer.Option(case_sensitive=False, help="The project's layout.")
    ] = Format.cmake,
    prefix: Annotated[
        str, typer.Option(help="Starts the model's C names; give each model its own.")
    ] = "mubeta_model",
    optimize: OptimizeFor = Goal.size,
    force: Annotated[
        bool, typer.Option("--force", help="Overwrite files that you edited.")
    ] = False,
    single_file: Annotated[
        bool, typer.Option("--single-file", help="Write only one .c and one .h file.")
    ] = False,
    link: Annotated[
        bool,
        typer.Option("--link", help="Add the library that verify, stream and record talk to."),
    ] = False,
    baud: Annotated[
        int | None,
        typer.Option(metavar="RATE", help="With --link: the sketches' baud rate, if not 250000."),
    ] = None,
    channels: RecordedChannels = None,
    adc_rate: RecordedRate = None,
    adc: RecordedConverter = None,
    as_json: AsJson = False,
) -> None:
    """Write a model as self-contained C, with an example and a self-test."""
    from mubeta_gen.emit import export

    program = model_or_recorder(model_file, channels, adc_rate, adc)
    files = export(
        program,
        output,
        format=format.value,
        prefix=prefix,
        optimize=optimize.value,
        force=force,
        single_file=single_file,
        link=link or model_file is None,  # a recorder is of no use without it
        baud=baud,
    )
    if as_json:
        print_json({"hash": program.hash, "folder": output, "files": files})
    elif single_file:
        say(f"Wrote {files[0]} and {files[1]}. Add both to your project.")
    else:
        say(f"Wrote {len(files)} files to {output}. Start with {output / 'README.md'}.")
