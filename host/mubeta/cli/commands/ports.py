from dataclasses import asdict
from typing import Annotated

import typer

from mubeta.cli.options import AsJson
from mubeta.cli.output import print_json, progress, say, show_table


def command(
    scan: Annotated[
        float,
        typer.Option(metavar="SECONDS", help="How long to listen for Bluetooth; 0 does not."),
    ] = 3.0,
    as_json: AsJson = False,
) -> None:
    """List the serial ports and Bluetooth devices that --port can name."""
    from mubeta.bridge import list_ports

    with progress("Looking for devices"):
        ports = list_ports(scan)
    if as_json:
        print_json({"ports": [asdict(port) for port in ports]})
    elif ports:
        rows = [
            (p.port, p.description, p.address or "", "" if p.rssi is None else f"{p.rssi} dBm")
            for p in ports
        ]
        show_table(("Port", "Device", "Address", "Signal"), rows)
    else:
        say("No ports were found. Plug the board in, or switch it on and bring it closer.")
