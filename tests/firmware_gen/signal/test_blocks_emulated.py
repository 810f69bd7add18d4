"""The loops that are tuned for a processor, on that processor, with the largest values allowed."""

import subprocess

import pytest

from mubeta.bridge import verify_program
from mubeta_gen.emit import c_sources
from mubeta_gen.files import write_tree
from mubeta_gen.program import Program, Stream
from tests.firmware_gen.signal.test_blocks import front_end_and_bank
from tests.support.boards import need_target
from tests.support.needs import need_tools
from tests.support.stages import STRICT, hostile_rows


@pytest.mark.parametrize("target", ["stm32f405", "microbit", "rv32"])
def test_hostile_counts_give_the_bits_of_the_reference(target):
    need_target(target)
    program = Program(tuple(front_end_and_bank()))
    stream = Stream.of(hostile_rows(program.source, 3000, bits=25), gaps=[1700])
    assert verify_program(program, stream, target).passed


@pytest.mark.parametrize("level", ["-O0", "-Os", "-O3"])
def test_the_assembly_leaves_the_compiler_registers_enough(level, tmp_path):
    need_tools("arm-none-eabi-gcc")
    write_tree(tmp_path, c_sources(Program(tuple(front_end_and_bank()))))
    core = ["-mcpu=cortex-m4", "-mthumb", "-fno-omit-frame-pointer", "-ffixed-r9"]
    sources = ["src/decimate.c", "src/biquad.c", "src/filter_bank.c"]
    command = ["arm-none-eabi-gcc", *core, *STRICT, level, "-Iinclude", "-c", *sources]
    subprocess.run(command, cwd=tmp_path, check=True)
