"""Builds plain float32 C with the firmware's compiler, and counts its instructions in QEMU."""

import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.program import FloatArray
from mubeta_gen.targets import find_target

_LAYOUT = """SECTIONS {
    .text 0 : { KEEP(*(.vectors)) *(.text*) *(.rodata*) *(.ARM.exidx*) }
    .data 0x20000000 : { *(.data*) *(.bss*) }
}"""


def array(name: str, values: ArrayLike, c_type: str = "static const float") -> str:
    """The C definition of a number or a table."""
    values = np.asarray(values)
    sizes = "".join(f"[{size}]" for size in values.shape)
    braced = str(values.tolist()).replace("[", "{").replace("]", "}")
    return f"{c_type} {name}{sizes} = {braced};\n"


def run_float32(name: str, constants: str, target: str, fpu: bool) -> tuple[list[int], FloatArray]:
    """Runs NAME.c. Returns the instructions of its two parts, and the values that it computed."""
    board = find_target(target)
    assert board.emulator and board.chip
    flags = [flag for flag in board.flags if not flag.startswith("-mfloat-abi")]
    flags += ["-mfloat-abi=hard", "-mfpu=fpv4-sp-d16"] if fpu else ["-mfloat-abi=soft"]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        (folder / "constants.h").write_text(constants)
        (folder / "layout.ld").write_text(_LAYOUT)
        compile_ = [
            *board.compiler.require("The benchmark"),
            *(*flags, "-O3", "-ffast-math", "-nostartfiles", "-I.", "-Tlayout.ld"),
            *(str(Path(__file__).with_name(f"{name}.c")), "-lm", "-o", "image"),
        ]
        emulate = [
            *board.emulator.tool.require("The benchmark"),
            *("-machine", board.emulator.machine, "-nodefaults", "-display", "none"),
            *("-icount", "shift=0", "-semihosting", "-kernel", "image"),
        ]
        for command in (compile_, emulate):
            subprocess.run(command, cwd=folder, check=True, timeout=600)
        results = (folder / "results").read_bytes()
    instructions = np.frombuffer(results, "<u4", 2) * 1e9 / board.chip.hertz  # 1 ns each
    return [round(count) for count in instructions], np.frombuffer(results, "<f4", offset=8)
