from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from mubeta_gen.native._kernels import lib
from scipy.special import softmax

from mubeta_gen.errors import InputError
from mubeta_gen.native import Runner, run
from mubeta_gen.program import Flag, Port, Program, Stream
from mubeta_gen.program.classifiers import decide
from mubeta_gen.program.classifiers.decide import Decide
from mubeta_gen.program.features.recentre import Recentre
from mubeta_gen.program.math import fixed
from tests.support.stages import (
    assert_bit_exact,
    assert_clean_under_sanitizers,
    flagged,
    hostile_rows,
)

SEEDS = st.integers(0, 9999)
SAMPLES = Port.of("int16", "abc")
SCORES = Port.of("int32", "xyz", 2**-10)


def random_recentre(seed):
    tables = hostile_rows(SAMPLES, 4, seed)
    biases = hostile_rows(SCORES, 1, seed)[0, :2]
    counts = sorted([seed % 7 + 1, 5, seed + 1])
    idle = (*hostile_rows(SAMPLES, 2, seed + 1), seed % 32) if seed % 3 else ()
    return Recentre(SAMPLES, tables[:2], biases, tables[2:], *counts, *idle)


def random_decide(seed):
    fields = np.random.default_rng(seed).integers([0, 0, 1, -1], [2**16, 48, 257, 3]).tolist()
    return Decide(SCORES, *fields[:3], rest=fields[3]).needing(seed % 100 / 99)


@given(SEEDS)
def test_recentring_and_deciding_equal_their_references_under_any_flags(seed):
    assert_bit_exact([random_recentre(seed)], flagged(hostile_rows(SAMPLES, 100, seed), seed))
    assert_bit_exact([random_decide(seed)], flagged(hostile_rows(SCORES, 100, seed), seed))


@pytest.mark.parametrize("stage", [random_recentre(2), random_decide(2)], ids=lambda s: s.kind)
def test_sanitizers_find_nothing_after_the_features(stage):
    assert_clean_under_sanitizers([stage], hostile_rows(stage.source, 3000))


def test_the_logarithm_and_exponential_are_within_their_stated_errors():
    values = np.r_[1:300, np.geomspace(300, 2**62, 3000)].astype(np.int64)
    assert fixed.log2(values).tolist() == [lib.mubeta_log2(v) for v in values.tolist()]
    assert np.abs(fixed.log2(values) / 2**16 - np.log2(values)).max() < 8e-5
    values = np.arange(0, 20 << 16, 101)
    assert fixed.exp2_negative(values).tolist() == list(map(lib.mubeta_exp2_negative, values))
    assert np.abs(fixed.exp2_negative(values) / 2**16 - 2.0 ** (-values / 2**16)).max() < 5e-5


def test_probabilities_are_the_softmax_of_the_scores():
    rows = np.random.default_rng(0).integers(-3000, 3000, (200, 3))
    stage = Decide.at_sharpness(SCORES, 1.7, renewal=256, rest=decide.NO_DECISION)
    actual = run([stage], Stream.of(rows)).rows[:, decide.PROBABILITIES :] / decide.CERTAIN
    np.testing.assert_allclose(actual, softmax(1.7 * SCORES.real(rows), axis=1), atol=2e-4)


def test_a_decision_needs_the_threshold_and_then_stands_until_the_release():
    two = Port.of("int32", "xy", 2**-10)
    stage = Decide.at_sharpness(two, 1, renewal=256, rest=decide.NO_DECISION).needing(0.9)
    sure = np.array([0.85, 0.95, 0.85, 0.75, 0.65, 0.85, 0.05, 0.95])
    rows = np.c_[np.zeros(8), np.log(sure / (1 - sure)) * 1024].astype(np.int32)
    labels = run([stage], Stream.of(rows)).rows[:, decide.LABEL]
    assert labels.tolist() == [-1, 1, 1, 1, -1, -1, 0, 1]
    resting = run([replace(stage, rest=0)], Stream.of(rows)).rows[:, decide.LABEL]
    assert resting.tolist() == [-1, 1, 1, 1, -1, -1, -1, 1]


def test_adaptation_can_be_frozen_saved_restored_and_reset():
    zeros = np.zeros((2, 3), np.int16)
    stage = Recentre(SAMPLES, zeros, np.zeros(2, np.int32), zeros, 1, 4, 50)
    program, steady = Program((stage,)), Stream.of(np.full((40, 3), 1000))
    frozen = replace(steady, flags=steady.flags | int(Flag.FROZEN))
    runner = Runner(program)
    runner.push(steady)
    saved, adapted = runner.save_adaptation(), runner.push(frozen).rows
    assert (adapted == round(1000 * 4 / 44)).all()

    runner.reset_adaptation()
    assert (runner.push(frozen).rows == 1000).all()
    runner.restore_adaptation(saved)
    assert (runner.push(frozen).rows == adapted).all()

    other = Runner(Program((replace(stage, memory=60),)))
    for target, content in (
        (other, saved),
        (runner, saved[:-1]),
        (runner, saved[:9] + b"x" + saved[10:]),
    ):
        with pytest.raises(InputError, match="another model"):
            target.restore_adaptation(content)
