import os
import select
import socket
import subprocess
import sys
import time
from contextlib import suppress

import numpy as np
import pytest

from mubeta_gen.emit import c_sources
from mubeta_gen.errors import DeviceError, InputError, MissingToolError
from mubeta_gen.targets import Wiring, build_firmware, launch
from mubeta_gen.targets.headset import eeg_text
from tests.support.boards import loudest_channel, need_target

PROGRAM = loudest_channel()


@pytest.fixture(scope="module")
def desktop(tmp_path_factory):
    folder, wiring = tmp_path_factory.mktemp("desktop"), Wiring({"C3": 7, "c4": 2}, pin_class="C4")
    return build_firmware(PROGRAM, need_target("desktop"), folder, wiring=wiring)


def demo(firmware, text, folder):
    (folder / "eeg.txt").write_text(text)
    command = [firmware.image, "--demo", folder / "eeg.txt", "--speed", "0"]
    return subprocess.run(command, capture_output=True, text=True, timeout=60)


@pytest.mark.parametrize("target", ["desktop", "stm32f405"])
def test_the_emulator_ends_with_a_parent_that_is_killed(target, tmp_path):
    need_target(target)
    script = (
        "import sys; from mubeta_gen.targets import *\n"
        "with launch(build_firmware(recorder_program(['C3']), *sys.argv[1:])) as device:\n"
        "    print(device.port, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    command = [sys.executable, "-c", script, target, tmp_path]
    with subprocess.Popen(command, env=environment, **pipes) as parent:
        port = os.open(parent.stdout.readline().strip(), os.O_RDWR | os.O_NOCTTY)
        # A terminal hangs up when the last holder of its other end, the emulator, has gone.
        hung_up = select.poll()
        hung_up.register(port, select.POLLHUP)
        assert not hung_up.poll(200)
        parent.kill()
        assert hung_up.poll(60_000)
    os.close(port)


def test_so_it_does_with_neither_terminals_nor_process_groups_as_on_windows(tmp_path):
    script = (
        "import os, sys; del os.openpty, os.setpgid; from mubeta_gen.targets import *\n"
        "with launch(build_firmware(recorder_program(['C3']), 'desktop', sys.argv[1])) as device:\n"
        "    print(device.port, flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", script, tmp_path], env=environment, **pipes
    ) as parent:
        port = int(parent.stdout.readline().removeprefix(b"socket://127.0.0.1:"))
        with socket.create_connection(("127.0.0.1", port), timeout=60) as line:
            time.sleep(0.2)
            parent.kill()
            with suppress(ConnectionResetError):
                while line.recv(4096):
                    pass


def test_an_error_in_the_block_stops_the_device_and_leaks_nothing(desktop):
    open_files = len(os.listdir("/dev/fd"))  # noqa: PTH208
    with pytest.raises(KeyboardInterrupt), launch(desktop) as device:
        device.check()
        raise KeyboardInterrupt
    assert device.process.returncode is not None
    assert len(os.listdir("/dev/fd")) <= open_files  # noqa: PTH208


def test_a_device_that_died_says_why(tmp_path):
    firmware = build_firmware(PROGRAM, need_target("stm32f405"), tmp_path)
    firmware.image.unlink()
    with launch(firmware) as device, pytest.raises(DeviceError, match=r"firmware\.elf"):
        device.process.wait(60)
        device.check()


def test_what_cannot_be_launched(desktop, monkeypatch, tmp_path):
    microbit, nrf52840 = (
        build_firmware(PROGRAM, need_target(n), tmp_path / n) for n in ("microbit", "nrf52840")
    )
    monkeypatch.setenv("MUBETA_QEMU_ARM", str(tmp_path / "absent"))
    for firmware, options, error, message in [
        (microbit, {}, MissingToolError, "apt install qemu-system-arm"),
        (nrf52840, {}, InputError, "no emulator"),
        (microbit, {"eeg": [[0, 0]]}, InputError, "Only the target desktop"),
        (desktop, {"eeg": [[0, 0, 0]]}, InputError, "samples by 2 channels"),
        (desktop, {"eeg": [[0, 0]], "speed": -1}, InputError, "speed"),
    ]:
        with pytest.raises(error, match=message), launch(firmware, **options):
            pass


def test_the_offline_demo_prints_decisions_and_the_pin(desktop, tmp_path):
    done = demo(desktop, eeg_text(PROGRAM.source, np.array([[9e4, 0], [0, 9e4]])), tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
    assert [line.split() for line in done.stdout.splitlines()] == [
        ["0.004", "s", "100%", "pin", "0", "C3"],
        ["0.008", "s", "100%", "pin", "1", "C4"],
    ]


def test_the_offline_demo_stops_at_a_failed_self_test(tmp_path):
    path = "src/mubeta_model_golden.c"
    sources = {path: c_sources(PROGRAM)[path].replace(".bits = ", ".bits = 9 + ")}
    firmware = build_firmware(PROGRAM, need_target("desktop"), tmp_path, sources=sources)
    done = demo(firmware, "1,2", tmp_path)
    assert (done.returncode, done.stdout) == (1, "")
    assert "failed its self-test" in done.stderr


@pytest.mark.parametrize(
    ("text", "line"), [("", 0), ("1,2\n\n3\n", 3), ("1 2 3", 1), ("C3,C4\n", 1), ("1-2\n", 1)]
)
def test_the_offline_demo_names_a_bad_line(desktop, tmp_path, text, line):
    done = demo(desktop, text, tmp_path)
    assert done.returncode == 2
    assert f"line {line}: expected microvolts for 2 channels" in done.stderr
