"""Real EEG through the boards, and through the simulated ADS1299."""

import subprocess

import numpy as np
import pytest

from mubeta.bridge import verify_program
from mubeta.decoder import fit, load_recipe
from mubeta.recordings import find_trials, read_recording, simulate
from mubeta_gen.program import Flag
from mubeta_gen.program.classifiers.decide import FLAGS, LABEL, NO_DECISION
from tests.support.boards import need_target
from tests.support.decoders import fists_and_feet, physionet

MONTAGE = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4"]


@pytest.fixture(scope="module")
def model(data):
    return fit(fists_and_feet((6, 10)), load_recipe("default")).model


@pytest.mark.parametrize("target", ["microbit", "rv32"])
def test_the_default_decoder_verifies(model, target):
    need_target(target)
    stream = model.samples(physionet(14))
    result = verify_program(model.program, stream, target)
    assert (result.mismatches, result.failed_self_test) == (0, None), result.first
    assert result.windows == len(model.decode(physionet(14)).time) > 400


def test_openbci_offsets_and_blinks_equal_the_reference(cli, data, tmp_path):
    need_target("desktop")
    path = data / "formats/openbci/OpenBCI_GUI-v6-blinks-jawClench-alpha.txt"
    model = fit(find_trials(simulate(trials=24, channels=MONTAGE)), load_recipe("default")).model
    wiring = ",".join(f"{name}={8 - index}" for index, name in enumerate(MONTAGE))
    built = cli(
        *("build", model.save(tmp_path / "m.mubeta"), "--target", "desktop", "-o", tmp_path),
        *("--eeg", path, "--channel-names", ",".join(MONTAGE), "--inputs", wiring, "--json"),
    ).json
    command = [built["image"], "--demo", tmp_path / "eeg.csv", "--raw", "--speed", "0"]
    printed = np.loadtxt(subprocess.check_output(command, timeout=120).splitlines(), int)

    recording = read_recording(path, channel_names=MONTAGE)
    assert np.abs(recording.pick(model.channels).signal).max() > 60_000
    trace = model.program.trace(model.samples(recording))
    assert len(printed) > 300
    np.testing.assert_array_equal(printed, trace[-1].rows)
    # The signal has headroom for a clenched jaw. Only its z-scores may be clipped.
    features = trace[[stage.name for stage in model.program.stages].index("filter_bank")]
    assert not (features.flags & (Flag.SATURATED | Flag.RAILED)).any()
    assert not (printed[:, FLAGS] & (Flag.SATURATED | Flag.ARTEFACT) == Flag.SATURATED).any()
    clenched = printed[printed[:, FLAGS] & Flag.ARTEFACT != 0]
    assert len(clenched)
    assert (clenched[:, LABEL] == NO_DECISION).all()


def test_a_model_at_160_hz_builds_and_says_why_it_cannot_sample(cli, model, tmp_path):
    need_target("microbit")
    done = cli(
        "build", model.save(tmp_path / "m"), "--target", "microbit", "-o", tmp_path, "--json"
    )
    assert "expects 160 Hz" in done.json["cannot_sample"]
    assert "Only a host can feed" in done.err
    assert done.json["decoder_flash_bytes"] < 20 * 1024
    assert done.json["decoder_ram_bytes"] < 6 * 1024
