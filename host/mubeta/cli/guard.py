"""What each command writes, for the guard against overwriting.

Every path that a command is given counts as an input unless it is listed here. So an output that
is missing from the list cannot be written at all.
"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

from mubeta.cli.decision_csv import STANDARD_OUTPUT
from mubeta.outputs import guarding
from mubeta_gen.file_kinds import Kind
from mubeta_gen.guard import check_apart, check_folder

OUTPUT_FILES = {
    "train": {"output": Kind.MODEL},
    "record": {"output": Kind.RECORDING},
    "evaluate": {"report": Kind.OTHER},
    "compare": {"plot": Kind.OTHER, "results": Kind.OTHER},
    "stream": {"csv": Kind.OTHER, "save": Kind.ADAPTATION},
}
OUTPUT_FOLDERS = {"demo": "output", "export": "output", "build": "output"}
PICTURES = ".png", ".svg", ".pdf", ".jpg", ".jpeg"


def guarded(name: str, command: Callable[..., None]) -> Callable[..., None]:
    @functools.wraps(command)
    def checked(**values: Any) -> None:
        paths = {key: value for key, value in values.items() if value != STANDARD_OUTPUT}
        if name in OUTPUT_FOLDERS:
            check_folder(paths.pop(OUTPUT_FOLDERS[name]))
        if name == "info" and values["plot"]:  # its picture is named among the recordings
            paths["files"] = [p for p in values["files"] or () if p.suffix.lower() not in PICTURES]
        if name == "stream" and paths.get("csv"):
            check_apart({"--csv": paths["csv"], "standard output": Path("/dev/stdout")})
        with guarding(paths, OUTPUT_FILES.get(name, {})):
            command(**values)

    return checked
