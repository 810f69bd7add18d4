"""Channels and units, as real programs write them and as their users have reported them."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim

from mubeta.recordings import Recording, read_recording, write_recording
from mubeta_gen.errors import InputError
from tests.support.amplifiers import AMP, CUES, EEG, MARKERS, MARKS, NAMES, N, cues, lines


@pytest.mark.parametrize("table", ["sub-01_task-mi_run-1_channels.tsv", "../SUB-01_Channels.TSV"])
def test_bids_marks_channels_as_bad_or_as_something_else(edf, text, tmp_path, caplog, table):
    (tmp_path / "eeg").mkdir()
    path = edf(EEG[:4], [*NAMES, "EXG1"], name="eeg/sub-01_task-mi_run-1_eeg.edf", unit="")
    rows = ["C3\tEEG\tmV\t0.1\tgood", "Cz\tEEG\tmV\t0.1\tbad", "C4\tEEG\tµV\t0.1\tn/a"]
    text(
        "name\ttype\tunits\tlow_cutoff\tstatus",
        *rows,
        "EXG1\tEMG\tuV\t1\tgood",
        name=f"eeg/{table}",
    )
    recording = read_recording(path)
    assert (recording.channels, recording.file_channels) == (("C3", "C4"), NAMES)
    np.testing.assert_allclose(recording.signal, EEG[[0, 2]] * [[1000], [1]])
    assert "marked bad: Cz" in caplog.text and "not EEG: EXG1" in caplog.text


def brainflow_boards():
    for board in BoardIds:
        if board.value > -2:
            layout = BoardShim.get_board_descr(board)
            # These share their columns with another board, and nothing in a file tells them apart.
            if "eeg_channels" in layout and not any(
                name in board.name for name in ("OCTO", "AAVAA", "BRAINALIVE", "EE_511")
            ):
                yield pytest.param(layout, id=board.name)


@pytest.mark.parametrize("layout", list(brainflow_boards()))
def test_every_brainflow_board_is_named_only_if_it_is_certain(text, caplog, layout):
    rows, eeg, n = np.zeros((layout["num_rows"], 400)), layout["eeg_channels"], N[:400]
    rows[eeg] = np.random.default_rng(0).normal(0, 20, (len(eeg), 400)).round(1)
    rows[layout["package_num_channel"]] = n % 256
    rows[layout["timestamp_channel"]] = 1.7e9 + n / layout["sampling_rate"]
    rows[layout["marker_channel"], 300] = 2
    if "battery_channel" in layout:
        rows[layout["battery_channel"]] = 80
    recording = read_recording(text(*lines(*rows, delimiter="\t")), rate=layout["sampling_rate"])
    np.testing.assert_array_equal(recording.signal, rows[eeg])
    assert cues(recording) == [(300, "2")]
    is_muse = "muse" in layout["name"].lower()
    assert ("TP9" in recording.channels, "Muse" in caplog.text) == (is_muse, is_muse)


@pytest.mark.parametrize(("size", "word"), [(1000, "larger"), (0.001, "smaller")])
def test_one_channel_in_another_unit_is_named(text, caplog, size, word):
    read_recording(text("C3,Cz,C4", *lines(*EEG[:2], EEG[2] * size)), rate=100)
    assert "C4 is" in caplog.text and f"times {word} than the other channels" in caplog.text


@pytest.mark.parametrize(
    ("units", "size"),
    [(["mV", "", "mV"], 1000), (["uV", "uV/bit", "counts"], 1), (["μV", "µV", "muV"], 1)],
)
def test_an_odd_unit_hides_no_eeg(edf, tmp_path, caplog, units, size):
    path = edf(EEG[:4], [*NAMES, "Skin"])
    stated = b"".join(unit.encode().ljust(8) for unit in [*units, "degC"])
    path.write_bytes(path.read_bytes().replace(b"uV      " * 4, stated))
    header = write_recording(Recording(EEG[:4], 100, (*NAMES, "Skin")), tmp_path / "s.vhdr")
    content = header.read_text(encoding="utf-8").replace(",µV", ",{}")
    header.write_text(content.format(*(unit or "n/a" for unit in units), "C"), encoding="utf-8")
    for recording in read_recording(path), read_recording(header):
        assert recording.channels == NAMES
        np.testing.assert_allclose(recording.signal, EEG[:3] * size)
    assert ("no unit of voltage for Cz" in caplog.text) == (units[1] != "µV")


def test_an_odd_type_hides_no_eeg(xdf):
    types = ["EEG", "scalp", "EEG_uV", "EOG"]
    amplifier = AMP._replace(rows=EEG[:4].T, labels=[*NAMES, "X1"], types=types)
    assert read_recording(xdf(amplifier)).channels == NAMES


@pytest.mark.parametrize("sites", ["AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4", "AF3 T7 Pz"])
def test_emotiv_lists_its_columns_in_its_first_line(text, sites):
    first = (
        "title:demo, recorded:01.01.20 10.00.00, sampling:128, subject:x, labels:COUNTER "
        f"INTERPOLATED {sites} RAW_CQ GYROX GYROY MARKER SYNC, chan:21, units:emotiv"
    )
    eeg, sensor = 4200 + EEG[: len(sites.split())] / 2, 1650 + EEG[15]
    recording = read_recording(
        text(first, *lines(N % 129, 0 * N, *eeg, *[sensor] * 3, MARKS, 0 * N))
    )
    np.testing.assert_array_equal(recording.signal, eeg)
    assert (recording.rate, recording.channels) == (128, tuple(sites.split()))
    assert (recording.gaps, cues(recording)) == ((), CUES)


def test_two_streams_of_one_name(xdf):
    path = xdf(AMP, AMP._replace(rows=-EEG[:3].T), MARKERS)
    for signal in None, "Amp":
        with pytest.raises(InputError, match=r"1: Amp \(EEG, unit1\), 2: Amp \(EEG, unit2\)"):
            read_recording(path, signal=signal)
    for signal in "2", "unit2":
        np.testing.assert_array_equal(read_recording(path, signal=signal).signal, -EEG[:3])
