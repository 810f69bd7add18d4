import logging
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.options import AsJson, Seed
from mubeta.cli.output import print_json, printable, say
from mubeta.cli.reading import Cues, Reading, RecordingFiles, split_names
from mubeta.cli.splitting import (
    ManyFilesParser,
    Running,
    Splitting,
    show,
    show_files,
)
from mubeta_gen.errors import InputError

if TYPE_CHECKING:
    from mubeta.decoder import Recipe
    from mubeta.evaluation import Comparison
    from mubeta.evaluation.presets import Preset

_log = logging.getLogger(__name__)

Parser = ManyFilesParser


def _list(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class Choices:
    preset: Annotated[
        str | None,
        _list("NAME", "A paper's study: wpd-ensembles, aar-ensembles, mewt or mewt-sources."),
    ] = None
    recipes: Annotated[
        list[str] | None,
        _list("A,B,...", "Names or files; by default all.", "--recipes", "--recipe"),
    ] = None
    classifiers: Annotated[
        list[str] | None,
        _list("A,B,...", "By default, each recipe's own.", "--classifiers", "--classifier"),
    ] = None
    channels: Annotated[
        list[str] | None, _list("C3,Cz,C4", "As in train. Repeat it to compare several sets.")
    ] = None
    select: Annotated[list[str] | None, _list("all,cfs", "One or both.")] = None
    mspca: Annotated[list[str] | None, _list("off,window,fixed", "One or more.")] = None
    boundaries: Annotated[list[str] | None, _list("fixed,window", "MEWT's; one or both.")] = None

    def load(self) -> "Preset":
        """The preset, with whatever was chosen in place of its own choices."""
        from mubeta.decoder import recipe_names
        from mubeta.evaluation.presets import PRESETS, Grid, Preset

        preset = Preset(Grid(recipe_names()))
        if self.preset is not None:
            if self.preset.lower() not in PRESETS:
                raise InputError(f"There is no preset {self.preset!r}. Try {', '.join(PRESETS)}.")
            preset = PRESETS[self.preset.lower()]
        lists = "recipes", "classifiers", "select", "mspca", "boundaries"
        chosen: dict[str, Any] = {name: _items(getattr(self, name)) for name in lists}
        chosen["channels"] = self.channels
        return replace(preset, grid=replace(preset.grid, **{k: v for k, v in chosen.items() if v}))


def command(
    *,
    files: RecordingFiles = None,
    choices: Choices,
    splitting: Splitting,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE.png", help="Draw accuracy against flash and instructions."),
    ] = None,
    results: Annotated[
        Path, typer.Option(metavar="FILE", help="Keeps finished work, so that a run can resume.")
    ] = Path("mubeta-results.jsonl"),
    running: Running,
    seed: Seed = 0,
    cues: Cues,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Score recipes and classifiers on the same folds, and rank them."""
    from mubeta.evaluation import compare
    from mubeta.evaluation.report.plots import image_format
    from mubeta.workflow.scoring import split_trials

    if plot:
        image_format(plot)
    preset = choices.load()
    methods = preset.grid.methods()
    trials, split = split_trials(
        files,
        channels=_channels_to_read(methods.values()),
        **splitting.keywords(),
        **cues.keywords(),
        **reading.keywords(),
    )
    show_files(trials, split, as_json)
    summaries = []
    for number, own in enumerate(preset.splits_for(trials, split)):
        costs = plot is not None and number == 0
        with running.workers(f"Comparing {len(methods)} methods") as workers:
            comparison = compare(
                trials, methods, own, seed=seed, costs=costs, results=results, workers=workers
            )
        summaries.append(comparison.summary())
        _note("Not scored", comparison.failures.items())
        if not as_json:
            _show(comparison, preset.by_subject, costs)
        if plot and costs:
            _plot(comparison, plot, as_json)
    if as_json:
        print_json(summaries[0] | {summary["split"]: summary for summary in summaries[1:]})


def _items(lists: Sequence[str] | None) -> list[str]:
    """A comma parts items, unless it is in the name of a file."""
    parts = ([text] if Path(text).is_file() else split_names(text) or [] for text in lists or ())
    return [item for part in parts for item in part]


def _channels_to_read(recipes: Iterable["Recipe"]) -> Sequence[str] | None:
    wanted = {recipe.named_channels for recipe in recipes}
    return wanted.pop() if len(wanted) == 1 else None


def _note(what: str, reasons: Iterable[tuple[str, object]]) -> None:
    names = defaultdict(list)
    for name, reason in reasons:
        if isinstance(reason, str):
            names[reason].append(name)
    for reason, those in names.items():
        _log.warning("%s", printable(f"{what}: {'; '.join(those)}. {reason}"))


def _show(comparison: "Comparison", measures: Sequence[str], costs: bool) -> None:
    from mubeta.evaluation.report import tables

    say()
    say(f"Split: {tables.describe_split(comparison.kind, comparison.folds)}")
    show(tables.methods_table(comparison))
    if comparison.kind == "sources":
        for name, result in comparison.results.items():
            table = tables.sources_table(comparison.folds, result.answers)
            show(table._replace(header=(f"Sources for {name}", *table.header[1:])))
    elif comparison.ranked_over == "subjects":
        for measure in measures:
            show(tables.by_subject_table(comparison, measure))
    if costs and (table := tables.costs_table(comparison)).rows:
        show(table)
    say()
    for sentence in tables.findings(comparison):
        say(sentence)


def _plot(comparison: "Comparison", path: Path, as_json: bool) -> None:
    from mubeta.evaluation import plot_costs

    _note("No device cost", ((name, result.cost) for name, result in comparison.results.items()))
    if not plot_costs(comparison, path):
        _log.warning("%s is not drawn, since no method has a device cost.", path)
    elif not as_json:
        say(f"Wrote {path}; costs are counted on an emulated stm32f405.")
