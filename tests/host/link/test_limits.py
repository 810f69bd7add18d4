"""Slow ports, short frames, baud rates, and firmware that cannot describe itself."""

import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import serial

from mubeta.bridge import LiveDecoder, connect, link, run_firmware, verify_device
from mubeta.bridge.frames import Frame
from mubeta.bridge.protocol import Area, Mode, Request
from mubeta_gen.emit import export
from mubeta_gen.emit.link import BAUD
from mubeta_gen.files import C_KERNELS
from mubeta_gen.program import Converter, Port, Program, Stream
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets import build_firmware, launch
from tests.support.boards import loudest_channel
from tests.support.decoders import session, trained
from tests.support.exports import sh
from tests.support.link import Cable
from tests.support.needs import ROOT, need_tools
from tests.support.stages import SANITIZE, STRICT, hostile_rows

MAIN = "boards/application/main.c"


@pytest.fixture(autouse=True)
def compiler():
    need_tools("cc")


@pytest.fixture
def cable(monkeypatch):
    """A sound cable, which also keeps the host's frames in `sent`."""
    cable = Cable(monkeypatch)
    cable.sent, write = [], cable.write
    cable.write = lambda frame: (cable.sent.append(frame), write(frame))
    return cable


def stating(largest_frame):
    return {MAIN: (C_KERNELS / MAIN).read_text().replace("FIRMWARE_LARGEST_FRAME", largest_frame)}


def assert_serves(device):
    model = trained().model
    assert verify_device(device, model.program, model.samples(session())[:1200]).passed
    saved = device.save_adaptation()
    device.start(Mode.REPLAY)
    assert device.save_adaptation() != saved
    device.restore_adaptation(saved)
    assert device.save_adaptation() == saved
    assert device.read(Area.NAMES) == b"C3\0Cz\0C4\0"
    short = replace(session(), signal=session().signal[:, :1200], events=())
    assert list(LiveDecoder(model, short, device)) == list(LiveDecoder(model, short))


def test_no_call_waits_and_devices_share_nothing(tmp_path):
    export(loudest_channel(), tmp_path, link=True)
    sources = Path(__file__).with_name("polled.c"), *tmp_path.glob("src/*.c")
    sh("cc", *STRICT, *SANITIZE, "-Iinclude", f"-I{ROOT}/tests/c_kernels", *sources, cwd=tmp_path)
    requests = [
        Frame(Request.HELLO, 7, 1),
        Frame(Request.START, 7, 2, bytes([Mode.REPLAY, 0, 0, 0, 0])),
        Frame(Request.FEED, 7, 3, b"\1" * 201),
    ]
    given = b"".join(frame.encode() for frame in requests)
    subprocess.run([tmp_path / "a.out"], input=given, check=True, timeout=120)


@pytest.mark.parametrize(("stated", "largest"), [(1, 20), (64, 64), (9999, 256)])
def test_no_request_is_longer_than_the_device_allows(tmp_path, cable, stated, largest):
    program = trained().model.program
    firmware = build_firmware(program, "desktop", tmp_path, sources=stating(str(stated)))
    with run_firmware(firmware) as device:
        assert device.greeting.largest_frame == largest
        assert_serves(device)
    assert largest - 4 <= max(map(len, cable.sent)) <= largest
    assert largest < 64 or max(map(len, cable.intact)) <= largest


def test_a_mismatch_is_found_through_short_frames(tmp_path):
    source = Port.of("int16", [f"x{i}" for i in range(300)])
    program = Program((Gather(source, np.arange(300)),))
    fault = "((int16_t *)io->output)[299] ^= 1; return true;"
    wrong = (C_KERNELS / "src/runtime/gather.c").read_text().replace("return true;", fault)
    sources = stating("20") | {"src/gather.c": wrong}
    with run_firmware(build_firmware(program, "desktop", tmp_path, sources=sources)) as device:
        result = verify_device(device, program, Stream.of(hostile_rows(source, 40)))
    assert (result.mismatches, result.first.name) == (40, "x299")


@pytest.mark.parametrize(("name", "largest"), [("microbit", 256), ("nrf52840", 64)])
def test_firmware_from_before_the_description(tmp_path, cable, name, largest):
    """It has three areas, and its READ takes no count."""
    replies = (C_KERNELS / "device/replies.c").read_text()
    now = "(request->bytes == 3 || counted) && request->payload[0] <= AREA_DESCRIPTION"
    assert now in replies
    before = replies.replace(now, "request->bytes == 3 && request->payload[0] <= AREA_SAVED")
    before = before.replace("device->name, length_of(device->name)", f'"{name}", 8')
    program, sources = trained().model.program, {"device/replies.c": before}
    with run_firmware(build_firmware(program, "desktop", tmp_path, sources=sources)) as device:
        assert not device.greeting.described
        assert_serves(device)
    assert largest - 4 <= max(map(len, cable.sent)) <= largest


def test_a_count_too_large_for_the_greeting_is_still_stated(tmp_path):
    source = Port.of_counts(Converter.analog(10, 48.828125), ["C3"], 250)
    firmware = build_firmware(Program((Gather(source, np.arange(1)),)), "desktop", tmp_path)
    with run_firmware(firmware) as device:
        stated = device.greeting
    assert (stated.microvolts_per_count, stated.zero, stated.bits) == (48.828125, 512, 10)


@pytest.mark.parametrize("command", ["verify", "stream", "record"])
def test_the_baud_rate_reaches_the_port(cli, real_model, real_run, tmp_path, monkeypatch, command):
    rates = []

    def refuse(_port, baud, **_options):
        rates.append(baud)
        raise serial.SerialException("no such port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    given = {"verify": (real_model, real_run), "stream": (real_model,)}
    arguments = command, *given.get(command, ("-o", tmp_path / "r.vhdr")), "--port", "board"
    assert [cli(*arguments, *more).code for more in ((), ("--baud", 9600))] == [1, 1]
    assert rates == [BAUD, 9600]
    assert cli(*arguments, "--baud", -1).code == 2


def test_only_a_port_with_modem_lines_is_left_quiet_for_a_bootloader(tmp_path, monkeypatch):
    firmware = build_firmware(loudest_channel(), "desktop", tmp_path)
    pauses = []
    with launch(firmware) as process, monkeypatch.context() as patch:
        patch.setattr(time, "sleep", pauses.append)
        with connect(process.port, 60):
            assert not pauses
        patch.setattr(serial.Serial, "dsr", False)
        with connect(process.port, 60):
            assert pauses == [link.BOOTLOADER_SECONDS]
