"""One header and one source, whatever kernels a model needs."""

import subprocess

import pytest
from sklearn.datasets import make_classification
from sklearn.pipeline import make_pipeline

from mubeta.classifiers import classifier_names, ensemble_names, make_classifier
from mubeta.decoder import recipe_names
from mubeta_gen import convert
from mubeta_gen.emit import c_sources, export
from mubeta_gen.emit.identifiers import identifiers, renamed
from mubeta_gen.emit.library import library_files
from mubeta_gen.emit.single_file import join_sources
from mubeta_gen.errors import InputError
from mubeta_gen.files import C_KERNELS, write_tree
from tests.support.decoders import trained
from tests.support.needs import need_tools
from tests.support.stages import STRICT

MAIN = """#include "mubeta_model.h"
static mubeta_model_state state;
int main(void) { return mubeta_model_self_test(&state) != MUBETA_SELF_TEST_PASSED; }
"""


def passes_its_self_test(program, folder, **options):
    need_tools("cc")
    written = export(program, folder, single_file=True, **options)
    assert [path.name for path in written] == ["mubeta_model.h", "mubeta_model.c"]
    (folder / "main.c").write_text(MAIN)
    subprocess.run(["cc", *STRICT, "main.c", "mubeta_model.c"], cwd=folder, check=True)
    return subprocess.run([folder / "a.out"]).returncode == 0


@pytest.mark.parametrize("recipe", recipe_names())
def test_every_recipe(recipe, tmp_path):
    assert passes_its_self_test(trained(recipe, classifier="lda").model.program, tmp_path)


@pytest.mark.parametrize(
    "name", [*classifier_names(), *(f"{ensemble}:svm-rbf" for ensemble in ensemble_names())]
)
def test_every_classifier(name, tmp_path):
    X, y = make_classification(60, 4, n_informative=3, n_redundant=0, n_classes=3, random_state=0)
    few = {"n_estimators": 2} if ":" in name or name in ("forest", "extra-trees") else {}
    program = convert(make_pipeline(make_classifier(name, **few)).fit(X, y), X).program
    assert passes_its_self_test(program, tmp_path, optimize="speed")


@pytest.mark.parametrize(
    "compiler",
    [
        "cc",
        "cc -DMUBETA_DSP=1",
        "arm-none-eabi-gcc -mcpu=cortex-m4 -ffreestanding",
        "arm-none-eabi-gcc -mcpu=cortex-m0 -ffreestanding",
    ],
)
def test_all_the_kernels_together(compiler, tmp_path):
    """Then any choice of them compiles too."""
    need_tools(compiler.split()[0])
    headers = [f"mubeta/{path.name}" for path in C_KERNELS.glob("include/mubeta/*.h")]
    sources = c_sources(trained().model.program, "model") | library_files(headers)
    write_tree(tmp_path, join_sources(sources, "model", ""))
    libc = f"-I{C_KERNELS}/boards/bare_metal" if "arm" in compiler else "-I."
    command = [*compiler.split(), *STRICT, libc, "-fsyntax-only", "model.c"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_two_models_link_into_one_cpp_program(tmp_path):
    need_tools("cc", "c++")
    for prefix, recipe in ("left", "default"), ("right", "csp-wpd"):
        export(trained(recipe).model.program, tmp_path / prefix, prefix=prefix, single_file=True)
        subprocess.run(["cc", *STRICT, "-c", f"{prefix}/{prefix}.c"], cwd=tmp_path, check=True)
    (tmp_path / "main.cpp").write_text(
        """#include "left/left.h"
        #include "right/right.h"
        static left_state one;
        static right_state other;
        int main() {
            if (left_self_test(&one) != -1 || right_self_test(&other) != -1) return 1;
            mubeta_gap(&other.decoder);
        }"""
    )
    subprocess.run(["c++", "main.cpp", "left.o", "right.o"], cwd=tmp_path, check=True)
    subprocess.run([tmp_path / "a.out"], check=True)


def test_it_replaces_a_project_and_has_no_other_format(tmp_path):
    export(trained().model.program, tmp_path)
    export(trained().model.program, tmp_path, single_file=True)
    assert len(list(tmp_path.rglob("*.[ch]"))) == 2
    with pytest.raises(InputError, match="Leave out"):
        export(trained().model.program, tmp_path, single_file=True, format="zephyr")


def test_the_command(cli, tmp_path):
    model = trained().model.save(tmp_path / "m.mubeta")
    done = cli("export", model, "-o", tmp_path / "c", "--single-file", "--prefix", "eeg")
    assert done.code == 0
    assert sorted(path.name for path in tmp_path.glob("c/[!.]*")) == ["eeg.c", "eeg.h"]


def test_renaming_spares_members_comments_and_text():
    source = """#define ONE(x) (dot + (x)->dot) /* dot */
    typedef struct { int dot; level *next; } pair;
    enum { FIRST = ONE, SECOND };
    static const char *names[] = {"dot"};
    static int dot(pair p) { int local = p.dot; return dot(p); }"""
    defined = {each.name for each in identifiers(source) if each.defines}
    assert defined == {"ONE", "pair", "FIRST", "SECOND", "names", "dot"}
    changed = renamed(source, {"dot": "@"})
    assert (changed.count("@"), changed.count("dot")) == (3, 5)
    assert "(@ + " in changed
    assert "int @(pair" in changed
