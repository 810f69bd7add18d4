"""No output replaces an input, a recording or a model, whatever it is called."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import mne
import numpy as np
import pytest
import scipy.io

import mubeta
from mubeta.cli.guard import guarded
from mubeta.decoder import load_model
from mubeta.decoder.recipe import recipe_text
from mubeta.recordings import read_recording, write_recording
from mubeta_gen.emit import export
from mubeta_gen.errors import InputError
from mubeta_gen.files import write_atomically
from tests.support.decoders import MOTOR, session, trained

REPLAY = "stream", "m.mubeta", "--replay", "eeg.vhdr", "--limit", "2"
OUTPUTS = [
    (*REPLAY, "--save"),
    (*REPLAY, "--csv"),
    ("evaluate", "eeg.vhdr", "--report"),
    ("compare", "eeg.vhdr", "--results"),
    ("compare", "eeg.vhdr", "--plot"),
    ("train", "eeg.vhdr", "-o"),
    ("export", "m.mubeta", "-o"),
    ("build", "m.mubeta", "--target", "desktop", "-o"),
    ("demo", "-o"),
]


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_recording(session(trials=4), "eeg.vhdr")
    trained().model.save("m.mubeta")


@pytest.fixture
def refused(cli):
    def check(*command, saying=""):
        before = contents()
        done = cli(*command)
        assert (done.code, saying in done.err) == (2, True), (command, done.err)
        assert contents() == before, command

    return check


@pytest.mark.parametrize("command", OUTPUTS, ids=lambda command: f"{command[0]} {command[-1]}")
def test_no_command_writes_over_a_recording_its_parts_or_a_link_to_one(refused, command):
    for name in "eeg.vhdr", "eeg.vmrk", "eeg.eeg":
        Path(f"soft-{name}.png").symlink_to(name)
        os.link(name, f"hard-{name}.png")
        for output in name, f"soft-{name}.png", f"hard-{name}.png", Path(name).absolute():
            refused(*command, output)


@pytest.mark.parametrize("command", [each for each in OUTPUTS if each[0] != "train"])
def test_only_a_model_replaces_a_model(refused, command):
    shutil.copy("m.mubeta", "other.vhdr")
    refused(*command, "m.mubeta")
    refused(*command, "other.vhdr")


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_a_plot_is_not_drawn_through_a_link(refused, link):
    link("eeg.eeg", "picture.png")
    refused("info", "eeg.vhdr", "--plot", "picture.png", saying="part of the input eeg.vhdr")
    link("m.mubeta", "eeg.png")
    refused("info", "eeg.vhdr", "--plot", saying="holds a model")


@pytest.mark.parametrize("output", ["eeg", "eeg.vhdr", "m.mubeta"])
def test_a_new_recording_replaces_nothing(refused, output):
    refused("record", "--target", "desktop", "--trials", "1", "-o", output)


def test_labels_recipes_and_tables_of_events_are_inputs_too(refused):
    Path("labels.txt").write_text("a\nb\n" * 4)
    Path("mine.toml").write_text(recipe_text("default"))
    for option, name in ("--labels", "labels.txt"), ("--recipe", "mine.toml"):
        refused("evaluate", "eeg.vhdr", option, name, "--report", name, saying="the input")
    refused("compare", "eeg.vhdr", "--recipes", "wpd,mine.toml", "--results", "mine.toml")
    refused(*REPLAY, "--csv", "eeg_events.csv", saying="part of the input")


def test_samples_are_known_by_the_header_that_names_them(refused):
    header = Path("eeg.vhdr").read_text(encoding="utf-8").replace("eeg.eeg", "samples.bin")
    Path("another.vhdr").write_text(header, encoding="utf-8")
    shutil.copy("eeg.eeg", "samples.bin")
    refused(*REPLAY, "--save", "samples.bin", saying="holds a recording")


def test_two_outputs_may_not_share_a_file(refused, cli):
    Path("link").symlink_to("out")
    refused(*REPLAY, "--csv", "out", "--save", "link", saying="--csv and --save")
    refused("compare", "eeg.vhdr", "--plot", "a.png", "--results", "./a.png", saying="same file")
    assert cli(*REPLAY, "--csv", os.devnull, "--save", os.devnull).code == 0


def test_the_table_of_decisions_may_not_be_where_standard_output_goes():
    with Path("out.csv").open("w") as out:
        command = [sys.executable, "-m", "mubeta", *REPLAY, "--csv", "out.csv"]
        done = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, "same file" in done.stderr) == (2, True)


def test_an_output_replaces_its_own_kind_whatever_its_name(cli, refused):
    Path("out.csv").write_text("old")
    options = "--limit", "40", "--csv", "out.csv", "--save", "state.npy"
    assert cli(*REPLAY, *options).code == 0
    first = Path("state.npy").read_bytes()
    assert cli(*REPLAY, *options, "--restore", "state.npy").code == 0
    assert Path("state.npy").read_bytes() != first
    refused(*REPLAY, "--restore", "state.npy", "--csv", "state.npy", saying="the input")


def test_a_table_of_decisions_spares_another_name_of_its_file(cli):
    Path("notes").write_text("mine")
    os.link("notes", "out.csv")
    assert cli(*REPLAY, "--csv", "out.csv").code == 0
    assert Path("notes").read_text() == "mine"


def recordings():
    signal = session(trials=4).signal[:, :500]
    np.savetxt("a.csv", signal.T, delimiter=",", header="C3,Cz,C4", comments="")
    np.savetxt("b.txt", signal, delimiter="|", encoding="utf-16")
    stamped = (f"2020-01-02 10:00:{i / 10:06.3f};{v:.2f};left" for i, v in enumerate(signal[0]))
    Path("c.txt").write_text("%OpenBCI Raw EEG Data\n" + "\n".join(stamped).replace(".", ","))
    np.save("d.npy", signal)
    np.savez("e.npz", X=signal)
    scipy.io.savemat("f.mat", {"X": signal})
    mne.io.RawArray(signal, mne.create_info(list(MOTOR), 250, "eeg")).save("g_raw.fif")
    return sorted(Path().glob("[a-g][._]*"))


def test_python_knows_a_recording_under_any_name(data):
    model = load_model("m.mubeta")
    real = [next(data.rglob(pattern)) for pattern in ("*.edf", "*.gdf")]
    for source in *recordings(), *real, Path("eeg.vmrk"):
        shutil.copyfile(source, "x.mubeta")
        with pytest.raises(InputError, match="holds a recording"):
            model.save("x.mubeta")
        assert Path("x.mubeta").read_bytes() == source.read_bytes()


def test_python_replaces_a_model_or_a_recording_only_with_its_like():
    model = load_model("m.mubeta")
    model.save("m.mubeta")
    write_recording(session(trials=2), "eeg.vhdr")
    assert read_recording("eeg.vhdr").samples == session(trials=2).samples
    Path("new.vmrk").symlink_to("m.mubeta")
    Path("example.c").symlink_to("eeg.eeg")
    before = contents()
    with pytest.raises(InputError, match="holds a model"):
        write_recording(session(trials=2), "new.vhdr")
    with pytest.raises(InputError, match="holds a recording"):
        export(model.program, ".", force=True)
    assert contents() == before


def test_the_functions_that_take_files_protect_them_too():
    Path("labels.txt").write_text("a\nb\n" * 4)
    Path("mine.toml").write_text(recipe_text("default"))
    before = contents()
    for name in "eeg.eeg", "labels.txt", "mine.toml":
        with pytest.raises(InputError, match="the input"):
            mubeta.evaluate("eeg.vhdr", labels="labels.txt", recipe="mine.toml", report=name)
        with pytest.raises(InputError, match="the input"):
            mubeta.train(["eeg.vhdr"], labels=["labels.txt"], recipe="mine.toml", output=name)
    assert contents() == before


def test_an_output_that_a_command_does_not_declare_cannot_be_written():
    command = guarded("new", lambda log: write_atomically(log, "text"))
    with pytest.raises(InputError, match="the input"):
        command(log=Path("log.txt"))


# These write in temporary folders of their own, or add to a file that the guard let them start.
MAY_WRITE = {
    *("mubeta_gen/files.py", "mubeta_gen/interrupts.py", "mubeta_gen/native/generate_binding.py"),
    *("mubeta_gen/targets/", "recordings/writer.py", "running/journal.py"),
}


def writes(call):
    name = getattr(call.func, "attr", None) or getattr(call.func, "id", "")
    words = [getattr(each, "value", None) for each in (*call.args, *call.keywords)]
    modes = {getattr(word, "value", word) for word in words} & {"w", "wb", "a", "ab", "x", "xb"}
    return name in ("write_text", "write_bytes", "tofile", "copyfile") or (name == "open" and modes)


def test_nothing_writes_around_the_guard():
    root = Path(__file__).parents[3]
    sources = [*root.glob("host/**/*.py"), *root.glob("firmware_gen/**/*.py")]
    around = [
        f"{source}:{node.lineno}"
        for source in sources
        if not any(allowed in source.as_posix() for allowed in MAY_WRITE)
        for node in ast.walk(ast.parse(source.read_bytes()))
        if isinstance(node, ast.Call) and writes(node)
    ]
    assert len(sources) > 100
    assert not around, "Use write_atomically, write_tree or open_output of mubeta_gen.files."
