"""Proves that a device computes, and delivers, the bits of the NumPy integer reference."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

from mubeta.bridge.checks import (
    Difference,
    Outcome,
    Run,
    check_adaptation,
    check_delivery,
    check_stages,
)
from mubeta.bridge.device import Device, emulate, input_stream
from mubeta.bridge.rough import rough_stretch
from mubeta_gen.emit import Optimize
from mubeta_gen.program import Program, Stream, require
from mubeta_gen.program.counts import takes_counts

Progress = Callable[[int, int], None]


@dataclass(frozen=True)
class Verification:
    """The result of comparing a device with the integer reference.

    A run ends with the first block of rows that differs.

    Attributes
    ----------
    windows : int
        The number of decisions that were compared.
    values : int
        The number of values that the checksums covered.
    mismatches : int
        The number of values that differ, in the first stage and block in which any does.
    stages : dict of str to int
        `values`, split by the name of the stage.
    first : Difference or None
        The first value that differs: its `stage`, `name` and `sample`, `expected` and `actual`.
    failed_self_test : str or None
        The stage that failed the self-test at boot, if one did.
    delivered : int
        How many of the `windows` were also compared as decisions that came over the link.
    rough_windows : int
        The decisions of the rough stretch, which the other counts leave out.
    """

    windows: int
    values: int
    mismatches: int
    stages: dict[str, int] = field(default_factory=dict)
    first: Difference | None = None
    failed_self_test: str | None = None
    delivered: int = 0
    rough_windows: int = 0

    @property
    def passed(self) -> bool:
        """Whether no value differed and the self-test passed."""
        return self.mismatches == 0 and self.failed_self_test is None


def verify_program(
    program: Program,
    stream: Stream,
    target: str,
    optimize: Optimize = "size",
    progress: Progress | None = None,
) -> Verification:
    """Build any program for a target, run it there, and compare every stage with the reference.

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
    progress : callable, optional
        Called with the rows done and their total.

    Returns
    -------
    Verification
        How many values were compared, and the first that differed.
    """
    with emulate(program, target, optimize) as device:
        return verify_device(device, program, stream, progress)


def verify_device(
    device: Device,
    program: Program,
    stream: Stream,
    progress: Progress | None = None,
    *,
    rough: bool = True,
) -> Verification:
    """Run a stream through a device from start-up, and compare every stage with the reference.

    A decoder is then run again as it is in use, and the decisions that it sends are compared.

    Parameters
    ----------
    device : Device
        A device that holds the program.
    program : mubeta_gen.program.Program
        The integer stages, such as a model's `program`.
    stream : mubeta_gen.program.Stream
        The input rows, such as the result of `mubeta.Model.samples`.
    progress : callable, optional
        Called with the rows done and their total.
    rough : bool
        Whether a decoder also gets a made-up stretch with rails, flat channels, artefacts and gaps.

    Returns
    -------
    Verification
        How many values were compared, and the first that differed.
    """
    device.expect(program)
    run = Run.of(program, input_stream(program, stream))
    require(
        len(run.output),
        f"These {len(stream)} samples complete no window, so there is nothing to compare. "
        "Give a longer recording.",
    )
    adds_rough = rough and takes_counts(program)
    extra = Run.of(program, rough_stretch(program)) if adds_rough else None
    return verify_runs(device, run, extra, progress)


def verify_runs(
    device: Device, run: Run, rough: Run | None, progress: Progress | None = None
) -> Verification:
    """Makes each comparison in turn, until one finds a difference."""
    program, done = run.program, 0
    decides = takes_counts(program)
    total = (1 + decides) * sum(len(each.stream) for each in (run, rough) if each)

    def advance(rows: int) -> None:
        nonlocal done
        done += rows
        if progress:
            progress(done, total)

    outcome = checked = check_stages(device, run, advance)
    delivered = rough_windows = 0
    if decides and not outcome.first:
        outcome = check_delivery(device, run, advance)
        delivered = outcome.compared
    if rough and not outcome.first:
        outcome, rough_windows = _check_rough(device, rough, advance), len(rough.output)

    stages = dict.fromkeys((stage.name for stage in program.stages), 0)
    for each in run.expected[:-1]:
        stages[each.name] += each.between(0, checked.compared).rows.size
    failed = device.greeting.failed_stage
    return Verification(
        windows=len(run.expected[-1].between(0, checked.compared)),
        values=sum(stages.values()),
        mismatches=outcome.mismatches,
        stages=stages,
        first=outcome.first,
        failed_self_test=None if failed is None else program.stages[failed].name,
        delivered=delivered,
        rough_windows=rough_windows,
    )


def _check_rough(device: Device, rough: Run, advance: Callable[[int], None]) -> Outcome:
    outcome = check_stages(device, rough, advance)
    if not outcome.first:
        outcome = check_delivery(device, rough, advance)
    if not outcome.first:
        outcome = check_adaptation(device, rough)
    return replace(outcome, first=outcome.first and replace(outcome.first, rough=True))
