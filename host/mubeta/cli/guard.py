"""Tells the guard what a command reads and writes, so that it refuses before the work starts.

Every path that a command is given counts as an input unless it is listed here. So an output that
is missing from the list cannot be written at all.
"""

import functools
from collections.abc import Callable, Iterator, Mapping
from pathlib import Path
from typing import Any

from mubeta.cli.decision_csv import STANDARD_OUTPUT
from mubeta_gen.file_kinds import Kind
from mubeta_gen.guard import check_apart, check_folder, check_output, protecting

OUTPUT_FILES = {
    "train": {"output": Kind.MODEL},
    "record": {"output": Kind.RECORDING},
    "evaluate": {"report": Kind.OTHER},
    "compare": {"plot": Kind.OTHER, "results": Kind.OTHER},
    "stream": {"csv": Kind.OTHER, "save": Kind.ADAPTATION},
}
OUTPUT_FOLDERS = {"demo": "output", "export": "output", "build": "output"}
PICTURES = ".png", ".svg", ".pdf", ".jpg", ".jpeg"
_NAMES_OR_FILES = "recipe", "recipes"


def guarded(name: str, command: Callable[..., None]) -> Callable[..., None]:
    kinds, folder = OUTPUT_FILES.get(name, {}), OUTPUT_FOLDERS.get(name)

    @functools.wraps(command)
    def checked(**values: Any) -> None:
        outputs = {key: values[key] for key in kinds if values[key] not in (None, STANDARD_OUTPUT)}
        given = {key: value for key, value in values.items() if key not in (*kinds, folder)}
        inputs = list(_paths(given))
        if name == "info" and values["plot"]:  # its picture is named among the recordings
            inputs = [path for path in inputs if path.suffix.lower() not in PICTURES]
        with protecting(inputs):
            for key, path in outputs.items():
                check_output(path, kinds[key])
            check_apart({f"--{key}": path for key, path in outputs.items()})
            if folder:
                check_folder(values[folder])
            command(**values)

    return checked


def _paths(values: Mapping[str, Any]) -> Iterator[Path]:
    for key, value in values.items():
        for item in value if isinstance(value, list | tuple) else [value]:
            if isinstance(item, Path):
                yield item
            elif item and key in _NAMES_OR_FILES:
                named = (Path(text.strip()) for text in (item, *item.split(",")))
                yield from (path for path in named if path.is_file())
