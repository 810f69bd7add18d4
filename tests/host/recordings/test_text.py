"""Text as programs write it and as people save it again."""

import re

import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from brainflow.data_filter import DataFilter

from mubeta.recordings import Event, find_trials, read_recording, read_text
from mubeta.recordings.formats.text.table import TextTable
from mubeta_gen.errors import InputError

SIGNAL = (np.random.default_rng(0).normal(0, 20, (3, 1000)) + np.c_[[0, 1500, -61000]]).round(3)
MARKS = {100: "left", 800: "füße"}
EVENTS = tuple(Event(sample, label) for sample, label in MARKS.items())
TIMES = np.arange(1000) / 250


def table(header, *columns, delimiter=","):
    rows = [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join([header] * bool(header) + rows) + "\n"


CLEAN = table("time,C3,Cz,C4,marker", TIMES, *SIGNAL, [MARKS.get(n, "") for n in range(1000)])


@pytest.fixture
def read(tmp_path):
    def run(content, **options):
        (tmp_path / "a.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_recording(tmp_path / "a.csv", **options)

    return run


def european(text):
    return text.replace(",", ";").replace(".", ",")


RESAVINGS = {
    "clean": str,
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "windows": lambda text: text.replace("\n", "\r\n"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "doubled line ends": lambda text: text.replace("\n", "\r\r\n"),
    "no last line end": str.rstrip,
    "tabs": lambda text: text.replace(",", "\t"),
    "spaces": lambda text: text.replace(",", "   "),
    "decimal commas": european,
    "thousands": lambda text: re.sub(r"(\d)(\d{3}),", r"\1.\2,", european(text)),
    "excel's hint": lambda text: "sep=;\n" + european(text),
    "quoted commas": lambda text: re.sub(r"[^,\n]+", lambda c: f'"{european(c[0])}"', text),
    "rows as one cell": lambda text: re.sub(".+", r'"\g<0>"', text),
    "long comments": lambda text: "# note\n" * 700 + text,
    "stray spaces": lambda text: text.replace(",", " , "),
    "upper case": lambda text: text.replace("time,C3,Cz,C4,marker", "TIME,c3,CZ,EEG C4-REF,Marker"),
    "titles": lambda text: 'Subject 1, "day 2\nexported,2024,,,\n250,3\n\n' + text,
    "comments": lambda text: "# a, b\n" + text.replace("\n2.0,", "\n# pause\n2.0,") + "End\n",
    "empty rows": lambda text: text.replace("\n1.0,", "\n\n,,,,\n1.0,") + ",,,,\n\n",
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "ragged": lambda text: text.replace(",\n", "\n"),
    "units row": lambda text: text.replace("\n", "\ns,µV,µV,µV,\n", 1),
    "totals": lambda text: text + "Total,1,2,3,\n",
    "row numbers": lambda text: table("", ["", *range(1000)], text.splitlines()),
    "a column of remarks": lambda text: table("", text.splitlines(), ["by"] + ["me"] * 1000),
}


@pytest.mark.parametrize("name", RESAVINGS)
def test_resaving_changes_nothing(read, name):
    recording = read(RESAVINGS[name](CLEAN))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.channels) == (250, ("C3", "Cz", "C4"))
    assert (recording.events, recording.gaps) == (EVENTS, ())


@pytest.mark.parametrize("name", ["utf-16", "old mac", "decimal commas", "tabs", "stray spaces"])
def test_resaved_openbci(read, data, name):
    for path in data.glob("formats/openbci/*"):
        text = "".join(path.read_text().splitlines(keepends=True)[:700])
        clean, resaved = read(text), read(RESAVINGS[name](text))
        np.testing.assert_array_equal(resaved.signal, clean.signal)
        assert (resaved.rate, resaved.channels, resaved.gaps) == (250, clean.channels, ())


def test_a_guessed_code_page_names_its_flag(read, caplog):
    content = CLEAN.replace("füße", "ноги").encode("cp1251")
    read(content)
    assert "encoding=" in caplog.text
    assert read(content, encoding="cp1251").events[1].label == "ноги"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_read_text(tmp_path, encoding):
    (tmp_path / "a.toml").write_bytes('# µV\r\nname = "é"\r'.encode(encoding))
    assert read_text(tmp_path / "a.toml") == '# µV\nname = "é"\n'


def test_commas_that_could_be_thousands_name_their_flag(read):
    text = table("C3\tC4", ["1,234", "5,678"], ["2,345", "6,789"], delimiter="\t")
    with pytest.raises(InputError, match="decimal="):
        read(text, rate=100)
    assert read(text, rate=100, decimal=",").signal[0, 0] == 1.234
    assert read(text, rate=100, decimal=".").signal[0, 0] == 1234


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# only\n\n", "empty"),
        ("time,C3\n", "no samples"),
        (bytes(range(256)), "format is unknown"),
        (CLEAN.replace(".", ","), "semicolons"),
        (CLEAN.replace("\n3.0,", "\n3.0,about "), "line 752, column 2"),
        (CLEAN.replace("Cz", "c3"), "duplicate"),
        (table("time,C3", TIMES[::-1], SIGNAL[0]), "backwards"),
        (table("", *np.tile(SIGNAL.T, (2, 1))), "swapped"),
    ],
    ids=range(9),
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize("hole", ["", "NaN", "#DIV/0!", "inf"])
def test_a_missing_value_is_a_gap(read, caplog, hole):
    recording = read(CLEAN.replace(f"\n2.0,{SIGNAL[0, 500]}", f"\n2.0,{hole}"))
    np.testing.assert_array_equal(recording.signal, np.delete(SIGNAL, 500, axis=1))
    assert (recording.gaps, recording.events[1].sample) == ((500,), 799)
    assert "1 sample with missing values" in caplog.text


def test_a_truncated_last_row(read, caplog):
    np.testing.assert_array_equal(read(CLEAN[:-16]).signal, SIGNAL[:, :-1])
    assert "line 1001, is truncated" in caplog.text


def test_columns_with_no_names_are_known_by_what_they_hold(read):
    markers = (np.arange(1000) == 900) * 2
    recording = read(table("", np.arange(1000) % 256, 4 * np.arange(1000), *SIGNAL, markers))
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert (recording.rate, recording.events) == (250, (Event(900, "2"),))
    named = read(table("", markers, *SIGNAL), rate=250, channel_names=["marker", "C3", "-", "C4"])
    assert (named.channels, named.events) == (("C3", "C4"), recording.events)


@pytest.mark.parametrize("header", ["# C3,Cz,C4", "0,1,2", "# Sampling rate: 0.25 kHz\nC3,Cz,C4"])
def test_headers_of_numpy_and_pandas(read, header):
    recording = read(table(header, *SIGNAL), default_rate=99)
    np.testing.assert_array_equal(recording.signal, SIGNAL)
    assert recording.rate == (250 if "kHz" in header else 99)
    assert recording.channels[0] == ("C3" if "C3" in header else "ch1")


@pytest.mark.parametrize("idle", [0, -1, "None"])
def test_the_value_between_markers_is_no_event(read, idle):
    text = table("t,C3,trigger", TIMES, SIGNAL[0], [MARKS.get(n, idle) for n in range(1000)])
    assert read(text).events == EVENTS


def test_joined_files_have_a_gap_where_the_header_comes_again(read):
    assert read(table("C3,Cz,C4", *SIGNAL) * 2, rate=250).gaps == (1000,)


def test_a_column_is_judged_by_all_of_its_rows(read):
    late = np.where(TIMES < 3, 0, SIGNAL[2])
    np.testing.assert_array_equal(read(table("", *SIGNAL[:2], late), rate=250).signal[2], late)
    phases = np.where(TIMES < 3, "rest", "left")
    assert read(table("t,C3,phase", TIMES, SIGNAL[0], phases)).event_counts == {
        "left": 1,
        "rest": 1,
    }


@pytest.mark.parametrize("label", ["#1", "mean"])
def test_a_label_in_the_first_column_is_no_comment(read, label):
    text = table("marker,t,C3", np.where(TIMES == 3, label, ""), TIMES, SIGNAL[0])
    assert read(text).events == (Event(750, label),)


@pytest.mark.parametrize("rate", [160, 255, 512, 1200])
def test_the_rate_of_times_in_whole_milliseconds(read, rate):
    recording = read(table("time,C3", (np.arange(9000) / rate).round(3), np.tile(SIGNAL[0], 9)))
    assert (recording.rate, recording.gaps) == (rate, ())


def test_units_in_the_header(read):
    recording = read(table("Time (ms),C3 [mV],C4_V", range(1000), SIGNAL[0] / 1e3, SIGNAL[1] / 1e6))
    np.testing.assert_allclose(recording.signal, SIGNAL[:2])
    assert recording.rate == 1000


@pytest.mark.parametrize("board", ["CYTON", "CYTON_DAISY", "GANGLION", "MUSE_2", "UNICORN"])
def test_brainflow(tmp_path, board):
    layout = BoardShim.get_board_descr(BoardIds[f"{board}_BOARD"])
    rate, n = layout["sampling_rate"], np.arange(4000)
    rows = np.random.default_rng(0).normal(0, 20, (layout["num_rows"], 4000)).round(3)
    counters = {
        "CYTON_DAISY": 2 * n % 256,
        "GANGLION": np.where(n % 201, 100 + (n % 201 + 1) // 2, 0),
    }
    rows[layout["package_num_channel"]] = counters.get(board, n % 256)
    # A serial dongle hands over its samples in bursts.
    rows[layout["timestamp_channel"]] = 1.7e9 + n // 120 * 120 / rate + n % 120 * 2e-5
    rows[layout["marker_channel"]] = (n == 3000) * 7
    DataFilter.write_file(rows, str(tmp_path / "a.csv"), "w")
    recording = read_recording(tmp_path / "a.csv")
    np.testing.assert_allclose(recording.signal, rows[layout["eeg_channels"]])
    assert (recording.rate, recording.events, recording.gaps) == (rate, (Event(3000, "7"),), ())


@pytest.mark.parametrize(("name", "values"), [("time", TIMES), ("counter", np.arange(1000) % 256)])
def test_lost_rows_are_a_gap_and_shift_no_cue(read, tmp_path, name, values):
    kept = np.r_[0:300, 303:1000]
    (tmp_path / "e.tsv").write_text("onset\ttrial_type\n0.4\tleft\n3.2\tright\n")
    text = table(f"{name},C3,Cz,C4", values[kept], *SIGNAL[:, kept])
    recording = read(text, rate=250, labels=tmp_path / "e.tsv")
    assert (recording.gaps, [e.sample for e in recording.events]) == ((300,), [100, 797])


def test_a_stall_is_a_gap_only_if_the_clock_does_not_catch_up(read):
    stamps = np.arange(5000) // 12 * 12 / 256
    stamps[1200:1400] = stamps[1400]
    stamps[3600:] += 1
    recording = read(table("timestamps,TP9,Right AUX", 1.7e9 + stamps, *np.tile(SIGNAL[:2], 5)))
    assert (recording.rate, recording.gaps, recording.channels) == (256, (3600,), ("TP9",))


def test_mind_monitor_puts_markers_on_rows_of_their_own(read):
    start = np.datetime64("2024-03-01T23:59:58")
    stamps = [
        str(start + np.timedelta64(n * 1000 // 256, "ms")).replace("T", " ") for n in range(1000)
    ]
    header = "TimeStamp,Alpha_TP9,RAW_TP9,RAW_AF7,AUX_RIGHT,Mellow,Battery,Elements"
    lines = table(header, stamps, TIMES, *SIGNAL, SIGNAL[0], [80] * 1000).splitlines()
    lines.insert(501, f"{stamps[500]},,,,,,,/Marker/1")
    lines.insert(1, f"{stamps[0]},,,,,,,/muse/event/connected Muse-1")
    recording = read("\n".join(lines))
    np.testing.assert_array_equal(recording.signal, SIGNAL[:2])
    assert (recording.rate, recording.gaps) == (256, ())
    assert find_trials(recording).sample.tolist() == [500]


def test_openvibe_csv(read):
    codes = [{5: "768:786", 700: "769"}.get(n, "") for n in range(1000)]
    header = "Time:250Hz,Epoch,C3,Cz,C4,Event Id,Event Date,Event Duration"
    recording = read(
        table(header, TIMES, np.arange(1000) // 32, *SIGNAL, codes, *[[""] * 1000] * 2)
    )
    assert (recording.channels, recording.gaps) == (("C3", "Cz", "C4"), ())
    assert recording.events == (Event(5, "768"), Event(5, "786"), Event(700, "769"))


@pytest.mark.parametrize(
    ("labels", "expected"),
    [
        (
            ["left", "Left", "right", "left"],
            [(0, "left"), (250, "left"), (500, "right"), (750, "left")],
        ),
        ([0, 1, 0, 0], [(0, "0"), (250, "1"), (500, "0"), (750, "0")]),
        ([0, 1, 0, 2.0], [(250, "1"), (750, "2")]),
    ],
)
def test_a_label_on_every_row(read, labels, expected):
    recording = read(table("C3,Cz,C4,label", *SIGNAL, np.repeat(labels, 250)), rate=250)
    assert recording.events == tuple(Event(sample, label, 1) for sample, label in expected)


def test_imagery_that_is_twice_as_long_as_rest_stays_one_trial(read):
    labels = np.repeat(["rest", "left", "left", "rest"], 250)
    assert read(table("C3,label", SIGNAL[0], labels), rate=250).events[1] == Event(250, "left", 2)


def test_epochs_as_mne_exports_them(read):
    columns = (
        np.tile(TIMES[:250] - 0.2, 4).round(3),
        np.repeat(list("aabb"), 250),
        np.arange(1000) // 250,
    )
    recording = read(table("time,condition,epoch,C3,Cz,C4", *columns, *SIGNAL))
    assert (recording.rate, recording.gaps) == (250, (250, 500, 750))
    assert [(e.sample, e.label) for e in recording.events] == [
        (50, "a"),
        (300, "a"),
        (550, "b"),
        (800, "b"),
    ]


@pytest.mark.parametrize(
    "events",
    [
        "onset\tduration\ttrial_type\n0.4\tn/a\tleft\n3.2\tn/a\tfüße\n",
        "Cues\n\nLabel; Onset (ms)\r\nleft;400,0\r\nfüße;3200,0",
        "sample,event\n100,left\n800,füße\n",
    ],
)
def test_events_tables(read, tmp_path, events):
    (tmp_path / "e.csv").write_bytes(events.encode("utf-16"))
    assert read(table("t,C3", TIMES + 60, SIGNAL[0]), labels=tmp_path / "e.csv").events == EVENTS


def test_an_events_table_must_say_what_its_times_are(read, tmp_path):
    (tmp_path / "e.csv").write_text("1,left\n3,right\n")
    with pytest.raises(InputError, match=r"e\.csv.*onset"):
        read(CLEAN, labels=tmp_path / "e.csv")


@pytest.mark.parametrize("name", ["clean", "utf-16", "old mac", "decimal commas", "stray spaces"])
def test_a_long_file_with_odd_lines_goes_mostly_through_numpys_parser(read, monkeypatch, name):
    signal, marks = np.tile(SIGNAL, 20), [MARKS.get(n % 5000, "") for n in range(20_000)]
    lines = table("time,C3,Cz,C4,marker", np.arange(20_000) / 250, *signal, marks).splitlines()
    lines[7000:7000], lines[15_000:15_000] = ["# a pause", ""], ["Subject moved"]
    slowly, tolerant = [], TextTable.rows_of
    monkeypatch.setattr(TextTable, "rows_of", lambda t, b: slowly.extend(b.lines) or tolerant(t, b))
    recording = read(RESAVINGS[name]("\n".join(lines)))
    np.testing.assert_array_equal(recording.signal, signal)
    assert (recording.event_counts, recording.gaps) == ({"füße": 4, "left": 4}, ())
    assert len(slowly) < 100


def test_rows_that_are_far_shorter_at_the_start_than_later(read):
    signal = np.hstack([np.tile(SIGNAL[0].astype(int), 20), np.tile(SIGNAL[0] / 7, 30)])
    cells = [f"{value:.60g}" for value in signal]
    np.testing.assert_array_equal(read(table("C3", cells), rate=250).signal, [signal])
