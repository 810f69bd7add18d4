from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from mubeta.cli.options import AsJson, RestFiles, Seed
from mubeta.cli.output import print_json, progress, say, show_result
from mubeta.cli.reading import Cues, Reading, RecordingFiles, split_names
from mubeta.cli.splitting import (
    ManyFilesParser,
    Running,
    Splitting,
    show,
    show_files,
)

Parser = ManyFilesParser


def _list(metavar: str, text: str, *flags: str) -> Any:
    return typer.Option(*flags, metavar=metavar, help=text, show_default=False)


@dataclass(frozen=True)
class Choices:
    heading = "What to compare"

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
    select: Annotated[
        list[str] | None, _list("all,cfs", "Feature selection to compare: one or both.")
    ] = None
    mspca: Annotated[
        list[str] | None, _list("off,window,fixed", "Kinds of denoising to compare: one or more.")
    ] = None
    boundaries: Annotated[
        list[str] | None, _list("fixed,window", "How mewt finds its bands: one or both.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        lists = "recipes", "classifiers", "select", "mspca", "boundaries"
        return vars(self) | {name: _items(getattr(self, name)) for name in lists}


def command(
    *,
    files: RecordingFiles = None,
    rest_files: RestFiles = None,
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
    from mubeta.evaluation.cost import Cost
    from mubeta.evaluation.report.tables import comparison_parts
    from mubeta.workflow import compare

    with progress("Comparing") as advance:
        comparison = compare(
            files,
            rest_files=rest_files,
            seed=seed,
            plot=plot,
            results=results,
            progress=advance,
            on_split=partial(show_files, as_json=as_json),
            **choices.keywords() | vars(running),
            **splitting.keywords() | cues.keywords() | reading.keywords(),
        )
    if as_json:
        print_json(comparison.summary())
        return
    for part in comparison_parts(comparison):
        if isinstance(part, str):
            say()
            show_result(part)
        else:
            show(part)
    if any(isinstance(result.cost, Cost) for result in comparison.results.values()):
        say(f"Wrote {plot}; costs are counted on an emulated stm32f405.")


def _items(lists: Sequence[str] | None) -> list[str]:
    """A comma parts items, unless it is in the name of a file."""
    parts = ([text] if Path(text).is_file() else split_names(text) or [] for text in lists or ())
    return [item for part in parts for item in part]
