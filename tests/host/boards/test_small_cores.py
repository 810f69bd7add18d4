"""Exports where `int` has 16 bits, and where there is no FPU, heap or C library."""

import re
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from mubeta.classifiers import make_classifier
from mubeta.decoder import fit, load_recipe
from mubeta.recordings import find_trials
from mubeta_gen.emit import c_sources, export
from mubeta_gen.files import write_tree
from mubeta_gen.lower import lower_classifier
from mubeta_gen.program import Port, Program
from tests.support.decoders import session, trained
from tests.support.needs import need_tools

PASSED = -1
#: Between them these use every stage. Windows are short, since constants share 16 KB of RAM.
RECIPES = {
    "wpd": {"channels": ["C3"]},
    "mspca-wpd": {"features": {"levels": 2}},
    "csp-wpd": {"mspca": "fixed"},
    "aar": {},
    "mewt": {"channels": ["C3", "C4"]},
}
CLASSIFIERS = [
    *("forest", "svm-poly", "svm-rbf", "knn", "mlp", "naive-bayes", "lmt"),
    *("rotation:knn", "bagging:logistic", "adaboost:tree"),
]
#: The C library's share, and the compiler's helpers for integers and for switches.
ALLOWED = re.compile(
    r"mem(cpy|set)|__aeabi_(u?idiv(mod)?|u?ldivmod|lmul|llsl|llsr|lasr)|__gnu_thumb1_case_\w+"
)


@cache
def program(name):
    if name == "default":
        return trained().model.program
    if name in RECIPES:
        recipe = load_recipe(name, classifier="lda", **RECIPES[name])
        return fit(find_trials(session(), window=(0.5, 2.5)), recipe).program
    source = Port.of("int16", list("abcdef"), unit=1 / 1024)
    labels = np.arange(45) % 3
    rows = np.random.default_rng(0).normal(400 * labels[:, None], 1000, (45, 6)).round()
    size = {"n_estimators": 4} if name == "forest" or ":" in name else {}
    fitted = make_classifier(name, **size).fit(source.real(rows), labels)
    return Program((lower_classifier(fitted, source, ["x", "y", "z"]),))


def self_test_on_avr(folder):
    need_tools("avr-gcc", "simavr")
    sources = [Path(__file__).with_name("avr_main.c"), *folder.glob("src/*.c")]
    flags = ["-mmcu=atmega1284p", "-std=c99", "-Os", "-Wall", "-Wextra", "-Werror", "-Iinclude"]
    subprocess.run(["avr-gcc", *flags, *sources, "-o", "test.elf"], cwd=folder, check=True)
    command = ["simavr", "-m", "atmega1284p", "-f", "16000000", folder / "test.elf"]
    said = subprocess.check_output(command, stderr=subprocess.STDOUT, text=True, timeout=120)
    return int(re.search(r"result (-?\d+);", said)[1])


@pytest.mark.parametrize("name", ["default", *RECIPES, *CLASSIFIERS])
def test_the_self_test_passes_on_an_avr(name, tmp_path):
    export(program(name), tmp_path)
    assert self_test_on_avr(tmp_path) == PASSED


def test_the_self_test_catches_arithmetic_that_needs_32_bit_int(tmp_path):
    files = c_sources(program("default"))
    wide = "(int32_t)tap * (int)tile[lane]"
    assert wide in files["src/tile.h"]
    files["src/tile.h"] = files["src/tile.h"].replace(wide, "tap * (int)tile[lane]")
    write_tree(tmp_path, files)
    assert self_test_on_avr(tmp_path) != PASSED


@pytest.mark.parametrize("optimize", ["-Os", "-O2"])
def test_a_cortex_m0_needs_no_floating_point_heap_or_stdio(optimize, tmp_path):
    need_tools("arm-none-eabi-gcc", "arm-none-eabi-nm")
    for name in ["default", *RECIPES, *CLASSIFIERS]:
        prefix = "model_" + re.sub(r"\W", "_", name)
        write_tree(
            tmp_path, c_sources(program(name), prefix, "speed" if name == "forest" else "size")
        )
    command = ["arm-none-eabi-gcc", "-mcpu=cortex-m0", "-mthumb", optimize, "-Iinclude", "-r"]
    sources = tmp_path.glob("src/*.c")
    subprocess.run([*command, "-nostdlib", *sources, "-o", "all.o"], cwd=tmp_path, check=True)
    needed = subprocess.check_output(["arm-none-eabi-nm", "-uj", tmp_path / "all.o"], text=True)
    assert "memset" in needed
    assert [symbol for symbol in needed.split() if not ALLOWED.fullmatch(symbol)] == []
