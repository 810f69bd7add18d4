import json
import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from mubeta.decoder import fit, load_recipe
from mubeta.recordings import find_trials, simulate
from mubeta_gen.emit import export
from mubeta_gen.emit.text import c_identifiers
from mubeta_gen.errors import InputError
from tests.support.decoders import MOTOR, session, trained
from tests.support.exports import build_for_mega, sh
from tests.support.needs import need_tools
from tests.support.stages import STRICT

TWO_MODELS = """
#include "left.h"
#include "right.h"
static left_state one;
static right_state other;
int main() { return left_self_test(&one) != -1 || right_self_test(&other) != -1; }
"""


def example(folder, *flags):
    need_tools("cc")
    sources = [*folder.glob("src/*.c"), *folder.rglob("example.c")]
    sh("cc", *STRICT, *flags, f"-I{folder}/include", *sources, "-o", folder / "example")
    return folder / "example"


def export_two(folder, format):
    for prefix, recipe in ("left", "default"), ("right", "csp-wpd"):
        export(trained(recipe).model.program, folder / prefix, format=format, prefix=prefix)


def test_the_example_decides_as_the_host_does_whatever_the_names(tmp_path):
    names = ['a "b" */ ??/ %s\\', "main() é"]
    recording = replace(session(), channels=("C3 /* x", "C3_x", "1\n2"))
    model = fit(
        find_trials(recording, dict(zip(["left_hand", "right_hand"], names, strict=True))),
        load_recipe(),
    ).model
    export(model.program, tmp_path)
    counts = "\n".join(map(str, model.samples(recording).rows.ravel()))
    first, *lines = sh(example(tmp_path), input=counts).splitlines()
    assert first == "self-test passed"
    labels = [line.rsplit(" ", 1)[0] for line in lines]
    assert labels == np.array([*names, "-"])[model.decode(recording).label].tolist()
    assert set(labels) == {*names, "-"}


def test_the_self_test_names_a_damaged_stage_and_another_runtime_is_refused(tmp_path):
    export(trained().model.program, tmp_path, format="platformio")
    assert json.loads((tmp_path / "library.json").read_text())["name"] == "mubeta_model"
    source = tmp_path / "src/mubeta_model_program.c"
    source.write_text(
        source.read_text().replace(".block = 16,\n    .sections", ".block = 15,\n    .sections")
    )
    done = subprocess.run([example(tmp_path)], capture_output=True, text=True, input="")
    assert (done.returncode, done.stdout) == (1, "self-test failed at stage 1\n")

    header = tmp_path / "include/mubeta/kernel.h"
    header.write_text(re.sub(r"RUNTIME_VERSION \d+", "RUNTIME_VERSION 0", header.read_text()))
    with pytest.raises(AssertionError, match="Export it again"):
        example(tmp_path)


@pytest.mark.parametrize(
    ("names", "identifiers"),
    [
        (["-1", "1"], ["minus_1", "1"]),
        (["left hand", "left_hand"], ["left_hand_0", "left_hand"]),
        (["pié", "左", "右"], ["pie", "u5DE6", "u53F3"]),
    ],
)
def test_a_c_name_never_stands_for_another_class(names, identifiers):
    assert c_identifiers(names) == identifiers


def test_only_the_kernels_in_use_are_exported(tmp_path):
    names = {path.name for path in export(trained().model.program, tmp_path)}
    assert "filter_bank.c" in names
    assert not names & {"window.c", "spatial.c", "mewt.c", "aar.c"}


def build_and_run(folder, cmake):
    need_tools("cmake", "c++")
    (folder / "main.cpp").write_text(TWO_MODELS)
    (folder / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.24)\nproject(p)\n{cmake}"
    )
    sh("cmake", "-S", folder, "-B", folder / "build")
    sh("cmake", "--build", folder / "build")
    sh(folder / "build/app")


def test_two_models_link_into_one_cpp_program(tmp_path):
    export_two(tmp_path, "cmake")
    build_and_run(
        tmp_path,
        """add_subdirectory(left)
        add_subdirectory(right)
        add_executable(app main.cpp)
        target_link_libraries(app left right)""",
    )


def test_two_zephyr_modules_build_under_stand_ins_for_zephyrs_commands(tmp_path):
    export_two(tmp_path, "zephyr")
    build_and_run(
        tmp_path,
        """add_executable(app main.cpp)
        macro(zephyr_library_named name)
          set(current ${name})
          add_library(${name} STATIC)
          target_link_libraries(app "$<LINK_LIBRARY:WHOLE_ARCHIVE,${name}>")
        endmacro()
        macro(zephyr_include_directories folder)
          target_include_directories(${current} PUBLIC ${folder})
        endmacro()
        macro(zephyr_library_sources source)
          target_sources(${current} PRIVATE ${source})
        endmacro()
        set(CONFIG_LEFT y)
        set(CONFIG_RIGHT y)
        add_subdirectory(left/zephyr)
        add_subdirectory(right/zephyr)""",
    )


def test_the_arduino_example_builds_for_a_mega_beside_a_second_model(tmp_path):
    # An AVR keeps constants in RAM. At 64 Hz there is no table for a rate change.
    slow = find_trials(simulate(trials=12, rate=64, channels=MOTOR))
    for prefix, trials in ("left", slow), ("right", slow[:10]):
        program = fit(trials, load_recipe()).model.program
        export(program, tmp_path / "libraries" / prefix, format="arduino", prefix=prefix)
    sketch = tmp_path / "libraries/left/examples/left_example/left_example.ino"
    second = "#include <right.h>\nright_state other;\nvoid setup() { right_init(&other);"
    sketch.write_text(sketch.read_text().replace("void setup() {", second))
    build_for_mega(sketch, tmp_path / "libraries", tmp_path / "build")
    assert list((tmp_path / "build").glob("*.hex"))


def test_an_export_replaces_its_own_files_and_no_others(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    export(trained("csp-wpd").model.program, tmp_path)
    export(trained().model.program, tmp_path)
    assert not (tmp_path / "src/window.c").exists()

    (tmp_path / "example.c").write_text("mine")
    with pytest.raises(InputError, match=r"your own example\.c.*force="):
        export(trained().model.program, tmp_path)
    assert (tmp_path / "example.c").read_text() == (tmp_path / "notes.txt").read_text() == "mine"
    export(trained().model.program, tmp_path, force=True)
    assert "self_test" in (tmp_path / "example.c").read_text()


@pytest.mark.parametrize("prefix", ["", "1st", "../x", "a b", "mubeta", "é", "String", "all"])
def test_a_prefix_must_be_a_c_name(prefix, tmp_path):
    with pytest.raises(InputError, match="cannot be a prefix"):
        export(trained().model.program, tmp_path, prefix=prefix)
