"""Damaged files are read or refused, by our own parsers, with no internal error and no hang."""

import random
import time
import traceback
from pathlib import Path

import numpy as np
import pytest

from benchmarks.support.edf import write_edf
from mubeta.recordings import read_recording
from mubeta.recordings.clock import fit_clock
from mubeta.recordings.formats.text.table import TextTable
from mubeta_gen.errors import InputError
from tests.support.formats import cyton_sd_lines, write_bci2000, write_gdf

ROUNDS = 50
N = np.arange(120)
EEG = np.random.default_rng(0).integers(-900, 900, (8, len(N)))
MARKS = (N % 40 == 5) * (1 + N // 40 % 2)
NAMES = ["C3", "Cz", "C4"]
PIECES = [
    *(b"", b"\n", b"\r", b",", b";", b"\t", b" ", b'"', b"#", b"%", b"-", b".", b":", b"=", b"{"),
    *(b"0", b"-1", b"nan", b"inf", b"1e308", b"1e-320", b"9" * 30, b"1.234,5", b"n/a", b"Total"),
    *(b"\0", b"\xff\xff\xff\x7f", b"\xff" * 8, bytes(8), b"\xef\xbb\xbf", "²µ٣".encode()),
]


def rows(header, *columns, delimiter=","):
    lines = (delimiter.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([header, *lines, ""]).lstrip().encode()


TIMES_OF_DAY = [f"2020-01-01 10:00:{n / 100:06.3f}" for n in N]
TEXTS = {
    "plain.csv": rows("time,C3,Cz,marker", N / 100, *EEG[:2] / 10, MARKS),
    "european.csv": rows(
        "# fs = 100\nn;C3;label", N, EEG[0] / 10, N // 30 % 2, delimiter=";"
    ).replace(b".", b","),
    "monitor.csv": rows(
        "TimeStamp,RAW_TP9,Elements", TIMES_OF_DAY, EEG[0], np.where(MARKS, "/a", "")
    ),
    "brainflow.csv": rows("", N, *EEG[:4], 0 * N, 1.7e9 + N / 256, MARKS, delimiter="\t"),
    "gui.txt": rows(
        "%OpenBCI Raw EEG Data\n%Sample Rate = 250 Hz", N, *EEG, *[0 * N] * 3, TIMES_OF_DAY
    ),
    "emotiv.csv": rows(
        "title:a, sampling:128, labels:COUNTER AF3 T7 MARKER, a:1", N, *EEG[:2], MARKS
    ),
    "OBCI_01.TXT": f"%START AT\n00000010\n{cyton_sd_lines(EEG)}%STOP AT\n000001F0\n".encode(),
    "s_events.tsv": rows("onset\tduration\ttype", N[:6] / 6, [0.1] * 6, "ababab", delimiter="\t"),
    "s_events.csv": rows("latency,type", 1 + N[:6] * 20, "ababab"),
    "s_channels.tsv": b"name\ttype\tunits\tstatus\nC3\tEEG\tuV\tgood\nCz\tEEG\tuV\tbad\n",
}
PARAMETERS = ["SamplingRate= 100", "SourceChGain= 3 1 1 1mV", "ChannelNames= 3 C3 Cz C4"]
WRITERS = {
    "a.gdf": lambda path: write_gdf(path, EEG[:3], NAMES, [(5, 769, 9), (50, 770, 9)]),
    "b.gdf": lambda path: write_gdf(path, EEG[:3], NAMES, [(5, 1, 9)], version="2.51"),
    "a.dat": lambda path: write_bci2000(path, EEG[:3], PARAMETERS, MARKS),
    "a.edf": lambda path: write_edf(path, EEG[:2], 40, NAMES[:2], [(1, 1, "a")], onsets=[0, 1, 5]),
}


def damaged(content, chance):
    for _ in range(chance.choice([1, 1, 2, 5, 20])):
        at = int(len(content) * chance.random() ** chance.choice([1, 3]))
        piece = chance.choice([*PIECES, chance.randbytes(2), content[at // 2 :][:40]])
        replaced = chance.choice([0, 1, len(piece), len(piece), len(piece), 30])
        content = content[:at] + piece + content[at + replaced :]
    if chance.random() < 0.15:
        content = content.replace(chance.choice(PIECES[1:]), chance.choice(PIECES))
    return content[: chance.randrange(len(content) + 1)] if chance.random() < 0.15 else content


def outcome(path):
    """What is read, or None. Only a library may have raised anything but a refusal."""
    started = time.process_time()
    try:
        recording = read_recording(path)
    except InputError as error:
        if cause := error.__cause__:
            files = [Path(frame.filename) for frame in traceback.extract_tb(cause.__traceback__)]
            assert any("mne" in file.parts for file in files), traceback.format_exception(cause)
        return None
    finally:
        assert time.process_time() - started < 20
    assert np.isfinite(recording.signal).all()
    assert all(0 <= event.sample < recording.samples for event in recording.events)
    return recording.signal.tolist(), recording.channels, recording.events, recording.gaps


@pytest.mark.filterwarnings("error::RuntimeWarning:mubeta")
@pytest.mark.parametrize("name", [*TEXTS, *WRITERS])
def test_damaged_files(tmp_path, monkeypatch, name):
    path, chance = tmp_path / name, random.Random(name)
    content = TEXTS.get(name) or WRITERS[name](path).read_bytes()
    (tmp_path / "s.csv").write_bytes(TEXTS["plain.csv"])
    recording = tmp_path / "s.csv" if name.startswith("s_") else path
    path.write_bytes(content)
    assert outcome(recording)
    for _ in range(ROUNDS):
        path.write_bytes(damaged(content, chance))
        found = outcome(recording)
        if name in TEXTS and recording == path:
            with monkeypatch.context() as patch:
                patch.setattr(TextTable, "parse_regular", lambda *_: None)
                assert outcome(recording) == found, "NumPy's parser and ours disagree"


@pytest.mark.filterwarnings("error")
def test_any_stamps_give_a_clock():
    chance = np.random.default_rng(0)
    for _ in range(ROUNDS * 3):
        steps = chance.choice([0, 1e-9, 0.004, 0.004, 1, -0.004, -5, 1e9], chance.integers(1, 4))
        stamps = np.cumsum(chance.choice(steps, chance.choice([1, 2, 3, 9, 700])))
        clock = fit_clock(stamps)
        assert np.isfinite(clock.times).all() and all(0 < gap < len(stamps) for gap in clock.gaps)
        assert clock.rate is None or clock.rate > 0
