"""The C of a converted model quantises, scores and reports as the Python does."""

import re
import subprocess

import numpy as np
import pytest
from sklearn import datasets
from sklearn.base import clone
from sklearn.ensemble import HistGradientBoostingClassifier, RandomForestClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from mubeta_gen import convert
from mubeta_gen.targets import find_target
from tests.support.needs import need_tools
from tests.support.stages import SANITIZE, STRICT

X, Y = datasets.load_iris(return_X_y=True)
HOLED = np.where(np.random.default_rng(0).random(X.shape) < 0.1, np.nan, X)
CLIPPED, NAN = 1, 2

MAIN = """
#include <stdio.h>
#include "flower_quantize.h"
int main(void) {
    static flower_state state;
    REAL features[FLOWER_INPUTS];
    flower_input row[FLOWER_INPUTS];
    if (flower_self_test(&state) != MUBETA_SELF_TEST_PASSED) return 1;
    while (fread(features, sizeof features, 1, stdin) == 1) {
        printf("%u %d ", QUANTIZE(features, row), FLOWER_ACCEPTS_NAN);
        printf("%d %d %d %d %d ", row[0], row[1], row[2], row[3], flower_predict(&state, row));
        const int32_t *scores = flower_scores(&state, row);
        for (int i = 0; i < FLOWER_CLASSES; i++) printf("%.17g ", scores[i] * FLOWER_SCORE_UNIT);
    }
    return 0;
}
"""


def run_in_c(converted, rows, folder, optimize="size", flags=SANITIZE):
    """A line for each row: the status, whether NaN is accepted, 4 integers, the class, 3 scores."""
    need_tools("cc")
    files = converted.export(folder, prefix="flower", optimize=optimize)
    (folder / "main.c").write_text(MAIN)
    real, suffix = ("float", "_float") if rows.dtype == np.float32 else ("double", "")
    flags = [*STRICT, *flags, f"-DREAL={real}", f"-DQUANTIZE=flower_quantize{suffix}", "-Iinclude"]
    sources = [path for path in files if path.match("src/*.c")]
    subprocess.run(["cc", *flags, "main.c", *sources], cwd=folder, check=True)
    printed = subprocess.check_output([folder / "a.out"], input=rows.tobytes())
    return np.array(printed.split(), float).reshape(len(rows), -1)


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
@pytest.mark.parametrize(
    ("model", "training", "optimize"),
    [
        (RandomForestClassifier(5, random_state=0), X, "speed"),
        (RandomForestClassifier(5, random_state=0), HOLED, "speed"),
        (
            make_pipeline(StandardScaler(), HistGradientBoostingClassifier(max_iter=5)),
            HOLED,
            "size",
        ),
        (make_pipeline(StandardScaler(), SVC()), X, "size"),
    ],
)
def test_the_export_equals_python(model, training, optimize, dtype, tmp_path):
    fitted = clone(model).fit(training, Y)
    converted = convert(fitted, training, ["sepal length", "*/", "int", "int"])
    rows = np.vstack([training, X + 0.05, X * (np.finfo(dtype).max / 9), -X * 99]).astype(dtype)
    printed = run_in_c(converted, rows, tmp_path, optimize)
    np.testing.assert_array_equal(printed[:, 0] == NAN, np.isnan(rows).any(axis=1))
    assert (printed[:, 1] == (training is HOLED)).all()
    expected = [converted.quantize(rows), converted.predict(rows), converted.scores(rows)]
    np.testing.assert_array_equal(printed[:, 2:], np.column_stack(expected))


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_the_quantizer_reports_nan_and_clipping_even_under_fast_math(dtype, tmp_path):
    rows = np.tile(X[0], (5, 1)).astype(dtype)
    rows[1, 0], rows[2, 3], rows[3, 1], rows[4, :2] = 1e4, -1e4, np.nan, (-np.nan, 1e4)
    converted = convert(SVC().fit(X, Y))
    printed = run_in_c(converted, rows, tmp_path, flags=["-O2", "-ffast-math"])
    assert printed[:, 0].tolist() == [0, CLIPPED, CLIPPED, NAN, NAN + CLIPPED]


def test_the_header_gives_each_integers_unit_and_offset(tmp_path):
    need_tools("cc")
    converted = convert(SVC().fit(X + 100, Y))
    converted.export(tmp_path, prefix="flower", single_file=True)
    notes = re.findall(r"feature = (\S+) \+ (\S+) x this", (tmp_path / "flower.h").read_text())
    zeros, units = np.array(notes, float).T
    np.testing.assert_allclose(zeros + units * converted.quantize(X + 100), X + 100, atol=1e-3)
    subprocess.run(["cc", *STRICT, "-c", "flower.c"], cwd=tmp_path, check=True)


def test_a_tree_without_a_split_exports(tmp_path):
    converted = convert(DecisionTreeClassifier(min_samples_split=999).fit(X[20:], Y[20:]))
    assert run_in_c(converted, X[:2], tmp_path)[:, 6].tolist() == [1, 1]


def test_trees_take_floats_without_a_floating_point_library(tmp_path):
    need_tools("arm-none-eabi-gcc")
    convert(RandomForestClassifier(5).fit(X, Y)).export(tmp_path, prefix="flower")
    source = """#include "flower_quantize.h"
        unsigned use(const float *x, int16_t *row) { return flower_quantize_float(x, row); }"""
    command = ["arm-none-eabi-gcc", *find_target("microbit").flags, "-O2", "-Iinclude", "-S"]
    assembly = subprocess.check_output(
        [*command, "-xc", "-", "-o-"], input=source, text=True, cwd=tmp_path
    )
    assert "cuts" in assembly
    assert "__aeabi" not in assembly
