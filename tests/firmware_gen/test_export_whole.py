"""An export is written whole or not at all, and a mixture of two cannot be built."""

import resource
import shutil
import subprocess
from contextlib import contextmanager
from functools import cache

import pytest

from mubeta.decoder import fit, load_recipe
from mubeta.recordings import find_trials
from mubeta_gen.emit import export
from mubeta_gen.errors import InputError
from mubeta_gen.targets import build_firmware
from tests.support.decoders import MOTOR, session
from tests.support.needs import need_tools


@cache
def program(swapped):
    channels = MOTOR[::-1] if swapped else MOTOR
    return fit(find_trials(session()), load_recipe(channels=channels)).model.program


def contents(folder):
    return {path: path.is_dir() or path.read_bytes() for path in folder.rglob("*")}


@contextmanager
def files_of_at_most(size):
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)


def test_an_export_that_runs_out_of_room_changes_nothing(tmp_path):
    largest = max(path.stat().st_size for path in export(program(False), tmp_path / "old"))
    before, swapped = contents(tmp_path), program(True)
    for folder in "old", "new/deeper":
        with pytest.raises(InputError, match="too large"), files_of_at_most(largest * 3 // 4):
            export(swapped, tmp_path / folder)
    assert contents(tmp_path) == before


def test_a_build_that_cannot_write_one_image_keeps_the_others(tmp_path):
    need_tools("arm-none-eabi-gcc")
    (tmp_path / "firmware.elf").write_text("earlier")
    (tmp_path / "firmware.bin").mkdir()
    before = contents(tmp_path)
    with pytest.raises(InputError, match="it is a folder"):
        build_firmware(program(False), "stm32f405", tmp_path)
    assert contents(tmp_path) == before


def compiled(folder, *arguments):
    need_tools("cc")
    command = ["cc", "-Iinclude", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True)


@pytest.fixture
def two(tmp_path):
    export(program(False), tmp_path / "old")
    export(program(True), tmp_path / "new")
    return tmp_path / "old", tmp_path / "new"


@pytest.mark.parametrize(
    "name", ["include/mubeta_model.h", "src/mubeta_model_program.c", "src/mubeta_model_golden.c"]
)
def test_a_file_of_another_export_does_not_compile(two, name):
    old, new = two
    shutil.copy(new / name, old / name)
    done = compiled(old, "-fsyntax-only", *old.glob("src/mubeta_model*.c"))
    assert done.returncode
    assert "comes from another export" in done.stderr


def test_a_header_does_not_link_with_another_exports_library(two):
    old, new = two
    assert compiled(old, "-r", *old.glob("src/*.c"), "-o", "library.o").returncode == 0
    assert compiled(old, "example.c", old / "library.o").returncode == 0
    assert "mubeta_model_self_test_" in compiled(new, "example.c", old / "library.o").stderr

    (new / "plain.c").write_text(
        """static long long state[4096];
        void mubeta_model_init(void *);
        short mubeta_model_self_test(void *);
        int main(void) { mubeta_model_init(state); return mubeta_model_self_test(state) + 1; }"""
    )
    assert compiled(new, "plain.c", old / "library.o").returncode == 0
    assert subprocess.run([new / "a.out"]).returncode == 0


def test_the_header_gives_each_inputs_unit_and_offset(two):
    header = (two[0] / "include/mubeta_model.h").read_text()
    assert "INPUT_C3 = 0, /* 0.0223517418 uV a count; 0 uV is count 0 */" in header
    assert "PICOVOLTS_PER_COUNT 22352UL" in header
