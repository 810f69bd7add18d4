"""Only BrainFlow's synthetic and playback boards run: neither touches a port or a network."""

import sys
from itertools import islice

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from mubeta.bridge import LiveDecoder, brainflow_source, sources
from mubeta.recordings import read_recording
from mubeta_gen.errors import DeviceError
from tests.support.link import assert_among


def cyton_file(path, signal, numbers):
    """Its timestamps are close together, so that it plays quickly."""
    layout = BoardShim.get_board_descr(BoardIds.CYTON_BOARD)
    table = np.zeros((layout["num_rows"], len(numbers)))
    table[layout["package_num_channel"]] = numbers % 256
    table[layout["timestamp_channel"]] = 1e9 + numbers * 1e-5
    table[layout["eeg_channels"][:3]] = signal[:, numbers]
    DataFilter.write_file(table, str(path), "w")
    return {"file": str(path), "master_board": "cyton"}


def test_a_cyton_recording_is_decoded(model, recording, tmp_path):
    signal = recording.signal.round(3)  # the file keeps six decimals
    options = cyton_file(tmp_path / "cyton.csv", signal, np.arange(3000))
    with brainflow_source("playback_file", options) as source:
        named = source.renamed([*model.channels, *"defgh"])
        decisions = list(islice(LiveDecoder(model, named), 20))
    expected = model.decode(type(recording)(signal, 250, model.channels))
    assert_among(decisions, expected, model.classes)


def test_lost_packets_are_gaps_and_silence_is_an_error(recording, tmp_path, monkeypatch):
    monkeypatch.setattr(sources, "SILENCE_SECONDS", 2)
    numbers, blocks = np.r_[0:250, 260:600, 601:700], []
    options = cyton_file(tmp_path / "cyton.csv", recording.signal, numbers)
    with (
        pytest.raises(DeviceError, match="has sent nothing"),
        brainflow_source("playback_file", options) as source,
    ):
        for block in source.blocks:
            blocks.append(block)
    assert [block.start for block in blocks if block.after_gap] == [260, 601]
    assert [n for block in blocks for n in range(block.start, block.stop)] == numbers.tolist()


def cyton_packets():
    return [(number % 256, 1) for number in range(3000)]


def daisy_packets():
    return [(2 * number % 256, 1) for number in range(1500)]


def ganglion_packets():
    """Version 3 of its firmware counts from 100 to 199, with two samples in each packet."""
    return [(100 + number % 100, 2) for number in range(1200)]


def old_ganglion_packets():
    """Version 2 starts each turn with a packet 0 that holds one sample."""
    return [(0, 1), *((number, 2) for number in range(101, 201))] * 12


def gaps_of(monkeypatch, board, packets, arriving):
    """Where a board's blocks follow a gap, and how many samples they hold, if only the packets
    whose places are `arriving` reach BrainFlow. Each sample's value is its own number."""
    layout = BoardShim.get_board_descr(BoardIds[f"{board.upper()}_BOARD"])
    ends = np.cumsum([samples for _, samples in packets])
    columns = [
        (number, packets[place][0], ends[place] / layout["sampling_rate"])
        for place in arriving
        for number in range(ends[place] - packets[place][1], ends[place])
    ]
    numbers, counts, times = np.transpose(columns)
    table = np.zeros((layout["num_rows"], len(numbers)))
    table[layout["eeg_channels"]], table[layout["package_num_channel"]] = numbers, counts
    table[layout["timestamp_channel"]] = 1e9 + np.ceil(times / 0.06) * 0.06  # in bursts
    reads = iter(np.array_split(table, 170, axis=1))
    for method in ("prepare_session", "start_stream", "release_session"):
        monkeypatch.setattr(BoardShim, method, lambda self: None)
    monkeypatch.setattr(BoardShim, "get_board_data", lambda self: next(reads, table[:, :0]))
    monkeypatch.setattr(sources, "_POLL_SECONDS", 0)
    blocks = []
    with brainflow_source(board) as source:
        for block in source.blocks:
            blocks.append(block)
            if block.signal[0, -1] == numbers[-1]:
                break
    gaps = [(block.start, int(block.signal[0, 0])) for block in blocks if block.after_gap]
    return gaps, sum(block.signal.shape[1] for block in blocks)


@pytest.mark.parametrize(
    ("board", "make", "turn"),
    [
        ("cyton", cyton_packets, 256),
        ("cyton_daisy", daisy_packets, 128),
        ("ganglion", ganglion_packets, 100),
        ("ganglion_native", ganglion_packets, 100),
    ],
)
def test_counters_are_checked_against_arrival_times(monkeypatch, board, make, turn):
    packets = make()
    places, samples = np.arange(len(packets)), packets[0][1]
    repeated = np.insert(places, 450, 450)
    assert gaps_of(monkeypatch, board, packets, repeated) == ([], len(packets) * samples)
    for lost in (1, turn, turn + 3):
        arriving, resumes = np.delete(places, np.s_[450 : 450 + lost]), (450 + lost) * samples
        expected = [(resumes, resumes)], len(arriving) * samples
        assert gaps_of(monkeypatch, board, packets, arriving) == expected


def test_an_old_ganglion_shows_its_losses_and_no_others(monkeypatch):
    packets = old_ganglion_packets()
    places = np.arange(len(packets))
    assert gaps_of(monkeypatch, "ganglion", packets, places) == ([], 12 * 201)
    for lost in (1, 101):
        arriving = np.delete(places, np.s_[450 : 450 + lost])
        [(start, number)] = gaps_of(monkeypatch, "ganglion", packets, arriving)[0]
        assert abs(start - number) <= 1


def test_recording_from_the_synthetic_board(cli, tmp_path):
    timing = ["--trials", 1, "--fixation", 0, "--cue", 0.2, "--rest", 0]
    board = ["--brainflow", "synthetic", "--channels", "c4,c3"]
    done = cli("record", *board, *timing, "-o", tmp_path / "s.vhdr")
    assert "Saved 2 trials" in done.out
    saved = read_recording(tmp_path / "s.vhdr")
    assert (saved.channels, saved.rate, saved.samples, saved.gaps) == (("C4", "C3"), 250, 1100, ())


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["abacus"], "cyton_daisy"),
        (["playback_file"], "master_board"),
        (["synthetic", "--board-option", "colour=red"], "serial_port"),
        (["synthetic", "--board-option", "timeout=soon"], "whole number"),
        (["synthetic", "--board-option", "timeout"], "KEY=VALUE"),
    ],
)
def test_bad_boards_and_options(cli, model_file, options, words):
    done = cli("stream", model_file, "--brainflow", *options)
    assert done.code == 2
    assert words in done.err


def test_a_board_that_cannot_be_opened(cli, model_file):
    with brainflow_source("synthetic"):
        done = cli("stream", model_file, "--brainflow", "synthetic")
    assert done.code == 1
    assert "BrainFlow board synthetic failed" in done.err


def test_a_missing_extra_is_named(cli, model_file, monkeypatch):
    monkeypatch.setitem(sys.modules, "brainflow.board_shim", None)
    done = cli("stream", model_file, "--brainflow", "synthetic")
    assert done.code == 2
    assert "mubeta[brainflow]" in done.err
