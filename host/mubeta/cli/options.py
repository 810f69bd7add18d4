"""Arguments that several commands take."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer


class Goal(StrEnum):
    size = "size"
    speed = "speed"


ModelFile = Annotated[Path, typer.Argument(metavar="MODEL", help="A trained model's .mubeta file.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document.")]
Seed = Annotated[
    int, typer.Option(min=0, max=2**32 - 1, metavar="N", help="Fixes every random choice.")
]
OptimizeFor = Annotated[
    Goal, typer.Option("--optimize", help="Write trees as small tables or as fast code.")
]
RestFiles = Annotated[
    list[Path] | None,
    typer.Option(
        "--rest-file",
        metavar="FILE",
        help="A recording with no cues, in which the wearer rests. Repeat it for several.",
    ),
]
