"""The options of the commands that score: how trials are split, and who does the work."""

import logging
from dataclasses import dataclass
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.help import OptionsByGroup
from mubeta.cli.output import printable, say, show_table
from mubeta.cli.reading import split_names

if TYPE_CHECKING:
    from mubeta.evaluation import Split
    from mubeta.evaluation.report.tables import ResultTable
    from mubeta.recordings import Trials

_log = logging.getLogger(__name__)


class Kind(StrEnum):
    file = "file"
    blocks = "blocks"
    kfold = "kfold"
    subject = "subject"
    pooled = "pooled"
    sources = "sources"


class ManyFilesParser(OptionsByGroup):
    """Lets `--test` take every name that follows it, as after a shell's `*`.

    Left to itself, the parser would take one and train on the others. `--labels` does likewise if
    it is given once, after the recordings.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        options = [p for p in self.get_params(ctx) if not getattr(p, "is_flag", False)]
        takes_value = {name for option in options for name in option.opts if name.startswith("-")}
        spread: list[str] = []
        flag, value_due, seen_files = "", False, False
        for position, word in enumerate(args):
            if value_due:
                value_due = False
            elif word == "--":
                return super().parse_args(ctx, spread + args[position:])
            elif word.startswith("-") and word != "-":
                flag, value_due = word.partition("=")[0], word in takes_value
            elif flag == "--test" or (flag == "--labels" and seen_files and args.count(flag) == 1):
                spread.append(flag)
            else:
                seen_files = True
            spread.append(word)
        return super().parse_args(ctx, spread)


@dataclass(frozen=True)
class Splitting:
    heading = "Dividing the trials"

    test: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="Test on these, and train on the others."),
    ] = None
    split: Annotated[
        Kind | None,
        typer.Option(
            case_sensitive=False,
            help="By default each file is left out in turn, or one file is cut into blocks.",
        ),
    ] = None
    folds: Annotated[int, typer.Option(min=2, help="How many, for blocks, kfold and pooled.")] = 10
    subjects: Annotated[
        str | None,
        typer.Option(metavar="ann,ann,bob", help="Each file's subject; by default from its name."),
    ] = None
    subject_pattern: Annotated[
        str | None, typer.Option(metavar="REGEX", help="Finds the subject in each file's path.")
    ] = None

    def keywords(self) -> dict[str, Any]:
        split = self.split and self.split.value
        return vars(self) | {"split": split, "subjects": split_names(self.subjects)}


@dataclass(frozen=True)
class Running:
    heading = "Running in parallel"

    jobs: Annotated[
        int, typer.Option("--jobs", "-j", help="How many processes; -1 uses every core.")
    ] = 1
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster instead.")
    ] = None


def show_files(trials: "Trials", split: "Split", as_json: bool) -> None:
    """Who is who decides what a score means, so it is shown before the work starts."""
    from mubeta.evaluation.report.tables import files_table

    table = files_table(trials, split)
    if not as_json:
        show_table(*table)
        return
    for subject, _, files in table.rows:
        _log.warning("%s: %s", printable(subject), printable(files))


def show(table: "ResultTable") -> None:
    say()
    show_table(*table)
