import logging
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, replace
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mubeta.cli.devices import USUAL_BAUD, Amplifier, Baud, Port, require_one, with_names
from mubeta.cli.options import AsJson, Seed
from mubeta.cli.output import print_json, say
from mubeta.cli.reading import split_names
from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.bridge import Source
    from mubeta.bridge.cued_session import Phase

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Session:
    heading = "The session"

    classes: Annotated[str, typer.Option(metavar="A,B,...", help="What to imagine.")] = (
        "left_hand,right_hand"
    )
    trials: Annotated[int, typer.Option(min=1, max=10_000, help="Of each class.")] = 20
    fixation: Annotated[float, typer.Option(min=0, max=600, help="Seconds before a cue.")] = 2
    cue: Annotated[float, typer.Option(min=0, max=600, help="Seconds of imagery.")] = 4
    rest: Annotated[float, typer.Option(min=0, max=600, help="The least seconds after it.")] = 2
    seed: Seed = 0

    def plan(self) -> list["Phase"]:
        from mubeta.bridge.cued_session import plan_calibration

        timing = {"fixation": self.fixation, "cue": self.cue, "rest": self.rest}
        classes = split_names(self.classes) or []
        return plan_calibration(classes, self.trials, seed=self.seed, **timing)


def command(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="NAME.vhdr", help="BrainVision files to write."),
    ],
    amplifier: Amplifier,
    session: Session,
    port: Port = None,
    baud: Baud = USUAL_BAUD,
    target: Annotated[
        str | None, typer.Option(metavar="desktop", help="EEG from a simulated headset and person.")
    ] = None,
    speed: Annotated[
        float, typer.Option(min=0.1, max=200, help="With --target: times real time.")
    ] = 1,
    adc: Annotated[
        str | None,
        typer.Option(metavar="CONVERTER", help="With --target: as for `mubeta train --adc`."),
    ] = None,
    channels: Annotated[
        str | None, typer.Option(metavar="C3,Cz,...", help="Keep only these.")
    ] = None,
    channel_names: Annotated[
        str | None, typer.Option(metavar="C3,Cz,...", help="Names for all the channels, in order.")
    ] = None,
    units: Annotated[
        str | None, typer.Option(metavar="UNIT", help="Of an LSL stream: V, mV, uV or nV.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Record a cued calibration, for `mubeta train`."""
    from mubeta.bridge import connect, headset_source

    require_one({"--port": port, "--target": target} | amplifier.given)
    if adc is not None and target is None:
        raise InputError("--adc is for --target desktop. A real headset states its own converter.")
    phases, kept = session.plan(), split_names(channels)
    with ExitStack() as stack:
        source = amplifier.open(stack, units)
        if port is not None:
            source = headset_source(stack.enter_context(connect(port, baud=baud)))
        elif source is None:
            source = _simulated(stack, target, phases, kept, session.seed, speed, adc)
        source = with_names(source, channel_names)
        picked = source if kept is None else source.pick(kept)
        _record(picked, phases, output, as_json, source.channels)


def _simulated(
    stack: ExitStack,
    target: str | None,
    phases: list["Phase"],
    channels: list[str] | None,
    seed: int,
    speed: float,
    adc: str | None,
) -> "Source":
    from mubeta.bridge.cued_session import simulate_calibration
    from mubeta.bridge.headset import simulated_headset
    from mubeta.recordings import SimulatedHead

    if target != "desktop":
        raise InputError("Only --target desktop has a simulated headset. For a board, give --port.")
    head = SimulatedHead(seed=seed, channels=channels) if channels else SimulatedHead(seed=seed)
    return stack.enter_context(simulated_headset(simulate_calibration(phases, head), speed, adc))


def _record(
    source: "Source",
    phases: list["Phase"],
    output: Path,
    as_json: bool,
    inputs: tuple[str, ...] = (),
) -> None:
    from mubeta.bridge.cued_session import record_calibration
    from mubeta.cli.cue_view import cue_view
    from mubeta.recordings import RecordingWriter

    # A source that gives nothing must not leave an empty file in the way of the next try.
    source = replace(source, blocks=chain([next(source.blocks)], source.blocks))
    writer = RecordingWriter(output, source.rate, source.channels, amplifier_channels=inputs)
    cues, gaps = set(), set()
    try:
        with cue_view(source, phases[-1].trial) as show:
            for phase, block in record_calibration(source, phases, writer):
                show(phase, block)
                if phase.label:
                    cues.add(phase)
                if block.after_gap:
                    gaps.add(block.start)
    finally:
        if gaps:
            _log.warning("Samples were lost %d times. The file marks each gap.", len(gaps))
        events = Counter(sorted(str(cue.label) for cue in cues))
        seconds = writer.samples / source.rate
        adc = source.converter and str(source.converter)
        if as_json:
            about = {"file": writer.path, "rate": source.rate, "channels": source.channels}
            print_json(
                about | {"seconds": seconds, "events": events, "gaps": len(gaps), "adc": adc}
            )
        else:
            say(f"Saved {len(cues)} trials, {seconds:.1f} s of EEG, in {writer.path}")
            if adc:
                say(f"For this headset, train with --adc {adc}")
