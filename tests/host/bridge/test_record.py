import json
import time
from collections import Counter
from dataclasses import replace

import mne
import numpy as np
import pytest

from mubeta.bridge import Block, Source, headset
from mubeta.bridge.cued_session import plan_calibration, record_calibration, simulate_calibration
from mubeta.cli.commands import record
from mubeta.recordings import RecordingWriter, SimulatedHead, read_recording, simulate
from mubeta_gen.targets import build_firmware, launch, recorder_program

BRIEF = ["--trials", 1, "--fixation", 0.2, "--cue", 0.5, "--rest", 0]


def counting_source(edges, rate=100):
    """Each sample's value is its own number."""
    blocks = (
        Block(np.arange(start, stop, dtype=float)[None], start, after_gap=start != before)
        for (start, stop), (_, before) in zip(edges, [(0, 0), *edges], strict=False)
    )
    return Source("counter", rate, ("C3",), blocks)


def test_a_plan_is_balanced_wherever_it_stops():
    phases = plan_calibration("abc", 7, seed=3)
    labels = [phase.label for phase in phases if phase.kind == "cue"]
    assert all(set(labels[at : at + 3]) == set("abc") for at in range(0, 21, 3))
    assert labels != list("abc") * 7
    assert [phase.kind for phase in phases[1:4]] == ["fixation", "cue", "rest"]
    assert phases == plan_calibration("abc", 7, seed=3) != plan_calibration("abc", 7, seed=4)


def test_markers_keep_to_their_samples_through_a_gap(tmp_path):
    phases = plan_calibration("ab", 2, fixation=1, cue=2, rest=0)
    source = counting_source([(0, 333), (333, 750), (780, 1111), (1111, 9999)])
    writer = RecordingWriter(tmp_path / "s.vhdr", source.rate, source.channels)
    shown = [phase for phase, _ in record_calibration(source, phases, writer)]
    assert list(dict.fromkeys(shown)) == phases
    saved = read_recording(writer.path)
    assert [round(saved.signal[0, e.sample]) for e in saved.events] == [500, 800, 1100, 1400]
    assert [event.label for event in saved.events] == [p.label for p in phases if p.label]
    assert (saved.gaps, saved.samples) == ((750,), 1570)


def test_an_interruption_keeps_all_that_was_recorded(tmp_path, capsys):
    def blocks():
        yield from counting_source([(0, 600), (600, 1500)]).blocks
        raise KeyboardInterrupt

    source = replace(counting_source([]), blocks=blocks())
    with pytest.raises(KeyboardInterrupt):
        record._record(source, plan_calibration("ab", 9), tmp_path / "s.vhdr", as_json=True)
    assert json.loads(capsys.readouterr().out)["events"] == {"a": 1, "b": 1}
    saved = read_recording(tmp_path / "s.vhdr")
    assert (saved.samples, saved.event_counts) == (1500, {"a": 1, "b": 1})


def test_record_train_build_and_stream_with_the_simulated_headset(cli, tmp_path):
    session, model, channels = tmp_path / "s.vhdr", tmp_path / "m.mubeta", ["C3", "Cz", "C4"]
    options = ["--channels", ",".join(channels), "--trials", 12, "--speed", 50]
    done = cli("record", "--target", "desktop", *options, "-o", session, "--json")
    assert (done.json["events"], done.json["gaps"]) == ({"left_hand": 12, "right_hand": 12}, 0)

    raw = mne.io.read_raw(session, verbose="error")
    phases = plan_calibration(["left_hand", "right_hand"], 12)
    played = simulate_calibration(phases, SimulatedHead(channels=channels))
    np.testing.assert_allclose(raw.get_data(units="uV"), played.signal, atol=0.02)
    assert Counter(raw.annotations.description)["Stimulus/left_hand"] == 12

    assert cli("train", session, "-o", model).code == 0
    assert cli("build", model, "--target", "desktop", "-o", tmp_path / "firmware").code == 0
    done = cli("stream", model, "--target", "desktop", "--speed", 50, "--limit", 300)
    decisions = [json.loads(line) for line in done.out.splitlines()]
    played = simulate(2, 24, seed=1, channels=channels)  # what that headset's wearer imagines
    times = [decision["time"] for decision in decisions]
    ends = np.searchsorted(times, [e.sample / played.rate + e.duration for e in played.events[:11]])
    right = [decisions[end]["best"] == e.label for end, e in zip(ends, played.events, strict=False)]
    assert sum(right) >= 9


def test_the_simulated_headset_starts_from_the_top_however_late_the_host(recording):
    with headset.simulated_headset(recording, speed=5) as source:
        time.sleep(0.6)
        block = next(source.blocks)
    assert block.start == 0
    np.testing.assert_allclose(block.signal, recording.signal[:, : block.stop], atol=0.02)


def test_a_recording_of_some_channels_remembers_their_inputs(cli, tmp_path):
    wired = recorder_program(["Fz", "C3", "ear, é", "C4"])
    eeg = np.random.default_rng(0).normal(0, 10, (500, 4))
    with launch(build_firmware(wired, "desktop", tmp_path), eeg=eeg, speed=5) as device:
        timing = "--trials", 1, "--fixation", 0, "--cue", 0.2, "--rest", 0
        cli("record", "--port", device.port, "--channels", "C4,C3", *timing, "-o", tmp_path / "s")
    saved = read_recording(tmp_path / "s.vhdr")
    assert (saved.channels, saved.file_channels) == (("C4", "C3"), wired.source.names)


def test_a_headset_that_gives_nothing_leaves_no_file(cli, firmware, tmp_path, monkeypatch):
    monkeypatch.setattr(headset, "NO_CHIP_SECONDS", 0)
    with launch(firmware) as process:
        done = cli("record", "--port", process.port, "-o", tmp_path / "s.vhdr", "--json")
    assert (done.code, done.out, list(tmp_path.iterdir())) == (1, "", [])
    assert "ADS1299 does not answer" in done.err


def test_a_board_names_its_own_channels_and_loose_electrodes(cli, tmp_path):
    names = [f"electrode number {number} with a very long name" for number in range(8)]
    firmware = build_firmware(recorder_program(names, 500), "desktop", tmp_path)
    eeg = np.tile(np.linspace(-150_000, 150_000, 8), (10, 1))
    eeg[:, 3] = np.nan
    with launch(firmware, eeg=eeg, speed=4) as process:
        done = cli("record", "--port", process.port, *BRIEF, "-o", tmp_path / "s.vhdr")
    saved = read_recording(tmp_path / "s.vhdr")
    assert (saved.channels, saved.rate) == (tuple(names), 500)
    np.testing.assert_allclose(saved.signal[[0, 5, 7], -1], eeg[0, [0, 5, 7]], atol=0.03)
    assert f"{names[3]} off" in " ".join(done.err.split())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Give one of"),
        (["--target", "microbit"], "Only --target desktop"),
        (["--target", "desktop", "--classes", "feet"], "at least two classes"),
        (["--target", "desktop", "--classes", "feet,song"], "can imagine"),
        (["--target", "desktop", "--cue", 0], "more than 0 seconds"),
        (["--target", "desktop", "--units", "V"], "Leave out --units"),
        (["--target", "desktop", "--trials", 1, "--channel-names", "a,b"], "Name them all"),
    ],
)
def test_bad_requests_write_nothing(cli, tmp_path, options, words):
    done = cli("record", *options, "-o", tmp_path / "s.vhdr")
    assert done.code == 2
    assert words in done.err
    assert not list(tmp_path.iterdir())
