"""The reference forest and a cubic SVM on an emulated Cortex-M4, beside m2cgen and emlearn.

Both are fitted on the 285 wavelet statistics of BCI IV 2b subject 1, recordings 1 to 3, as int16,
and run on the trials of recordings 4 and 5. All get one compiler, at -O2 unless a row says so.
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from benchmarks.classifier_rig import measure_contender
from benchmarks.common import table, trials_2b
from mubeta.classifiers import make_classifier
from mubeta.decoder import fit_features, load_recipe
from mubeta_gen import convert
from mubeta_gen.emit import Optimize, c_sources
from mubeta_gen.program import IntArray

_OURS = """\
#include "mubeta_model.h"
static mubeta_model_state state;
void prepare(void) { mubeta_model_init(&state); }
int classify(void *row) { return mubeta_model_predict(&state, row); }
"""
_OURS_FROM_REALS = """\
#include "mubeta_model_quantize.h"
static mubeta_model_state state;
void prepare(void) {{ mubeta_model_init(&state); }}
int classify(void *features) {{
    mubeta_model_input row[MUBETA_MODEL_INPUTS];
    mubeta_model_{}(features, row);
    return mubeta_model_predict(&state, row);
}}
"""
_PEER = "\nvoid prepare(void) {{}}\nint classify(void *row) {{ {} }}\n"
_M2CGEN_CALLS = {
    "forest": "double shares[2]; score(row, shares); return shares[1] > shares[0];",
    "svm-poly": "return score(row) > 0;",
}


@dataclass(frozen=True)
class Figure:
    """`instructions` is the mean for a prediction; `agreement` is with scikit-learn."""

    classifier: str
    exporter: str
    flash_bytes: int
    instructions: int
    agreement: float


@dataclass(frozen=True)
class _Contender:
    name: str
    sources: dict[str, str]
    dtype: str = "int16"
    level: str = "-O2"


@cache
def figures() -> list[Figure]:
    """Counts that repeat exactly. Ours take seconds; compiling m2cgen's SVM takes minutes."""
    training, labels, rows = _reference_features()
    found = []
    for name in ("forest", "svm-poly"):
        model = make_classifier(name).fit(training, labels)
        for contender in (*_ours(name, model), *_peers(name, model)):
            given = rows.astype(contender.dtype)
            outcome = measure_contender(contender.sources, given, contender.level)
            agreement = float(np.mean(outcome.classes == model.predict(rows)))
            found.append(
                Figure(name, contender.name, outcome.flash_bytes, outcome.instructions, agreement)
            )
    return found


def measure() -> str:
    return table(
        ["Classifier", "Exporter", "Flash, bytes", "Instructions", "Agrees with scikit-learn"],
        (
            [f"`{f.classifier}`", f.exporter, f.flash_bytes, f.instructions, f"{f.agreement:.1%}"]
            for f in figures()
        ),
    )


@cache
def _reference_features() -> tuple[IntArray, IntArray, IntArray]:
    training, test = trials_2b(1)
    streams = fit_features(training, load_recipe("wpd")).features.streams
    return streams.at(training), training.label, streams.at(test)


def _ours(name: str, model: Any) -> Iterator[_Contender]:
    program = convert(model, integer_inputs=True).program
    goals: list[Optimize] = ["size", "speed"] if name == "forest" else ["size"]
    for goal in goals:
        sources = c_sources(program, optimize=goal) | {"glue.c": _OURS}
        yield _Contender(f"mubeta, {goal}" if len(goals) > 1 else "mubeta", sources)
    if name == "forest":
        ranked = convert(model)
        header = {
            "include/mubeta_model_quantize.h": ranked._quantizer.c_header("mubeta_model") or ""
        }
        for dtype, function in (("float32", "quantize_float"), ("float64", "quantize")):
            glue = {"glue.c": _OURS_FROM_REALS.format(function)}
            sources = c_sources(ranked.program) | header | glue
            yield _Contender(f"mubeta, size, with the quantiser for {dtype}", sources, dtype)


def _peers(name: str, model: Any) -> Iterator[_Contender]:
    with np.errstate():  # on import it makes every underflow an error
        import emlearn
    import m2cgen

    limit = sys.getrecursionlimit()
    sys.setrecursionlimit(max(limit, 10_000))  # it recurses once a term
    try:
        code = m2cgen.export_to_c(model) + _PEER.format(_M2CGEN_CALLS[name])
    finally:
        sys.setrecursionlimit(limit)
    # -O2 takes gcc several times as long over the SVM, and changes its figures by under 0.01%.
    level = "-O2" if name == "forest" else "-O1"
    yield _Contender(f"m2cgen, {level}", {"model.c": code}, "float64", level)
    if name == "forest":
        code = emlearn.convert(model, method="inline", dtype="int16_t").save(name="model")
        code += _PEER.format(f"return model_predict(row, {model.n_features_in_});")
        for level in ("-O2", "-Os"):
            yield _Contender(f"emlearn, {level}", {"model.c": code}, level=level)
