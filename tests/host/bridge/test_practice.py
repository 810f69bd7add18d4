"""`record --feedback`: the cue with the decoder's live bar, a score, and a recording."""

import io
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console
from rich.live import Live

from mubeta.bridge import Block, Decision, LiveDecoder, Source
from mubeta.bridge.cued_session import Phase, plan_calibration, simulate_calibration
from mubeta.cli.commands import record
from mubeta.cli.cue_view import CueView
from mubeta.decoder import fit, load_recipe
from mubeta.recordings import SimulatedHead, find_trials, read_recording, simulate

SIMULATED = "--target", "desktop", "--speed", 50, "--seed", 5


def wearer(phases, model, stop_after=None):
    """Live EEG of someone who follows these cues, in blocks that straddle them."""
    eeg = simulate_calibration(phases, SimulatedHead(seed=5, channels=model.channels))

    def blocks():
        for start in range(0, eeg.samples, 333):
            if stop_after and start > stop_after * eeg.rate:
                raise KeyboardInterrupt
            yield Block(eeg.signal[:, start : start + 333], start)

    return Source("wearer", eeg.rate, eeg.channels, blocks())


def test_practice_scores_what_it_showed_and_can_be_trained_on(cli, model, model_file, tmp_path):
    file = tmp_path / "p.vhdr"
    done = cli("record", "--feedback", model_file, *SIMULATED, "--trials", 6, "-o", file, "--json")
    score = done.json["commands"]
    assert done.json["events"] == {"left_hand": 6, "right_hand": 6}
    assert score["trials"] == 12 and score["right"] >= 8
    assert sum(each["right"] for each in done.json["classes"].values()) == score["right"]

    decisions = model.decode(read_recording(file))
    commands = [model.classes[label] for label in decisions.label[decisions.onset]]
    assert re.findall(r"command: (\w+)", done.err) == commands
    assert cli("train", file, "-o", tmp_path / "better.mubeta").code == 0


def test_imagining_the_other_hand_scores_wrong(model, tmp_path, capsys):
    phases = plan_calibration(model.classes, 4)
    other = dict(zip(model.classes, reversed(model.classes), strict=True))
    contrary = [replace(phase, label=other.get(phase.label)) for phase in phases]
    record._record(wearer(contrary, model), phases, tmp_path / "p.vhdr", True, model)
    score = json.loads(capsys.readouterr().out)["commands"]
    assert score["right"] <= 1 and score["wrong"] >= 5


@pytest.mark.parametrize(("seconds", "said"), [(13, "of 1 trials right"), (3, "There is no score")])
def test_ctrl_c_scores_what_there_is(model, tmp_path, capsys, caplog, seconds, said):
    phases = plan_calibration(model.classes, 4)
    with pytest.raises(KeyboardInterrupt):
        record._record(wearer(phases, model, seconds), phases, tmp_path / "p.vhdr", False, model)
    assert said in capsys.readouterr().out + caplog.text
    assert read_recording(tmp_path / "p.vhdr").samples >= seconds * model.rate


def test_the_cues_are_the_classes_whatever_the_training_files_called_them(cli, tmp_path):
    trials = find_trials(simulate(trials=24), {"left_hand": "Left", "right_hand": "Right"})
    saved = fit(trials, load_recipe(channels="C3,C4")).model.save(tmp_path / "m.mubeta")
    options = "--trials", 2, "-o", tmp_path / "p.vhdr", "--json"
    result = cli("record", "--feedback", saved, *SIMULATED, *options).json
    assert result["events"] == {"Left": 2, "Right": 2}
    assert result["commands"]["trials"] == 4 and result["commands"]["right"] >= 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--classes", "left_hand,feet"], "no feedback on feet"),
        (["--channels", "C3,Pz"], "Cz"),
        (["--feedback", "absent.mubeta"], "absent.mubeta"),
    ],
)
def test_a_model_that_does_not_suit_leaves_no_file(cli, model_file, tmp_path, options, message):
    done = cli("record", "--feedback", model_file, *SIMULATED, *options, "-o", tmp_path / "p.vhdr")
    assert done.code == 2 and message in done.err
    assert not list(tmp_path.iterdir())


def test_the_bar_is_the_posterior_on_which_a_command_is_given(model):
    phases = plan_calibration(model.classes, 3, rest=8)
    eeg = simulate_calibration(phases, SimulatedHead(seed=5, channels=model.channels))
    blocks = (Block(eeg.signal[:, at : at + 10], at) for at in range(0, eeg.samples, 10))
    decoder = LiveDecoder(model, Source("wearer", eeg.rate, eeg.channels, blocks))
    bars = [(decision, decoder.imagery * decision.confidence) for decision in decoder]
    at_onsets = [bar for decision, bar in bars if decision.onset]
    assert len(at_onsets) >= 4 and min(at_onsets) > model.decision.threshold / 2**15 - 0.01
    assert np.median([bar for decision, bar in bars if decision.label is None]) < 0.2


def test_the_bar_follows_the_cued_class_and_the_cue_stays_put(model):
    source = wearer(plan_calibration(model.classes, 1), model)
    screen = Console(file=io.StringIO(), force_terminal=True, width=80, height=24)
    live = Live(console=screen, auto_refresh=False)
    view, block = CueView(live, source, trials=2, practice=True), next(source.blocks)

    def lines():
        return ["".join(s.text for s in line) for line in screen.render_lines(live.renderable)]

    def shown(share, label, imagery=None):
        shares = {"[b]a": share, "b": 1 - share}
        view.show_decision(Decision(0, label, "b", max(shares.values()), shares), imagery)
        return "\n".join(lines())

    view.show_samples(Phase("fixation", 2, 1), block)
    [cross] = [row for row, line in enumerate(lines()) if "+" in line]
    assert "▇" not in shown(1, None)
    view.show_samples(Phase("cue", 4, 1, "[b]a"), block)
    assert "[B]A" in lines()[cross]
    assert "▁" * 12 + "▇" * 8 + "▁" * 12 in shown(0.25, None)
    assert shown(0.5, None, imagery=0.5) == shown(0.25, None)
    assert "✓ [b]a" in shown(1, "[b]a") and "✗ b" in shown(0, "b")
