"""Every classifier in integers, on real EEG."""

import os
from dataclasses import replace

import numpy as np
import pytest
from sklearn.datasets import load_iris

from mubeta.bridge import verify_program
from mubeta.classifiers import classifier_names, ensemble_names, make_classifier
from mubeta.decoder import fit_features, load_recipe
from mubeta.decoder.timeline import adc_counts
from mubeta.recordings import find_trials, read_recording
from mubeta_gen import convert
from mubeta_gen.lower import float_scores, lower_classifier
from mubeta_gen.program.record import encode
from tests.support.needs import need_tools
from tests.support.stages import assert_bit_exact, hostile_rows

CHANNELS = ["C3", "Cz", "C4"]
LEARNERS = classifier_names()
PAIRS = [f"{ensemble}:{learner}" for ensemble in ensemble_names() for learner in LEARNERS]
PUBLISHED_PAIRS = [
    *(
        f"{ensemble}:{learner}"
        for ensemble in ("subspace", "rotation")
        for learner in ("svm-poly", "knn", "forest", "c45", "rep-tree", "random-tree")
    ),
    *(f"{ensemble}:mlp" for ensemble in ("adaboost", "lpboost", "rusboost", "bagging", "subspace")),
]


def small(name):
    """Parameters that make a classifier quick to test. Set MUBETA_FULL_SIZE for the defaults."""
    if os.environ.get("MUBETA_FULL_SIZE"):
        return {}
    if ":" in name:
        return {"n_estimators": 3, "base": small(name.partition(":")[2])}
    trees = {"n_estimators": 4}  # quarters add up exactly, so rounding breaks no ties
    quick = {"forest": trees, "extra-trees": trees, "lmt": {"steps": 3}, "mlp": {"max_iter": 30}}
    return quick.get(name, {})


@pytest.fixture(scope="module")
def hands(data):
    """Two classes: the trials to train on, and 240 others."""
    paths = [data / f"bciciv_2b/B040{number}T.mat" for number in (1, 2, 3)]
    trials = find_trials([read_recording(p, rate=250, channel_names=CHANNELS) for p in paths])
    return trials[trials.recording == 0], trials[trials.recording > 0]


@pytest.fixture(scope="module")
def fists_feet_rest(data):
    """Three classes of unequal size: the trials to train on, and 120 others."""
    paths = [data / f"eegmmidb/S001R{number:02}.edf" for number in (6, 10, 14, 4, 8, 12)]
    trials = find_trials([read_recording(p, channels=CHANNELS) for p in paths], ["T0", "T1", "T2"])
    return trials[trials.recording < 2], trials[trials.recording >= 2]


@pytest.fixture(scope="module", params=["hands", "fists_feet_rest"])
def band_powers(request):
    """Fitted features, and their int16 rows for the other trials."""
    training, others = request.getfixturevalue(request.param)
    recipe = load_recipe("wpd", features={"levels": 2, "statistics": ["log_power"]})
    fitted = fit_features(training, recipe)
    return fitted, fitted.features.streams.at(others)


@pytest.mark.parametrize("name", LEARNERS + PAIRS)
def test_lowers_bit_exactly_and_agrees_with_floating_point(name, band_powers):
    fitted, rows = band_powers
    port, trials = fitted.features.port, fitted.trials
    model = make_classifier(name, **small(name)).fit(fitted.features.training, trials.label)
    expected = model.predict(port.real(rows))
    if name in PAIRS:
        described = float_scores(model, port.real(rows))
        np.testing.assert_allclose(described, model.predict_proba(port.real(rows)), atol=1e-6)

    stage = lower_classifier(model, port, trials.classes)
    scores = assert_bit_exact([stage], np.vstack([rows, hostile_rows(port, 8)])).rows
    assert np.mean(scores[: len(rows)].argmax(axis=1) == expected) >= 0.99


@pytest.fixture(scope="module")
def statistics(fists_feet_rest):
    return fit_features(fists_feet_rest[0], load_recipe("wpd"))


@pytest.mark.parametrize("name", LEARNERS + PUBLISHED_PAIRS)
def test_verifies_on_the_desktop_target(name, statistics, fists_feet_rest):
    need_tools("cc")
    recipe = replace(statistics.recipe, classifier=name, parameters=small(name))
    trained, others = replace(statistics, recipe=recipe).fit_classifier(), fists_feet_rest[1]
    program = trained.program
    samples = adc_counts(others.recordings[2], program.source)[: 10 * 160]
    verification = verify_program(program, samples, "desktop")
    assert verification.passed, verification.first
    assert verification.windows > 20

    expected = trained.estimator.predict(
        statistics.features.port.real(statistics.features.streams.at(others))
    )
    assert np.mean(trained.scores(others).argmax(axis=1) == expected) >= 0.99


@pytest.mark.parametrize("ensemble", ensemble_names())
def test_members_share_one_table_of_neighbours(ensemble, statistics):
    def stored_bytes(name):
        arrays = {}
        encode(statistics.fit_classifier(name).program.stages[-1], arrays)
        return sum(array.nbytes for array in arrays.values())

    assert stored_bytes(f"{ensemble}:knn") < 1.3 * stored_bytes("knn")


def test_convert_takes_an_estimator_that_has_steps_but_is_no_pipeline():
    X, y = load_iris(return_X_y=True)
    assert convert(make_classifier("lmt").fit(X, y), X).agreement >= 0.99
