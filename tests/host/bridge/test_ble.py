"""The commands, the real bleak and the real firmware, with a stand-in for the radio between."""

import asyncio
import json
import sys
import time
from itertools import islice
from types import SimpleNamespace

import numpy as np
import pytest
from bleak.exc import BleakBluetoothNotAvailableError, BleakBluetoothNotAvailableReason
from serial.tools.list_ports_common import ListPortInfo

from mubeta.bridge import LiveDecoder, connect, verify_device
from mubeta.bridge.ports import listing
from mubeta.recordings import read_recording
from mubeta_gen.errors import DeviceError
from mubeta_gen.targets import launch
from tests.support.link import assert_among
from tests.support.radio import BATTERY, Air

PATIENT = 60
PORT = "ble://My headset"
SWITCHED_OFF = BleakBluetoothNotAvailableError(
    "No powered Bluetooth adapters found.", BleakBluetoothNotAvailableReason.POWERED_OFF
)


@pytest.fixture(autouse=True)
def air(monkeypatch):
    air = Air(monkeypatch)
    yield air
    assert not any(peripheral.connected for peripheral in air.peripherals)


@pytest.fixture
def headset(air, firmware, recording):
    with launch(firmware, eeg=recording.signal.T, speed=20) as process:
        yield air.add("My headset", process.port)


def test_verify_passes_through_disconnections(cli, headset, model_file, recording_file):
    headset.drop_every = 300
    over_the_air = cli("verify", model_file, recording_file, "--port", PORT, "--json")
    by_wire = cli("verify", model_file, recording_file, "--port", headset.port, "--json").json
    assert over_the_air.code == over_the_air.json["mismatches"] == 0
    assert over_the_air.json["values"] == by_wire["values"] > 0
    assert headset.drops > 5 and headset.largest_packet == 20
    assert "connection to My headset dropped" in over_the_air.err


def test_a_replay_gives_no_other_decisions_than_the_host(cli, headset, model_file, recording_file):
    headset.drop_every = 300
    command = "stream", model_file, "--replay", recording_file, "--json"
    on_host, outcome = cli(*command), cli(*command, "--port", PORT)
    # An onset that was lost is given with the next decision of its command.
    expected, shown = (
        [json.loads(line) | {"onset": None} for line in run.out.splitlines()]
        for run in (on_host, outcome)
    )
    assert outcome.code == 0 and headset.drops > 5
    # The device's filters never restart: a drop costs only the decisions that were in the air.
    assert shown == [line for line in expected if line in shown]
    assert len(shown) >= len(expected) - 2 * headset.drops > 100


def test_a_headset_streams_its_own_decisions(cli, headset, model_file):
    headset.drop_every = 40
    outcome = cli("stream", model_file, "--port", PORT, "--limit", 150, "--json")
    times = [json.loads(line)["time"] for line in outcome.out.splitlines()]
    assert (outcome.code, len(times)) == (0, 150)
    assert (np.diff(times) > 0).all() and headset.drops > 1


def test_a_recording_marks_what_the_radio_lost(cli, headset, tmp_path):
    headset.packet_bytes, headset.drop_every = 244, 100
    file = tmp_path / "r.vhdr"
    outcome = cli("record", "--port", PORT, "--trials", 3, "-o", file, "--json")
    assert outcome.code == 0 and 0 < outcome.json["gaps"] <= headset.drops
    assert len(read_recording(file).gaps) == outcome.json["gaps"]


@pytest.mark.parametrize(
    "changes",
    [
        {"writes": ("write",), "packet_bytes": 182},
        {"packet_bytes": 244, "interval": 0.05},
        {"refusals": 2, "advertises_service": False},
    ],
    ids=["only confirmed writes", "a long interval", "slow to connect"],
)
def test_other_radios(headset, model, recording, changes):
    vars(headset).update(changes)
    with connect(f"BLE://{headset.address.lower()}", PATIENT) as device:
        samples = model.samples(recording)[:1200]
        assert verify_device(device, model.program, samples, rough=False).passed
    assert headset.largest_packet == headset.packet_bytes


def test_it_works_inside_an_event_loop_as_in_a_notebook(headset, model):
    async def cell():
        with connect(PORT) as device:
            return device.greeting.hash

    assert asyncio.run(cell()) == model.hash


def test_a_namesake_is_not_taken_for_a_headset_out_of_range(air, headset, model, recording):
    with connect(PORT, PATIENT) as device:
        decoder = LiveDecoder(model, recording, device)
        shown = list(islice(decoder, 5))
        headset.in_range = False
        namesake = air.add("My headset", address="C0:FF:EE:00:00:02")
        while not headset.drops:
            time.sleep(0.01)
        time.sleep(0.2)
        headset.in_range = True
        shown += islice(decoder, 20)
        assert decoder.health.reconnections == 1 and namesake.largest_packet == 0
    assert_among(shown, model.decode(recording), model.classes)


def test_a_headset_that_restarted_meanwhile_fails_verification(headset, firmware, model, recording):
    def switch_off_and_on(done, _total):
        headset.port, headset.in_range = restarted.port, False
        while not headset.drops:
            time.sleep(0.01)
        headset.in_range = True

    with (
        launch(firmware) as restarted,
        connect(PORT, PATIENT) as device,
        pytest.raises(DeviceError, match="restarted"),
    ):
        verify_device(device, model.program, model.samples(recording), switch_off_and_on)


def test_a_headset_that_stays_away_is_given_up(headset, model):
    with connect(PORT, PATIENT) as device:
        decoder = LiveDecoder(model, device=device)
        headset.in_range, device.link.timeout = False, 0.2
        with pytest.raises(DeviceError, match=r"No Bluetooth device 'My headset' .* in range"):
            list(decoder)


def test_what_cannot_be_connected(cli, air, model_file, monkeypatch):
    def error(port):
        outcome = cli("stream", model_file, "--port", port)
        return f"{outcome.code} {outcome.err}"

    for number, name in enumerate(["Twin", "Twin", "Kettle", "Shy"]):
        air.add(name, address=f"0{number}", service=BATTERY, refusals=9 * (name == "Shy"))
    assert error("ble://").startswith("2 error: Name the device")
    assert error("ble://Twin").startswith("2 error: 2 devices are named 'Twin'")
    assert "ble://00 or ble://01" in error("ble://Twin")
    assert error("ble://Kettle").startswith("1 error: Kettle has no Nordic UART service")
    assert error("ble://Shy").startswith("1 error: Cannot connect to Shy: no answer")
    air.failure = SWITCHED_OFF
    assert "not available: No powered Bluetooth adapters found. Check" in error("ble://Shy")
    monkeypatch.setitem(sys.modules, "bleak", None)
    assert error("ble://Shy").startswith("2 ") and "mubeta[ble]" in error("ble://Shy")


@pytest.fixture
def serial_ports(monkeypatch):
    built_in, board = (ListPortInfo(name, True) for name in ("COM1", "COM10"))
    board.vid, board.pid, board.description = 0x2341, 0x69, "UNO R4"
    monkeypatch.setattr(listing, "comports", lambda: [built_in, board])


def test_ports_lists_names_that_pick_one_device(cli, air, serial_ports):
    air.add("Kettle", address="01", service=BATTERY, rssi=-30)
    air.add(None, address="02", service=BATTERY)
    air.add("Twin", address="03", rssi=-80)
    air.add("Twin", address="04", rssi=-70)
    air.add("EEG", address="05", rssi=-50)
    air.add("[red]\x1b[2J", address="06", service=BATTERY)
    found = [SimpleNamespace(**p) for p in cli("ports", "--scan", 0.1, "--json").json["ports"]]
    expected = "COM10 COM1 ble://EEG ble://04 ble://03 ble://Kettle ble://06"
    assert [port.port for port in found] == expected.split()
    assert (found[0].address, found[2].rssi, found[2].kind) == ("2341:0069", -50, "ble")
    table = cli("ports", "--scan", 0.1).out
    assert "EEG, with a Nordic UART" in table and r"[red]\x1b[2J" in table


@pytest.mark.parametrize("failure", [SWITCHED_OFF, FileNotFoundError(2, "No such file"), None])
def test_ports_lists_serial_ports_without_bluetooth(cli, air, serial_ports, failure, monkeypatch):
    air.failure = failure
    if failure is None:
        monkeypatch.setitem(sys.modules, "bleak", None)
    outcome = cli("ports", "--json")
    assert (outcome.code, len(outcome.json["ports"])) == (0, 2)
    assert "Only serial ports are listed" in outcome.err
    assert cli("ports", "--scan", 0).err == ""
    assert cli("ports", "--scan", "nan").code == 2
