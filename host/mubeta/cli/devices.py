"""The options of the commands that talk to a device or an amplifier."""

from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.options import Goal, OptimizeFor
from mubeta.cli.reading import split_names
from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.bridge import Device, Source
    from mubeta_gen.program import Program

Port = Annotated[
    str | None,
    typer.Option(metavar="PORT", help="A serial port or ble://NAME: see `mubeta ports`."),
]
Baud = Annotated[
    int, typer.Option(metavar="RATE", help="With --port: the baud rate of the firmware.")
]
USUAL_BAUD = 250_000  # the generator's BAUD, which --help must not wait to import


def require_one(given: dict[str, object], needed: bool = True) -> None:
    """Options that exclude each other, by name."""
    count = sum(value is not None for value in given.values())
    if count > 1 or (needed and count == 0):
        raise InputError(f"Give {'only ' * bool(count)}one of {', '.join(given)}.")


@dataclass(frozen=True)
class Attached:
    heading = "The device"

    target: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Build for a board of `mubeta targets`, and emulate it."),
    ] = None
    port: Port = None
    baud: Baud = USUAL_BAUD
    optimize: OptimizeFor = Goal.size

    def check(self, needed: bool = True) -> None:
        require_one({"--target": self.target, "--port": self.port}, needed)

    def keywords(self) -> dict[str, Any]:
        return vars(self) | {"optimize": self.optimize.value}

    def open(self, program: "Program", **launch: Any) -> AbstractContextManager["Device"]:
        from mubeta.bridge import connect, emulate

        if self.port is not None:
            return connect(self.port, baud=self.baud)
        return emulate(program, self.target or "", self.optimize.value, **launch)


@dataclass(frozen=True)
class Amplifier:
    heading = "Live EEG from an amplifier"

    brainflow: Annotated[
        str | None,
        typer.Option(metavar="BOARD", help="EEG from a BrainFlow board: cyton, synthetic..."),
    ] = None
    board_option: Annotated[
        list[str] | None,
        typer.Option(metavar="KEY=VALUE", help="For BrainFlow, such as serial_port=/dev/ttyUSB0."),
    ] = None
    lsl: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="EEG from the LSL stream of this name or type."),
    ] = None

    @property
    def given(self) -> dict[str, object]:
        return {"--brainflow": self.brainflow, "--lsl": self.lsl}

    def open(self, stack: ExitStack, units: str | None) -> "Source | None":
        from mubeta.bridge import brainflow_source, lsl_source

        if self.board_option and self.brainflow is None:
            raise InputError("--board-option is for a BrainFlow board. Name one with --brainflow.")
        if self.lsl is not None:
            return stack.enter_context(lsl_source(self.lsl, units))
        if units is not None:
            raise InputError("This source knows its own unit. Leave out --units.")
        if self.brainflow is not None:
            return stack.enter_context(brainflow_source(self.brainflow, self._options()))
        return None

    def _options(self) -> dict[str, str]:
        for option in self.board_option or []:
            if "=" not in option:
                raise InputError(f"Cannot read --board-option {option!r}. Write KEY=VALUE.")
        return dict(option.split("=", 1) for option in self.board_option or [])


def with_names(source: "Source", channel_names: str | None) -> "Source":
    names = split_names(channel_names)
    return source if names is None else source.renamed(names)
