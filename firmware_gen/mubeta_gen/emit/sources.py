"""A program's own C files, and the part of the library that they call."""

import re
from collections import Counter
from typing import Literal

from mubeta_gen.emit.constants import Constants
from mubeta_gen.emit.golden import golden_vectors
from mubeta_gen.emit.library import INCLUDE, headers_declaring, library_files
from mubeta_gen.emit.text import render
from mubeta_gen.program import Program, require
from mubeta_gen.program.classifiers.decide import Decide

Optimize = Literal["size", "speed"]
DEFAULT_PREFIX = "mubeta_model"
RUNTIME_VERSION = 1
# PREFIX.h would hide a header of the C library, or PREFIX is a target of CMake's or Zephyr's.
_TAKEN_PREFIXES = """mubeta alloca assert complex ctype endian errno features fenv float inttypes
    limits locale malloc math memory newlib picolibc setjmp signal stdarg stdatomic stdbool stddef
    stdint stdio stdlib string strings threads time unistd wchar wctype arduino binary print stream
    all clean help install package test app kernel zephyr"""


def c_sources(
    program: Program, prefix: str = DEFAULT_PREFIX, optimize: Optimize = "size"
) -> dict[str, str]:
    """Every file needed to compile a program, by its path under `include/` or `src/`."""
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
    constants = Constants()
    constants.expression(golden_vectors(program), "golden")
    generated = {
        f"include/{prefix}.h": render("model.h", **values),
        f"src/{prefix}_program.c": render("program.c", **values, **_stages(program, optimize)),
        f"src/{prefix}_golden.c": render("golden.c", **values, golden=constants.take()),
    }
    return generated | library_files(INCLUDE.findall("".join(generated.values())))


def template_values(program: Program, prefix: str) -> dict[str, object]:
    """What every template knows about a program."""
    last = program.stages[-1]
    decides = isinstance(last, Decide)
    return {
        "program": program,
        "prefix": prefix,
        "PREFIX": prefix.upper(),
        "runtime_version": RUNTIME_VERSION,
        "decides": decides,
        "classifies": last.name == "classifier",
        "outputs": last.source.names if decides else last.output.names,
    }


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
