"""Measures a program's load with no recording at hand, and chooses a board's clock by it."""

import logging
from dataclasses import replace

import numpy as np

from mubeta.bridge.profile import Profile, counted_on, profile_program
from mubeta_gen.emit import Optimize
from mubeta_gen.errors import MubetaError
from mubeta_gen.program import Program, Stream
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets import Target, Wiring
from mubeta_gen.targets.clocks import Load, clock_at, slowest_clock

_NOISE_MICROVOLTS = 10.0
_DECISIONS = 4
_MOST_ROWS = 1 << 20

_log = logging.getLogger(__name__)


def load_of(profile: Profile, rate: float, channels: int) -> Load | None:
    """None where instructions were not counted, or the program does not take samples."""
    if not (profile.instructions_per_second and profile.worst_call):
        return None
    self_test = profile.self_test_instructions or 0
    return Load(profile.instructions_per_second, profile.worst_call, rate, channels, self_test)


def measure_load(program: Program, target: Target, optimize: Optimize = "size") -> Load | None:
    """Counts a few decisions on an emulated board, with noise of the size of EEG as the input."""
    source = program.source
    if source.rate <= 0 or source.length > 1 or source.dtype != "int32":
        return None
    if all(isinstance(stage, Gather) for stage in program.stages):  # it only records
        return Load(0, 0, source.rate, source.width)
    rows = 256
    while len(program.emits_after(rows)) <= _DECISIONS and rows < _MOST_ROWS:
        rows *= 2
    noise = np.random.default_rng(0).normal(0, _NOISE_MICROVOLTS, (rows, source.width))
    stream = Stream.of(source.converter.counts(noise))
    profile = profile_program(program, stream, counted_on(target).name, optimize, _DECISIONS)
    return load_of(profile, source.rate, source.width)


def with_clock(
    program: Program, target: Target, optimize: Optimize, wiring: Wiring
) -> tuple[Wiring, str | None]:
    """The wiring with the slowest clock that will do unless it names one, and any warning."""
    if (chip := target.chip) is None:
        return wiring, None
    try:
        load = measure_load(program, target, optimize)
    except MubetaError as error:
        _log.debug("The load was not measured: %s", error)
        if wiring.clock is not None or len(chip.clocks) == 1:
            return wiring, None
        return wiring, (
            f"The model's load could not be measured, so the chip runs at its fastest, which "
            f"drains a battery. --clock sets a slower one. {error}"
        )
    if load is None:
        return wiring, None
    if wiring.clock is None:
        wiring = replace(wiring, clock=slowest_clock(chip, wiring.baud, load).hertz / 1e6)
    clock = clock_at(chip, wiring.baud, wiring.clock)
    remedy = "a faster --clock" if clock.hertz < chip.hertz else "a faster --target"
    if load.keeps_up(clock):
        return wiring, None if load.boots(clock) else (
            f"At {wiring.clock:g} MHz this model's self-test may outlast the watchdog, and then "
            f"{target.name} would never start. Use {remedy} or a shorter --window."
        )
    return wiring, (
        f"This model is too slow for {target.name} at {wiring.clock:g} MHz, and will lose samples. "
        f"By estimate it needs {load.decoding(clock) + load.sampling(clock):.0%} of the time, and "
        f"its longest call lasts {load.worst_call_periods(clock):.0f} sample periods. "
        f"Use {remedy}, fewer channels or a cheaper --recipe."
    )
