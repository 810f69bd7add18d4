import subprocess
import sys
from dataclasses import replace

import pytest

from mubeta.bridge import profile_program
from mubeta.decoder import load_recipe, recipe_names
from mubeta.decoder.budget import STACK_ALLOWANCE, rivals
from mubeta.recordings import write_recording
from tests.support.decoders import session, trained
from tests.support.needs import need_tools

ARM = "arm-none-eabi-gcc"


@pytest.fixture
def recording(tmp_path):
    write_recording(session(), tmp_path / "session.vhdr")
    return tmp_path / "session.vhdr"


def test_train_then_predict_on_real_eeg(cli, data, tmp_path):
    first, second, third = (data / f"eegmmidb/S001R{run:02}.edf" for run in (6, 10, 14))
    model = tmp_path / "m.mubeta"
    made = cli("train", first, second, "--events", "T1=fists,T2=feet", "-o", model, "--json").json
    assert made["events"] == {"fists": 14, "feet": 16}
    assert made["channels"] == ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4"]
    assert cli("info", model, "--json").json["rate"] == 160

    result = cli("predict", model, third, "--json").json
    assert [trial["label"] for trial in result["trials"]][:3] == ["feet", "fists", "feet"]
    assert (
        result["accuracy"] == sum(t["label"] == t["predicted"] for t in result["trials"]) / 15 > 0.9
    )
    assert "of 15 trials" in cli("predict", model, third).out


def test_a_model_supplies_the_rate_and_names_that_a_file_lacks(cli, data, tmp_path):
    first, second = (data / f"bciciv_2b/B040{run}T.mat" for run in (2, 3))
    cli("train", first, "--rate", 250, "--channel-names", "C3,Cz,C4", "-o", tmp_path / "m")
    assert cli("predict", tmp_path / "m", second, "--json").json["accuracy"] > 0.9


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--events", "left_hand"], "only one class"),
        (["--channels", "C3,Pz"], "no channel"),
        (["--window", "1:1.1"], "longer --window"),
        (["--recipe", "nope"], "no recipe"),
        (["--classifier", "nope"], "nope"),
        (["--select", "nope"], "cfs"),
        (["--mspca", "nope"], "window"),
        (["--false-activations", "-1"], "from 0"),
        (["--max-flash", "lots"], "20K"),
        (["--fit-target", "nope"], "microbit"),
    ],
)
def test_bad_options_are_explained_and_leave_the_old_model(
    cli, recording, tmp_path, options, message
):
    (tmp_path / "m.mubeta").write_text("old")
    outcome = cli("train", recording, "-o", tmp_path / "m.mubeta", *options)
    assert (outcome.code, outcome.out) == (2, "")
    assert message in outcome.err
    assert (tmp_path / "m.mubeta").read_text() == "old"


def test_a_recording_is_never_overwritten_by_its_model(cli, recording):
    for output in recording, recording.with_suffix(".eeg"):
        before = output.read_bytes()
        assert cli("train", recording, "-o", output).code == 2
        assert output.read_bytes() == before


def test_train_warns_of_figures_that_would_mislead(cli, recording, tmp_path):
    def notices(*arguments):
        return cli("train", recording, *arguments, "-o", tmp_path / "m").err

    assert notices() == ""
    assert "hold the same EEG" in notices(recording)
    assert "overlap the next" in notices("--window", "0:10")
    assert "could be luck" in notices("--window", "-2:0")


@pytest.mark.filterwarnings("always")
def test_each_notice_is_one_line_given_once(cli, recording, tmp_path):
    write_recording(session(seed=1).resampled(160), tmp_path / "slow.vhdr")
    recipe = tmp_path / "mine.toml"
    recipe.write_text('[features]\nmethod = "wpd"\n[classifier]\nname = "logistic"\nmax_iter = 1')
    files = recording, tmp_path / "slow.vhdr"
    outcome = cli("train", *files, "--recipe", recipe, "-o", tmp_path / "m")
    converted, warned = outcome.err.splitlines()
    assert converted == "note: slow.vhdr: converted from 160 Hz to 250 Hz."
    assert warned.startswith("note: lbfgs failed to converge")


def test_an_option_overrides_a_recipes_fixed_confidence(cli, recording, tmp_path):
    (tmp_path / "sure.toml").write_text(cli("recipes", "default").out + "confidence = 0.99")
    train = "train", recording, "--recipe", tmp_path / "sure.toml", "-o", tmp_path / "m", "--json"
    assert cli(*train).json["confidence_threshold"] == 0.99
    assert cli(*train, "--false-activations", 100).json["confidence_threshold"] == 0.4


def test_predict_takes_other_labels_for_the_models_classes(cli, tmp_path):
    model, other = trained().model.save(tmp_path / "m"), tmp_path / "other.vhdr"
    events = tuple(replace(event, label=event.label[0]) for event in session().events)
    write_recording(replace(session(), events=events), other)
    assert "--events" in cli("predict", model, other).err
    result = cli("predict", model, other, "--events", "r=right_hand,l=left_hand", "--json").json
    assert [trial["label"] for trial in result["trials"]] == [e.label for e in session().events]
    assert result["accuracy"] == 1
    assert "left_hand, right_hand" in cli("predict", model, other, "--events", "r=foot").err


def test_paths_that_the_system_refuses_are_explained(cli, recording, tmp_path):
    model, long = trained().model.save(tmp_path / "m"), tmp_path / ("x" * 300)
    for command in ("train", recording, "-o"), ("export", model, "-o"), ("recipes",):
        outcome = cli(*command, long)
        assert outcome.code == 2
        assert "too long" in outcome.err
    assert "a file stands where" in cli("export", model, "-o", recording).err
    assert cli("recipes", recording).out == ""


def test_every_rival_keeps_the_users_choices():
    recipe = load_recipe(mspca="fixed", channels="C3", select="cfs")
    found = rivals(recipe, any_recipe=True, any_classifier=True)
    assert {(r.mspca["mode"], r.channels, r.select) for r in found} == {("fixed", "C3", "cfs")}


def test_a_budget_gets_the_most_accurate_model_within_it(cli, recording, tmp_path):
    need_tools(ARM)
    options = ["-o", tmp_path / "m", "--fit-target", "microbit", "--classifier", "lda"]
    result = cli("train", recording, *options, "--max-ram", "4K", "--json").json
    chosen, *others = result["tried"]
    assert chosen["ram_bytes"] <= 4096 < max(other["ram_bytes"] or 0 for other in others)
    assert all(other["refusal"] or other["accuracy"] <= chosen["accuracy"] for other in others)
    assert result["cross_validated_accuracy"] == chosen["accuracy"]

    refused = cli("train", recording, *options, "--recipe", "default", "--max-flash", "1000")
    assert refused.code == 2
    assert "bytes of flash" in refused.err


@pytest.mark.parametrize("recipe", recipe_names())
def test_every_recipe_keeps_within_the_budgets_stack_allowance(recipe):
    need_tools(ARM, "qemu-system-arm")
    model = trained(recipe).model
    cost = profile_program(model.program, model.samples(session()), "stm32f405", windows=2)
    assert 0 < cost.stack_bytes <= STACK_ALLOWANCE


def test_a_printed_recipe_can_be_trained(cli, tmp_path):
    (tmp_path / "wpd.toml").write_text(cli("recipes", "wpd").out)
    assert load_recipe(tmp_path / "wpd.toml") == load_recipe("wpd")
    assert "rotation" in cli("recipes").out


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", "-m", "mubeta", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numpy", "rich", "jinja2", "serial"}
