"""Faults that a good recording never shows, and faults on the way out of the decoder."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mubeta.bridge import run_firmware, verify_device
from mubeta.bridge.rough import rough_stretch
from mubeta.decoder import load_model
from mubeta_gen.program import Flag, Stream
from tests.support.link import Cable, altered_firmware

ROOT = Path(__file__).parents[3]
STORED = ROOT / "tests/models/format-1"
DISABLED = {
    "rail": ("src/decimate.c", "state->railed_left = decimate->hold;", ""),
    "flat": ("src/decimate.c", "return flat;\n}\n\n/* Checks", "return false;\n}\n\n/* Checks"),
    "artefact": ("src/narrow.c", "hold_flag(artefact,", "hold_flag(false && artefact,"),
    "gap": (
        "src/decoder.c",
        "memset(decoder->memory + program",
        "if (0) memset(decoder->memory + program",
    ),
    "freeze": ("src/decoder.c", "if (frozen)", "if (0)"),
}


def verified(model, recording, folder, *fault):
    with run_firmware(altered_firmware(model.program, folder, *fault)) as device:
        return verify_device(device, model.program, model.samples(recording))


@pytest.mark.parametrize("fault", DISABLED)
def test_both_checks_notice_a_disabled_safeguard(model, recording, tmp_path, fault):
    result = verified(model, recording, tmp_path, *DISABLED[fault])
    assert result.failed_self_test
    assert result.mismatches
    assert "of the rough stretch" in str(result.first)


def test_both_checks_notice_the_best_class_delivered_as_the_label(model, recording, tmp_path):
    fault = "src/decision.c", ".label = row[MUBETA_ROW_LABEL]", ".label = row[MUBETA_ROW_BEST]"
    result, decisions = verified(model, recording, tmp_path, *fault), model.decode(recording)
    assert result.mismatches == np.count_nonzero(decisions.label != decisions.best) > 0
    assert (result.first.stage, result.first.rough) == ("delivery", False)
    assert result.failed_self_test == "decision"


@pytest.mark.parametrize("wrong", ["", "false && "])
def test_both_checks_notice_a_wrong_onset(model, recording, tmp_path, wrong):
    result = verified(model, recording, tmp_path, "src/decision.c", "!stood && ", wrong)
    assert (result.first.name, result.failed_self_test) == ("onsets_crc", "decision")


@pytest.mark.parametrize(
    ("fault", "stage"),
    [
        (("device/decoding.c", "(uint16_t)decision->best", "(uint16_t)0"), "delivery"),
        (("device/decoding.c", "= 0; i < device->model.classes", "= 0; i < 1"), "delivery"),
        (("src/adaptation.c", "difference != 0", "0"), "adaptation"),
    ],
)
def test_verify_notices_faults_outside_the_stages(model, recording, tmp_path, fault, stage):
    result = verified(model, recording, tmp_path, *fault)
    assert (result.passed, result.first.stage) == (False, stage)


def test_decisions_that_a_cable_loses_are_no_mismatch(model, recording, firmware, monkeypatch):
    cable = Cable(monkeypatch)
    with run_firmware(firmware) as device:
        cable.share = 0.03
        result = verify_device(device, model.program, model.samples(recording), rough=False)
    assert result.passed
    assert result.windows / 2 < result.delivered < result.windows


@pytest.mark.parametrize("path", sorted(STORED.glob("*.mubeta")), ids=lambda path: path.stem)
def test_the_rough_stretch_raises_and_clears_every_flag(path):
    program = load_model(path).program
    flags = program.trace(rough_stretch(program))[-1].flags
    for flag in Flag.RAILED, Flag.FLAT, Flag.ARTEFACT, Flag.FROZEN, Flag.RESTARTED:
        assert np.count_nonzero(np.diff(flags & flag)) >= 2, flag


BUILD_AS_RELEASED = """
import io, json, sys, zipfile, numpy
sys.meta_path[:] = [each for each in sys.meta_path if "editable" not in repr(each).lower()]
sys.path.insert(0, "firmware_gen")
from mubeta_gen.program.record import decode
from mubeta_gen.targets import build, build_firmware
assert "MUBETA_RUNTIME_VERSION 1" in (build.C_KERNELS / "include/mubeta/kernel.h").read_text()
model = zipfile.ZipFile(sys.argv[1])
arrays = {n[:-4]: numpy.load(io.BytesIO(model.read(n))) for n in model.namelist() if "npy" in n}
build_firmware(decode(json.loads(model.read("model.json"))["program"], arrays), "desktop", "built")
"""


@pytest.mark.parametrize("name", ["default", "csp-wpd"])
def test_firmware_of_the_first_release_verifies(firmware, tmp_path, name):
    command = ["git", "-C", ROOT, "archive", "3540509", "firmware_gen", "c_kernels"]
    if (
        not (ROOT / ".git").exists()
        or (tar := subprocess.run(command, stdout=subprocess.PIPE)).returncode
    ):
        pytest.skip("This copy has no history from which to take the release.")
    subprocess.run(["tar", "x"], input=tar.stdout, cwd=tmp_path, check=True)
    path = STORED / f"{name}.mubeta"
    subprocess.run([sys.executable, "-c", BUILD_AS_RELEASED, path], cwd=tmp_path, check=True)
    program = load_model(path).program
    rows = np.random.default_rng(0).integers(-2000, 2000, (2000, program.source.width))
    with run_firmware(replace(firmware, program=program, image=tmp_path / "built/firmware")) as old:
        assert not old.greeting.described
        result = verify_device(old, program, Stream.of(rows))
    assert result.passed, result.first
    assert result.delivered == result.windows > 0 < result.rough_windows
