import logging
from dataclasses import asdict
from typing import TYPE_CHECKING, Annotated

import typer

from mubeta.cli.options import AsJson, Goal, ModelFile, OptimizeFor
from mubeta.cli.output import print_json, progress, say, show_table
from mubeta.cli.reading import Reading, RecordingFiles

if TYPE_CHECKING:
    from mubeta.bridge import PowerEstimate, Profile

_log = logging.getLogger(__name__)


def command(
    model_file: ModelFile,
    target: Annotated[str, typer.Option(metavar="NAME", help="A board of `mubeta targets`.")],
    reading: Reading,
    files: RecordingFiles = None,
    optimize: OptimizeFor = Goal.size,
    windows: Annotated[int, typer.Option(min=1, help="The most decisions to measure.")] = 40,
    cycles: Annotated[float, typer.Option(help="Cycles an instruction, for estimates.")] = 1.5,
    battery: Annotated[float, typer.Option(metavar="MAH", help="For estimates.")] = 200,
    as_json: AsJson = False,
) -> None:
    """Count a model's instructions and bytes on a board, and estimate its energy."""
    from mubeta.bridge import estimate_power, profile_program
    from mubeta.decoder import load_model
    from mubeta_gen.program import Stream

    model = load_model(model_file)
    recordings = reading.read(files, model.channels, model.rate)
    stream = Stream.join([model.samples(recording) for recording in recordings])
    with progress(f"Profiling on {target}"):
        profile = profile_program(model.program, stream, target, optimize.value, windows)
    estimate = estimate_power(
        profile, model.rate, cycles_per_instruction=cycles, battery_milliamp_hours=battery
    )
    if profile.instructions_per_decision is None:
        _log.warning(
            "%s cannot count instructions; an emulated board, such as stm32f405, can.", target
        )
    if as_json:
        print_json(asdict(profile) | {"estimate": estimate and asdict(estimate)})
        return
    _show_counts(profile)
    if estimate:
        _show_estimate(estimate)


def _show_counts(profile: "Profile") -> None:
    if total := profile.instructions_per_decision:
        say(f"Instructions on {profile.target}, emulated; the mean of {profile.windows} decisions")
        rows = [
            (f"  {name}", f"{n:>11,}", f"{n / total:>4.0%}") for name, n in profile.stages.items()
        ]
        rows += [
            ("a decision", f"{total:>11,}", ""),
            ("a second of EEG", f"{profile.instructions_per_second:>11,}", ""),
            ("the worst single call", f"{profile.worst_call:>11,}", ""),
        ]
        show_table((), rows)
        say()
    say(
        f"The decoder takes {profile.flash_bytes:,} bytes of flash and {profile.ram_bytes:,} of "
        f"RAM, {profile.stack_bytes:,} of them stack."
    )
    say(
        f"The whole firmware takes {profile.firmware_flash_bytes:,} of flash and "
        f"{profile.firmware_ram_bytes:,} of RAM."
    )


def _show_estimate(estimate: "PowerEstimate") -> None:
    from mubeta_gen.emit.link import QUEUE_FRAMES

    late = " (samples queue meanwhile)" if estimate.worst_call_periods > 1 else ""
    if estimate.worst_call_periods > QUEUE_FRAMES:
        late = f" (too long: only {QUEUE_FRAMES} samples can queue)"
    slow = " (too slow for this chip)" if estimate.duty_cycle > 1 else ""
    rows = [
        ("duty cycle", f"{estimate.duty_cycle:.2%}{slow}"),
        ("the worst single call", f"{estimate.worst_call_periods:.1%} of a sample period{late}"),
    ]
    if estimate.battery_hours:
        rows += [
            ("energy", f"{estimate.microjoules_per_decision:,.1f} uJ a decision"),
            ("mean current", f"{estimate.mean_milliamps:.3g} mA"),
            ("battery life", f"at most {estimate.battery_hours:,.0f} hours"),
        ]
    say()
    say("Estimates, not measurements")
    show_table(
        (), [*rows, *(("assuming" * (i == 0), a) for i, a in enumerate(estimate.assumptions))]
    )
