"""Formats, as real programs write them and as their users have reported them."""

import sys

import mne
import numpy as np
import pytest
from scipy.io import savemat

from mubeta.recordings import Recording, read_recording, write_recording
from mubeta_gen.errors import InputError
from tests.support.amplifiers import CODES, CUES, EEG, MARKS, NAMES, NOTES, N, cues, lines
from tests.support.formats import cyton_sd_lines, write_bci2000, write_gdf
from tests.support.matlab import cells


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
