import math

import numpy as np
import pytest

from mubeta.decoder.commands import Asked
from mubeta.evaluation.continuous import Followed, summarise, time_course
from mubeta.recordings import Event, Recording, find_trials
from mubeta_gen.program.classifiers.decide import onsets

# Cues at 10, 20 and 30 s. Each trial lasts from 0.5 to 5 s after its cue.
CUES = tuple(Event(1000 * n, label, 4.1) for n, label in enumerate("aba", 1))
TRIALS = find_trials(Recording(np.zeros((1, 4000)), 100.0, ("C3",), CUES), window=(0.5, 4))
TIME = np.arange(4, 40.01, 0.5)


def followed(spans, test=(0, 1, 2), rest=None):
    """`spans` gives the label that is held from one time to another."""
    label = np.full(len(TIME), -1)
    for start, stop, held in spans:
        label[(start <= TIME) & (stop >= TIME)] = held
    asked, onset = Asked.at(TRIALS, 0, TIME, rest), onsets(label, 0 * label)
    kept, cued = np.isin(asked.trial, test), label == TRIALS.label[asked.trial]
    return Followed(
        "", "", 0.5, TIME[kept], asked.take(kept), label[kept], onset[kept], cued[kept], {}
    )


def test_a_good_decoder_may_linger():
    run = followed([(11, 17, 0), (22, 24, 1), (33, 34, 0)])
    commands, result = run.commands, summarise([run], 4)
    assert (commands.right, commands.f1, commands.precision, commands.delay) == (3, 1, 1, 2)
    assert (result.false_activations, result.decided, result.time_to_decision) == (0, 1, 2)
    assert result.idle_minutes * 60 == pytest.approx(6.5 + 3 * 5)


def test_each_command_in_idle_time_is_false():
    commands = followed([(5, 6, 1), (15.5, 17, 0), (17.5, 18, 1)]).commands
    assert (commands.right, commands.wrong, commands.false, commands.f1) == (0, 0, 3, 0)
    assert commands.false_per_minute == pytest.approx(3 / commands.idle_minutes)


def test_only_the_first_command_of_a_trial_can_make_it_right():
    spans = [(11, 12, 1), (12.5, 14, 0), (21, 21, 1), (23, 23, 1), (24, 24, 0), (35, 36, 0)]
    commands = followed(spans).commands
    assert (commands.right, commands.wrong, commands.false, commands.delays) == (2, 2, 0, (1, 5))
    assert (commands.precision, commands.f1) == (2 / 4, 2 * 2 / (3 + 2 + 2))


def test_a_decision_that_stood_before_the_cue_earns_nothing():
    stuck = followed([(0, 40, 0)])
    assert (stuck.commands.right, stuck.commands.false) == (0, 1)
    assert math.isnan(summarise([stuck], 4).time_to_decision)
    assert stuck.commands.summary()["delay"] is None


def test_only_held_out_time_counts_and_rest_is_idle():
    commands = followed([(5, 6, 1), (16, 17, 1), (21, 22, 0)], test=[1], rest=1).commands
    assert (commands.trials, commands.false, commands.idle_minutes * 60) == (0, 1, 10)


def test_a_right_decision_may_linger_into_a_trial_of_rest():
    assert followed([(12, 21, 0)], test=[1], rest=1).commands.false == 0


def test_accuracy_against_time():
    course = dict(time_course([followed([(11, 14, 0), (22, 24, 1), (33, 34, 0)])]))
    assert [course[t] for t in (0.5, 1, 2, 3, 4, 5)] == pytest.approx([0, 1 / 3, 2 / 3, 1, 1, 0])
