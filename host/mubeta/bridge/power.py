"""From instruction counts to time and energy: estimates, since no board was measured."""

import math
from dataclasses import dataclass, replace

from mubeta.bridge.load import load_of
from mubeta.bridge.profile import Profile
from mubeta_gen.emit.link import BAUD, queue_frames
from mubeta_gen.program import Port, require
from mubeta_gen.program.converter import ADS1299, MOST_INPUTS
from mubeta_gen.targets import find_target
from mubeta_gen.targets.clocks import slowest_clock

#: To start the crystal, send one decision and wait for the tick that switches the port off.
SERIAL_SECONDS_PER_DECISION = 0.01
#: TI's datasheet SBAS499C, with all eight channels on and the bias amplifier off.
_ADS1299_ANALOG_MILLIWATTS, _ADS1299_DIGITAL_MILLIAMPS = 5 * 7.14, 1.0
_BATTERY_VOLTS = 3.7


@dataclass(frozen=True)
class PowerEstimate:
    """How busy a model keeps a chip, and how long a battery lasts. None of it was measured.

    The currents and what follows from them are None where the maker's figures are not known.

    Attributes
    ----------
    duty_cycle : float
        The decoder's share of the time.
    worst_call_periods : float
        How many sample periods the decoder's longest call lasts.
    assumptions : list of str
        What the figures rest on.
    microjoules_per_decision : float or None
        The energy of running the decoder for one decision.
    mean_milliamps : float or None
        The chip's own current: decoding, reading the converter, sending decisions and sleeping.
    battery_hours : float or None
        The battery's life if it fed the chip alone.
    clock_hertz : int or None
        The clock that `mubeta build` chooses for this load.
    headset_milliamps : float or None
        The battery's current for the chip and an ADS1299 together. None for another converter.
    headset_battery_hours : float or None
        The battery's life at that current.
    self_test_seconds : float or None
        How long the self-test delays start-up, at that clock.
    queue_frames : int
        How many samples can wait during a call. More than that are lost.
    """

    duty_cycle: float
    worst_call_periods: float
    assumptions: list[str]
    microjoules_per_decision: float | None = None
    mean_milliamps: float | None = None
    battery_hours: float | None = None
    clock_hertz: int | None = None
    headset_milliamps: float | None = None
    headset_battery_hours: float | None = None
    self_test_seconds: float | None = None
    queue_frames: int = 0


def estimate_power(
    profile: Profile,
    rate: float,
    *,
    cycles_per_instruction: float,
    battery_milliamp_hours: float,
    source: Port | None = None,
) -> PowerEstimate | None:
    """Estimate time and energy from instruction counts and the makers' typical currents.

    Parameters
    ----------
    profile : Profile
        The counts.
    rate : float
        The sampling rate of the input, in Hz.
    cycles_per_instruction : float
        The clock cycles that one instruction is assumed to take.
    battery_milliamp_hours : float
        The capacity of a 3.7 V battery.
    source : mubeta_gen.program.Port, optional
        The program's source, which gives its channels and converter. The default is an ADS1299
        with eight channels.

    Returns
    -------
    PowerEstimate or None
        None where instructions were not counted.
    """
    require(
        0 < cycles_per_instruction < math.inf and 0 < battery_milliamp_hours < math.inf,
        "Cycles an instruction and the battery's capacity are numbers above 0.",
    )
    chip, cycles = find_target(profile.target).chip, cycles_per_instruction
    load = load_of(profile, rate, source.width if source else MOST_INPUTS)
    if not (chip and load and (per_decision := profile.instructions_per_decision)):
        return None
    clock = slowest_clock(chip, BAUD, load)
    assumptions = [f"{chip.name} at {clock.hertz / 1e6:g} MHz, {cycles:g} cycles an instruction"]
    if profile.slow_constants:
        assumptions.append(
            "too little: the model's constants do not fit in RAM, and the time that it takes to "
            "read them from SPI flash is not counted"
        )
    duty, worst = load.decoding(clock, cycles), load.worst_call_periods(clock, cycles)
    estimate = PowerEstimate(
        duty, worst, assumptions, clock_hertz=clock.hertz, queue_frames=queue_frames(rate)
    )
    if self_test := profile.self_test_instructions:
        estimate = replace(estimate, self_test_seconds=self_test * cycles / clock.hertz)
    if (supply := clock.supply) is None:
        assumptions.append("no current is known for this chip")
        return estimate

    awake = min(duty + load.sampling(clock, cycles), 1)
    sending = min(load.instructions_per_second / per_decision * SERIAL_SECONDS_PER_DECISION, 1)
    running, asleep = supply.run_milliamps, supply.sleep_milliamps
    milliamps = awake * running + (1 - awake) * asleep + sending * supply.serial_milliamps
    assumptions += [
        f"awake for {awake:.1%} of the time, to decode and to read the converter",
        f"{running:.3g} mA running and {asleep:.3g} mA asleep, at {supply.volts:g} V",
        f"source: {supply.source}",
        f"a {battery_milliamp_hours:g} mAh battery, and no loss in regulators or a radio",
    ]
    estimate = replace(
        estimate,
        microjoules_per_decision=per_decision * cycles / clock.hertz * running * supply.volts * 1e3,
        mean_milliamps=milliamps,
        battery_hours=battery_milliamp_hours / milliamps,
    )
    if source and source.adc and source.adc.name != ADS1299:
        assumptions.append("the analog amplifier draws more, by an amount that is not known")
        return estimate
    assumptions.append(
        f"an ADS1299 with all channels on, whose 5 V are raised from {_BATTERY_VOLTS:g} V "
        "(TI's datasheet SBAS499C)"
    )
    whole = milliamps + _ADS1299_DIGITAL_MILLIAMPS + _ADS1299_ANALOG_MILLIWATTS / _BATTERY_VOLTS
    return replace(
        estimate, headset_milliamps=whole, headset_battery_hours=battery_milliamp_hours / whole
    )
