"""The options that make `train` look for a model that fits."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any

import typer

from mubeta.cli.output import say, show_table

if TYPE_CHECKING:
    from mubeta.decoder.budget import Candidate


@dataclass(frozen=True)
class Fitting:
    heading = "Fitting a small chip"

    fit_target: Annotated[
        str | None,
        typer.Option(metavar="TARGET", help="Keep the most accurate model that fits and keeps up."),
    ] = None
    max_flash: Annotated[
        str | None,
        typer.Option(metavar="20K", help="Keep the best whose decoder fits this much flash."),
    ] = None
    max_ram: Annotated[
        str | None,
        typer.Option(metavar="6K", help="Keep the best whose decoder fits this much RAM."),
    ] = None


def describe(tried: list["Candidate"]) -> list[dict[str, Any]]:
    return [{key: value for key, value in vars(c).items() if key != "model"} for c in tried]


def show_candidates(tried: list["Candidate"]) -> None:
    rows = [
        [
            c.description,
            f"{c.accuracy:.1%}",
            _count(c.flash_bytes),
            _count(c.ram_bytes),
            "" if c.duty_cycle is None else f"{c.duty_cycle:.1%}",
            c.refusal or "",
        ]
        for c in tried
    ]
    rows[0][-1] = "chosen"
    show_table(["Tried", "Cross-validated", "Flash", "RAM", "Busy", ""], rows)
    say("The best of several figures is optimistic. Test the model on another recording.")
    say()


def _count(size: int | None) -> str:
    return "" if size is None else f"{size:,}"
