"""How a program meets its converter, the board's pins and the serial port."""

import io
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.emit.link import BAUD
from mubeta_gen.emit.text import c_string
from mubeta_gen.errors import InputError
from mubeta_gen.program import Converter, Port, Program, require
from mubeta_gen.program.classifiers.decide import DecisionStage
from mubeta_gen.program.converter import ADS1299_GAINS, ADS1299_RATES, ANALOG, MOST_INPUTS
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets.catalog import Target
from mubeta_gen.targets.clocks import clock_at

#: The driver cannot see VCAP1, whose 100 uF must reach 1.1 V before the chip is reset.
_CHARGE_MILLISECONDS = 1000
_REFERENCES = ("srb1", "srb2", "differential")
_BAUD_RATES = (9600, 19_200, 38_400, 57_600, 115_200, 230_400, 250_000, 460_800, 500_000, 1_000_000)
_ANALOG_RECORDING_RATES = 32, 500
_ADS1299_AT_EACH_GAIN = tuple(map(Converter.ads1299, ADS1299_GAINS))
_NO_CLASS = -2  # -1 is "no decision"


@dataclass(frozen=True)
class Wiring:
    """How a board is connected, and how fast it runs.

    Attributes
    ----------
    inputs : mapping of str to int
        Each channel's input on the converter, from 1. By default a channel keeps its place in the
        recording that the model was trained on.
    reference : {"srb1", "srb2", "differential"}
        What an ADS1299 measures each electrode against.
    pin_class : str, optional
        The class whose decision drives the decision pin high.
    pins : mapping of str to str
        The signals that are not on the board's usual pins, such as ``{"drdy": "PB0"}``.
    baud : int
        The speed of the serial port.
    clock : float, optional
        The core's clock in MHz. `build_firmware` takes the fastest by default, and
        `mubeta.bridge.build_program` the slowest that the model's measured load allows.
    """

    inputs: Mapping[str, int] = field(default_factory=dict)
    reference: str = "srb1"
    pin_class: str | None = None
    pins: Mapping[str, str] = field(default_factory=dict)
    baud: int = BAUD
    clock: float | None = None

    def __post_init__(self) -> None:
        require(
            self.reference in _REFERENCES,
            f"The reference is one of {', '.join(_REFERENCES)}, not {self.reference!r}.",
        )
        require(
            self.baud in _BAUD_RATES,
            f"--baud is one of {', '.join(map(str, _BAUD_RATES))}, not {self.baud}.",
        )
        numbers = list(self.inputs.values())
        require(
            all(number in range(1, MOST_INPUTS + 1) for number in numbers),
            f"The converter's inputs are numbered 1 to {MOST_INPUTS}.",
        )
        require(len(set(numbers)) == len(numbers), "Two channels cannot share one input.")

    def inputs_for(self, channels: Port | Sequence[str]) -> dict[str, int]:
        """The input of each channel of a program's source, or of each name.

        `inputs` may name more channels than these, since it describes the whole headset.
        """
        source = channels if isinstance(channels, Port) else Port.of("int32", channels)
        require(len(set(source.names)) == source.width, "Give each channel a name of its own.")
        if not self.inputs:
            return source.adc_inputs
        known = {name.casefold(): int(number) for name, number in self.inputs.items()}
        require(len(known) == len(self.inputs), "A channel is given two ADS1299 inputs.")
        missing = [name for name in source.names if name.casefold() not in known]
        require(not missing, f"The model also reads {', '.join(missing)}. Give each an input.")
        return {name: known[name.casefold()] for name in source.names}

    def pins_on(self, target: Target) -> dict[str, str]:
        """The pin of each signal on a target."""
        if target.pinout:
            return target.pinout.assign(self.pins)
        require(not self.pins, f"{target.name} has no pins. Leave out --pins.")
        return {}

    def hertz_on(self, target: Target) -> int | None:
        """The core's clock on a target, or None on this computer."""
        if target.chip:
            return clock_at(target.chip, self.baud, self.clock).hertz
        require(self.clock is None, f"{target.name} has no clock to set. Leave out --clock.")
        return None


@dataclass(frozen=True)
class Obstacle:
    """Why a board cannot sample for a program: a state of adc.h, and a sentence."""

    state: str
    text: str


def _is_analog(source: Port) -> bool:
    return source.adc is not None and source.adc.name == ANALOG


def find_obstacle(source: Port, simulated: bool = True) -> Obstacle | None:
    """Only the `simulated` headset of the target desktop can also be an analog input."""
    if source.dtype != "int32" or source.length > 1 or source.width > MOST_INPUTS:
        return Obstacle(
            "WRONG_INPUTS",
            f"The firmware samples up to {MOST_INPUTS} channels of 32-bit counts, and this model "
            f"reads {source.size} {source.dtype} values at a time. Train it on fewer channels.",
        )
    if _is_analog(source):
        advice = (
            "This model is for an analog input, and our firmware for this board drives only an "
            "ADS1299. `mubeta export --format arduino --link` writes a sketch for analog inputs."
        )
        return None if simulated else Obstacle("WRONG_UNIT", advice)
    if source.rate not in ADS1299_RATES:
        return Obstacle(
            "WRONG_RATE",
            f"This model expects {source.rate:g} Hz, and the ADS1299 is read at "
            f"{', '.join(f'{rate:g}' for rate in ADS1299_RATES)} Hz. Train it with --device-rate "
            "250.",
        )
    if not any(all(map(each.has_unit, source.units)) for each in _ADS1299_AT_EACH_GAIN):
        return Obstacle(
            "WRONG_UNIT",
            f"No gain of the ADS1299 gives this model's {source.units[0]:g} microvolts a count. "
            "Train it with --adc ads1299.",
        )
    return None


def _pin_class(program: Program, name: str | None) -> int:
    if name is None:
        return _NO_CLASS
    last = program.stages[-1]
    if not isinstance(last, DecisionStage):
        raise InputError("This program makes no decisions, so none can drive a pin.")
    classes = last.classes
    require(name in classes, f"The model has no class {name!r}. Choose from {', '.join(classes)}.")
    return classes.index(name)


def config_header(program: Program, target: Target, wiring: Wiring) -> str:
    """The text of firmware_config.h."""
    source, obstacle = program.source, find_obstacle(program.source, target.is_native)
    inputs = [1] if obstacle else list(wiring.inputs_for(source).values())
    converter = Converter.ads1299() if obstacle else source.converter
    numbers = target.pinout.numbers if target.pinout else {}
    values = {
        "TARGET": c_string(target.name),
        "CLOCK_HERTZ": f"{wiring.hertz_on(target) or 0}UL",
        "BAUD": f"{int(wiring.baud)}UL",
        "LARGEST_FRAME": target.largest_frame,
        **{
            f"GPIO_{signal.upper()}": numbers[pin] for signal, pin in wiring.pins_on(target).items()
        },
        "PIN_CLASS": f"({_pin_class(program, wiring.pin_class)})",
        "ADC_ANALOG": int(converter.name == ANALOG),
        "ADC_BITS": converter.bits,
        "ADC_ZERO": converter.zero,
        "ADC_MICROVOLTS_PER_COUNT": repr(converter.microvolts_per_count),
        "ADC_CHANNELS": len(inputs),
        "ADC_INPUTS": "{" + ", ".join(map(str, inputs)) + "}",
        "ADC_REFERENCE": f"MUBETA_ADS1299_{wiring.reference.upper()}",
        "ADC_CHARGE_MILLISECONDS": 0 if target.is_native else _CHARGE_MILLISECONDS,
        "ADC_OBSTACLE": f"MUBETA_ADC_{obstacle.state if obstacle else 'STOPPED'}",
        "ADC_OBSTACLE_TEXT": c_string(obstacle.text if obstacle else ""),
    }
    lines = [f"#define FIRMWARE_{name} {value}\n" for name, value in values.items()]
    return "/* Written by mubeta build. */\n#pragma once\n" + "".join(lines)


def recorder_program(
    channels: Sequence[str],
    rate: float = 250,
    gain: int = 24,
    *,
    adc: str | Converter | None = None,
) -> Program:
    """Make a program that passes counts through, to record with before there is a model.

    Parameters
    ----------
    channels : sequence of str
        The names of up to eight channels, in the order of their inputs.
    rate : float
        In Hz: 250 or 500 for an ADS1299, and 32 to 500 for an analog input.
    gain : int
        The ADS1299's gain, unless `adc` is given.
    adc : str or Converter, optional
        The converter, such as ``"analog:bits=12,microvolts=0.8"``.

    Returns
    -------
    Program
        For `build_firmware`.
    """
    converter = Converter.ads1299(gain) if adc is None else Converter.parse(adc)
    require(0 < len(channels) <= MOST_INPUTS, f"A headset records 1 to {MOST_INPUTS} channels.")
    if converter.name == ANALOG:
        least, most = _ANALOG_RECORDING_RATES
        require(least <= rate <= most, f"Record an analog input at {least} to {most} Hz.")
    else:
        require(rate in (250, 500), "Record at 250 or 500 Hz: the serial port carries no more.")
    require(
        all(channels) and len({name.casefold() for name in channels}) == len(channels),
        "Give each channel a name of its own.",
    )
    source = Port.of_counts(converter, channels, rate)
    return Program((Gather(source, np.arange(source.width)),))


def eeg_text(source: Port, microvolts: ArrayLike) -> str:
    """Samples by channels as the file that feeds the simulated headset. NaN is an electrode off."""
    if obstacle := find_obstacle(source):
        raise InputError(obstacle.text)
    samples = np.asarray(microvolts, float)
    require(
        samples.ndim == 2 and len(samples) and samples.shape[1] == source.width,
        f"Give the EEG as samples by {source.width} channels, not in the shape {samples.shape}.",
    )
    text = io.StringIO()
    header = f"microvolts at {source.rate:g} Hz: {', '.join(map(ascii, source.names))}"
    np.savetxt(text, samples, fmt="%.17g", delimiter=",", header=header)
    return text.getvalue()
