import logging
import sys
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import asdict, dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mubeta.cli.decision_csv import STANDARD_OUTPUT, csv_lines
from mubeta.cli.devices import Amplifier, Attached, require_one, with_names
from mubeta.cli.options import ModelFile
from mubeta.cli.output import print_json
from mubeta.cli.reading import Reading
from mubeta_gen.errors import DeviceError, InputError
from mubeta_gen.files import Kind, write_atomically
from mubeta_gen.interrupts import uninterrupted

if TYPE_CHECKING:
    from mubeta.bridge import Decision, Device, LiveDecoder, Source
    from mubeta.decoder import Model
    from mubeta.recordings import Recording

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Outputs:
    heading = "Where decisions go"

    as_json: Annotated[
        bool, typer.Option("--json", help="Print JSON lines, even on a terminal.")
    ] = False
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write CSV; - is standard output.")
    ] = None
    outlet: Annotated[
        str | None, typer.Option(metavar="NAME", help="Also publish an LSL stream.")
    ] = None

    @property
    def shows_view(self) -> bool:
        return sys.stdout.isatty() and not self.as_json and self.csv != STANDARD_OUTPUT

    def open(
        self, stack: ExitStack, decoder: "LiveDecoder", title: str
    ) -> list[Callable[["Decision"], None]]:
        from mubeta.bridge import lsl_outlet
        from mubeta.cli.live_view import live_view

        outputs = []
        if self.outlet is not None:
            outputs.append(stack.enter_context(lsl_outlet(self.outlet, decoder.model)))
        if self.csv:
            outputs.append(stack.enter_context(csv_lines(self.csv, decoder.model.classes)))
        if self.shows_view:
            outputs.append(stack.enter_context(live_view(decoder, title)))
        elif self.csv != STANDARD_OUTPUT:
            outputs.append(lambda decision: print_json(asdict(decision)))
        return outputs


@dataclass(frozen=True)
class Adaptation:
    heading = "Adaptation"

    freeze: Annotated[bool, typer.Option("--freeze", help="Do not adapt.")] = False
    reset: Annotated[
        bool, typer.Option("--reset", help="First forget what the device has adapted to.")
    ] = False
    restore: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Start from a saved adaptation.")
    ] = None
    save: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Save the adaptation at the end.")
    ] = None

    def apply(self, stack: ExitStack, decoder: "LiveDecoder") -> None:
        if self.reset:
            decoder.reset_adaptation()
        if self.restore:
            try:
                saved = self.restore.read_bytes()
            except OSError as error:
                raise InputError(f"Cannot read {self.restore}: {error.strerror}.") from error
            decoder.restore_adaptation(saved)
        decoder.freeze(self.freeze)

        @stack.push
        def save(_kind: object, error: BaseException | None, _trace: object) -> None:
            if self.save and isinstance(error, DeviceError | InputError):
                _log.warning("The adaptation was not saved, since the run failed.")
            elif self.save:
                with uninterrupted():
                    write_atomically(self.save, decoder.save_adaptation(), Kind.ADAPTATION)


def command(
    model_file: ModelFile,
    attached: Attached,
    amplifier: Amplifier,
    outputs: Outputs,
    adaptation: Adaptation,
    reading: Reading,
    replay: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Take the EEG from a recording.")
    ] = None,
    speed: Annotated[
        float | None,
        typer.Option(help="Times real time, or 0 for no waiting. By default 1; 0 if piped."),
    ] = None,
    limit: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="Stop after so many decisions.")
    ] = None,
) -> None:
    """Show decisions as they come: a live view, or JSON lines when piped."""
    from mubeta.bridge import LiveDecoder
    from mubeta.decoder import load_model

    attached.check(needed=False)
    if speed is not None and not replay and (attached.port or any(amplifier.given.values())):
        raise InputError("Live EEG comes at its own pace. Leave out --speed.")
    require_one({"--replay": replay} | amplifier.given, needed=False)
    model = load_model(model_file)
    with ExitStack() as stack:
        source = _source(stack, model, replay, amplifier, reading)
        device = _device(stack, model, attached, source is None, speed)
        if speed is None:
            speed = 1 if outputs.shows_view or outputs.outlet else 0
        decoder = LiveDecoder(model, source, device, speed=speed)
        adaptation.apply(stack, decoder)
        stack.callback(_report_losses, decoder)
        receivers = outputs.open(stack, decoder, _title(source, attached))
        decision = None
        for decision in islice(decoder, limit):
            for receive in receivers:
                receive(decision)
        if decision is None:
            raise InputError(f"{replay} is shorter than the model's window. Give a longer one.")


def _source(
    stack: ExitStack, model: "Model", replay: Path | None, amplifier: Amplifier, reading: Reading
) -> "Source | Recording | None":
    if source := amplifier.open(stack, None if replay else reading.units):
        return with_names(source, reading.channel_names)
    return reading.read([replay], model.channels, model.rate)[0] if replay else None


def _device(
    stack: ExitStack, model: "Model", attached: Attached, samples: bool, speed: float | None
) -> "Device | None":
    from mubeta.recordings import simulate
    from mubeta.recordings.sampling import as_sampled

    if attached.port is not None or (attached.target is not None and not samples):
        return stack.enter_context(attached.open(model.program))
    if not samples:
        return None
    if attached.target != "desktop":
        raise InputError(
            "There is no EEG to decode. Give --replay FILE, --brainflow BOARD, --lsl NAME, a "
            "headset's --port, or --target desktop for a simulated headset."
        )
    classes = min(len(model.classes), 4)
    person = simulate(classes, 24, seed=1, rate=model.rate, channels=model.channels)
    eeg = as_sampled(person, model.program.source, quiet=True).signal.T
    speed = 1 if speed is None else speed
    return stack.enter_context(attached.open(model.program, eeg=eeg, speed=speed))


def _title(source: "Source | Recording | None", attached: Attached) -> str:
    if source is None:
        return attached.port or "simulated headset"
    return f"{source.name} on {attached.port or attached.target or 'this computer'}"


def _report_losses(decoder: "LiveDecoder") -> None:
    if (health := decoder.health) and (health.lost or health.damaged):
        _log.warning("The link lost %d frames, and damaged %d.", health.lost, health.damaged)
