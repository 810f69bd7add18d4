"""How a program meets the ADS1299 and the decision pin."""

import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.emit.text import c_string
from mubeta_gen.errors import InputError
from mubeta_gen.program import Port, Program, require
from mubeta_gen.program.classifiers.decide import Decide
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets.catalog import BAUD, Target

_INPUTS = 8
#: The driver cannot see VCAP1, whose 100 uF must reach 1.1 V before the chip is reset.
_CHARGE_MILLISECONDS = 1000
_GAINS = (1, 2, 4, 6, 8, 12, 24)  # in the order of their codes
_RATE_CODES = {250: 6, 500: 5, 1000: 4, 2000: 3}  # the chip goes faster, but SPI would not keep up
_REFERENCES = ("srb1", "srb2", "differential")
_NO_CLASS = -2  # -1 is "no decision"


@dataclass(frozen=True)
class Wiring:
    """`inputs` gives each channel its ADS1299 input, from 1; without it they follow each other.

    `reference` is one of ads1299.h. The pin is high while the decision is `pin_class`.
    """

    inputs: Mapping[str, int] = field(default_factory=dict)
    reference: str = "srb1"
    pin_class: str | None = None

    def __post_init__(self) -> None:
        require(
            self.reference in _REFERENCES,
            f"The reference is one of {', '.join(_REFERENCES)}, not {self.reference!r}.",
        )
        numbers = list(self.inputs.values())
        require(
            all(number in range(1, _INPUTS + 1) for number in numbers),
            f"The ADS1299's inputs are numbered 1 to {_INPUTS}.",
        )
        require(len(set(numbers)) == len(numbers), "Two channels cannot share one ADS1299 input.")

    def inputs_for(self, channels: Sequence[str]) -> dict[str, int]:
        """The map may name more channels than a model reads, since it describes the headset."""
        require(len(set(channels)) == len(channels), "Give each channel a name of its own.")
        if not self.inputs:
            return {name: number for number, name in enumerate(channels, 1)}
        known = {name.casefold(): int(number) for name, number in self.inputs.items()}
        require(len(known) == len(self.inputs), "A channel is given two ADS1299 inputs.")
        missing = [name for name in channels if name.casefold() not in known]
        require(not missing, f"The model also reads {', '.join(missing)}. Give each an input.")
        return {name: known[name.casefold()] for name in channels}


@dataclass(frozen=True)
class Obstacle:
    """Why the chip cannot feed a program: a state of adc.h, and a sentence."""

    state: str
    text: str


def _microvolts_per_count(gain: int) -> float:
    return 4.5e6 / gain / 2**23


def _gain(source: Port) -> int | None:
    for gain in _GAINS:
        unit = _microvolts_per_count(gain)
        if all(math.isclose(each, unit, rel_tol=1e-3) for each in source.units):
            return gain
    return None


def find_obstacle(source: Port) -> Obstacle | None:
    if source.dtype != "int32" or source.length > 1 or source.width > _INPUTS:
        return Obstacle(
            "WRONG_INPUTS",
            f"An ADS1299 gives up to {_INPUTS} channels of 32-bit counts, and this model reads "
            f"{source.size} {source.dtype} values at a time. Train it on fewer channels.",
        )
    if source.rate not in _RATE_CODES:
        return Obstacle(
            "WRONG_RATE",
            f"This model expects {source.rate:g} Hz, and the ADS1299 is read at "
            f"{', '.join(map(str, _RATE_CODES))} Hz. Train it on recordings at one of those rates.",
        )
    if _gain(source) is None:
        return Obstacle(
            "WRONG_UNIT",
            f"No gain of the ADS1299 gives this model's {source.units[0]:g} microvolts a count. "
            f"Train it for {_microvolts_per_count(_GAINS[-1]):.4g}, which is a gain of 24.",
        )
    return None


def _pin_class(program: Program, name: str | None) -> int:
    if name is None:
        return _NO_CLASS
    last = program.stages[-1]
    require(isinstance(last, Decide), "This program makes no decisions, so none can drive a pin.")
    classes = last.source.names
    require(name in classes, f"The model has no class {name!r}. Choose from {', '.join(classes)}.")
    return classes.index(name)


def config_header(program: Program, target: Target, wiring: Wiring) -> str:
    """The text of firmware_config.h."""
    source, obstacle = program.source, find_obstacle(program.source)
    inputs = [1] if obstacle else list(wiring.inputs_for(source.names).values())
    values = {
        "TARGET": c_string(target.name),
        "BAUD": f"{BAUD}UL",
        "LARGEST_FRAME": 256,
        "PIN_CLASS": f"({_pin_class(program, wiring.pin_class)})",
        "ADC_CHANNELS": len(inputs),
        "ADC_INPUTS": "{" + ", ".join(map(str, inputs)) + "}",
        "ADC_REFERENCE": f"MUBETA_ADS1299_{wiring.reference.upper()}",
        "ADC_CHARGE_MILLISECONDS": 0 if target.is_native else _CHARGE_MILLISECONDS,
        "ADC_OBSTACLE": f"MUBETA_ADC_{obstacle.state if obstacle else 'STOPPED'}",
        "ADC_OBSTACLE_TEXT": c_string(obstacle.text if obstacle else ""),
    }
    lines = [f"#define FIRMWARE_{name} {value}\n" for name, value in values.items()]
    return "/* Written by mubeta build. */\n#pragma once\n" + "".join(lines)


def recorder_program(channels: Sequence[str], rate: float = 250, gain: int = 24) -> Program:
    """A program that passes counts through: firmware to record with before there is a model."""
    require(gain in _GAINS, f"The ADS1299's gains are {', '.join(map(str, _GAINS))}.")
    require(0 < len(channels) <= _INPUTS, f"An ADS1299 records 1 to {_INPUTS} channels.")
    require(rate in (250, 500), "Record at 250 or 500 Hz: the serial port carries no more.")
    require(
        all(channels) and len({name.casefold() for name in channels}) == len(channels),
        "Give each channel a name of its own.",
    )
    source = Port.of("int32", channels, _microvolts_per_count(gain), rate=rate)
    return Program((Gather(source, np.arange(source.width)),))


def eeg_text(source: Port, microvolts: ArrayLike) -> str:
    """Samples by channels as the file that feeds the simulated ADS1299. NaN is an electrode off."""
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
