from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.devices import USUAL_BAUD, Amplifier, Baud, Port, require_one, with_names
from mubeta.cli.options import AsJson, Seed
from mubeta.cli.output import print_json, say, show_table
from mubeta.cli.reading import split_names
from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.bridge import Source
    from mubeta.bridge.cued_session import Phase
    from mubeta.decoder import Model
    from mubeta.workflow.recording import Score


@dataclass(frozen=True)
class Session:
    heading = "The session"

    classes: Annotated[
        str | None,
        typer.Option(
            metavar="A,B,...",
            help="What to imagine. By default left_hand,right_hand, or the --feedback model's.",
        ),
    ] = None
    trials: Annotated[
        int, typer.Option(min=1, max=10_000, help="How many trials of each class.")
    ] = 20
    fixation: Annotated[float, typer.Option(min=0, max=600, help="Seconds before a cue.")] = 2
    cue: Annotated[float, typer.Option(min=0, max=600, help="Seconds of imagery.")] = 4
    rest: Annotated[
        float, typer.Option(min=0, max=600, help="Seconds of rest after it, at least.")
    ] = 2
    seed: Seed = 0

    def plan(self, feedback: "Model | None") -> list["Phase"]:
        from mubeta.bridge.cued_session import plan_calibration
        from mubeta.workflow.recording import classes_to_cue

        timing = {"fixation": self.fixation, "cue": self.cue, "rest": self.rest}
        classes = classes_to_cue(split_names(self.classes), feedback)
        return plan_calibration(classes, self.trials, seed=self.seed, **timing)


def command(
    output: Annotated[
        Path,
        typer.Option("--output", "-o", metavar="NAME.vhdr", help="BrainVision files to write."),
    ],
    amplifier: Amplifier,
    session: Session,
    feedback: Annotated[
        Path | None,
        typer.Option(
            metavar="MODEL", help="Practise: show this model's live bar, and a score at the end."
        ),
    ] = None,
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
    """Record a cued session for `mubeta train`, or practise with a model's feedback."""
    from mubeta.bridge import connect, headset_source
    from mubeta.decoder import load_model
    from mubeta.workflow.calibrating import simulated_wearer

    require_one({"--port": port, "--target": target} | amplifier.given)
    if adc is not None and target is None:
        raise InputError("--adc is for --target desktop. A real headset states its own converter.")
    model = None if feedback is None else load_model(feedback)
    phases, kept = session.plan(model), split_names(channels)
    with ExitStack() as stack:
        source = amplifier.open(stack, units)
        if port is not None:
            source = headset_source(stack.enter_context(connect(port, baud=baud)))
        elif source is None:
            wearer = simulated_wearer(target, phases, kept, session.seed, model, speed, adc)
            source = stack.enter_context(wearer)
        source = with_names(source, channel_names)
        _record(source, phases, output, as_json, model, kept)


def _record(
    source: "Source",
    phases: list["Phase"],
    output: Path,
    as_json: bool,
    feedback: "Model | None" = None,
    channels: list[str] | None = None,
) -> None:
    from mubeta.cli.cue_view import cue_view
    from mubeta.workflow.recording import CuedSession

    session = CuedSession(source, phases, output, feedback, channels)
    try:
        with cue_view(session.source, phases[-1].trial, practice=feedback is not None) as view:
            session.run(view.show_samples, view.show_decision)
    finally:
        (_print_json if as_json else _print_words)(session.summary(), session.score())


def _print_json(summary: dict[str, Any], score: "Score | None") -> None:
    from mubeta.workflow.recording import with_score

    print_json(with_score(summary, score))


def _print_words(summary: dict[str, Any], score: "Score | None") -> None:
    trials = summary["events"].total()
    say(f"Saved {trials} trials, {summary['seconds']:.1f} s of EEG, in {summary['file']}")
    if score is not None:
        say(f"Score: {score.commands}")
        rows = [
            (name, f"{each.right} of {each.trials}", f"{each.delay:.1f} s" if each.right else "-")
            for name, each in score.by_class.items()
        ]
        show_table(("Class", "Right", "Delay"), rows)
        say("Next, give this recording to `mubeta train`, with your earlier ones or alone.")
    if summary["adc"]:
        say(f"For this headset, train with --adc {summary['adc']}")
