from dataclasses import replace

import numpy as np
import pytest

from mubeta.decoder import fit, fit_features, load_recipe, recipe_names
from mubeta.errors import InputError
from mubeta.recordings import Event, Recording, SimulatedHead, find_trials, simulate
from mubeta_gen.program import Flag
from tests.support.decoders import MOTOR, fists_and_feet, session, trained
from tests.support.stages import assert_bit_exact


def accuracy(decoder, trials):
    return np.mean(decoder.scores(trials).argmax(axis=1) == trials.label)


@pytest.mark.parametrize("recipe", ["default", "csp-wpd"])
def test_fists_and_feet_are_told_apart_in_a_run_left_out(recipe):
    trials = fists_and_feet()
    held_out = [trials.recording == run for run in range(3)]
    scores = [accuracy(fit(trials[~out], load_recipe(recipe)), trials[out]) for out in held_out]
    assert np.mean(scores) >= 0.9


@pytest.mark.parametrize(
    ("name", "mspca"),
    [*((name, None) for name in recipe_names()), ("default", "fixed"), ("aar", "window")],
)
def test_every_recipe_is_bit_exact_and_follows_its_float_twin_on_real_eeg(name, mspca):
    trials = fists_and_feet()
    decoder = fit(trials[trials.recording < 2], load_recipe(name, classifier="lda", mspca=mspca))
    scores, twin = decoder.scores(trials), decoder.float_scores(trials)
    assert np.median(np.abs(scores - twin)[:, 1]) < 0.01 * twin[:, 1].std()
    assert (scores.argmax(axis=1) == twin.argmax(axis=1)).all()
    counts = decoder.model.samples(trials.recordings[2])
    assert len(assert_bit_exact(decoder.model.program.stages, counts[:1500]))
    np.testing.assert_array_equal(decoder.model.scores(trials), scores)


@pytest.mark.parametrize("classes", [3, 4])
def test_more_classes_and_more_channels(classes):
    first, second = (find_trials(simulate(classes, 12 * classes, seed=seed)) for seed in (1, 2))
    assert accuracy(fit(first, load_recipe()), second) > 0.7


@pytest.mark.parametrize("rate", [64, 65, 100, 125, 173.61, 512, 1000])
def test_any_sampling_rate_will_do(rate):
    trials = find_trials(simulate(trials=20, rate=rate, channels=MOTOR))
    assert accuracy(fit(trials[:14], load_recipe(filter={"band": [6, 28]})), trials[14:]) > 0.8


def test_a_trial_is_answered_by_the_stream_before_its_window_ends():
    model, recording = trained().model, session(seed=1)
    trials, decisions = model.trials(recording), model.decode(recording)
    last = np.searchsorted(decisions.time, trials.sample / recording.rate + 4 + 1e-9) - 1
    np.testing.assert_array_equal(model.predict(trials), decisions.best[last])


def test_trials_that_are_not_given_leave_no_trace_in_the_model():
    trials = find_trials(session())
    signal = session().signal.copy()
    signal[:, trials.sample[18] + 1 :] *= 1.5
    changed = find_trials(replace(session(), signal=signal))
    assert fit(trials[:18], load_recipe()).model.hash == fit(changed[:18], load_recipe()).model.hash


def test_a_recording_at_another_rate_is_converted(caplog):
    model, recording = trained().model, session(seed=1)
    converted = model.scores(model.trials(recording.resampled(200)))
    assert "converted from 200 Hz to 250 Hz" in caplog.text
    np.testing.assert_allclose(converted, model.scores(model.trials(recording)), rtol=0.1, atol=1)


def test_recentring_follows_an_electrode_whose_gain_has_changed():
    recording = session(seed=1, trials=60)
    later = find_trials(replace(recording, signal=recording.signal * [[2.2], [1], [1]]))[30:]
    fixed = fit(find_trials(session()), replace(load_recipe(), recentre=None))
    assert accuracy(trained(), later) > 0.9 > 0.75 > accuracy(fixed, later)


def test_holding_one_class_for_a_minute_does_not_unlearn_it():
    head = SimulatedHead(seed=5, channels=MOTOR)
    holding = Recording(head.imagine("left_hand", 60 * 250), 250, MOTOR)
    plain_mean = fit(find_trials(session()), load_recipe(recentre={"discount": 0})).model
    kept, lost = (model.decode(holding) for model in (trained().model, plain_mean))
    assert np.mean(kept.best[-40:] == 0) > 0.95
    assert kept.probabilities[-40:, 0].mean() > lost.probabilities[-40:, 0].mean()


@pytest.mark.parametrize(
    ("flag", "spoil"),
    [
        (Flag.RAILED, lambda x: x + 400_000),
        (Flag.FLAT, lambda x: 0 * x + x[0]),
        (Flag.ARTEFACT, lambda x: x + 500 * np.sin(np.arange(len(x)) / 2)),
    ],
)
def test_no_window_that_touches_a_bad_signal_gives_a_decision(flag, spoil):
    signal = session(seed=1).signal.copy()
    signal[1, 5000:5250] = spoil(signal[1, 5000:5250])
    decisions = trained().model.decode(replace(session(seed=1), signal=signal))
    touching = (decisions.time > 20.3) & (decisions.time < 24.4)
    assert (decisions.flags[touching] & flag).all()
    assert (decisions.label[touching] == -1).all()
    assert not (decisions.flags[np.abs(decisions.time - 23) > 6] & Flag.UNUSABLE).any()


def with_pauses(seed):
    head = SimulatedHead(seed=seed, channels=MOTOR, effect=0.3)
    cues = ["left_hand", None, "right_hand", None] * 15
    signal = np.hstack([head.imagine(cue, 1000 if cue else 2500) for cue in cues])
    starts = np.cumsum([0, *(1000 if cue else 2500 for cue in cues)])
    events = [
        Event(at + (0 if cue else 1250), cue or "rest", 4)
        for at, cue in zip(starts, cues, strict=False)
    ]
    return Recording(signal, 250, MOTOR, tuple(events))


def idle_rate(model, recording):
    return model.commands(model.trials(recording)).false_per_minute


def test_the_threshold_gives_about_the_wanted_rate_of_false_activations():
    trials = find_trials(with_pauses(1), ["left_hand", "right_hand"])
    recipes = (load_recipe(decision={"false_activations_per_minute": n}) for n in (1, 30))
    strict, lax = (idle_rate(fit(trials, recipe).model, with_pauses(2)) for recipe in recipes)
    assert strict < 3 < lax <= 30


def test_without_rest_and_unless_a_rate_is_asked_for_most_right_decisions_are_kept():
    def decided(**decision):
        model = fit(fists_and_feet(), load_recipe(decision=decision | {"learn_rest": False})).model
        return model.training["trials_decided"]

    most = decided(false_activations_per_minute=1000)
    assert decided(false_activations_per_minute=2) < 0.8 * most <= decided() < most


def test_without_rest_and_unless_a_rate_is_asked_for_the_aim_is_two_a_minute():
    unasked = load_recipe(decision={"learn_rest": False})
    asked = load_recipe(unasked, decision={"false_activations_per_minute": 2})
    assert len({fit(find_trials(session()), recipe).model.hash for recipe in (unasked, asked)}) == 1


def test_a_rest_class_that_is_named_must_exist():
    with pytest.raises(InputError, match="'idle', but the classes are left_hand, right_hand"):
        _ = fit(find_trials(session()), load_recipe(decision={"rest": "idle"})).model


def test_a_rest_class_is_never_a_decision():
    model = fit(
        find_trials(with_pauses(1), ["left_hand", "right_hand", "rest"]), load_recipe()
    ).model
    decisions = model.decode(with_pauses(2))
    assert model.rest == 2
    assert set(decisions.best) == {0, 1, 2}
    assert set(decisions.label) == {-1, 0, 1}


def test_only_the_chosen_channels_reach_the_device():
    trials = find_trials(simulate(trials=40))
    assert set(fit(trials, load_recipe(channels="fisher:2")).program.source.names) == {"C3", "C4"}
    stump = load_recipe("wpd", classifier="tree", parameters={"max_depth": 1})
    assert fit(trials, stump).program.source.width == 1


def test_selection_removes_features_from_the_program():
    whole, selected = (
        trained("wpd", classifier="lda"),
        trained("wpd", classifier="lda", select="cfs"),
    )
    assert whole.program.stages[-1].source.width == 285
    assert selected.program.stages[-3].output.width == selected.features.port.width < 40


def test_a_dead_channel_is_left_out_by_name(caplog):
    recording = replace(session(), signal=session().signal * [[1], [0], [1]])
    assert fit(find_trials(recording), load_recipe()).model.channels == ("C3", "C4")
    assert caplog.text.count("Left out Cz") == 1
    for gain in 0, 1e-6:  # volts, taken for microvolts, do not move the ADC
        with pytest.raises(InputError, match="Every channel"):
            fit(find_trials(replace(recording, signal=recording.signal * gain)), load_recipe())


def test_a_prediction_from_a_bad_signal_comes_with_a_notice(caplog):
    model, recording = trained().model, session(seed=1)
    model.predict(model.trials(recording))
    assert not caplog.text
    signal = recording.signal.copy()
    signal[0, recording.events[-3].sample :] = 0
    model.predict(model.trials(replace(recording, signal=signal)))
    assert "In 3 of 24 trials a channel is flat" in caplog.text


def test_trials_must_number_their_classes_as_the_model_does():
    with pytest.raises(InputError, match=r"model\.trials"):
        trained().model.predict(find_trials(session(), ["right_hand", "left_hand"]))


def test_a_fit_that_fails_only_in_cross_validation_says_so():
    recipe = load_recipe(classifier="knn", parameters={"n_neighbors": 20})
    with pytest.raises(InputError, match="only 19 of the 24 trials"):
        _ = fit(find_trials(session()), recipe).model


def test_numpy_numbers_and_a_recipes_name_give_the_same_file(tmp_path):
    trials = find_trials(session(trials=12))
    recipe = load_recipe(hop=np.float64(0.25), features={"delays": np.array([[0, 1, 2]])})
    one = fit(trials, recipe, np.int64(3)).model.save(tmp_path / "one")
    other = fit(trials, load_recipe(features={"delays": [[0, 1, 2]]}), 3).model
    assert one.read_bytes() == other.save(tmp_path / "other").read_bytes()
    assert fit(find_trials(session()), "csp-wpd").program.hash == trained("csp-wpd").program.hash


def test_three_trials_a_class_are_enough():
    model = fit(find_trials(session(trials=6)), load_recipe()).model
    assert model.summary()["events"] == {"left_hand": 3, "right_hand": 3}


def test_classifiers_share_features():
    trials = find_trials(session())
    shared = fit_features(trials, load_recipe("wpd")).fit_classifier("svm-rbf")
    assert shared.program.hash == trained("wpd", classifier="svm-rbf").program.hash
