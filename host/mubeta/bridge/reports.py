"""Verifying and profiling over whole recordings, with results that can be printed."""

import logging
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

from mubeta.bridge.device import Device
from mubeta.bridge.link import Health
from mubeta.bridge.power import PowerEstimate
from mubeta.bridge.profile import Profile
from mubeta.bridge.verify import Progress, Verification, verify_device
from mubeta.text import text_table
from mubeta_gen.errors import DeviceError
from mubeta_gen.program import Program, Stream

_log = logging.getLogger(__name__)


@dataclass(frozen=True, kw_only=True, repr=False)
class VerificationReport(Verification):
    """A `Verification` summed over several recordings, with where it ran. Print it to read it.

    Attributes
    ----------
    target : str
        The board, as the device names itself.
    emulated : bool
        Whether an emulator stood in for the board.
    recording : str
        The name of the last recording that was run. If any differed, it is this one.
    link : Health
        Counts of the frames that the link lost or damaged.
    """

    target: str
    emulated: bool
    recording: str
    link: Health

    def require_passed(self) -> None:
        """Raise `DeviceError`, saying where the first difference is, unless the check passed."""
        if self.passed:
            return
        failures = []
        if self.first:
            where = "" if self.first.rough else f", in {self.recording},"
            failures.append(f"The first difference{where} is in {self.first}.")
        if self.failed_self_test:
            failures.append(f"The self-test at boot failed in stage {self.failed_self_test}.")
        remedy = "Build and flash it again; if that does not help, suspect the compiler's options."
        raise DeviceError(" ".join([*failures, remedy]))

    def __str__(self) -> str:
        more = (
            f"\nSo were {self.delivered:,} decisions as the device sent them, and "
            f"{self.rough_windows} windows of made-up rails, flat channels, artefacts and gaps."
        )
        return (
            f"{self._headline()}.\n"
            f"{self.values:,} values were compared with the integer reference, through a CRC-32 of "
            f"each stage: {', '.join(self.stages)}.{more if self.rough_windows else ''}"
        )

    def __repr__(self) -> str:
        return f"<Verification {'passed' if self.passed else 'FAILED'}: {self._headline()}>"

    def _headline(self) -> str:
        where = f"{self.target} (emulated)" if self.emulated else self.target
        return f"{self.windows:,} windows on {where}: {self.mismatches:,} mismatches"


def verify_streams(
    device: Device,
    program: Program,
    streams: Iterable[tuple[str, Stream]],
    *,
    emulated: bool,
    progress: Progress | None = None,
) -> VerificationReport:
    """Runs each named stream from start-up until one differs, and adds up the counts."""
    results: list[Verification] = []
    stages = Counter[str]()
    for name, stream in streams:
        last, result = name, verify_device(device, program, stream, progress, rough=not results)
        results.append(result)
        stages.update(result.stages)
        if result.mismatches:
            break
    total = replace(
        result,
        windows=sum(each.windows for each in results),
        values=stages.total(),
        stages=dict(stages),
        delivered=sum(each.delivered for each in results),
        rough_windows=results[0].rough_windows,
    )
    return VerificationReport(
        **vars(total),
        target=device.greeting.target,
        emulated=emulated,
        recording=last,
        link=replace(device.link.health),
    )


@dataclass(frozen=True, kw_only=True, repr=False)
class ProfileReport(Profile):
    """A `Profile` with its estimate of time and energy. Print it to read it.

    Attributes
    ----------
    estimate : PowerEstimate or None
        None on a target that cannot count instructions.
    """

    estimate: PowerEstimate | None

    def __str__(self) -> str:
        parts = [self._instructions(), self._sizes(), self.estimate and _estimated(self.estimate)]
        return "\n\n".join(part for part in parts if part)

    def __repr__(self) -> str:
        count = self.instructions_per_decision
        counted = f"{count:,} instructions a decision, " if count else ""
        return (
            f"<Profile on {self.target}: {counted}{self.decoder_flash_bytes:,} bytes of flash, "
            f"{self.ram_bytes:,} of RAM>"
        )

    def _instructions(self) -> str:
        if not (total := self.instructions_per_decision):
            return ""
        rows = [(f"  {name}", f"{n:>11,}", f"{n / total:>4.0%}") for name, n in self.stages.items()]
        rows += [
            ("a decision", f"{total:>11,}", ""),
            ("a second of EEG", f"{self.instructions_per_second:>11,}", ""),
            ("the worst single call", f"{self.worst_call:>11,}", ""),
            ("the self-test, once", f"{self.self_test_instructions or 0:>11,}", ""),
        ]
        title = f"Instructions on {self.target}, emulated; the mean of {self.windows} decisions"
        return f"{title}\n{text_table((), rows)}"

    def _sizes(self) -> str:
        return (
            f"The decoder takes {self.flash_bytes:,} bytes of flash and {self.ram_bytes:,} of "
            f"RAM, {self.stack_bytes:,} of them stack.\n"
            f"Its self-test adds {self.self_test_flash_bytes:,} of flash, and needs "
            f"{self.self_test_stack_bytes:,} of stack.\n"
            f"The whole firmware takes {self.firmware_flash_bytes:,} of flash and "
            f"{self.firmware_ram_bytes:,} of RAM."
        )


def report_profile(profile: Profile, estimate: PowerEstimate | None) -> ProfileReport:
    if profile.instructions_per_decision is None:
        _log.warning(
            "%s cannot count instructions; an emulated board, such as stm32f405, can.",
            profile.target,
        )
    return ProfileReport(**vars(profile), estimate=estimate)


def _estimated(estimate: PowerEstimate) -> str:
    late = f" (up to {estimate.queue_frames} samples can queue meanwhile)"
    if estimate.worst_call_periods > estimate.queue_frames:
        late = f" (too long: only {estimate.queue_frames} samples can queue)"
    slow = " (too slow for this chip)" if estimate.duty_cycle > 1 else ""
    rows = [
        ("duty cycle", f"{estimate.duty_cycle:.2%}{slow}"),
        ("the worst single call", f"{estimate.worst_call_periods:.1%} of a sample period{late}"),
    ]
    if estimate.self_test_seconds:
        rows.append(("the self-test", f"{estimate.self_test_seconds * 1000:,.0f} ms at start-up"))
    if estimate.battery_hours:
        rows += [
            ("energy", f"{estimate.microjoules_per_decision:,.1f} uJ a decision"),
            ("the chip alone", _lasting(estimate.mean_milliamps, estimate.battery_hours)),
        ]
    if hours := estimate.headset_battery_hours:
        rows.append(("the whole headset", _lasting(estimate.headset_milliamps, hours)))
    rows += [("" if n else "assuming", text) for n, text in enumerate(estimate.assumptions)]
    return f"Estimates, not measurements\n{text_table((), rows)}"


def _lasting(milliamps: float | None, hours: float) -> str:
    return f"{milliamps:.3g} mA, so a battery life of at most {hours:,.0f} hours"
