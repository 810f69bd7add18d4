"""Python does what the commands do, and says it in Python's words."""

import inspect
import json
from dataclasses import replace

import mne
import numpy as np
import pytest
from typer.main import get_command

import mubeta
from mubeta.bridge import Verification, build_program, flash_program, reports
from mubeta.cli.app import create_app
from mubeta.recordings import write_recording
from mubeta.recordings.source import Request
from mubeta_gen.arguments import for_caller
from mubeta_gen.emit import export
from mubeta_gen.targets import Wiring, recorder_program
from tests.support.boards import need_target
from tests.support.decoders import session, trained


@pytest.fixture(scope="module")
def days(tmp_path_factory):
    folder = tmp_path_factory.mktemp("days")
    for seed in 0, 1:
        write_recording(session(seed), folder / f"day{seed}.vhdr")
    return [folder / "day0.vhdr", folder / "day1.vhdr"]


def words(text):
    return text.split()


def test_train_gives_the_model_of_the_command(cli, days, tmp_path):
    done = cli("train", days[0], "-o", tmp_path / "a.mubeta", "--window", "1:3", "--seed", 3)
    model = mubeta.train(str(days[0]), window=(1, 3), seed=3, output=tmp_path / "b.mubeta")
    assert (tmp_path / "a.mubeta").read_bytes() == (tmp_path / "b.mubeta").read_bytes()
    for paragraph in str(model).partition("The decoder is")[::2]:
        assert " ".join(words(paragraph)) in " ".join(words(done.out))
    assert repr(model).startswith(f"<Model {model.hash}: ")


def test_evaluate_prints_the_tables_of_the_command(cli, days):
    result = mubeta.evaluate(days[0], test=days[1], recipe="wpd")
    done = cli("evaluate", days[0], "--test", days[1], "--recipe", "wpd")
    assert " ".join(words(done.out)).endswith(" ".join(words(str(result))))
    assert f"{result.scores.accuracy:.1%}" in repr(result)


def test_recordings_in_memory_stand_in_for_files():
    recording = session()
    info = mne.create_info(list(recording.channels), recording.rate, "eeg")
    raw = mne.io.RawArray(recording.signal * 1e-6, info, verbose="error")
    found = mubeta.read_recordings([raw, recording], channels=["C4"], file_labels=["a", "b"])
    assert [(each.channels, *each.event_counts) for each in found] == [
        (("C4",), "a"),
        (("C4",), "b"),
    ]
    assert len(mubeta.read_recordings(raw)) == 1


def test_train_warns_of_a_decoder_at_chance(caplog):
    recording = session()
    noise = np.random.default_rng(0).normal(0, 10, recording.signal.shape)
    mubeta.train(replace(recording, signal=noise))
    assert "luck" in caplog.text or "chance" in caplog.text
    assert "--" not in caplog.text


def test_errors_name_the_keyword_in_python_and_the_flag_in_the_command(cli, tmp_path):
    np.savetxt(tmp_path / "bare.csv", session().signal.T[:500], delimiter=",")
    with pytest.raises(mubeta.InputError, match="`rate=`"):
        mubeta.train(tmp_path / "bare.csv")
    assert "--rate" in cli("train", tmp_path / "bare.csv", "-o", tmp_path / "m.mubeta").err
    with pytest.raises(TypeError, match="'rte'"):
        mubeta.train(tmp_path / "bare.csv", rte=250)


def test_verify_adds_up_files_and_raises_on_a_difference(days, monkeypatch):
    need_target("desktop")
    model = trained().model
    both = model.verify(days, target="desktop")
    assert both.passed
    assert both.windows == sum(len(model.decode(each).time) for each in model.read(days))

    wrong = Verification(1, 1, 0, failed_self_test="input")
    monkeypatch.setattr(reports, "verify_device", lambda *_, **__: wrong)
    with pytest.raises(mubeta.DeviceError, match="self-test at boot failed in stage input"):
        model.verify(days, target="desktop")
    assert "FAILED" in repr(model.verify(days, target="desktop", check=False))
    with pytest.raises(mubeta.InputError, match="one of `target=`, `port=`"):
        model.verify(days)


def test_build_and_profile_give_the_same_sizes_under_the_same_keys(cli, days, tmp_path):
    need_target("microbit")
    saved = trained().model.save(tmp_path / "m.mubeta")
    built = cli("build", saved, "--target", "microbit", "-o", tmp_path, "--json").json
    profiled = cli("profile", saved, days[0], "--target", "microbit", "--windows", 2, "--json").json
    for part in "decoder", "firmware":
        for key in f"{part}_flash_bytes", f"{part}_ram_bytes":
            assert built[key] == profiled[key] > 0
    assert built["flash_bytes"] == built["firmware_flash_bytes"]
    assert profiled["flash_bytes"] == built["decoder_flash_bytes"]
    assert profiled["ram_bytes"] == built["decoder_ram_bytes"] + profiled["stack_bytes"]


def test_the_version_is_that_of_the_command(cli):
    assert cli("--version").out == f"mubeta {mubeta.__version__}\n"


def test_compare_prints_the_tables_of_the_command_and_keeps_its_inputs(cli, days, tmp_path):
    choices = {"recipes": "wpd", "classifiers": ["lda", "knn"], "results": tmp_path / "r.jsonl"}
    result = mubeta.compare(days, **choices)
    done = cli(
        "compare", *days, "--recipe=wpd", "--classifiers=lda,knn", "--results", choices["results"]
    )
    assert list(result.results) == ["lda", "knn"]
    assert " ".join(words(done.out)).endswith(" ".join(words(str(result))))
    with pytest.raises(mubeta.InputError, match="it is the input"):
        mubeta.compare(days, results=days[0])


def test_info_gives_the_json_of_the_command(cli, days, tmp_path):
    found = mubeta.info(days, window=(1, 3), plot=tmp_path / "days.png")
    printed = cli("info", *days, "--window", "1:3", "--json").json
    assert found.pop("plot").read_bytes().startswith(b"\x89PNG")
    assert json.loads(json.dumps(found)) == printed


POSITIONAL = {"folder": "output", "rate": "adc_rate"}
READERS = [mubeta.read_recordings, Request]
BUILDERS = [build_program, Wiring, recorder_program]


@pytest.mark.parametrize(
    ("command", "takers"),
    {
        "info": [mubeta.info, *READERS],
        "train": [mubeta.train, *READERS],
        "evaluate": [mubeta.evaluate, *READERS],
        "compare": [mubeta.compare, *READERS],
        "verify": [mubeta.Model.verify, *READERS],
        "profile": [mubeta.Model.profile, *READERS],
        "export": [export, recorder_program],
        "build": [*BUILDERS, *READERS],
        "flash": [flash_program, *BUILDERS],
    }.items(),
)
def test_each_flag_is_a_keyword_of_the_name_that_messages_give_it(command, takers):
    keywords = {name for taker in takers for name in inspect.signature(taker).parameters}
    # Python returns values in place of JSON, and takes two arguments by position.
    keywords |= {"json", *(new for old, new in POSITIONAL.items() if old in keywords)}
    for option in get_command(create_app()).commands[command].params:
        spelt = [for_caller(flag).strip("`").partition("=")[0] for flag in option.opts]
        assert option.param_type_name == "argument" or keywords & set(spelt), option.opts


def test_record_shows_each_phase_and_saves_the_file_of_the_command(cli, tmp_path):
    need_target("desktop")
    shown = []
    found = mubeta.record(
        tmp_path / "a.vhdr", target="desktop", trials=1, speed=50, on_phase=shown.append
    )
    cli("record", "-o", tmp_path / "b.vhdr", "--target", "desktop", "--trials", 1, "--speed", 50)
    ours, theirs = mubeta.read_recordings([found["file"], tmp_path / "b.vhdr"])
    assert ours.events == theirs.events
    first, second = (event.label for event in ours.events)
    assert shown == ["rest", "fixation", first, "rest", "fixation", second, "rest"]
