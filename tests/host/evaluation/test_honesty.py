"""What must hold for every recipe, whichever are added later."""

from dataclasses import replace

import numpy as np
import pytest

from mubeta.decoder import fit, load_recipe, recipe_names
from mubeta.evaluation import Split, compare, evaluate
from mubeta.recordings import find_trials, simulate

CHANNELS = "C3", "Cz", "C4"
WINDOW = 0.5, 2.5


def session(trials, seed=0):
    return simulate(trials=trials, seed=seed, rate=100, channels=CHANNELS, effect=0.8)


def test_with_shuffled_labels_every_recipe_stays_at_chance():
    # As separate trials, since scoring commands too would train each decoder six times.
    recording = session(120)
    cues = tuple(event.sample for event in recording.events)
    trials = find_trials(replace(recording, gaps=cues), window=WINDOW)
    shuffled = trials.with_labels(np.random.default_rng(0).permutation(trials.label))
    methods = {name: load_recipe(name) for name in recipe_names()}
    # A nearest neighbour finds any test trial that got into training, and selection any label.
    methods |= {f"{name}, knn": recipe.with_classifier("knn") for name, recipe in methods.items()}
    methods["selected"] = load_recipe("wpd", classifier="lda", select="cfs", channels="fisher:2")
    comparison = compare(shuffled, methods, Split("kfold", 3))
    accuracies = {name: result.scores.accuracy for name, result in comparison.results.items()}
    three_sigma = 3 * 0.5 / np.sqrt(len(trials))
    assert accuracies == pytest.approx(dict.fromkeys(methods, 0.5), abs=three_sigma)

    continuous = find_trials(recording, window=WINDOW).with_labels(shuffled.label)
    commands = evaluate(continuous, methods["default"], Split("kfold", 3)).commands
    assert commands.recall < 0.15

    control = compare(trials, {"default": methods["default"]}, Split("kfold", 3))
    assert control.results["default"].scores.accuracy > 0.5 + 2 * three_sigma


@pytest.mark.parametrize("name", recipe_names())
def test_a_later_trial_or_a_test_label_changes_no_earlier_prediction(name):
    recording = session(30)
    trials = find_trials(recording, window=WINDOW)
    changed = recording.signal.copy()
    end = trials.sample[24] + round(WINDOW[1] * recording.rate)
    changed[:, end:] += np.random.default_rng(0).normal(0, 30, changed[:, end:].shape)
    swapped = dict(zip(trials.classes, reversed(trials.classes), strict=True))
    events = [replace(event, label=swapped[event.label]) for event in recording.events[20:]]
    other = replace(recording, signal=changed, events=(*recording.events[:20], *events))

    def scores(trials):
        trained = fit(trials[:20], load_recipe(name, classifier="lda"))
        return np.hstack([trained.scores(trials[20:]), trained.float_scores(trials[20:])])

    before, after = scores(trials), scores(find_trials(other, window=WINDOW))
    np.testing.assert_array_equal(before[:5], after[:5])
    assert (before[5:] != after[5:]).any()


def test_no_test_label_reaches_a_fold_inside_a_file():
    trials = find_trials(session(30), window=WINDOW)
    flipped = trials.with_labels(np.where(np.arange(30) // 10 == 1, 1 - trials.label, trials.label))
    recipe, split = load_recipe("default"), Split("blocks", 3)
    before, after = (evaluate(own, recipe, split).answers for own in (trials, flipped))
    np.testing.assert_array_equal(before[1].scores, after[1].scores)
    assert (before[0].scores != after[0].scores).any()
