import csv
import io
import json
import os
import signal
import subprocess
import sys
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest
from rich.console import Console

from mubeta.bridge import Block, Decision, LiveDecoder, Source, connect, headset, run_firmware
from mubeta.cli.decision_csv import csv_lines
from mubeta.cli.live_view import LiveView
from mubeta.recordings import write_recording
from mubeta_gen.errors import DeviceError, InputError
from mubeta_gen.targets import launch, recorder_program
from tests.support.link import altered_firmware, assert_among


@pytest.fixture(params=["host", "device"])
def engine(request):
    return request.getfixturevalue("device") if request.param == "device" else None


def test_a_replay_gives_every_decision_of_the_model(model, recording, engine):
    broken = replace(recording, gaps=(3000, 3100))
    decisions, expected = list(LiveDecoder(model, broken, engine)), model.decode(broken)
    assert len(decisions) == len(expected.time)
    assert_among(decisions, expected, model.classes)
    assert sum("restarted" in decision.flags for decision in decisions) == 2
    window = model.window[1] - model.window[0]
    assert not any(12 < decision.time < 12.4 + window - model.hop for decision in decisions)
    for event in recording.events[2:]:
        during = [d.cue for d in decisions if 0 < d.time - event.sample / model.rate <= 4]
        assert set(during) == {event.label}


def test_values_that_are_not_numbers_become_a_gap(model, recording, caplog):
    holed = recording.signal.copy()
    holed[1, 4000:4010] = np.nan
    blocks = (Block(holed[:, at : at + 1001], at) for at in range(0, recording.samples, 1001))
    decisions = list(LiveDecoder(model, Source("amplifier", 250, recording.channels, blocks)))
    joined = np.delete(recording.signal, np.s_[4000:4010], axis=1)
    expected = model.decode(replace(recording, signal=joined, gaps=(4000,)))
    assert_among([d for d in decisions if d.time > 16], expected, model.classes, 10 / 250)
    assert "not numbers" in caplog.text


def test_a_live_source_at_another_rate_is_refused(model):
    with pytest.raises(InputError, match="runs at 125 Hz, and the model at 250 Hz"):
        LiveDecoder(model, Source("amplifier", 125, model.channels, iter([])))


def test_adaptation_is_saved_restored_frozen_and_reset(model, recording, engine):
    on_host = LiveDecoder(model, recording)
    fresh, from_fresh = on_host.save_adaptation(), list(on_host)
    adapted = on_host.save_adaptation()
    assert adapted != fresh

    decoder = LiveDecoder(model, recording, engine)
    assert list(decoder) == from_fresh
    assert decoder.save_adaptation() == adapted
    decoder.reset_adaptation()
    assert decoder.save_adaptation() == fresh

    decoder = LiveDecoder(model, recording, engine)
    decoder.restore_adaptation(adapted)
    decoder.freeze()
    decisions = list(decoder)
    assert all("frozen" in decision.flags for decision in decisions)
    assert decisions[0].probabilities != from_fresh[0].probabilities
    assert decoder.save_adaptation() == adapted
    for bad in (adapted[:-1], adapted[:-1] + bytes([adapted[-1] ^ 1])):
        with pytest.raises(InputError, match="damaged"):
            decoder.restore_adaptation(bad)


def test_a_headset_decodes_its_own_samples(model, recording, firmware):
    counts = np.tile(model.samples(recording).rows, (5, 1))
    eeg = counts * recorder_program(model.channels).source.units[0]
    expected = model.decode(replace(recording, signal=model.program.source.real(counts).T))
    with run_firmware(firmware, eeg=eeg, speed=20) as device:
        decisions = list(islice(LiveDecoder(model, device=device), 40))
    assert_among(decisions, expected, model.classes)


def test_a_loose_electrode_is_named(model, recording, firmware):
    eeg = recording.signal.T.copy()
    eeg[:, 2] = np.nan
    with run_firmware(firmware, eeg=eeg, speed=20) as device:
        decision = next(LiveDecoder(model, device=device))
    assert (decision.label, decision.lead_off) == (None, ("C4",))


def test_a_headset_samples_again_once_the_host_has_gone(model, recording, firmware):
    with launch(firmware, eeg=recording.signal.T, speed=20) as process:
        with connect(process.port, 60) as device:
            next(LiveDecoder(model, recording, device))
            assert device.link.hello().adc == headset.Adc.STOPPED
        with connect(process.port, 60) as device:
            assert device.greeting.adc in (headset.Adc.STARTING, headset.Adc.RUNNING)


def test_only_the_wearer_drives_the_pin(model, recording, tmp_path):
    """This firmware stops where it would drive the pin."""
    pin = "device/decoding.c", "show(device, decision);", "__builtin_trap();"
    firmware = altered_firmware(model.program, tmp_path, *pin)
    with run_firmware(firmware) as device:
        assert list(LiveDecoder(model, recording, device))
    with (
        pytest.raises(DeviceError, match="emulated device stopped"),
        run_firmware(firmware, eeg=recording.signal.T, speed=20) as device,
    ):
        next(LiveDecoder(model, device=device))


def test_a_board_with_no_adc_says_so(model, device, monkeypatch):
    monkeypatch.setattr(headset, "NO_CHIP_SECONDS", 0)
    with pytest.raises(DeviceError, match="ADS1299 does not answer"):
        next(LiveDecoder(model, device=device))


def test_json_lines_csv_and_saved_adaptation(cli, model, model_file, recording_file, tmp_path):
    command = "stream", model_file, "--replay", recording_file
    saved, table = tmp_path / "adapted", tmp_path / "decisions.csv"
    done = cli(*command, "--target", "desktop", "--csv", table, "--save", saved)
    lines = [json.loads(line) for line in done.out.splitlines()]
    rows = list(csv.DictReader(io.StringIO(table.read_text())))
    assert [row["label"] or None for row in rows] == [line["label"] for line in lines]
    assert {None} < {line["label"] for line in lines} <= {None, *model.classes}
    assert cli(*command, "--csv", "-").out == table.read_text()
    again = cli(*command, "--restore", saved, "--freeze", "--limit", 1).json
    assert "frozen" in again["flags"]
    assert again["probabilities"] != lines[0]["probabilities"]


def test_bad_requests(cli, model_file, recording, recording_file, tmp_path):
    short = replace(recording, signal=recording.signal[:, :200], events=())
    replay = ["--replay", recording_file]
    for options, words in [
        ([], "no EEG to decode"),
        (["--target", "stm32f405"], "no EEG to decode"),
        ([*replay, "--brainflow", "synthetic"], "only one of"),
        ([*replay, "--restore", model_file], "damaged"),
        ([*replay, "--restore", tmp_path / "absent"], "Cannot read"),
        ([*replay, "--csv", tmp_path], "Cannot write"),
        ([*replay, "--speed", -1], "speed"),
        ([*replay, "--save", model_file / "adapted"], "Cannot write"),
        (["--port", "loop://", "--speed", 2], "Leave out --speed"),
        (["--replay", write_recording(short, tmp_path / "short.vhdr")], "shorter than"),
    ]:
        done = cli("stream", model_file, *options)
        assert (done.code, done.out) == (2, "")
        assert words in done.err


HOSTILE = "=[red]\x1b[2J\r=1"


def test_names_stay_text_in_csv(tmp_path):
    with csv_lines(tmp_path / "d.csv", [HOSTILE]) as write:
        write(Decision(1.0, HOSTILE, HOSTILE, 1.0, {HOSTILE: 1.0}))
    header, row = csv.reader(io.StringIO((tmp_path / "d.csv").read_text()))
    assert (header[4], row[1]) == (r"p(=[red]\x1b[2J\r=1)", r"'=[red]\x1b[2J\r=1")


@pytest.mark.skipif(sys.platform != "linux", reason="writes to /dev/full")
def test_a_full_disk_is_an_error_with_a_message():
    with pytest.raises(InputError, match="No space left"), csv_lines(Path("/dev/full"), "ab"):
        pass


@pytest.mark.parametrize("width", [60, 120])
def test_the_live_view(model, recording, device, width):
    decoder = LiveDecoder(model, recording, device)
    view, screen = LiveView(decoder, HOSTILE), Console(file=io.StringIO(), width=width)
    decision = next(d for d in decoder if d.label)
    view.add(replace(decision, flags=("railed",), lead_off=("Cz",)))
    screen.print(view)
    text = screen.file.getvalue()
    assert f"{decision.label}  confidence {decision.confidence:.0%}" in text
    assert "…" not in text
    for words in (*model.classes, "railed, electrode off: Cz", "0 lost", r"=[red]\x1b[2J"):
        assert words in text


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_ctrl_c_saves_the_adaptation_and_leaves_no_emulator(model_file, tmp_path):
    saved = tmp_path / "adapted"
    options = ["--target", "desktop", "--speed", "10", "--save", saved]
    command = [sys.executable, "-m", "mubeta", "stream", model_file, *options]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            assert "label" in json.loads(process.stdout.readline())
            children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
            process.send_signal(signal.SIGINT)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert (process.returncode, errors.strip()) == (130, b"")
    assert saved.stat().st_size
    assert children
    for child in children:
        with pytest.raises(ProcessLookupError):
            os.kill(int(child), 0)
