"""The recipes `aar` and `mewt` on real recordings, from training to the emulated chip."""

from dataclasses import replace

import numpy as np
import pytest

from mubeta.bridge import emulate, verify_device
from mubeta.decoder import fit, load_model, load_recipe
from mubeta.recordings import find_trials, read_recording, write_recording
from tests.support.needs import need_tools

SELECTED = ("--channels", "fisher:3", "--select", "cfs", "--classifier", "ls-svm")
BY_WINDOW = ("--channels", "C3,Cz,C4", "--boundaries", "window")


@pytest.fixture(scope="module")
def runs(data):
    return [data / f"eegmmidb/S001R{run:02}.edf" for run in (6, 10, 14)]


@pytest.mark.parametrize(
    ("options", "channels"),
    [(SELECTED, 3), ((), 64), (BY_WINDOW, 3)],
    ids=["selected", "plain", "by window"],
)
def test_mewt_trains_and_verifies(cli, runs, tmp_path, options, channels):
    path = tmp_path / "m.mubeta"
    events = ("--events", "T1=fists,T2=feet")
    trained = cli("train", *runs[:2], *events, "--recipe", "mewt", *options, "-o", path)
    assert trained.code == 0, trained.err
    model = load_model(path)
    assert len(model.channels) == channels
    assert any(s.kind == "window_mewt" for s in model.program.stages) == ("window" in options)
    assert (model.summary()["features"] < 40) == ("cfs" in options)
    # The whole run of 64 channels, or their rough stretch, would take a minute.
    run = read_recording(runs[2])
    start = replace(run, signal=run.signal[:, : round(12 * run.rate)], events=())
    excerpt = write_recording(start, tmp_path / "start.vhdr")
    if channels < 64:
        result = cli("verify", path, excerpt, "--target", "desktop", "--json")
        assert (result.code, result.json["mismatches"]) == (0, 0)
    need_tools("arm-none-eabi-gcc", "qemu-system-arm")
    with emulate(model.program, "stm32f405") as device:
        verification = verify_device(device, model.program, model.samples(start), rough=False)
    assert verification.passed and verification.windows > 15


@pytest.mark.parametrize(
    ("recipe", "features", "least"),
    [("aar", {}, 0.99), ("mewt", {}, 0.99), ("mewt", {"boundaries": "window"}, 0.97)],
)
def test_integer_and_float_predictions_agree(data, recipe, features, least):
    paths = sorted((data / "bciciv_2b").glob("B04*T.mat"))
    names = ["C3", "Cz", "C4"]
    trials = find_trials([read_recording(p, rate=250, channel_names=names) for p in paths])
    trained = fit(trials[trials.recording == 0], load_recipe(recipe, features=features))
    unseen = trials[trials.recording > 0]
    integer, real = trained.scores(unseen), trained.float_scores(unseen)
    assert np.mean(integer.argmax(axis=1) == real.argmax(axis=1)) >= least
