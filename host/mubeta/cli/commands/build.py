import shlex
from pathlib import Path
from typing import Annotated

import typer

from mubeta.cli.building import Building, describe, show_firmware
from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, say
from mubeta.cli.reading import Reading
from mubeta_gen.errors import InputError


def command(
    building: Building,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")],
    reading: Reading,
    eeg: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="For desktop: a recording for its simulated ADS1299."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Build firmware for a board, and show its flash and RAM use."""
    from mubeta.bridge.flashing import build_program, require_simulated_adc

    if eeg:
        require_simulated_adc(building.target)
    elif reading != Reading():
        raise InputError("--rate, --channel-names and --units describe --eeg. See --adc-rate.")
    program = building.program()
    recording = reading.read([eeg], program.source.names, program.source.rate)[0] if eeg else None
    firmware = build_program(program, output, eeg=recording, **building.keywords())
    files = firmware.files
    if as_json:
        print_json(describe(firmware) | {"image": firmware.image, "files": files})
        return
    say(f"Built model {program.hash} for {firmware.target.name}: {', '.join(map(str, files))}")
    show_firmware(firmware)
    if eeg:
        option = "--demo" if building.model else "--eeg"
        say(f"Run it: {shlex.join([str(firmware.image.absolute()), option, str(files[-1])])}")
