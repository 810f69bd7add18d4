"""A program's own C files, and the part of the library that they call."""

import re
import zlib
from collections import Counter
from collections.abc import Sequence
from typing import Literal

from mubeta_gen.emit.constants import Constants
from mubeta_gen.emit.golden import frames_a_push, golden_vectors
from mubeta_gen.emit.library import INCLUDE, headers_declaring, library_files
from mubeta_gen.emit.text import render
from mubeta_gen.program import Program, require
from mubeta_gen.program.classifiers.decide import DecisionStage

Optimize = Literal["size", "speed"]
DEFAULT_PREFIX = "mubeta_model"
RUNTIME_VERSION = 2
# PREFIX.h would hide a header of the C library, or PREFIX is a target of CMake's or Zephyr's.
_TAKEN_PREFIXES = """mubeta alloca assert complex ctype endian errno features fenv float inttypes
    limits locale malloc math memory newlib picolibc setjmp signal stdarg stdatomic stdbool stddef
    stdint stdio stdlib string strings threads time unistd wchar wctype arduino binary print stream
    all clean help install package test app kernel zephyr"""


def c_sources(
    program: Program,
    prefix: str = DEFAULT_PREFIX,
    optimize: Optimize = "size",
    *,
    input_notes: Sequence[str] | None = None,
) -> dict[str, str]:
    """Every file needed to compile a program.

    Parameters
    ----------
    program : Program
        A trained or converted model's `program`.
    prefix : str
        Starts every C name of the model.
    optimize : {"size", "speed"}
        Whether trees are written as tables or as code.
    input_notes : sequence of str, optional
        What each input's integer means, for the header. By default, its unit and its offset.

    Returns
    -------
    dict
        The text of each file, by its path under `include/` or `src/`.
    """
    require(optimize in ("size", "speed"), f"Optimize for 'size' or 'speed', not {optimize!r}.")
    require(
        re.fullmatch(r"[A-Za-z]\w{0,31}", prefix, re.ASCII),
        f"{prefix!r} cannot be a prefix. Use up to 32 letters, digits and underscores, "
        "starting with a letter.",
    )
    require(
        prefix.lower() not in _TAKEN_PREFIXES.split(),
        f"{prefix!r} cannot be a prefix: a library or a build tool has that name. "
        f"Try {prefix}_model.",
    )
    values = template_values(program, prefix)
    notes = input_notes or _input_notes(program)
    constants = Constants()
    constants.expression(golden_vectors(program), "golden")
    generated = {
        f"include/{prefix}.h": render("model.h", **values, input_notes=notes),
        f"src/{prefix}_program.c": render("program.c", **values, **_stages(program, optimize)),
        f"src/{prefix}_golden.c": render("golden.c", **values, golden=constants.take()),
    }
    return generated | library_files(INCLUDE.findall("".join(generated.values())))


def template_values(program: Program, prefix: str) -> dict[str, object]:
    """What every template knows about a program."""
    last = program.stages[-1]
    decides = isinstance(last, DecisionStage)
    return {
        "program": program,
        "prefix": prefix,
        "PREFIX": prefix.upper(),
        "runtime_version": RUNTIME_VERSION,
        "export_id": f"{zlib.crc32(repr((program.hash, program.layout)).encode()):08x}",
        "zero_count": program.source.converter.zero if decides else 0,
        "frames": frames_a_push(program),
        "decides": decides,
        "classifies": last.name == "classifier",
        "outputs": last.classes if isinstance(last, DecisionStage) else last.output.names,
    }


def _input_notes(program: Program) -> list[str]:
    source = program.source
    if isinstance(program.stages[-1], DecisionStage):
        zero = source.converter.zero
        return [f"{unit:.9g} uV a count; 0 uV is count {zero}" for unit in source.units]
    return [f"a step is {unit:.9g} in the feature's own unit" for unit in source.units]


def _stages(program: Program, optimize: Optimize) -> dict[str, object]:
    constants, headers, stages = Constants(), set(), []
    seen: Counter[str] = Counter()
    for stage in program.stages:
        seen[stage.name] += 1
        symbol = f"{stage.name}_stage" + (f"_{seen[stage.name]}" if seen[stage.name] > 1 else "")
        code = stage.unrolled(symbol) if optimize == "speed" else None
        run, config = symbol, "NULL"
        if code is None:
            descriptor = stage.config()
            headers.update(headers_declaring([stage.kernel.name, *descriptor.symbols()]))
            run, config = stage.kernel.name, constants.expression(descriptor, symbol)
            code = constants.take()
        stages.append({"stage": stage, "code": code, "run": run, "config": config})
    return {"stages": stages, "headers": sorted(headers)}
