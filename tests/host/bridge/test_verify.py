import re
from dataclasses import replace

import numpy as np
import pytest

from mubeta.bridge import run_firmware, verify_device, verify_program
from mubeta.decoder import fit, fit_features, load_recipe
from mubeta.decoder.timeline import adc_counts
from mubeta.recordings import find_trials, read_recording, write_recording
from mubeta_gen.emit import c_sources
from mubeta_gen.errors import InputError
from mubeta_gen.program import Port, Program, Stream
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets import build_firmware, launch
from tests.support.boards import need_target
from tests.support.link import altered_firmware
from tests.support.stages import hostile_rows

PROGRAM_C = "src/mubeta_model_program.c"


@pytest.fixture(scope="module")
def trials(data):
    runs = [data / f"eegmmidb/S001R{run}.edf" for run in ("06", "10")]
    recordings = [read_recording(run, channels=["C3", "Cz", "C4"]) for run in runs]
    return find_trials(recordings, {"T1": "fists", "T2": "feet"})


@pytest.fixture(scope="module")
def physionet(data, trials, tmp_path_factory):
    """A model's file, and a run that it has not seen."""
    model = fit(trials, load_recipe("default")).model
    path = model.save(tmp_path_factory.mktemp("physionet") / "m.mubeta")
    return path, data / "eegmmidb/S001R14.edf"


@pytest.fixture(scope="module")
def wpd(trials, physionet):
    return fit_features(trials, load_recipe("wpd")), read_recording(physionet[1])


@pytest.mark.parametrize(
    "classifier",
    ["tree", "forest", "extra-trees", "svm-linear", "svm-poly", "svm-rbf", "logistic", "lda"],
)
def test_wpd_verifies_with_each_classifier(wpd, classifier):
    need_target("stm32f405")
    features, unseen = wpd
    program = features.fit_classifier(classifier).program
    result = verify_program(program, adc_counts(unseen, program.source)[:1500], "stm32f405")
    assert result.passed, result.first
    assert result.stages["classifier"] == 2 * result.windows > 40


@pytest.mark.parametrize("target", ["desktop", "stm32f405", "microbit", "rv32"])
def test_real_eeg_verifies(cli, physionet, target):
    need_target(target)
    done = cli("verify", *physionet, "--target", target, "--json")
    assert done.code == 0, done.err
    assert done.json["mismatches"] == 0
    assert done.json["windows"] > 480
    assert done.json["stages"]["input"] == 3 * 64 * 125


def test_real_eeg_streams_the_same_from_a_cortex_m4(cli, physionet):
    need_target("stm32f405")
    command = "stream", physionet[0], "--replay", physionet[1], "--limit", 60
    on_device = cli(*command, "--target", "stm32f405").out
    assert on_device == cli(*command).out
    assert on_device.count("\n") == 60


def test_values_counts_all_that_the_reference_computes(model, recording, device):
    stream = model.samples(replace(recording, gaps=(1500, 1600, 5000)))
    trace = model.program.trace(stream)
    result = verify_device(device, model.program, stream)
    assert result.passed
    assert result.windows == len(trace[-1])
    assert result.values == sum(each.rows.size for each in trace)


@pytest.mark.parametrize("port", [Port.of("int16", "abc", length=352), Port.of("int32", "abc")])
def test_any_program_and_any_values(port):
    need_target("stm32f405")
    program = Program((Gather(port, np.array([0, 2])),))
    result = verify_program(program, Stream.of(hostile_rows(port, 6)), "stm32f405")
    assert (result.passed, result.windows, result.values) == (True, 6, 12 * port.length)


def corrupted(model, stage, target, folder):
    """The firmware with the bits of one number in the stage's first table flipped."""
    text = c_sources(model.program)[PROGRAM_C]
    number = re.search(rf"/\* Stage \d+, {stage}:.*?\] = \{{\s*(-?\d+)", text, re.S)
    text = f"{text[: number.start(1)]}{~int(number[1])}{text[number.end(1) :]}"
    return build_firmware(model.program, target, folder, sources={PROGRAM_C: text})


@pytest.mark.parametrize(("stage", "target"), [("classifier", "stm32f405"), ("scale", "desktop")])
def test_a_corrupt_constant_fails_and_names_its_stage(
    cli, model, model_file, recording_file, tmp_path, stage, target
):
    need_target(target)
    with launch(corrupted(model, stage, target, tmp_path)) as process:
        done = cli("verify", model_file, recording_file, "--port", process.port, "--json")
        refused = cli("stream", model_file, "--replay", recording_file, "--port", process.port)
    first = done.json["first"]
    assert (done.code, done.json["passed"]) == (1, False)
    assert done.json["mismatches"] > 0
    assert first["stage"] == done.json["failed_self_test"] == stage
    assert first["expected"] != first["actual"]
    assert f"({stage}), value {first['name']}" in done.err
    assert (refused.code, refused.out) == (1, "")
    assert f"failed its self-test at stage {first['stage_index']} ({stage})" in refused.err


def test_one_wrong_value_late_in_a_run_is_found(tmp_path):
    """The self-test passes here, since its noise never has the value that goes wrong."""
    port = Port.of("int16", "abc", length=50)
    program = Program((Gather(port, np.array([1, 2])),))
    rows = np.zeros((700, *port.shape), np.int16)
    rows[613, 2, 17] = 12345
    fault = "int16_t *v = io->output; v[67] ^= v[67] == 12345; return true;"
    with run_firmware(
        altered_firmware(program, tmp_path, "src/gather.c", "return true;", fault)
    ) as device:
        result = verify_device(device, program, Stream.of(rows))
    assert (result.mismatches, result.failed_self_test) == (1, None)
    first = result.first
    assert (first.sample, first.name, first.expected, first.actual) == (613, "c[17]", 12345, 12344)


@pytest.mark.parametrize(
    ("fault", "stage", "actual"),
    [
        ("io->flags |= *(int32_t *)io->output == 9999 ? 2 : 0; return true;", "timing", 2),
        ("return *(int32_t *)io->output != 9999;", "gather", None),
    ],
)
def test_a_wrong_flag_or_a_missing_row_is_found(tmp_path, fault, stage, actual):
    program = Program((Gather(Port.of("int32", "a"), np.array([0])),))
    firmware = altered_firmware(program, tmp_path, "src/gather.c", "return true;", fault)
    with run_firmware(firmware) as device:
        first = verify_device(device, program, Stream.of([[1], [2], [9999]])).first
    assert (first.stage, first.sample, first.actual) == (stage, 2, actual)


def test_several_files_add_up(cli, model_file, recording_file):
    one = cli("verify", model_file, recording_file, "--target", "desktop", "--json").json
    two = cli("verify", model_file, recording_file, recording_file, "--target", "desktop")
    assert f"{2 * one['windows']} windows on desktop: 0 mismatches" in two.out
    assert f"{2 * one['values']:,} values" in two.out
    assert f"{2 * one['windows']} decisions as the device sent them" in two.out
    assert f"and {one['rough_windows']} windows of made-up" in two.out


def test_a_run_with_no_window_is_an_error(cli, model_file, recording, tmp_path):
    short = replace(recording, signal=recording.signal[:, :200], events=())
    done = cli(
        "verify", model_file, write_recording(short, tmp_path / "s.vhdr"), "--target", "desktop"
    )
    assert (done.code, done.out) == (2, "")
    assert "complete no window" in done.err


@pytest.mark.parametrize("rows", [np.zeros((9, 2), int), np.full((9, 3), 0.5)])
def test_rows_that_the_program_cannot_take(model, device, rows):
    with pytest.raises(InputError, match="The program takes"):
        verify_device(device, model.program, Stream.of(rows))


@pytest.mark.parametrize("where", [[], ["--target", "desktop", "--port", "loop://"]])
def test_it_needs_one_device(cli, model_file, recording_file, where):
    done = cli("verify", model_file, recording_file, *where)
    assert done.code == 2
    assert "one of --target, --port" in done.err
