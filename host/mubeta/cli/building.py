"""The options and the report of the commands that make firmware."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.options import Goal, OptimizeFor
from mubeta.cli.output import say, show_table
from mubeta.cli.reading import split_names
from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.bridge import Profile
    from mubeta_gen.program import Program
    from mubeta_gen.targets import Firmware


OptionalModel = Annotated[
    Path | None, typer.Argument(metavar="MODEL", help="A .mubeta file.", show_default=False)
]
RecordedChannels = Annotated[
    str | None,
    typer.Option(metavar="C3,Cz,...", help="With no model: firmware that only records these."),
]
RecordedRate = Annotated[
    int | None,
    typer.Option(metavar="HZ", help="With --channels: 250 or 500; any to 500 if analog."),
]
RecordedConverter = Annotated[
    str | None,
    typer.Option(metavar="CONVERTER", help="With --channels: as for `mubeta train --adc`."),
]


def model_or_recorder(
    model: Path | None, channels: str | None, adc_rate: int | None, adc: str | None
) -> "Program":
    from mubeta_gen.targets import recorder_program

    if (model is None) == (channels is None):
        raise InputError(
            "Give either a model, or --channels for firmware that only records. A model knows "
            "its channels."
        )
    if model is None:
        rate = 250 if adc_rate is None else adc_rate
        return recorder_program(split_names(channels) or [], rate, adc=adc)
    if adc_rate is not None:
        raise InputError("A model sets its own rate. Leave out --adc-rate.")
    if adc is not None:
        raise InputError("A model knows its converter. Give --adc to `mubeta train` instead.")
    from mubeta.decoder import load_model

    return load_model(model).program


@dataclass(frozen=True)
class Building:
    heading = "The firmware"

    target: Annotated[str, typer.Option(metavar="NAME", help="A board of `mubeta targets`.")]
    model: OptionalModel = None
    channels: RecordedChannels = None
    adc_rate: RecordedRate = None
    adc: RecordedConverter = None
    inputs: Annotated[
        str | None,
        typer.Option(
            metavar="C3=1,Cz=2,...",
            help="Each channel's input. By default, its place in the recording.",
        ),
    ] = None
    reference: Annotated[
        str,
        typer.Option(metavar="srb1|srb2|differential", help="How the electrodes are referenced."),
    ] = "srb1"
    pin: Annotated[
        str | None, typer.Option(metavar="CLASS", help="The decision that drives the pin high.")
    ] = None
    pins: Annotated[
        str | None,
        typer.Option(
            metavar="drdy=PB0,...",
            help="Move any of sclk, dout, din, cs, drdy, reset, decision, tx and rx.",
        ),
    ] = None
    baud: Annotated[int, typer.Option(help="The speed of the board's serial port.")] = 250_000
    clock: Annotated[
        int | None,
        typer.Option(metavar="MHZ", help="By default, the slowest that the model allows."),
    ] = None
    optimize: OptimizeFor = Goal.size

    def program(self) -> "Program":
        return model_or_recorder(self.model, self.channels, self.adc_rate, self.adc)

    def keywords(self) -> dict[str, Any]:
        """These options as `build_program` takes them."""
        return {
            "target": self.target,
            "optimize": self.optimize.value,
            "inputs": self._input_numbers(),
            "reference": self.reference.lower(),
            "pin": self.pin,
            "pins": _pairs("--pins", self.pins, "drdy=PB0,cs=PA4"),
            "baud": self.baud,
            "clock": self.clock,
        }

    def _input_numbers(self) -> dict[str, int]:
        example = "C3=1,Cz=2,C4=3"
        inputs = _pairs("--inputs", self.inputs, example)
        if not all(number.isdecimal() and len(number) < 9 for number in inputs.values()):
            raise InputError(f"Cannot read --inputs {self.inputs!r}. Write {example}.")
        return {name: int(number) for name, number in inputs.items()}


def _pairs(option: str, text: str | None, example: str) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for item in [] if text is None else split_names(text) or [""]:
        name, _, value = (part.strip() for part in item.rpartition("="))
        if not (name and value):
            raise InputError(f"Cannot read {option} {text!r}. Write {example}.")
        if name in pairs:
            raise InputError(f"{option} names {name!r} twice. Give it once.")
        pairs[name] = value
    return pairs


def sizes(measured: "Firmware | Profile") -> dict[str, int]:
    """The keys that mean the same in the JSON of `build`, `flash` and `profile`."""
    names = "decoder_flash_bytes", "decoder_ram_bytes", "firmware_flash_bytes", "firmware_ram_bytes"
    return {name: getattr(measured, name) for name in names}


def describe(firmware: "Firmware") -> dict[str, object]:
    return {
        "target": firmware.target.name,
        "hash": firmware.program.hash,
        "flash_bytes": firmware.flash_bytes,
        "ram_bytes": firmware.ram_bytes,
        **sizes(firmware),
        "adc_inputs": firmware.adc_inputs,
        "cannot_sample": firmware.cannot_sample,
        "pins": firmware.pins,
        "baud": firmware.baud,
        "clock_hertz": firmware.clock_hertz,
    }


def show_firmware(firmware: "Firmware") -> None:
    from mubeta_gen.targets.memory import capacity

    if inputs := ",".join(f"{name}={number}" for name, number in firmware.adc_inputs.items()):
        kind = "ADS1299" if firmware.program.source.converter.name == "ads1299" else "Analog"
        say(f"{kind} inputs: {inputs}. If the headset is wired otherwise, give --inputs.")
    if firmware.clock_hertz:
        say(f"Pins: {', '.join(f'{signal}={pin}' for signal, pin in firmware.pins.items())}.")
        say(f"It runs at {firmware.clock_hertz / 1e6:g} MHz, and talks at {firmware.baud} baud.")
    rows = [
        ("decoder", firmware.decoder_flash_bytes, firmware.decoder_ram_bytes),
        ("whole firmware", firmware.flash_bytes, firmware.ram_bytes),
    ]
    if room := capacity(firmware.target):
        rows.append((f"{firmware.target.name} has", room.flash, room.ram))
    cells = [(name, f"{flash:>9,}", f"{ram:>7,}") for name, flash, ram in rows]
    show_table(("bytes", f"{'flash':>9}", f"{'RAM':>7}"), cells)
