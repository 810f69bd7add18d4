"""build, targets and flash. No test here reaches for a real probe or serial port."""

import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import create_autospec

import pytest
from serial.tools import list_ports

from mubeta.bridge import load
from mubeta_gen.targets import TARGETS, build_firmware, launch, recorder_program
from mubeta_gen.targets.clocks import Load
from mubeta_gen.targets.flash import flash_firmware
from tests.support.boards import need_target
from tests.support.decoders import trained
from tests.support.needs import need

PROBE = SimpleNamespace(unique_id="9900A1", description="DAPLink")


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    return trained().model.save(tmp_path_factory.mktemp("model") / "m.mubeta")


def test_targets_lists_boards_and_what_is_missing(cli, monkeypatch):
    monkeypatch.setenv("MUBETA_QEMU_RISCV", "no-such-qemu")
    listed = {each["name"]: each for each in cli("targets", "--json").json["targets"]}
    assert list(listed) == list(TARGETS)
    assert listed["microbit"]["ram_bytes"] == 16384
    assert "never run" in listed["nrf52840"]["tested"]
    assert "no-such-qemu: missing (sudo apt install qemu-system-misc" in cli("targets").out


def test_build_writes_images_and_reports_them(cli, model_file, tmp_path):
    need_target("nrf52840")
    command = "build", model_file, "--target", "nrf52840", "-o", tmp_path / "a, b"
    built = cli(*command, "--inputs", "c4=1, Oz=2, C3=8, Cz=5", "--json").json
    assert [Path(path).suffix for path in built["files"]] == [".elf", ".hex", ".bin", ".uf2"]
    assert built["hash"] == trained().model.hash
    assert bytes.fromhex(built["hash"]) in Path(built["files"][2]).read_bytes()
    assert built["adc_inputs"] == {"C3": 8, "Cz": 5, "C4": 1}
    assert f"{built['decoder_flash_bytes']:,}" in cli(*command).out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--target uno", "Choose from desktop"),
        ("--inputs C3=1,Cz=2", "also reads C4"),
        ("--inputs C3=1,Cz=1,C4=2", "cannot share"),
        ("--inputs C3=0,Cz=1,C4=2", "numbered 1 to 8"),
        ("--inputs C3=1,c3=4,Cz=3,C4=2", "two ADS1299 inputs"),
        ("--inputs C3=1,C3=2", "twice"),
        ("--inputs C3", "Cannot read --inputs"),
        ("--reference ear", "srb1, srb2, differential"),
        ("--pin jump", "no class 'jump'"),
        ("--channels C3", "either a model, or --channels"),
        ("--adc-rate 500", "sets its own rate"),
        ("--adc ads1299", "knows its converter"),
        ("--pins drdy", "Cannot read --pins"),
        ("--pins ready=P8", "Choose from sclk, dout"),
        ("--pins drdy=P5", "Choose from P0, P1, P2, P8"),
        ("--pins drdy=P0", "drdy and decision are both on P0"),
        ("--baud 1234", "115200"),
        ("--baud 1000000", "cannot keep up"),
        ("--clock 8", "can run at 16 MHz"),
        ("--target stm32f405 --pins tx=PB10", "Choose from PB6, PA9"),
        ("--target desktop --pins tx=PB10", "has no pins"),
        ("--rate 500", "describe --eeg"),
        ("--eeg any.edf", "Only the target desktop"),
    ],
)
def test_bad_options_write_nothing(cli, model_file, tmp_path, options, words):
    done = cli(
        "build", model_file, "--target", "microbit", "-o", tmp_path / "out", *options.split()
    )
    assert (done.code, done.out) == (2, "")
    assert words in done.err
    assert not (tmp_path / "out").exists()


def test_build_sets_the_slowest_clock_for_the_load(cli, model_file, tmp_path, monkeypatch):
    need_target("stm32f405")
    command = "build", model_file, "--target", "stm32f405", "-o", tmp_path, "--json"
    done = cli(*command, "--pins", "DRDY=pb0")
    assert (done.json["clock_hertz"], done.json["pins"]["drdy"], done.err) == (8e6, "PB0", "")

    monkeypatch.setenv("MUBETA_QEMU_ARM", "no-such-qemu")
    done = cli(*command)
    assert done.json["clock_hertz"] == 168e6
    assert "could not be measured" in done.err

    monkeypatch.setattr(load, "measure_load", lambda *_: Load(8e6, 1e5, 250, 3))
    assert cli(*command).json["clock_hertz"] == 30e6
    done = cli(*command, "--clock", 8, "--baud", 57600)
    assert "too slow for stm32f405 at 8 MHz" in done.err
    assert "they need 67500 baud" in done.err
    monkeypatch.setattr(load, "measure_load", lambda *_: Load(5e5, 1e5, 250, 3, 4e7))
    assert "outlast the watchdog" in cli(*command, "--clock", 8).err


@pytest.fixture
def pyocd(monkeypatch, tmp_path):
    """pyOCD's own signatures with nothing behind them, and an emulated board on its port."""
    need_target("microbit")
    try:
        from pyocd.core import exceptions, helpers, session
        from pyocd.flash import file_programmer
    except ImportError:
        need(False, "pyocd is not installed")
    mocks = SimpleNamespace(exceptions=exceptions, ports=[], images=[])
    for module, name in [
        (helpers, "ConnectHelper"),
        (session, "Session"),
        (file_programmer, "FileProgrammer"),
    ]:
        setattr(mocks, name, create_autospec(getattr(module, name)))
        monkeypatch.setattr(module, name, getattr(mocks, name))
    mocks.probes = mocks.ConnectHelper.get_all_connected_probes
    mocks.probes.return_value = [PROBE]
    mocks.program = mocks.FileProgrammer.return_value.program
    mocks.program.side_effect = lambda path: mocks.images.append(Path(path).read_bytes())
    monkeypatch.setattr(list_ports, "comports", lambda: mocks.ports)
    with ExitStack() as stack:

        def plug_in(program):
            firmware = build_firmware(program, "microbit", tmp_path)
            port = stack.enter_context(launch(firmware)).port
            mocks.ports.append(SimpleNamespace(device=port, serial_number="0009900a1", vid=0x0D28))
            return firmware.image.with_suffix(".hex").read_bytes()

        mocks.plug_in = plug_in
        yield mocks


def test_flash_programs_the_image_and_checks_the_hash(cli, model_file, pyocd):
    image = pyocd.plug_in(trained().model.program)
    done = cli("flash", model_file, "--target", "microbit", "--json")
    assert (done.code, done.json["port"]) == (0, pyocd.ports[0].device)
    assert pyocd.images == [image]
    options = {"target_override": "nrf51822", "auto_unlock": False}
    pyocd.Session.assert_called_once_with(PROBE, options=options)
    pyocd.Session.return_value.__enter__.return_value.target.reset.assert_called_once()


class HaltedChip:
    """The calls of a pyOCD nRF52 target that matter here, in the order in which they came."""

    def __init__(self, hardened, uicr):
        self.hardened_approtect, self.memory, self.calls = hardened, {0x10001208: uicr}, []
        self.read32, self.write_uicr = self.memory.__getitem__, self.memory.__setitem__

    def reset_and_halt(self):
        self.calls.append("reset_and_halt")

    def reset(self):
        self.calls.append("reset")


@pytest.mark.parametrize(
    ("hardened", "before", "after"),
    [(True, 0xFFFFFFFF, 0x5A), (True, 0xFFFFFF00, 0xFFFFFF00), (False, 0xFFFFFFFF, 0xFFFFFFFF)],
    ids=["new and erased", "locked by its owner", "old, which 0x5A would lock"],
)
def test_flash_resets_first_and_keeps_an_nrf52840_open(pyocd, tmp_path, hardened, before, after):
    from pyocd.target.family.target_nRF52 import NRF52

    chip = pyocd.Session.return_value.__enter__.return_value.target = HaltedChip(hardened, before)
    assert all(hasattr(NRF52, name) for name in ("reset_and_halt", "read32", "write_uicr"))
    assert "hardened_approtect" in NRF52.__init__.__code__.co_names
    pyocd.program.side_effect = lambda _: chip.calls.append("program")
    flash_firmware(build_firmware(recorder_program(["C3"]), "nrf52840", tmp_path), PROBE)
    assert chip.calls == ["reset_and_halt", "program", "reset"]
    assert chip.memory == {0x10001208: after}


def test_flash_writes_nothing_to_a_microbit_v2(cli, pyocd):
    from pyocd.board.board_ids import BOARD_ID_TO_INFO

    keys = [key for key, info in BOARD_ID_TO_INFO.items() if info.name == "micro:bit v2"]
    assert len(keys) >= 4
    for key in keys:
        pyocd.probes.return_value = [SimpleNamespace(unique_id=f"{key}0000A1")]
        done = cli("flash", "--channels", "C3", "--target", "microbit", "--port", "unused")
        assert (done.code, "This is a micro:bit V2" in done.err) == (2, True)
    pyocd.Session.assert_not_called()


def test_flash_names_seggers_library_only_if_that_is_what_is_missing(cli, pyocd, monkeypatch):
    from pylink import library

    def complaint(target, dll):
        monkeypatch.setattr(library, "Library", lambda: SimpleNamespace(dll=lambda: dll))
        return cli("flash", "--channels", "C3", "--target", target).err

    pyocd.probes.return_value = []
    assert "SEGGER's library" in complaint("nrf52840", dll=None)
    assert "udev" in complaint("nrf52840", dll=object())
    assert "udev" in complaint("stm32f405", dll=None)
    pyocd.ports.append(SimpleNamespace(vid=0x1366))
    assert "SEGGER's library" in complaint("stm32f405", dll=None)


def test_flash_says_which_inputs_the_board_reads(cli, pyocd):
    pyocd.plug_in(recorder_program(["C3", "C4"]))
    assert "inputs: C3=1,C4=2." in cli("flash", "--channels", "C3,C4", "--target", "microbit").out


def test_flash_fails_if_the_board_then_holds_another_model(cli, model_file, pyocd):
    pyocd.plug_in(recorder_program(["C3"]))
    done = cli("flash", model_file, "--target", "microbit")
    assert (done.code, done.out) == (1, "")
    assert f"not {trained().model.hash}" in done.err


def test_flash_says_what_stops_it(cli, pyocd, monkeypatch):
    def expect(code, words, *options, target="microbit"):
        done = cli("flash", "--channels", "C3", "--target", target, *options)
        assert done.code == code
        assert words in done.err

    expect(2, "250 or 500 Hz", "--adc-rate", 1000)
    expect(2, "nothing to flash", target="desktop")
    expect(2, "copy firmware.hex", target="rv32")
    expect(2, "no serial port. Give the board's with --port")
    pyocd.program.side_effect = pyocd.exceptions.FlashFailure("erase failed")
    expect(1, "Flashing failed: erase failed", "--port", "unused")
    pyocd.Session.side_effect = pyocd.exceptions.TargetSupportError()
    expect(2, "pyocd pack install stm32f405rgtx", "--port", "unused", target="stm32f405")
    pyocd.probes.return_value = [PROBE, PROBE]
    expect(2, "Choose one with --probe")
    pyocd.probes.return_value = []
    expect(1, "No debug probe with the ID 'x'", "--probe", "x")
    monkeypatch.setitem(sys.modules, "pyocd.core", None)
    expect(2, "pip install 'mubeta[flash]'")
