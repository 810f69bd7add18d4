"""The layouts of real programs' files, and of the faults that their users have reported."""

import json
import sys

import mne
import numpy as np
import pytest
from brainflow.board_shim import BoardIds, BoardShim
from scipy.io import savemat

from benchmarks.support.edf import write_edf
from mubeta.recordings import Recording, find_trials, read_recording, write_recording
from mubeta_gen.errors import InputError
from tests.support.formats import Stream, cyton_sd_lines, write_bci2000, write_gdf, write_xdf
from tests.support.matlab import cells

NAMES = ("C3", "Cz", "C4")
N = np.arange(4200)
EEG = np.random.default_rng(0).normal(0, 15, (16, len(N))).round()
CODES = [1, 1, 2, 2, 1, 2, 2, 1]
ONSETS = 1 + 5 * np.arange(8)
CUES = [(100 * onset, str(code)) for onset, code in zip(ONSETS.tolist(), CODES, strict=True)]
NOTES = [(onset, 4, code) for onset, code in zip(ONSETS, CODES, strict=True)]
MARKS = np.zeros(len(N), int)
MARKS[100 * ONSETS] = CODES
AMP = Stream("Amp", "EEG", 100, 100 + N / 100, EEG[:3].T, NAMES)
MARKERS = Stream("Cues", "Markers", 0, 100 + ONSETS, [[str(code)] for code in CODES])


def cues(recording):
    return [(event.sample, event.label) for event in recording.events]


def lines(*columns, delimiter=","):
    return [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]


@pytest.fixture
def text(tmp_path):
    def write(*rows, name="s.csv"):
        (tmp_path / name).write_text("\n".join(rows) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def xdf(tmp_path):
    return lambda *streams: write_xdf(tmp_path / "s.xdf", streams)


@pytest.fixture
def edf(tmp_path):
    def write(signal=EEG[:3], names=NAMES, notes=(), name="s.edf", **options):
        return write_edf(tmp_path / name, signal, 100, names, notes, **options)

    return write


# Clocks


def test_muse_packets_that_are_stamped_early_and_late(text):
    stamps = (10 + N / 256 + np.array([0, 0.018, 0.01])[N // 12 % 3]).round(3)
    recording = read_recording(text("timestamps,TP9,TP10,Marker0", *lines(stamps, *EEG[:2], MARKS)))
    assert (recording.rate, recording.gaps, cues(recording)) == (256, (), CUES)


def test_an_eeg_clock_that_steps_back(xdf, caplog):
    recording = read_recording(xdf(AMP._replace(stamps=AMP.stamps - 3 * (N >= 2000)), MARKERS))
    assert (recording.gaps, cues(recording)) == ((2000,), CUES)
    assert "steps back by 3 s at 20.00 s. The 4 cues from 21.00 s on are in doubt" in caplog.text


@pytest.mark.parametrize("wild", [0, 1e9, np.nan])
@pytest.mark.parametrize("at", [0, 1000, -1])
def test_one_wild_stamp_moves_no_cue(xdf, text, wild, at):
    stamps = AMP.stamps.copy()
    stamps[at] = wild
    events = text("onset,label", *lines(ONSETS, CODES), name="e.csv")
    for recording in (
        read_recording(xdf(AMP._replace(stamps=stamps), MARKERS)),
        read_recording(text("time,C3", *lines(stamps, EEG[0])), labels=events),
    ):
        assert (recording.rate, recording.gaps, cues(recording)) == (100, (), CUES)


def test_streams_on_different_clocks(xdf, caplog):
    assert not read_recording(xdf(AMP, MARKERS._replace(stamps=1.7e9 + ONSETS))).events
    assert "Cues and Amp seem to be on different clocks" in caplog.text


def mind_monitor(text, seconds):
    stamps = np.datetime64("2020-01-01T10:00") + N[:300] * np.timedelta64(seconds * 1000, "ms")
    marks = np.where(N[:300] % 20, "", np.where(N[:300] % 40, "/Marker/1", "/Marker/2"))
    return text("TimeStamp,RAW_TP9,RAW_AF7,Elements", *lines(stamps, *EEG[:2, :300], marks))


def test_mind_monitor_at_its_default_interval(text, caplog):
    recording = read_recording(mind_monitor(text, 1))
    assert "1 Hz is too slow for EEG" in caplog.text and "Recording Interval" in caplog.text
    with pytest.raises(InputError, match="1 Hz is too slow"):
        find_trials(recording).require_trainable()
    with pytest.raises(InputError, match=r"0\.5 Hz is too slow.*Constant"):
        read_recording(mind_monitor(text, 2))


def test_a_cyton_loses_a_whole_turn_of_its_counter_and_repeats_a_packet(text, caplog):
    order = np.r_[0:701, 700, 701:2400, 2656:4200]
    stamps = 1.7e9 + order // 120 * 120 / 250
    recording = read_recording(text("counter,C3,time", *lines(order % 256, EEG[0, order], stamps)))
    np.testing.assert_array_equal(recording.signal[0], EEG[0, np.unique(order)])
    assert recording.gaps == (2400,) and "1 row whose counter shows a repeated" in caplog.text


# Events


@pytest.mark.parametrize("rate", [0.2, 1, 100])
@pytest.mark.parametrize("kind", [float, str])
def test_a_marker_stream_may_state_a_rate(xdf, rate, kind):
    markers = MARKERS._replace(rate=rate, rows=[[kind(code)] for code in CODES])
    assert cues(read_recording(xdf(AMP, markers))) == CUES


@pytest.mark.parametrize("rate", [0, 100])
@pytest.mark.parametrize("kind", [float, str])
def test_a_marker_stream_may_sample_a_trigger(xdf, rate, kind):
    held = np.convolve(MARKS, np.ones(30, int))[50 : len(N)]
    markers = Stream("Cues", "Markers", rate, AMP.stamps[50:], [[kind(code)] for code in held])
    assert cues(read_recording(xdf(AMP, markers))) == CUES


@pytest.mark.parametrize("labels", [(), ("MarkerTime", "MarkerValue", "CurrentTime")])
def test_markers_that_come_with_their_times(xdf, labels):
    rows = np.c_[100 + ONSETS, CODES, 100 + ONSETS]
    path = xdf(AMP, MARKERS._replace(rows=rows, labels=labels))
    assert cues(read_recording(path)) == CUES
    assert cues(read_recording(path, markers="MarkerValue" if labels else "Cues")) == CUES


def test_labels_that_are_times_are_called_out(xdf, caplog):
    read_recording(xdf(AMP, MARKERS._replace(rows=np.c_[100.5 + ONSETS])))
    assert "8 different codes, which may be times" in caplog.text


@pytest.mark.parametrize("noise", [0.3, 3, 300])
@pytest.mark.parametrize("kind", ["edf", "xdf", "csv", "gdf"])
def test_noise_on_an_unused_trigger_input(edf, xdf, text, tmp_path, caplog, noise, kind):
    signal, names = np.vstack([EEG[:3], (400 + noise * EEG[3] / 15).round()]), [*NAMES, "Trigger"]
    path = {
        "edf": lambda: edf(signal, names, NOTES),
        "xdf": lambda: xdf(AMP._replace(rows=signal.T, labels=names), MARKERS),
        "csv": lambda: text("# fs: 100", ",".join([*names, "marker"]), *lines(*signal, MARKS)),
        "gdf": lambda: write_gdf(
            tmp_path / "s.gdf", signal, names, [(1 + a, int(b), 0) for a, b in CUES]
        ),
    }[kind]()
    if kind == "csv" and noise < 1:
        path = text("# fs: 100", "C3,Trigger,marker", *lines(EEG[0], 400 + EEG[3] / 50, MARKS))
    assert cues(read_recording(path)) == CUES
    assert "Trigger holds noise" in caplog.text
    with pytest.raises(InputError, match="holds noise"):
        read_recording(path, markers="Trigger")


def test_pulses_on_a_noisy_analogue_trigger(edf):
    pulses = np.convolve(MARKS, np.ones(10))[: len(N)] * 1000 + 400 + EEG[3]
    assert cues(read_recording(edf(np.vstack([EEG[:3], pulses]), [*NAMES, "Trigger"]))) == CUES


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("latency,duration,type", [ONSETS + 0.001, [4] * 8, CODES]),
        ("latency,duration,type", [ONSETS * 100 + 1, [4000] * 8, CODES]),
        ("position,type", [ONSETS, CODES]),
        ("latency (ms),type", [ONSETS * 1000, CODES]),
        ("time_s,type", [ONSETS, CODES]),
        ("timestamp,sample,type", [1.6e9 + ONSETS, ONSETS * 100, CODES]),
        (
            "latency,type,marker_value,key,timestamp",
            [ONSETS, CODES, CODES, [-1] * 8, 1.6e9 + ONSETS],
        ),
    ],
)
def test_the_unit_of_an_events_table_is_the_one_that_makes_sense(edf, text, header, columns):
    recording = read_recording(edf(), labels=text(header, *lines(*columns)))
    assert cues(recording) == CUES
    assert max(event.duration for event in recording.events) <= 40


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("sample", ONSETS),
        ("onset", ONSETS * 1000),
        ("time", ONSETS * 100),
        ("latency", ONSETS * 300),
    ],
)
def test_times_whose_unit_is_in_doubt_are_refused(edf, text, name, times):
    with pytest.raises(InputError, match=r"onset \(seconds\), onset_ms or sample"):
        read_recording(edf(), labels=text(f"{name},type", *lines(times, CODES)))


def test_a_recording_that_was_cut_short_keeps_its_first_cues(edf, text):
    events = text("onset,type", *lines(ONSETS, CODES))
    assert cues(read_recording(edf(EEG[:3, :1000]), labels=events)) == CUES[:2]


def test_cues_that_all_fall_in_the_first_second_are_called_out(tmp_path, caplog):
    np.savez(tmp_path / "s.npz", data=EEG[:3], fs=100, events=np.c_[ONSETS, 0 * ONSETS, CODES])
    read_recording(tmp_path / "s.npz")
    assert "all its 8 events fall in the first 0.36 s" in caplog.text


def test_any_label_can_be_quoted(xdf, cli):
    labels = {1: "mi,2,1,4", 2: 'a="b",c'}
    path = xdf(AMP, MARKERS._replace(rows=[[labels[code]] for code in CODES]))
    for events, counts in (
        ('"mi,2,1,4"=left, "a=""b"",c" = right', {"left": 4, "right": 4}),
        ("""'a="b",c',"mi,2,1,4\"""", dict.fromkeys(labels.values(), 4)),
    ):
        assert json.loads(cli("info", path, "--events", events, "--json").out)["trials"] == counts
    with pytest.raises(InputError, match="in quotes"):
        find_trials(read_recording(path), ["mi", "2"])


@pytest.mark.parametrize("names", [None, ["time", "TP9", "AF7", "AF8", "TP10", "marker"]])
@pytest.mark.parametrize("since", [0, 12, 3000])
def test_muselsl_adds_its_markers_after_writing_the_header(text, names, since):
    rows = lines((1.6e9 + N / 256).round(3), *EEG[:4])
    rows[since:] = lines(rows[since:], MARKS[since:])
    recording = read_recording(text("timestamps,TP9,AF7,AF8,TP10", *rows), channel_names=names)
    np.testing.assert_array_equal(recording.signal, EEG[:4])
    assert (recording.rate, cues(recording)) == (256, [cue for cue in CUES if cue[0] >= since])


def test_a_header_that_lacks_a_channel_is_still_refused(text):
    with pytest.raises(InputError, match="Name every column"):
        read_recording(text("C3,Cz", *lines(*EEG[:3])), rate=100)


# Channels and units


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


# Formats


def test_an_interrupted_edf_named_in_capitals(edf):
    onsets = [*range(40), 60, 61]
    recording = read_recording(edf(notes=NOTES, name="UPPER.EDF", onsets=onsets))
    assert (cues(recording), recording.gaps) == (CUES, (4000,))


@pytest.mark.parametrize("name", ["S.VHDR", "S.EEG"])
def test_brainvision_renamed_in_capitals(tmp_path, edf, name):
    write_recording(read_recording(edf(notes=NOTES, name="a.edf")), tmp_path / "s.vhdr")
    for part in list(tmp_path.glob("s.*")):
        part.rename(part.with_name(part.name.upper()))
    recording = read_recording(tmp_path / name)
    np.testing.assert_allclose(recording.signal, EEG[:3], atol=1e-4)
    assert cues(recording) == CUES


@pytest.mark.parametrize("name", ["A_RAW.FIF", "A_RAW.FIF.GZ"])
def test_fif_named_in_capitals(tmp_path, name):
    raw = mne.io.RawArray(EEG[:3] * 1e-6, mne.create_info(list(NAMES), 100, "eeg"), verbose="error")
    raw.save(tmp_path / name.lower(), verbose="error")
    recording = read_recording((tmp_path / name.lower()).rename(tmp_path / name))
    np.testing.assert_allclose(recording.signal, EEG[:3], atol=1e-4)


@pytest.mark.parametrize("events", [None, [(2 * at + 1, int(code), 0) for at, code in CUES]])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"version": "2.11", "third_header": b"\3\5\0\0demo".ljust(256, b"\0")},
        {"version": "2.51", "types": ["<f4", "<i4", "<f8"]},
    ],
)
def test_the_optional_parts_of_gdf(tmp_path, events, options):
    path = write_gdf(tmp_path / "s.gdf", EEG[:3], NAMES, events, rate=200, **options)
    recording = read_recording(path)
    np.testing.assert_array_equal(recording.signal, EEG[:3])
    assert (recording.rate, recording.channels) == (100, NAMES)
    assert cues(recording) == (CUES if events else [])


def test_gdf_2_as_mne_reads_it(tmp_path):
    path = write_gdf(tmp_path / "s.gdf", EEG[:3], NAMES, [(101, 769, 9)], version="2.11")
    raw, recording = mne.io.read_raw_gdf(path, verbose="error"), read_recording(path)
    np.testing.assert_allclose(recording.signal, raw.get_data(units="uV"), atol=1e-9)
    assert cues(recording) == [(raw.annotations.onset[0] * 100, raw.annotations.description[0])]


def fieldtrip(tmp_path, lengths, trialinfo, names=NAMES):
    trials = np.split(EEG[: len(names), : sum(lengths)], np.cumsum(lengths)[:-1], axis=1)
    times = [np.arange(length) / 100 - 0.5 for length in lengths]
    fields = {"trial": np.empty(len(lengths), object), "time": np.empty(len(lengths), object)}
    for number, (trial, time) in enumerate(zip(trials, times, strict=True)):
        fields["trial"][number], fields["time"][number] = trial, time
    fields |= {"label": cells(*names), "trialinfo": trialinfo}
    fields["elec"] = {"label": cells(*NAMES, "Pz", "Oz"), "elecpos": np.ones((5, 3))}
    savemat(tmp_path / "s.mat", {"data": fields})
    return tmp_path / "s.mat"


@pytest.mark.parametrize("lengths", [[400] * 3, [400] * 5, [400, 350, 420]])
@pytest.mark.parametrize("names", [NAMES, NAMES[:1]])
def test_fieldtrip(tmp_path, lengths, names):
    codes = CODES[1 : 1 + len(lengths)]
    recording = read_recording(fieldtrip(tmp_path, lengths, np.c_[codes], names))
    np.testing.assert_array_equal(recording.signal, EEG[: len(names), : sum(lengths)])
    assert (recording.rate, recording.channels) == (100, names)
    starts = np.cumsum([50, *lengths[:-1]])
    assert cues(recording) == list(zip(starts, map(str, codes), strict=True))


def test_fieldtrips_trialinfo_may_have_several_columns(tmp_path):
    path = fieldtrip(tmp_path, [400] * 8, np.c_[range(8), CODES, [5, 6] * 4])
    assert read_recording(path).event_counts == {"1": 4, "2": 4}
    assert read_recording(path, markers="data.trialinfo:3").event_counts == {"5": 4, "6": 4}


@pytest.mark.parametrize("channels", [8, 16])
def test_the_cytons_sd_card(tmp_path, caplog, channels):
    counts = (EEG[:channels, :1000] / 0.02235).astype(int)
    content = f"%START AT\n00001000\n{cyton_sd_lines(counts[:, :600])}%STOP AT\n00001960\n"
    content += f"%START AT\n00003000\n{cyton_sd_lines(counts[:, 600:])}"
    footer = "%Total time mS:\n00005F53\n%Over:\n00000001\n%block, uS\n00000012,00000FFF\n"
    (tmp_path / "OBCI_01.TXT").write_text(content + footer + "\0" * 5000 + content)
    recording = read_recording(tmp_path / "OBCI_01.TXT")
    np.testing.assert_allclose(recording.signal, counts * 4.5e6 / 24 / (2**23 - 1))
    assert (recording.rate, recording.gaps) == (250, (600,))
    assert "damaged" not in caplog.text and "Hz is assumed" not in caplog.text


@pytest.mark.parametrize(
    ("after", "rate"), [("", 250), ("%STOP AT\n000003E8\n", 1000), ("%SamplingFreq:\n001F4\n", 500)]
)
def test_the_rate_of_an_sd_card_file(text, after, rate):
    samples = cyton_sd_lines(EEG[:8, :1000].astype(int))
    assert read_recording(text("%START AT", "00000000", samples + after)).rate == rate


@pytest.mark.parametrize("kind", ["int16", "int32", "float32"])
@pytest.mark.parametrize("state", ["stimulus", "target"])
def test_bci2000(tmp_path, kind, state):
    parameters = ["SamplingRate= 100Hz 256Hz 1 %", "ChannelNames= 3 C3 Cz EEG%20C4 % % %"]
    parameters += ["SourceChGain= 3 0.5 2muV 0.001mV 0.003 % %", "SourceChOffset= 3 10 0 -7 0 % %"]
    counts = EEG[:3] + np.c_[[10, 0, -7]]
    path = write_bci2000(tmp_path / "S001R01.DAT", counts, parameters, kind=kind, **{state: MARKS})
    recording = read_recording(path)
    np.testing.assert_allclose(recording.signal, EEG[:3] * np.c_[[0.5, 2, 1]])
    assert (recording.rate, recording.channels, cues(recording)) == (100, NAMES, CUES)
    theirs = mne.io.read_raw_bci2k(path, preload=True, verbose="error").get_data()
    np.testing.assert_array_equal(theirs, np.vstack([counts, MARKS * (state == "stimulus")]))


def test_a_format_that_only_mnes_table_knows(tmp_path, text):
    (EEG[:3].T * 2).astype("<i2").tofile(tmp_path / "S.DATA")
    facts = ["start_ts=2020-01-01 10:00:00.000", "num_samples=4200", "sample_freq=100"]
    facts += ["conversion_factor=0.5", "num_channels=3", "elec_names=[C3,Cz,C4]"]
    text(*facts, name="S.HEAD")
    recording = read_recording(tmp_path / "S.DATA")
    np.testing.assert_allclose(recording.signal, EEG[:3])
    assert (recording.rate, recording.channels) == (100, NAMES)


def test_a_package_that_mne_lacks_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "antio", None)
    (tmp_path / "s.cnt").write_bytes(b"RIFF" + bytes(range(256)))
    with pytest.raises(InputError, match="pip install antio"):
        read_recording(tmp_path / "s.cnt")


@pytest.mark.parametrize("name", ["s.xyz", "s.dat", "s.bin", "s.csv"])
@pytest.mark.parametrize(
    "content",
    [
        np.random.default_rng(0).bytes(20_000),
        np.abs(EEG).astype("<i2").tobytes(),
        b"a header of text\n" * 500 + EEG.astype("<f4").tobytes(),
    ],
    ids=["random", "like UTF-16", "after text"],
)
def test_an_unknown_binary_file_is_called_that(tmp_path, caplog, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match="binary file whose format is unknown"):
        read_recording(tmp_path / name)
    assert not caplog.text


def test_a_librarys_internal_error_is_not_blamed_on_the_file(edf, monkeypatch):
    monkeypatch.setattr(mne.io.edf.edf, "_get_info", lambda *_, **__: [][0])
    with pytest.raises(
        InputError, match=r"MNE stopped with an internal error \(IndexError"
    ) as caught:
        read_recording(edf())
    assert "whole" not in str(caught.value)


def test_a_header_that_names_its_data_file_in_capitals(tmp_path):
    path = write_recording(Recording(EEG[:3], 100, NAMES), tmp_path / "s.vhdr")
    path.write_bytes(path.read_bytes().replace(b"s.eeg", b"S.EEG").replace(b"s.vmrk", b"S.VMRK"))
    np.testing.assert_allclose(read_recording(path).signal, EEG[:3], atol=1e-4)
    path.write_text(path.read_text(encoding="utf-8"), encoding="utf-16")
    with pytest.raises(InputError, match="Save both as UTF-8"):
        read_recording(path)


def test_empty_bids_tables_do_not_stop_the_reading(edf, text, caplog):
    text("onset\tduration\ttrial_type", name="s_events.tsv")
    text("", name="s_channels.tsv")
    assert cues(read_recording(edf(notes=NOTES))) == CUES
    assert "lists no events" in caplog.text and "table of channels is not used" in caplog.text


def test_blocks_of_a_minute_in_seconds_are_not_taken_for_samples(edf, text):
    events = text("cues,latency,type", "7,5,1", "8,35,2")
    assert cues(read_recording(edf(), labels=events)) == [(500, "1"), (3500, "2")]


@pytest.mark.parametrize("wild", ["inf", "", "70000"])
def test_one_wild_count_leaves_the_counters_wraps_alone(text, wild):
    counts = np.where(N[:600] == 100, wild, N[:600] % 256)
    recording = read_recording(text("counter,C3", *lines(counts, EEG[0, :600])), rate=100)
    assert set(recording.gaps) <= {100, 101}
