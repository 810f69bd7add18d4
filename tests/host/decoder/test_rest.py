"""Learning rest, and deciding like a switch. The EEG is simulated unless a test says otherwise."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import mubeta
from mubeta.decoder import fit, load_recipe
from mubeta.decoder.schedule import REST, UNKNOWN, pauses, window_states
from mubeta.errors import InputError
from mubeta.recordings import (
    Event,
    Recording,
    SimulatedHead,
    as_recording,
    find_trials,
    read_recording,
    simulate,
    write_recording,
)
from mubeta_gen.program import Program
from tests.support.decoders import MOTOR, session, trained

LEFT, RIGHT = "left_hand", "right_hand"


def wearing(script, seed=7, **head):
    """`script` lists what is imagined, or None for rest, and for how many seconds."""
    wearer = SimulatedHead(seed=seed, channels=MOTOR, **head)
    lengths = [round(250 * seconds) for _, seconds in script]
    blocks = [wearer.imagine(label, n) for (label, _), n in zip(script, lengths, strict=True)]
    starts = np.cumsum([0, *lengths]).tolist()
    cues = [Event(at, *step) for at, step in zip(starts, script, strict=False) if step[0]]
    return Recording(np.hstack(blocks), 250, MOTOR, tuple(cues), name="worn")


@cache
def separate_trials():
    trials = find_trials(session())
    epochs = np.array([session().signal[:, cue : cue + 1000] for cue in trials.sample])
    return as_recording(epochs, np.array(trials.classes)[trials.label], 250, MOTOR)


@pytest.mark.parametrize(
    ("recipe", "classifier", "most_false"),
    [("default", "lda", 1), ("csp-wpd", "lda", 1), ("csp-wpd", "forest", 2.5)],
)
def test_each_movement_gives_one_command_whatever_the_rhythm(recipe, classifier, most_false):
    rng = np.random.default_rng(0)
    script = [
        s for n in range(16) for s in [(None, rng.uniform(4, 25)), ([LEFT, RIGHT][n % 3 % 2], 4)]
    ]
    model, recording = trained(recipe, classifier=classifier).model, wearing([*script, (None, 5)])
    commands = model.commands(model.trials(recording))
    assert commands.right >= 13 and commands.wrong <= 2 and commands.false_per_minute <= most_false
    assert 1.5 < commands.delay < 3.5


@pytest.mark.parametrize("recipe", ["default", "csp-wpd"])
def test_ten_minutes_of_rest_are_not_taken_for_drift(recipe):
    script = [(None, 600), (LEFT, 4), (None, 8), (RIGHT, 4), (None, 2)]
    model, recording = trained(recipe).model, wearing(script)
    commands = model.commands(model.trials(recording))
    assert commands.right == 2 and commands.false_per_minute < 1.5
    stages = [
        replace(s, idle=None, idle_weights=None) if s.adapts else s for s in model.program.stages
    ]
    following = replace(model, program=Program(tuple(stages)))
    assert following.commands(model.trials(recording)).false > commands.false


def test_a_decoder_that_has_not_learnt_rest_gives_commands_at_rest():
    model = fit(find_trials(session()), load_recipe(decision={"learn_rest": False})).model
    assert not model.summary()["rest_learnt"]
    assert model.decode(wearing([(None, 120)])).onset.sum() > 5


@pytest.mark.parametrize("recipe", ["default", "csp-wpd"])
def test_holding_a_movement_holds_its_command_and_another_can_follow_at_once(recipe):
    script = [(None, 10), (LEFT, 20), (RIGHT, 10), (None, 10)]
    decisions = trained(recipe).model.decode(wearing(script))
    assert decisions.label[decisions.onset].tolist() == [0, 1]
    assert (decisions.label[(decisions.time > 14) & (decisions.time < 30)] == 0).all()
    assert (decisions.label[decisions.time > 44] == -1).all()


def test_rest_is_no_class():
    model, recording = trained().model, session(seed=1)
    decisions = model.decode(recording)
    assert (model.classes, model.rest) == ((LEFT, RIGHT), None)
    assert model.scores(model.trials(recording)).shape == (24, 2)
    assert set(decisions.best) == {0, 1}
    np.testing.assert_allclose(decisions.probabilities.sum(axis=1), 1, atol=1e-3)


def test_four_classes_give_commands():
    model = fit(find_trials(simulate(4, 48, seed=1)), "default").model
    assert model.commands(model.trials(simulate(4, 32, seed=2))).f1 > 0.7


def test_someone_at_chance_gets_almost_no_commands(caplog):
    """Either no imagery shows, or it is strong but has nothing to do with the cues."""
    later, rates = simulate(trials=30, seed=9, channels=MOTOR), []
    for seed in range(3):
        trials = find_trials(simulate(trials=40, seed=seed, channels=MOTOR))
        unrelated = trials.with_labels(np.random.default_rng(seed).permutation(trials.label))
        absent = find_trials(simulate(trials=40, seed=seed, channels=MOTOR, effect=0))
        for model in fit(unrelated, "default").model, fit(absent, "default").model:
            assert model.summary()["verdict"] == "no better than chance"
            rates.append(model.decode(later).onset.sum() / later.duration * 60)
    assert np.median(rates) < 0.5 and np.mean(rates) < 1
    assert caplog.text.count("could be luck") == 6


def test_the_verdict_follows_the_held_out_commands():
    weak = fit(find_trials(simulate(trials=60, channels=MOTOR, effect=0.17)), "default").model
    assert "The decoder is usable. Held out" in str(trained().model)
    assert "The decoder is weak." in str(weak) and "record --feedback" in str(weak)


def test_only_the_training_trials_pauses_are_used():
    trials = find_trials(session())
    given = np.r_[0:8, 16:24]
    starts, stops = trials.sample[8], trials.sample[16]
    times = np.arange(4, session().duration, 0.25)
    states = window_states(trials[given], 0, times)
    touches_others = (times > starts / 250) & (times - 3.5 < stops / 250)
    assert (states[touches_others & (times < stops / 250 + 2.9)] == UNKNOWN).all()
    assert {*states[~touches_others]} == {0, 1, REST, UNKNOWN}
    assert not [p for p in pauses(trials[given], 0) if starts < p.stop * 250 <= stops]


def test_another_tasks_cue_ends_a_pause_and_a_paradigms_marker_does_not():
    cues = [Event(1000 * n, label) for n, label in enumerate("abcab", 1)]
    recording = Recording(np.zeros((1, 7000)), 100, ("C3",), tuple(cues))
    expected = [(-np.inf, 10), (14, 20), (24, 30), (44, 50), (54, 70)]
    assert [p[:2] for p in pauses(find_trials(recording, "ab"), 0)] == expected
    marked = [e for cue in cues if cue.label != "c" for e in (cue, Event(cue.sample + 450, "stop"))]
    expected[2] = (24, 40)
    assert [
        p[:2] for p in pauses(find_trials(replace(recording, events=tuple(marked)), "ab"), 0)
    ] == expected


def test_separate_trials_train_with_a_notice_and_learn_rest_from_a_file(caplog):
    plain = mubeta.train(separate_trials())
    assert "separate trials" in caplog.text and "rest_files" in caplog.text
    assert (plain.summary()["rest_learnt"], plain.summary()["commands"]) == (False, None)
    caplog.clear()
    model = mubeta.train(separate_trials(), rest_files=wearing([(None, 300)], seed=3))
    assert model.summary()["rest_learnt"] and not caplog.text
    worn = model.trials(wearing([(None, 20), (LEFT, 4), (None, 20), (RIGHT, 4)] * 3))
    commands = model.commands(worn)
    assert commands.right >= 5 and 2 * commands.false < plain.commands(worn).false


def test_rest_files_from_the_command_line(cli, tmp_path):
    cued, rest = tmp_path / "cued.vhdr", tmp_path / "rest.vhdr"
    write_recording(session(), cued)
    write_recording(wearing([(None, 40)]), rest)
    model = cli("train", cued, "--rest-file", rest, "-o", tmp_path / "m.mubeta", "--json").json
    assert model["commands"]["idle_minutes"] > trained().model.summary()["commands"]["idle_minutes"]
    for arguments, cause in (
        (["train", cued, "--rest-file", cued, "-o", tmp_path / "m.mubeta"], "has cues"),
        (["train", cued, "--rest-file", rest, "-o", rest], "rest.vhdr"),
        (["evaluate", cued, "--test", cued, rest, "--rest-file", rest], "Give it once"),
    ):
        refused = cli(*arguments)
        assert refused.code == 2 and cause in refused.err


def test_a_rest_file_must_have_the_channels_and_eeg_in_them():
    flat = replace(wearing([(None, 60)]), signal=np.zeros((3, 15_000)))
    with pytest.raises(InputError, match="None of the rest is usable"):
        mubeta.train(separate_trials(), rest_files=flat)
    with pytest.raises(InputError, match="worn has no channel Cz"):
        mubeta.train(session(), rest_files=wearing([(None, 30)]).pick(["C3", "C4"]))


def test_a_skilled_person_gets_few_false_commands_on_real_eeg(data):
    path = data / "formats/gdf/sample.gdf"
    commands = mubeta.evaluate(read_recording(path), folds=4).summary()["commands"]
    assert commands["right"] >= 27 and commands["false_per_minute"] <= 1.5
