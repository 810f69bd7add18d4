"""How busy a model keeps a chip, and so the slowest clock that will do."""

from dataclasses import dataclass

from mubeta_gen.emit.link import queue_frames
from mubeta_gen.errors import InputError
from mubeta_gen.targets.chips import Chip, Clock

CYCLES_PER_INSTRUCTION = 1.5
#: The firmware's own work, as counted on a Cortex-M4: to take a sample from the ADS1299 and go
#: back to sleep, and to frame and send one byte.
INSTRUCTIONS_PER_SAMPLE, INSTRUCTIONS_PER_BYTE = 2700, 215
#: A byte must be taken before the next has arrived, even if another handler is running.
_CYCLES_BETWEEN_BYTES = 300
_ADS1299_FRAME_BITS = 216
#: Nominally 8, but the STM32's watchdog has an oscillator that may run at 47 kHz for 32.
_WATCHDOG_SECONDS = 5.4
_LARGEST_BAUD_ERROR = 0.01
#: A clock is chosen with this much in hand, since cycles are only estimated from instructions.
_MARGIN = 2


@dataclass(frozen=True)
class Load:
    """A decoder's instructions a second, in its longest call and in its self-test, and the samples
    that it takes."""

    instructions_per_second: float
    worst_call: float
    rate: float
    channels: int
    self_test: float = 0

    def decoding(self, clock: Clock, cycles: float = CYCLES_PER_INSTRUCTION) -> float:
        """The share of the time that the decoder takes."""
        return self.instructions_per_second * cycles / clock.hertz

    def sampling(self, clock: Clock, cycles: float = CYCLES_PER_INSTRUCTION) -> float:
        """The share of the time that reading the converter takes."""
        waiting = _ADS1299_FRAME_BITS / clock.spi_hertz
        return self.rate * (waiting + INSTRUCTIONS_PER_SAMPLE * cycles / clock.hertz)

    def worst_call_periods(self, clock: Clock, cycles: float = CYCLES_PER_INSTRUCTION) -> float:
        """How many sample periods the longest call lasts, if nothing interrupts it."""
        return self.worst_call * cycles / clock.hertz * self.rate

    def boots(self, clock: Clock, margin: float = 1) -> bool:
        """Whether the self-test ends before the watchdog resets the chip."""
        return margin * self.self_test * CYCLES_PER_INSTRUCTION / clock.hertz <= _WATCHDOG_SECONDS

    def keeps_up(self, clock: Clock, margin: float = 1, sent_bytes_per_second: float = 0) -> bool:
        """Whether there is time for all the work, and the sample queue outlasts the worst call."""
        sending = sent_bytes_per_second * INSTRUCTIONS_PER_BYTE * CYCLES_PER_INSTRUCTION
        free = 1 - self.sampling(clock)
        return (
            margin * (self.decoding(clock) + self.sampling(clock)) + sending / clock.hertz <= 1
            and margin * self.worst_call_periods(clock) <= queue_frames(self.rate) * free
        )


def recording_baud(channels: int, rate: float) -> float:
    """What raw samples need: a frame of 18 bytes and 3 a channel, at 10 bits a byte."""
    return 10 * (18 + 3 * channels) * rate


def clocks_for_baud(chip: Chip, baud: int) -> list[Clock]:
    """Those that divide to a baud rate closely enough, and leave time for each byte."""
    clocks = [
        clock
        for clock in chip.clocks
        if 10 * clock.hertz / baud >= _CYCLES_BETWEEN_BYTES
        and abs(round(clock.hertz / baud) * baud / clock.hertz - 1) < _LARGEST_BAUD_ERROR
    ]
    if not clocks:
        raise InputError(f"The {chip.name} cannot keep up with {baud} baud. Give a lower --baud.")
    return clocks


def slowest_clock(chip: Chip, baud: int, load: Load) -> Clock:
    """One that has time to spare, and can also send a host the raw samples; or else the fastest."""
    clocks = clocks_for_baud(chip, baud)
    sent = min(recording_baud(load.channels, load.rate), baud) / 10
    ample = (c for c in clocks if load.keeps_up(c, _MARGIN, sent) and load.boots(c, _MARGIN))
    return next(ample, clocks[-1])


def clock_at(chip: Chip, baud: int, megahertz: float | None) -> Clock:
    """The clock that a user names, or the fastest."""
    clocks = {clock.hertz / 1e6: clock for clock in clocks_for_baud(chip, baud)}
    if megahertz is not None and megahertz not in clocks:
        raise InputError(
            f"At {baud} baud the {chip.name} can run at {', '.join(f'{each:g}' for each in clocks)}"
            f" MHz, not at {megahertz}. Give one of those as --clock, or leave it out."
        )
    return clocks[megahertz or max(clocks)]
