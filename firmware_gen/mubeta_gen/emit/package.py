"""Lays an export out as each ecosystem expects."""

import hashlib
import json
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal

from mubeta_gen.emit.link import BAUD, arduino_files, exported_link_sources, link_values
from mubeta_gen.emit.single_file import join_sources
from mubeta_gen.emit.sources import DEFAULT_PREFIX, Optimize, c_sources, template_values
from mubeta_gen.emit.text import render
from mubeta_gen.files import PathLike, write_tree
from mubeta_gen.program import Program, require

Format = Literal["cmake", "arduino", "platformio", "zephyr"]
_Files = dict[str, str]
_LEDGER = ".mubeta-export.json"


def export(
    program: Program,
    folder: PathLike,
    *,
    format: Format = "cmake",
    prefix: str = DEFAULT_PREFIX,
    optimize: Optimize = "size",
    force: bool = False,
    single_file: bool = False,
    link: bool = False,
    baud: int | None = None,
    extra: Mapping[str, str] | None = None,
    input_notes: Sequence[str] | None = None,
) -> list[Path]:
    """Write a program as a self-contained C project.

    Either every file is written or none is. An earlier export in the folder is replaced.

    Parameters
    ----------
    program : Program
        A trained or converted model's `program`.
    folder : path
        Where to write. It is created if need be.
    format : {"cmake", "arduino", "platformio", "zephyr"}
        The project's layout.
    prefix : str
        Starts every C name of the model. Give each model in one firmware its own.
    optimize : {"size", "speed"}
        Whether trees are written as tables or as code.
    force : bool
        Also replace files that no export wrote, or that were edited since.
    single_file : bool
        Write only `PREFIX.c` and `PREFIX.h`, which hold the kernels too.
    link : bool
        Add the device library, through which a host can verify, stream from and record with any
        firmware. A CMake project gains `PREFIX_serve`, and an Arduino library gains sketches.
    baud : int, optional
        With `link`: the baud rate of the sketches, in place of 250,000.
    extra : mapping, optional
        More files, by their paths under `include/` or `src/`.
    input_notes : sequence of str, optional
        What each input's integer means, for the header. By default, its unit and its offset.

    Returns
    -------
    list of Path
        The files that were written.
    """
    require(format in _LAYOUTS, f"There is no format {format!r}. Use {', '.join(_LAYOUTS)}.")
    require(
        not single_file or format == "cmake",
        "--single-file writes two files that suit any build. Leave out --format.",
    )
    require(
        baud is None or (link and format in ("arduino", "platformio")),
        "--baud is for the sketches of --link, which --format arduino and platformio have.",
    )
    sources = c_sources(program, prefix, optimize, input_notes=input_notes) | dict(extra or {})
    if link:
        sources |= exported_link_sources(program, prefix)
    values = template_values(program, prefix) | {
        "format": format,
        "link": link,
        "quantizes": f"include/{prefix}_quantize.h" in sources,
        "sources": [path for path in sources if path.endswith(".c")],
    }
    if values["quantizes"]:
        sources[f"include/{prefix}_quantize.h"] += "\n" + render("same_export", **values)
    if single_file:
        joined = join_sources(sources, prefix, render("banner", **values))
        return _replace_export(Path(folder), joined, force)
    readme = render("README.md", **values)
    if link:
        values |= link_values(program, BAUD if baud is None else baud)
        readme += render("link/README.md", **values)
    files = _LAYOUTS[format](sources, prefix, values) | {"README.md": readme}
    return _replace_export(Path(folder), files, force)


def _rendered(values: dict[str, Any], templates: _Files) -> _Files:
    return {path: render(template, **values) for path, template in templates.items()}


def _cmake(sources: _Files, prefix: str, values: dict[str, Any]) -> _Files:
    templates = {"CMakeLists.txt": "CMakeLists.txt", "example.c": "example.c"}
    if values["link"]:
        templates["serve.c"] = "link/serve.c"
    return sources | _rendered(values, templates)


def _arduino(sources: _Files, prefix: str, values: dict[str, Any]) -> _Files:
    if values["link"]:
        sources = sources | arduino_files(prefix, values)
    # All of src/ is on the sketch's include path, so the private headers go deeper.
    moved = {
        path.replace("src/", "src/kernels/").replace("include/", "src/"): text
        for path, text in sources.items()
    }
    sketch = f"examples/{prefix}_example/{prefix}_example.ino"
    return moved | _rendered(
        values, {"library.properties": "library.properties", sketch: "sketch.ino"}
    )


def _platformio(sources: _Files, prefix: str, values: dict[str, Any]) -> _Files:
    templates = {"library.json": "library.json", "examples/example/example.c": "example.c"}
    if values["link"]:
        sources = sources | arduino_files(prefix, values)
    return sources | _rendered(values, templates)


def _zephyr(sources: _Files, prefix: str, values: dict[str, Any]) -> _Files:
    module = ("zephyr/module.yml", "zephyr/CMakeLists.txt", "zephyr/Kconfig")
    sample = ("sample/CMakeLists.txt", "sample/prj.conf", "sample/main.c")
    templates = {p: p for p in module} | {p: f"zephyr/{p}" for p in sample}
    if values["link"]:
        templates["sample/main.c"] = "link/zephyr_main.c"
    return sources | _rendered(values, templates)


_LAYOUTS: dict[str, Callable[[_Files, str, dict[str, Any]], _Files]] = {
    "cmake": _cmake,
    "arduino": _arduino,
    "platformio": _platformio,
    "zephyr": _zephyr,
}


def _replace_export(folder: Path, files: _Files, force: bool) -> list[Path]:
    digests = {name: _digest(text.encode()) for name, text in files.items()}
    ours = _untouched(folder)
    foreign = [
        name
        for name, digest in digests.items()
        if name not in ours and _digest_of(folder / name) not in (None, digest)
    ]
    require(
        force or not foreign,
        f"The export would overwrite your own {', '.join(foreign)} in {folder}. "
        "Choose another folder, or use --force.",
    )
    ledger = {_LEDGER: json.dumps(digests, indent=1) + "\n"}
    return write_tree(folder, files | ledger, remove=ours - files.keys())[:-1]


def _untouched(folder: Path) -> set[str]:
    """The files of an earlier export that are still as it wrote them."""
    try:
        ledger = dict(json.loads((folder / _LEDGER).read_bytes()))
        return {
            name
            for name, digest in ledger.items()
            if (folder / name).resolve().is_relative_to(folder.resolve())
            and _digest_of(folder / name) == str(digest)
        }
    except (OSError, TypeError, ValueError):
        return set()


def _digest_of(path: Path) -> str | None:
    try:
        return _digest(path.read_bytes())
    except OSError:
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
