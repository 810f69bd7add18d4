"""Layouts that look like others, where a wrong guess would pass unnoticed."""

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from scipy.io import savemat

from mubeta.recordings import as_recording, find_trials, read_recording
from mubeta_gen.errors import InputError

NAMES = ("C3", "Cz", "C4")
X = np.random.default_rng(0).normal(0, 20, (8, 3, 200)).round(3)
SIGNAL = np.hstack(X)
Y = np.array([1, 2, 2, 1, 1, 2, 1, 2])
STARTS = np.arange(8) * 200


@pytest.fixture
def write(tmp_path):
    def run(name, content):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, str):
            path.write_text(content)
        else:
            savemat(path, content) if path.suffix == ".mat" else np.savez(path, **content)
        return path

    return run


def text(rows, header="", delimiter=","):
    return "\n".join([header, *(delimiter.join(map(str, row)) for row in rows)]).lstrip("\n")


def cues(recording):
    return [(event.sample, event.label) for event in recording.events]


def expected(samples=STARTS, labels=Y):
    return list(zip(samples, map(str, labels), strict=True))


@pytest.mark.parametrize("header", ["", "C3"])
@pytest.mark.parametrize("form", [".3f", "g", ".6e"])
def test_one_column_of_decimal_commas(write, header, form):
    cells = [[format(value, form).replace(".", ",")] for value in SIGNAL[0]]
    recording = read_recording(write("a.csv", text(cells, header)), rate=100)
    np.testing.assert_allclose(recording.signal, SIGNAL[:1])


def test_one_number_or_two_is_asked(write):
    path = write("a.csv", text([f"{value:.1f}".split(".") for value in SIGNAL[0]]))
    with pytest.raises(InputError, match=r"one number or two\. Give `decimal="):
        read_recording(path, rate=100)
    one = read_recording(path, rate=100, decimal=",")
    np.testing.assert_allclose(one.signal, SIGNAL[:1], atol=0.051)
    assert len(read_recording(path, rate=100, decimal=".").channels) == 2


@pytest.mark.parametrize("offset", [0, 512])
def test_two_columns_of_whole_numbers_stay_two(write, offset):
    counts = (SIGNAL[:2] + offset).astype(int)
    recording = read_recording(write("a.csv", text(counts.T)), rate=100)
    np.testing.assert_array_equal(recording.signal, counts)
    marks = np.arange(1600) % 800 == 100
    marked = read_recording(write("b.csv", text(np.c_[counts[0], marks])), rate=100)
    assert cues(marked) == [(100, "1"), (900, "1")]


def test_commas_in_both_roles_with_no_header(write):
    with pytest.raises(InputError, match="both its separator and its decimal mark"):
        read_recording(write("a.csv", text(SIGNAL.T).replace(".", ",")), rate=100)


@pytest.mark.parametrize("delimiter", [",", "\t", "  "])
@pytest.mark.parametrize("samples", [900, 1600])
def test_a_row_for_each_channel(write, delimiter, samples):
    rows = [[name, *row[:samples]] for name, row in zip(NAMES, SIGNAL, strict=True)]
    path = write("a.csv", text(rows, "# fs = 100", delimiter))
    with pytest.raises(InputError, match="axes="):
        read_recording(path)
    recording = read_recording(path, axes="channels,samples")
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, :samples])
    assert (recording.channels, recording.rate) == (NAMES, 100)


def test_brainflow_saved_by_pandas_with_row_numbers(write):
    board = BoardShim.get_board_descr(BoardIds.GANGLION_BOARD)
    rows = np.zeros((board["num_rows"], 400))
    rows[board["package_num_channel"]] = np.arange(400) // 2 % 100 + 101
    rows[board["timestamp_channel"]] = 1.7e9 + np.arange(400) / 200
    rows[board["eeg_channels"]] = eeg = X.reshape(-1, 400)[:4]
    rows[board["marker_channel"], 50] = 2
    header = "," + ",".join(map(str, range(len(rows))))
    recording = read_recording(write("a.csv", text(np.c_[range(400), rows.T], header)))
    np.testing.assert_array_equal(recording.signal, eeg)
    assert (recording.rate, cues(recording)) == (200, [(50, "2")])


@pytest.mark.parametrize("header", ["C3,Other,STI 014", "C3,MarkerType,MarkerValueInt"])
def test_the_column_with_the_codes_gives_the_events(write, header):
    codes = np.zeros(1600, int)
    codes[STARTS + 5] = Y
    path = write("a.csv", text(zip(SIGNAL[0], np.sign(codes), codes, strict=True), header))
    assert cues(read_recording(path, rate=100)) == expected(STARTS + 5)


def test_a_last_row_cut_inside_its_last_channel(write):
    content = text(np.c_[SIGNAL.T, np.zeros(1600, int)], "C3,Cz,C4,marker")
    recording = read_recording(write("a.csv", content[:-7]), rate=100)
    np.testing.assert_array_equal(recording.signal, SIGNAL[:, :-1])


@pytest.mark.parametrize(
    ("blocks", "zero_is_class"),
    [("01202101", True), ("0012", True), ("01020201", False), ("01212120", False)],
)
def test_zero_is_a_class_unless_it_behaves_as_rest(blocks, zero_is_class, caplog):
    labels = np.repeat(list(map(int, blocks)), 1600 // len(blocks))
    recording = as_recording(SIGNAL, labels, 100)
    assert ("0" in recording.event_counts) == zero_is_class
    assert ("0 is read as rest" in caplog.text) != zero_is_class


def test_a_label_that_begins_on_the_last_sample_loses_no_class():
    labels = np.r_[np.repeat([0, 1, 0, 1, 0], [300, 300, 300, 300, 399]), 1]
    assert as_recording(SIGNAL, labels, 100).event_counts == {"0": 3, "1": 3}


def test_counts_are_called_out(write, caplog):
    path = write("a.csv", text((SIGNAL.T / 0.02235).astype(int), "C3,Cz,C4"))
    recording = read_recording(path, rate=100, units="0.02235")
    np.testing.assert_allclose(recording.signal, SIGNAL, atol=0.03)
    assert not caplog.text
    read_recording(path, rate=100)
    assert "units=" in caplog.text


@pytest.mark.parametrize(
    ("column", "times"), [("onset", (0.5, 3)), ("time", (2.5, 5)), ("latency", (51, 301))]
)
def test_what_an_events_time_counts_from(write, column, times):
    path = write("a.csv", text(np.c_[2 + np.arange(1600) / 100, SIGNAL[0]], "time,C3"))
    events = write("e.csv", text(zip(times, "ab", strict=True), f"{column},type"))
    assert cues(read_recording(path, labels=events)) == [(50, "a"), (300, "b")]


def test_onsets_in_another_unit_are_refused(write):
    events = write("e.csv", text(np.c_[STARTS, Y], "onset,label"))
    with pytest.raises(InputError, match="onset_ms or sample"):
        read_recording(write("a.csv", text(SIGNAL.T)), rate=100, labels=events)


def test_fieldtrips_labels_are_channels(write):
    trials, times = np.empty((2, 8), object)
    trials[:], times[:] = list(X), [np.arange(200) / 100 - 0.5] * 8
    names = np.array(NAMES, object)
    fields = {"trial": trials, "time": times, "label": names, "fsample": 100, "trialinfo": Y}
    recording = read_recording(write("a.mat", {"data": fields}))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.channels, cues(recording)) == (NAMES, expected(STARTS + 50))


def test_a_run_of_bnci_has_only_its_own_labels(write):
    run = {"X": SIGNAL.T, "trial": STARTS + 1, "y": Y, "fs": 100, "classes": ["l", "r"]}
    path = write("a.mat", {"data": np.array([run | {"trial": [], "y": []}, run])})
    assert cues(read_recording(path, signal="data.1.X")) == []
    labels = np.array(["l", "r"])[Y - 1]
    assert cues(read_recording(path, signal="data.2.X")) == expected(labels=labels)


def test_test_trials_do_not_take_the_training_labels(write):
    path = write("a.mat", {"x_train": X, "y_train": Y, "x_test": -X, "fs": 100})
    assert cues(read_recording(path, signal="x_train")) == expected()
    assert read_recording(path, signal="x_test").event_counts == {"unlabelled": 8}


@pytest.mark.parametrize(
    "variables",
    [
        {"X": X, "events": np.c_[STARTS + 77, 0 * Y, Y]},
        {"X": X[:, None], "y": Y},
        {"X": np.asfortranarray(X[..., None]), "y": Y},
        {"X": X, "y": Y, "settings": {"subject": 1}},
    ],
)
def test_trials_as_other_programs_save_them(write, variables):
    recording = read_recording(write("a.npz", variables), rate=100)
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert cues(recording) == expected()


def test_a_single_trial(write):
    path = write("a.mat", {"X": X[:1], "y": Y[:1], "sfreq": 100, "tmin": -0.5})
    assert cues(read_recording(path)) == [(50, "1")]


def test_a_folder_for_each_class(write):
    names = "left/take1.csv", "left/take2.csv", "right/take1.csv"
    recordings = [read_recording(write(name, text(X[0].T)), rate=100) for name in names]
    assert find_trials(recordings).counts == {"left": 2, "right": 1}
    assert find_trials(recordings[2], ["left", "right"], allow_absent=True).label.tolist() == [1]


def test_labels_that_a_model_does_not_know_are_reported(caplog):
    trials = find_trials(as_recording(X, Y, 100), ["0", "1"], allow_absent=True)
    assert trials.counts == {"0": 0, "1": 4}
    assert "Left out 2 (4)" in caplog.text


@pytest.mark.parametrize("column", ["marker", "label"])
@pytest.mark.parametrize("rest", ["", -1])
def test_zero_is_a_cue_where_something_else_is_rest(write, column, rest):
    codes = np.full(1600, rest, object)
    codes[STARTS + 5] = Y - 1
    path = write("a.csv", text(zip(SIGNAL[0], codes, strict=True), f"C3,{column}"))
    assert cues(read_recording(path, rate=100)) == expected(STARTS + 5, Y - 1)


def test_a_clock_and_a_trigger_among_an_arrays_channels(write, caplog):
    codes = np.zeros(1600)
    codes[STARTS + 5] = Y
    path = write("a.mat", {"y": np.vstack([np.arange(1600) / 100, SIGNAL, codes]), "SR": 100})
    read_recording(path)
    assert "ch1, ch5 may be a clock" in caplog.text
    recording = read_recording(path, channel_names=["-", *NAMES, "marker"])
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert cues(recording) == expected(STARTS + 5)
