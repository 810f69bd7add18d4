from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from mubeta.cli.options import AsJson, Seed
from mubeta.cli.output import console, print_json, progress, say
from mubeta.cli.reading import Dataset, Reading

if TYPE_CHECKING:
    from mubeta.bridge import Device
    from mubeta.decoder import Model
    from mubeta.recordings import Recording

_CHANNELS = ("C3", "Cz", "C4")
_STREAMED_DECISIONS = 120
_SPEED = 4


def command(
    target: Annotated[
        str, typer.Option(help="Where the firmware runs; see `mubeta targets`.")
    ] = "desktop",
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="DIR", help="Where to leave what it makes.")
    ] = Path("mubeta-demo"),
    dataset: Annotated[
        Dataset | None, typer.Option(case_sensitive=False, help="Download real EEG, not simulate.")
    ] = None,
    subject: Annotated[int | None, typer.Option(metavar="N", help="The dataset's subject.")] = None,
    seed: Seed = 0,
    as_json: AsJson = False,
) -> None:
    """Simulate, train, export, build, verify and stream: the whole path."""
    from mubeta.bridge import run_firmware
    from mubeta.bridge.reports import verify_streams
    from mubeta.decoder import fit, load_recipe
    from mubeta.recordings import find_trials, simulate
    from mubeta_gen.emit import export
    from mubeta_gen.targets import build_firmware, find_target

    def step(name: str, text: str) -> None:
        if not as_json:
            say(f"{name:9}{text}")

    board = find_target(target)
    if dataset or subject is not None:
        *training, test = Reading(dataset=dataset, subject=subject).read(None, _CHANNELS)
        eeg = "PhysioNet EEG"
    else:
        *training, test = (
            simulate(trials=trials, seed=(seed + day) % 2**32, channels=_CHANNELS)
            for day, trials in enumerate((60, 20))
        )
        eeg = "simulated EEG"
    trials = find_trials(training)
    step("Record", f"{len(trials)} trials of {eeg}: {', '.join(trials.classes)}")

    with progress("Training"):
        model = fit(trials, load_recipe(), seed).model
    held_out = model.trials(test)
    accuracy = float((model.predict(held_out) == held_out.label).mean())
    saved = model.save(output / "model.mubeta")
    step("Train", f"{saved}: {accuracy:.0%} right on another recording's {len(held_out)} trials")

    step("Export", f"{output / 'c'}: {len(export(model.program, output / 'c'))} files, no floats")
    with progress("Building"):
        firmware = build_firmware(model.program, board, output / board.name)
    step("Build", f"{firmware.image}: the decoder's state is {firmware.decoder_ram_bytes:,} bytes")

    where = board.name if board.is_native else f"an emulated {board.name}"
    with run_firmware(firmware) as device:
        streams = [(test.name, model.samples(test))]
        with progress("Verifying") as advance:
            result = verify_streams(
                device, model.program, streams, emulated=not board.is_native, progress=advance
            )
        step("Verify", f"{result.values:,} values on {where}: {result.mismatches} mismatches")
        result.require_passed()
        step("Stream", f"{eeg}, decoded by the firmware over its serial link")
        decisions = _stream(model, test, device, None if as_json else f"{eeg} on {where}")
    if as_json:
        counts = {key: getattr(result, key) for key in ("windows", "values", "mismatches")}
        about = {"model": saved, "eeg": eeg, "target": board.name, "accuracy": accuracy}
        print_json(about | counts | {"decisions": decisions})


def _stream(model: "Model", recording: "Recording", device: "Device", title: str | None) -> int:
    """Shows the first decisions, if there is a title, and returns how many there were."""
    from itertools import islice

    from mubeta.bridge import LiveDecoder
    from mubeta.cli.live_view import live_view

    speed = _SPEED if title and console().is_terminal else 0
    decoder = LiveDecoder(model, recording, device, speed=speed)
    decisions = islice(decoder, _STREAMED_DECISIONS)
    if title is None:
        return len(list(decisions))
    with live_view(decoder, title) as show:
        return len([show(decision) for decision in decisions])
