"""The extra `toolchain`: a second compiler, which must give the same bits."""

import struct
from dataclasses import replace

import pytest

from mubeta.bridge import profile_program, run_firmware
from mubeta_gen.errors import InputError
from mubeta_gen.program import Port, Program
from mubeta_gen.program.signal.window import Window
from mubeta_gen.targets import TARGETS, build_firmware
from tests.support.boards import EMULATED, loudest_channel, need_target
from tests.support.portability import PROGRAMS, assert_verifies, program_and_input


@pytest.fixture
def build(monkeypatch, tmp_path):
    """Builds with no compiler on the path, and allows no warning."""

    def without_compilers(program, name):
        target = TARGETS[name]
        with monkeypatch.context() as patch:
            patch.setenv("PATH", "")
            patch.delenv(target.compiler.variable, raising=False)
            strict = replace(target, flags=(*target.flags, "-Werror"))
            return build_firmware(program, strict, tmp_path / "zig")

    return without_compilers


@pytest.mark.parametrize(
    ("target", "name"),
    [("desktop", name) for name in PROGRAMS]
    + [(target, "default") for target in EMULATED]
    + [("stm32f405", "csp-wpd")],  # whose wavelets use that core's SIMD instructions
)
def test_its_firmware_is_bit_exact(build, target, name):
    if target != "desktop":
        need_target(target)
    program, stream = program_and_input(name)
    with run_firmware(build(program, target)) as device:
        assert_verifies(device, program, stream)


def test_its_files_for_a_bootloader_begin_as_those_of_gcc(build, tmp_path, caplog):
    def address_and_stack(firmware):
        first_block = firmware.image.with_suffix(".uf2").read_bytes()
        return struct.unpack_from("<12xI16xI", first_block)

    by_gcc = build_firmware(loudest_channel(), need_target("nrf52840"), tmp_path)
    by_zig = build(loudest_channel(), "nrf52840")
    assert address_and_stack(by_zig) == address_and_stack(by_gcc)
    assert by_zig.flash_bytes == by_zig.image.with_suffix(".bin").stat().st_size
    assert by_zig.ram_bytes == pytest.approx(by_gcc.ram_bytes, abs=64)
    assert 500 < by_zig.decoder_flash_bytes < by_zig.flash_bytes
    assert "zig builds for nrf52840" in caplog.text


def test_an_overflow_that_its_linker_finds_is_explained(build):
    def with_window(length):
        return build(Program((Window(Port.of("int16", ["C3"]), length, 1),)), "microbit")

    room = 16384 - with_window(1000).ram_bytes
    with pytest.raises(InputError, match=r"at least 16,4\d\d bytes of RAM, and 16,384 are"):
        with_window(1000 + room // 16 * 4 + 12)


def test_a_variable_chooses_it_over_gcc_and_it_can_be_profiled(monkeypatch):
    need_target("stm32f405")
    program, stream = program_and_input("default")
    by_gcc = profile_program(program, stream, "stm32f405")
    monkeypatch.setenv("MUBETA_ARM_CC", "zig")
    by_zig = profile_program(program, stream, "stm32f405")
    assert by_zig.flash_bytes != by_gcc.flash_bytes
    assert 0.5 < by_zig.instructions_per_decision / by_gcc.instructions_per_decision < 2
    assert 0.5 < by_zig.stack_bytes / by_gcc.stack_bytes < 2
