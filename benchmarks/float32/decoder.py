"""A trained default decoder as the constants of decoder.c, in the integer stages' own units."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

import numpy as np

from benchmarks.float32 import array, run_float32
from mubeta_gen.native import run
from mubeta_gen.program import Program, Stream
from mubeta_gen.program.classifiers.decide import CERTAIN, LABEL
from mubeta_gen.program.features.filter_bank import BankFilter
from mubeta_gen.program.features.recentre import BIAS_STEP

_DECISIONS = 81


def instructions_per_second(program: Program, samples: Stream, target: str, fpu: bool) -> int:
    """After the first window. It is an error if the decisions are not the integer decoder's."""
    ends = program.emits_after(len(samples))[:_DECISIONS]
    samples = Stream.of(samples.rows[: ends[-1] + 1])
    constants = _constants(program.stages) + array("counts", samples.rows, "const int32_t")
    (_, spent), rows = run_float32("decoder", constants, target, fpu)

    rows, expected = rows.reshape(_DECISIONS, -1), run(program.stages, samples).rows
    np.testing.assert_allclose(rows[:, 1:], expected[:, 1 - rows.shape[1] :] / CERTAIN, atol=0.02)
    assert len(set(expected[:, LABEL])) > 1, "The signal should hold a command."
    assert np.mean(rows[:, 0] == expected[:, LABEL]) > 0.95
    return round(spent * program.source.rate / (ends[-1] - ends[0]))


def _constants(stages: Sequence[Any]) -> str:
    decimate, biquads, narrow, bank, scale, recentre, classifier, switch = stages
    assert (decimate.lead, decimate.block, bank.length % bank.hop) == (0, bank.hop, 0)
    filters = sorted(bank.filters, key=lambda item: item.delays)
    sizes = {
        "DECISIONS": _DECISIONS,
        "CHANNELS": decimate.source.width,
        **dict(zip(("LOW_RAIL", "HIGH_RAIL"), decimate.source.converter.rails, strict=True)),
        **dict(zip(("UP", "TAPS"), decimate.phases.shape, strict=True)),
        **{name.upper(): getattr(decimate, name) for name in ("down", "still", "hold")},
        "SECTIONS": len(biquads.coefficients),
        "HISTORY": max(item.delays[-1] for item in filters),
        "HOP": bank.hop,
        "HOPS": bank.hops,
        "FEATURES": bank.output.width,
        **{name.upper(): getattr(recentre, name) for name in ("restart_hops", "prior", "memory")},
        "GUESSES": len(recentre.biases),
        "CLASSES": len(switch.classes),
        "HOLD_HOPS": switch.hold,
        "PAUSE_HOPS": switch.pause,
    }
    steps_a_count = decimate.source.units[0] / narrow.output.units[0]
    no_idle = recentre.idle is None
    tables = {
        "phases": decimate.phases / decimate.phases[0].sum() * steps_a_count,
        "sections": biquads.coefficients / 2**29,
        "limits": narrow.limits,
        "floors": [item.floor for item in filters],
        "shares": [item.weight * 2 for item in filters],
        "levels": [item.offset / 2**16 for item in filters],
        "means": scale.offsets,
        "gains": scale.gains / 2.0**scale.shifts,
        "guess_weights": recentre.weights,
        "guess_biases": recentre.biases * float(BIAS_STEP),
        "class_offsets": recentre.offsets,
        "idle": 0 * scale.offsets if no_idle else recentre.idle,
        "idle_weights": (
            0 * scale.offsets
            if no_idle
            else recentre.idle_weights / 2 ** (recentre.idle_shift + 15)
        ),
        **_scores(classifier),
        **_odds(switch),
    }
    return "".join(
        [
            "#include <stdint.h>\n",
            *(f"#define {name} ({size})\n" for name, size in sizes.items()),
            *(array(name, values) for name, values in tables.items()),
            _groups(filters),
        ]
    )


def _groups(filters: list[BankFilter]) -> str:
    text, calls, first = array("features_of", [f.feature for f in filters], "const int"), [], 0
    for delays, group in groupby(filters, lambda item: item.delays):
        taps = np.array([item.taps[list(delays)] / 2**item.shift for item in group])
        text += array(f"delays_{first}", delays, "const int") + array(f"taps_{first}", taps.ravel())
        calls.append(f"run({first}, {len(taps)}, delays_{first}, {len(delays)}, taps_{first}, to)")
        first += len(taps)
    return f"{text}#define RUN_EACH_GROUP(run, to) {', '.join(calls)}\n"


def _scores(classifier: Any) -> dict[str, Any]:
    linear = classifier.primitive
    assert linear.columns is None
    rows = np.column_stack([linear.weights, linear.biases]) / 2.0 ** linear.shifts[:, None]
    rows = np.vstack([0 * rows[: int(linear.pinned)], rows, np.r_[classifier.weights, 0]])
    return {"score_weights": rows[:, :-1], "score_biases": rows[:, -1]}


def _odds(switch: Any) -> dict[str, Any]:
    shifts = np.array([each.fields["shift"] for each in switch.config().fields["inputs"]])
    return {
        "lows": switch.lows,
        "highs": switch.highs,
        "odds_weights": switch.weights / 2.0 ** (20 + shifts),
        "odds_biases": switch.biases / 2**16,
        "leads": switch.leads / 256,
        "smoothing": switch.smoothing / 256,
        **{name: getattr(switch, name) / CERTAIN for name in ("threshold", "release", "least")},
    }
