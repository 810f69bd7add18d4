"""What a program costs on a target: instructions, counted under emulation, and bytes."""

import logging
from contextlib import ExitStack
from dataclasses import dataclass, field

import numpy as np

from mubeta.bridge.device import Device, built, input_stream, run_firmware
from mubeta.bridge.protocol import Mode
from mubeta_gen.emit import Optimize
from mubeta_gen.program import IntArray, Program, Stream, require
from mubeta_gen.targets import TARGETS, Target, find_target

#: Where things stand in the counters of the firmware's timing.c.
_SELF_TEST, _CALLS, _WORST_CALL, _STACK_BYTES = 0, -3, -2, -1

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Profile:
    """What a program costs on a target. Instructions are not cycles.

    Counts of instructions are None, and `stages` is empty, on a target that cannot count.

    Attributes
    ----------
    target : str
        The board.
    windows : int
        How many decisions the means are taken over, after the first window has filled.
    instructions_per_decision : int or None
        The mean.
    instructions_per_second : int or None
        For a second of signal. None if the program does not take samples.
    stages : dict of str to int
        Each stage's instructions for a decision, with the runtime's call of it.
    worst_call : int or None
        The instructions of the costliest ``mubeta_step``, start-up included.
    flash_bytes : int
        The decoder's kernels and tables.
    ram_bytes : int
        The decoder's state and stack.
    stack_bytes : int
        The stack alone.
    firmware_flash_bytes, firmware_ram_bytes : int
        The whole firmware's sizes.
    slow_constants : bool
        Whether the board reads constants from slow flash, since they do not fit in its RAM.
    self_test_instructions : int or None
        What the self-test takes, once at start-up.
    self_test_stack_bytes : int
        The self-test's stack, which is deeper than the decoder's.
    self_test_flash_bytes : int
        The flash that calling the self-test adds.
    """

    target: str
    windows: int
    instructions_per_decision: int | None
    instructions_per_second: int | None
    stages: dict[str, int]
    worst_call: int | None
    flash_bytes: int
    ram_bytes: int
    stack_bytes: int
    firmware_flash_bytes: int
    firmware_ram_bytes: int
    slow_constants: bool = field(default=False, kw_only=True)
    self_test_instructions: int | None = field(default=None, kw_only=True)
    self_test_stack_bytes: int = field(default=0, kw_only=True)
    self_test_flash_bytes: int = field(default=0, kw_only=True)

    @property
    def decoder_flash_bytes(self) -> int:
        """The decoder's own flash, under the name that `Firmware` gives it."""
        return self.flash_bytes

    @property
    def decoder_ram_bytes(self) -> int:
        """The decoder's state without its stack, under the name that `Firmware` gives it."""
        return self.ram_bytes - self.stack_bytes


def profile_program(
    program: Program,
    stream: Stream,
    target: str,
    optimize: Optimize = "size",
    windows: int = 40,
) -> Profile:
    """Build any program for a target, and count its instructions and bytes there.

    Gaps in the stream are ignored, since a headset's signal has none. A board with no emulator is
    counted on one that has the same core.

    Parameters
    ----------
    program : mubeta_gen.program.Program
        The integer stages, such as a model's `program`.
    stream : mubeta_gen.program.Stream
        The input rows, such as the result of `mubeta.Model.samples`.
    target : str
        A board that ``mubeta targets`` lists.
    optimize : {"size", "speed"}
        Whether trees become tables or code.
    windows : int
        The most outputs to measure.

    Returns
    -------
    Profile
        The counts.
    """
    stream = Stream.of(input_stream(program, stream).rows)
    calls, outputs = _timetable(program, len(stream))
    # Until its first output a decoder is only filling its window.
    start = int(outputs[0]) + 1 if len(outputs) and outputs[0] > 0 else 0
    outputs = outputs[outputs >= start][:windows]
    require(len(outputs), "Profiling needs at least two windows. Give a longer recording.")
    stream = stream[: outputs[-1] + 1]

    emulated = counted_on(find_target(target)).name
    with ExitStack() as stack:
        running = firmware = stack.enter_context(built(program, target, optimize))
        if emulated != firmware.target.name:
            _log.warning("%s is counted on %s, which runs the same code.", target, emulated)
            running = stack.enter_context(built(program, emulated, optimize))
        device = stack.enter_context(run_firmware(running, count_instructions=True))
        counts = device.instructions_per_tick is not None
        before, after = _measure(device, Mode.TIME_CALLS, stream, start)
        total = int(after[_CALLS] - before[_CALLS])
        stages = {}
        if counts:
            runs = np.array([np.ptp(np.searchsorted(at, [start, len(stream)])) for at in calls])
            stages = _stage_totals(program, device, stream, start, total, runs)

    source, stack_bytes = program.source, int(after[_STACK_BYTES])
    self_test, self_test_stack = divmod(int(after[_SELF_TEST]), 1 << 24)
    per_second = total * source.rate / (len(stream) - start)
    return Profile(
        target=firmware.target.name,
        windows=len(outputs),
        instructions_per_decision=round(total / len(outputs)) if counts else None,
        instructions_per_second=round(per_second) if counts and _takes_samples(program) else None,
        stages={name: round(count / len(outputs)) for name, count in stages.items()},
        worst_call=int(after[_WORST_CALL]) if counts else None,
        flash_bytes=firmware.decoder_flash_bytes,
        ram_bytes=firmware.decoder_ram_bytes + stack_bytes,
        stack_bytes=stack_bytes,
        firmware_flash_bytes=firmware.flash_bytes,
        firmware_ram_bytes=firmware.ram_bytes,
        slow_constants=firmware.slow_constants,
        self_test_instructions=self_test if counts else None,
        self_test_stack_bytes=self_test_stack,
        self_test_flash_bytes=firmware.self_test_flash_bytes,
    )


def counted_on(target: Target) -> Target:
    """The target itself if it can be run here, or else an emulated one with the same core."""
    if target.is_native or target.emulator:
        return target
    core = target.compiler, target.flags
    alike = [t for t in TARGETS.values() if t.emulator and (t.compiler, t.flags) == core]
    require(alike, f"No emulator has the core of {target.name}. Profile on another target.")
    return alike[0]


def _takes_samples(program: Program) -> bool:
    return program.source.rate > 0 and program.source.length == 1


def _timetable(program: Program, rows: int) -> tuple[list[IntArray], IntArray]:
    """The input rows at which each stage runs, and those that complete an output."""
    frames: IntArray = np.arange(rows)
    calls = []
    for stage in program.stages:
        calls.append(frames)
        frames = frames[stage.emits_after(len(frames))]
    return calls, frames


def _measure(device: Device, mode: Mode, stream: Stream, start: int) -> tuple[IntArray, IntArray]:
    """The counters at row `start` and at the end."""
    device.start(mode)
    device.feed(stream[:start])
    before = device.counters()
    device.feed(stream[start:])
    return before, device.counters()


def _stage_totals(
    program: Program, device: Device, stream: Stream, start: int, total: int, runs: IntArray
) -> dict[str, float]:
    before, after = _measure(device, Mode.TIME_STAGES, stream, start)
    observed = (after - before)[: len(program.stages)]
    # Reading the clock costs the same after every stage: the excess over the unobserved run.
    overhead = (observed.sum() - total) / runs.sum()
    totals = dict.fromkeys((stage.name for stage in program.stages), 0.0)
    for stage, count in zip(program.stages, observed - overhead * runs, strict=True):
        totals[stage.name] += float(count)
    return totals
