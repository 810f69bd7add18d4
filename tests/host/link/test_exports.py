"""`export --link` in the formats that a desktop's compiler can build."""

import json
import subprocess
from pathlib import Path

import pytest
from sklearn.datasets import load_iris
from sklearn.tree import DecisionTreeClassifier

from mubeta.bridge import connect, verify_device
from mubeta.bridge.frames import Frame, Health, Receiver
from mubeta.bridge.protocol import Request
from mubeta_gen import convert
from mubeta_gen.emit import export
from mubeta_gen.program import Stream
from tests.support.boards import loudest_channel
from tests.support.exports import on_a_terminal, sh
from tests.support.needs import need_tools
from tests.support.stages import STRICT, hostile_rows
from tests.support.wine import wine

PROGRAM = loudest_channel()
MIPS32 = "-DCMAKE_SYSTEM_NAME=Linux", "-DCMAKE_C_COMPILER=mipsel-linux-gnu-gcc"
MIPS32 += ("-DCMAKE_EXE_LINKER_FLAGS=-static",)


def verifies(program, *command):
    stream = Stream.of(hostile_rows(program.source, 200))
    with on_a_terminal(*command) as port, connect(port, 60) as device:
        return verify_device(device, program, stream).passed


@pytest.mark.parametrize("emulator", [(), ("qemu-mipsel", "-cpu", "24Kf")], ids=["native", "mips"])
def test_the_server_verifies_on_real_eeg(cli, real_model, real_run, tmp_path, emulator):
    need_tools("cmake", *(("qemu-mipsel", "mipsel-linux-gnu-gcc") if emulator else ()))
    assert cli("export", real_model, "--link", "--prefix", "hands", "-o", tmp_path).code == 0
    options = f"-DCMAKE_C_FLAGS={' '.join(STRICT)}", *(MIPS32 if emulator else ())
    sh("cmake", "-S", tmp_path, "-B", tmp_path / "build", *options)
    sh("cmake", "--build", tmp_path / "build", "--target", "hands_serve")
    serve = *emulator, tmp_path / "build/hands_serve"
    with on_a_terminal(*serve) as port:
        done = cli("verify", real_model, real_run, "--port", port, "--baud", 115200, "--json")
        streamed = cli("stream", real_model, "--replay", real_run, "--port", port, "--limit", 40)
    assert (done.code, done.json["mismatches"]) == (0, 0)
    assert done.json["windows"] > 400
    assert streamed.out == cli("stream", real_model, "--replay", real_run, "--limit", 40).out
    assert sh(*serve, input="not a frame") == ""  # and it ends with its input


def test_the_server_passes_every_byte_on_windows(tmp_path):
    need_tools("x86_64-w64-mingw32-gcc")
    export(PROGRAM, tmp_path, link=True)
    sources = "serve.c", *tmp_path.glob("src/*.c")
    sh("x86_64-w64-mingw32-gcc", *STRICT, "-Iinclude", *sources, "-o", "serve.exe", cwd=tmp_path)
    sessions = 0x1A0D, 0x0A0D, 0x0A0A  # in text mode these would end the input, or be changed
    given = b"".join(Frame(Request.HELLO, session, 1).encode() for session in sessions)
    with wine(tmp_path / "wine") as runnable:
        answers = subprocess.check_output([runnable(tmp_path / "serve.exe")], input=given)
    assert tuple(frame.session for frame in Receiver(Health()).split(answers)) == sessions


def test_a_single_file_holds_the_link_too_even_for_a_model_that_is_not_of_eeg(tmp_path):
    need_tools("cc")
    X, y = load_iris(return_X_y=True)
    program = convert(DecisionTreeClassifier(random_state=0).fit(X, y), X).program
    export(program, tmp_path / "whole", link=True)
    assert len(export(program, tmp_path, link=True, single_file=True)) == 2
    serve = (tmp_path / "whole/serve.c").read_text().replace("model_link.h", "model.h")
    (tmp_path / "serve.c").write_text(serve)
    sh("cc", *STRICT, "serve.c", "mubeta_model.c", cwd=tmp_path)
    assert verifies(program, tmp_path / "a.out")


def test_the_zephyr_sample_verifies_under_a_stand_in_for_zephyrs_headers(tmp_path):
    need_tools("cc")
    export(PROGRAM, tmp_path, format="zephyr", link=True)
    listed = (tmp_path / "zephyr/CMakeLists.txt").read_text().split()
    sources = [word for word in listed if word.endswith(".c")]
    sh(
        "cc",
        f"-I{Path(__file__).parent}/stand_in",
        "-Iinclude",
        "sample/main.c",
        *sources,
        cwd=tmp_path,
    )
    assert verifies(PROGRAM, tmp_path / "a.out")


def test_platformio_gets_the_library_and_the_sketches(tmp_path):
    export(PROGRAM, tmp_path, format="platformio", link=True, baud=57600)
    headers = json.loads((tmp_path / "library.json").read_text())["headers"]
    assert all((tmp_path / "include" / header).exists() for header in headers)
    sketches = [path.read_text() for path in tmp_path.glob("examples/*/*.ino")]
    assert len(sketches) == 5
    assert max(text.count("\n") for text in sketches) < 40
    assert sum("Serial.begin(57600)" in text and "--baud 57600" in text for text in sketches) == 3


@pytest.mark.parametrize("format", ["cmake", "arduino", "platformio", "zephyr"])
def test_the_link_only_adds_files_and_leaves_with_its_option(tmp_path, format):
    linked = set(export(PROGRAM, tmp_path, format=format, link=True))
    plain = set(export(PROGRAM, tmp_path, format=format))
    assert plain < linked
    assert not any(path.exists() for path in linked - plain)
    assert not any("device.h" in path.read_text() for path in plain)


def test_the_library_has_no_state_of_its_own_and_needs_no_c_library(tmp_path):
    need_tools("cc", "nm")
    export(PROGRAM, tmp_path, link=True)
    flags = "-Os", "-fno-pic", "-fno-stack-protector", "-Iinclude"
    sh("cc", *flags, "-r", "-nostdlib", *tmp_path.glob("src/*.c"), "-o", "all.o", cwd=tmp_path)
    symbols = [line.split()[-2:] for line in sh("nm", tmp_path / "all.o").splitlines()]
    assert not [name for kind, name in symbols if kind in "bBdDC"]
    assert {name for kind, name in symbols if kind == "U"} <= {"memcpy", "memset"}


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--baud", 9600], "sketches of --link"),
        (["--link", "--baud", 9600], "--format arduino"),
        (["--link", "--format", "arduino", "--baud", 0], "from 300"),
        (["--link", "--prefix", "protocol"], "cannot be a prefix"),
    ],
)
def test_bad_requests(cli, real_model, tmp_path, options, words):
    done = cli("export", real_model, "-o", tmp_path / "out", *options)
    assert (done.code, (tmp_path / "out").exists()) == (2, False)
    assert words in done.err
