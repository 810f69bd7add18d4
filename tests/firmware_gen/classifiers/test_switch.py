from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax
from sklearn.ensemble import RandomForestClassifier

from mubeta_gen.errors import InputError
from mubeta_gen.lower import lower_classifier
from mubeta_gen.native import run
from mubeta_gen.program import Flag, Port, Stream
from mubeta_gen.program.classifiers import decide
from mubeta_gen.program.classifiers.decide import CERTAIN, onsets
from mubeta_gen.program.classifiers.detector import DetectingClassifier
from mubeta_gen.program.classifiers.switch import Switch
from tests.support.stages import (
    assert_bit_exact,
    assert_clean_under_sanitizers,
    flagged,
    hostile_rows,
)

SCORES = Port.of("int32", ["x", "y", "z", "imagery"])
FEATURES = Port.of("int16", "abcde", 2**-10)


def random_switch(seed):
    rng = np.random.default_rng(seed)
    ends, tables = np.sort(hostile_rows(SCORES, 2, seed), axis=0), hostile_rows(SCORES, 4, seed + 1)
    weights, biases = tables[:3] >> seed % 20, tables[3, :3] >> seed % 16
    leads = (hostile_rows(SCORES, 1, seed)[0] >> 16 + seed % 8).astype(np.int16)
    levels = rng.integers([1, 0, 0, 0, 0, 0], [257, 20_000, CERTAIN, 9000, 6, 6]).tolist()
    return Switch(SCORES, *ends, weights, biases, leads, 1.0, *levels)


def detecting_forest():
    rows = np.random.default_rng(0).integers(-9000, 9000, (60, 5))
    forest = RandomForestClassifier(3, max_depth=1, random_state=0)
    forest.fit(FEATURES.real(rows), rows[:, 1] > np.median(rows[:, 1]))
    weights = np.array([0, 0, 0, -32768, 32767], np.int16)
    return DetectingClassifier(**vars(lower_classifier(forest, FEATURES, "no")), weights=weights)


@given(st.integers(0, 9999))
def test_the_switch_equals_its_reference_under_any_flags(seed):
    assert_bit_exact([random_switch(seed)], flagged(hostile_rows(SCORES, 150, seed), seed))


def test_sanitizers_find_nothing_in_the_switch():
    assert_clean_under_sanitizers([random_switch(40)], hostile_rows(SCORES, 3000))


@pytest.mark.parametrize("optimize", ["size", "speed"])
def test_the_detector_adds_one_exact_score_to_any_classifier(optimize):
    stage, rows = detecting_forest(), hostile_rows(FEATURES, 500, 1)
    scores = assert_bit_exact([stage], rows).rows
    np.testing.assert_array_equal(scores[:, 2], rows.astype(int) @ stage.weights.astype(int))
    assert set(stage.prune(np.arange(3))[1]) == {*stage.primitive.reads(), 3, 4}
    assert_clean_under_sanitizers([stage], rows, optimize)


def labels_at(posteriors, flags=None, **settings):
    """Each row of `posteriors` is that of x, y and rest."""
    port = Port.of("int32", ["x", "y", "imagery"])
    ranges = np.array([[-20_000] * 3, [20_000] * 3])
    levels = {"release": CERTAIN // 2, "least": CERTAIN // 20} | settings
    stage = replace(
        Switch.of(port, ranges, np.c_[np.eye(2), [-1, -1]] / 1000, np.zeros(2)), **levels
    )
    stream = Stream.of(np.round(1000 * np.log(posteriors)).astype(np.int32))
    stream.flags[:] |= np.array(flags or 0, np.uint16)
    return run([stage.needing(0.6)], stream).rows[:, decide.LABEL].tolist()


REST, X, Y, FADING = (0.05, 0.05, 0.9), (0.8, 0.1, 0.1), (0.01, 0.89, 0.1), (0.45, 0.15, 0.4)


def test_a_command_needs_the_threshold_and_stands_until_rest_is_likelier():
    assert labels_at([REST, FADING, X, FADING, X, REST, FADING]) == [-1, -1, 0, 0, 0, -1, -1]


def test_imagery_of_no_clear_class_is_no_command():
    assert labels_at([(0.5, 0.49, 0.01), (0.45, 0.54, 0.01)]) == [-1, -1]


def test_a_command_is_held_and_the_next_one_waits():
    assert labels_at([X, REST, REST, REST, Y, Y, Y], hold=3, pause=2) == [0, 0, 0, -1, -1, 1, 1]


def test_one_class_gives_way_to_another_without_rest_between():
    assert labels_at([X, X, Y, Y, Y]) == [0, 0, -1, 1, 1]


def test_a_bad_signal_ends_a_command_even_while_it_is_held():
    assert labels_at([X, X, REST], [0, Flag.RAILED, 0], hold=9) == [0, -1, -1]


def test_the_probabilities_are_of_the_classes_alone():
    rng = np.random.default_rng(0)
    weights, biases = rng.normal(size=(3, 4)) / 1e5, rng.normal(size=3)
    ranges, rows = np.array([[-1e5] * 4, [2e5] * 4]), rng.integers(-300_000, 300_000, (200, 4))
    output = run([Switch.of(SCORES, ranges, weights, biases)], Stream.of(rows)).rows
    expected = softmax(rows.clip(*ranges) @ weights.T + biases, axis=1)
    np.testing.assert_allclose(output[:, decide.PROBABILITIES :] / CERTAIN, expected, atol=3e-4)
    np.testing.assert_array_equal(output[:, decide.BEST], rows[:, :3].argmax(axis=1))


def test_an_onset_is_where_the_label_becomes_a_class_or_is_one_after_a_gap():
    label, flags = np.array([0, 0, -1, 0, 1, 1, 1, -1]), np.array([1, 0, 0, 0, 0, 0, 1, 1])
    assert np.flatnonzero(onsets(label, flags)).tolist() == [0, 3, 4, 6]


@pytest.mark.parametrize(
    "change",
    [{"hold": 256}, {"smoothing": 0}, {"biases": np.zeros(4, int)}, {"lows": np.full(4, 2**31)}],
)
def test_what_the_kernel_could_not_run_is_refused(change):
    with pytest.raises(InputError, match="out of range"):
        replace(random_switch(1), **change)
