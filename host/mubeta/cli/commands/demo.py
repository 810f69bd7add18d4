from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.options import AsJson, Seed
from mubeta.cli.output import console, print_json, progress, say, show_table
from mubeta.cli.reading import Dataset, Reading

if TYPE_CHECKING:
    from collections.abc import Sequence

    from mubeta.bridge import Device
    from mubeta.decoder import Model, Recipe
    from mubeta.recordings import Recording, Trials
    from mubeta_gen.targets import Target

_PATHS = {"default": "The default path", "csp-wpd": "The wavelet path"}
_CHANNELS = ("C3", "Cz", "C4")
_STREAMED_DECISIONS = 120
_SPEED = 4


def command(
    recipe: Annotated[
        str | None,
        typer.Option(metavar="NAME_OR_FILE", help="Show only this one, not default and csp-wpd."),
    ] = None,
    classifier: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Replace the classifier: forest, svm-linear..."),
    ] = None,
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
    from mubeta.decoder import load_recipe
    from mubeta_gen.targets import find_target

    names = list(_PATHS) if recipe is None else [recipe]
    recipes = [load_recipe(name, classifier=classifier) for name in names]
    board = find_target(target)
    channels = recipes[0].named_channels or _CHANNELS
    demo = _Demo(*_record(dataset, subject, channels, seed), board, seed, quiet=as_json)
    trials = demo.trials
    demo.step("Record", f"{len(trials)} trials of {demo.eeg}: {', '.join(trials.classes)}")
    paths: list[dict[str, Any]] = []
    for name, each in zip(names, recipes, strict=True):
        demo.step()
        demo.step(f"{_PATHS[name]}: --recipe {name}" if name in _PATHS else f"The recipe {name}")
        paths.append(demo.follow(each, output / name if paths else output))
    if as_json:
        print_json(paths[0] | {"paths": paths})
    else:
        _compare(paths)


def _record(
    dataset: Dataset | None, subject: int | None, channels: "Sequence[str]", seed: int
) -> tuple[str, "Trials", "Recording"]:
    """What to call the EEG, the trials to train on, and another recording to test on."""
    from mubeta.recordings import find_trials, simulate

    if dataset or subject is not None:
        *training, test = Reading(dataset=dataset, subject=subject).read(None, channels)
        return "PhysioNet EEG", find_trials(training), test
    first, second = (
        simulate(trials=trials, seed=(seed + day) % 2**32, channels=channels)
        for day, trials in enumerate((60, 20))
    )
    return "simulated EEG", find_trials(first), second


@dataclass(frozen=True)
class _Demo:
    eeg: str
    trials: "Trials"
    test: "Recording"
    board: "Target"
    seed: int
    quiet: bool

    def step(self, name: str = "", text: str = "") -> None:
        if not self.quiet:
            say(f"{name:9}{text}".rstrip())

    def follow(self, recipe: "Recipe", folder: Path) -> dict[str, Any]:
        """Takes one recipe from training to decisions on the firmware."""
        from mubeta.bridge import run_firmware
        from mubeta.decoder import fit
        from mubeta_gen.emit import export
        from mubeta_gen.targets import build_firmware

        with progress("Training"):
            model = fit(self.trials, recipe, self.seed).model
        held_out = model.trials(self.test)
        accuracy = float((model.predict(held_out) == held_out.label).mean())
        saved, summary = model.save(folder / "model.mubeta"), model.summary()
        self.step("Stages", " > ".join(summary["stages"]))
        self.step("Train", f"{saved}: {accuracy:.0%} right on {len(held_out)} trials kept apart")
        files = export(model.program, folder / "c")
        self.step("Export", f"{folder / 'c'}: {len(files)} files, no floats")
        with progress("Building"):
            firmware = build_firmware(model.program, self.board, folder / self.board.name)
        state = firmware.decoder_ram_bytes
        self.step("Build", f"{firmware.image}: the decoder's state is {state:,} bytes")
        with run_firmware(firmware) as device:
            counts = self._verify(model, device) | {"decisions": self._stream(model, device)}
        about = {"model": saved, "eeg": self.eeg, "target": self.board.name, "accuracy": accuracy}
        about |= {key: summary[key] for key in ("recipe", "classifier", "features")}
        sizes = {"decoder_flash_bytes": firmware.decoder_flash_bytes, "decoder_ram_bytes": state}
        return about | sizes | counts

    @property
    def _where(self) -> str:
        return self.board.name if self.board.is_native else f"an emulated {self.board.name}"

    def _verify(self, model: "Model", device: "Device") -> dict[str, int]:
        from mubeta.bridge.reports import verify_streams

        streams, emulated = [(self.test.name, model.samples(self.test))], not self.board.is_native
        with progress("Verifying") as advance:
            result = verify_streams(
                device, model.program, streams, emulated=emulated, progress=advance
            )
        text = f"{result.values:,} values on {self._where}: {result.mismatches} mismatches"
        self.step("Verify", text)
        result.require_passed()
        return {key: getattr(result, key) for key in ("windows", "values", "mismatches")}

    def _stream(self, model: "Model", device: "Device") -> int:
        """Shows the first decisions, and returns how many there were."""
        from itertools import islice

        from mubeta.bridge import LiveDecoder
        from mubeta.cli.live_view import live_view

        self.step("Stream", f"{self.eeg}, decoded by the firmware over its serial link")
        speed = _SPEED if console().is_terminal and not self.quiet else 0
        decoder = LiveDecoder(model, self.test, device, speed=speed)
        decisions = islice(decoder, _STREAMED_DECISIONS)
        if self.quiet:
            return len(list(decisions))
        with live_view(decoder, f"{self.eeg} on {self._where}") as show:
            return len([show(decision) for decision in decisions])


def _compare(paths: list[dict[str, Any]]) -> None:
    columns = {
        "Recipe": "{recipe}",
        "Classifier": "{classifier}",
        "Features": "{features}",
        "Right": "{accuracy:.0%}",
        "Flash": "{decoder_flash_bytes:,} B",
        "State": "{decoder_ram_bytes:,} B",
        "Mismatches": "{mismatches}",
    }
    say()
    show_table(
        list(columns), [[cell.format(**path) for cell in columns.values()] for path in paths]
    )
    say(f"The sizes are the decoder's own, built for {paths[0]['target']}.")
    if paths[0]["eeg"].startswith("simulated"):
        say("Simulated EEG is far easier than a person's. Next: mubeta record, then mubeta train.")
