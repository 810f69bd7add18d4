from typing import Annotated

import typer

from mubeta.cli.building import Building, describe, show_firmware
from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, progress, say


def command(
    building: Building,
    port: Annotated[
        str | None,
        typer.Option(metavar="PORT", help="The board's serial port. By default, the probe's own."),
    ] = None,
    probe: Annotated[
        str | None, typer.Option(metavar="ID", help="Which debug probe, if there are several.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Build firmware, program a board through pyOCD, and check its hash over serial."""
    from mubeta.bridge import flash_program

    program = building.program()
    with progress("Flashing") as advance:
        done = flash_program(
            program, port=port, probe=probe, progress=advance, **building.keywords()
        )
    if as_json:
        print_json(describe(done.firmware) | {"probe": done.probe, "port": done.port})
        return
    say(f"The board on {done.port} holds model {program.hash}, and passed its self-test.")
    show_firmware(done.firmware)
