"""A stand-in for the radio, as a back end under the real bleak. It touches no adapter."""

import asyncio
import random
from dataclasses import dataclass, field

import bleak
import serial
from bleak.backends.characteristic import BleakGATTCharacteristic
from bleak.backends.client import BaseBleakClient
from bleak.backends.scanner import AdvertisementData, BaseBleakScanner
from bleak.backends.service import BleakGATTService, BleakGATTServiceCollection
from bleak.exc import BleakError

from mubeta.bridge.ports import ble, radio

UART, RX, TX = (f"6e40000{n}-b5a3-f393-e0a9-e50e24dcca9e" for n in (1, 2, 3))
BATTERY = "0000180f-0000-1000-8000-00805f9b34fb"


@dataclass
class Peripheral:
    """A BLE UART, wired to firmware on `port`.

    Packets wait for the next connection event, `interval` seconds apart. After about `drop_every`
    of them the connection drops, with all that was in the air. While nobody is subscribed, what the
    firmware sends is lost.
    """

    name: str | None
    port: str | None = None
    address: str = "C0:FF:EE:00:00:01"
    rssi: int = -60
    service: str = UART
    advertises_service: bool = True
    writes: tuple[str, ...] = ("write", "write-without-response")
    packet_bytes: int = 20
    interval: float = 0.002
    drop_every: int | None = None
    refusals: int = 0
    in_range: bool = True
    connected: bool = False
    drops: int = 0
    largest_packet: int = 0
    chance: random.Random = field(default_factory=lambda: random.Random(0))

    def survives(self, packet):
        assert 0 < len(packet) <= self.packet_bytes
        self.largest_packet = max(self.largest_packet, len(packet))
        return not (self.drop_every and self.chance.randrange(self.drop_every) == 0)


class Air:
    """The peripherals that bleak can hear. With a `failure`, scanning raises it."""

    def __init__(self, monkeypatch):
        self.peripherals, self.failure = [], None
        scanner = type("Scanner", (_Scanner,), {"air": self})
        monkeypatch.setattr(bleak, "get_platform_scanner_backend_type", lambda: (scanner, "air"))
        monkeypatch.setattr(bleak, "get_platform_client_backend_type", lambda: (_Client, "air"))
        monkeypatch.setattr(radio, "NAMESAKE_SECONDS", 0.02)
        monkeypatch.setattr(ble, "RECONNECT_PAUSE_SECONDS", 0.01)

    def add(self, *arguments, **options):
        self.peripherals.append(Peripheral(*arguments, **options))
        return self.peripherals[-1]


class _Scanner(BaseBleakScanner):
    def __init__(self, detection_callback, service_uuids, _mode, **_options):
        super().__init__(detection_callback, service_uuids)

    async def start(self):
        if self.air.failure:
            raise self.air.failure
        self._listening = asyncio.create_task(self._listen())

    async def stop(self):
        self._listening.cancel()

    async def _listen(self):
        while True:
            for each in self.air.peripherals:
                if each.in_range and not each.connected:
                    services = [each.service] * each.advertises_service
                    said = AdvertisementData(each.name, {}, {}, services, None, each.rssi, ())
                    key = each.address
                    device = self.create_or_update_device(key, key, each.name, each, said)
                    self.call_detection_callbacks(device, said)
            await asyncio.sleep(0.005)


class _Client(BaseBleakClient):
    def __init__(self, device, **options):
        super().__init__(device, **options)
        self._peripheral, self._events, self._notify = device.details, None, None
        self._outgoing = []

    @property
    def is_connected(self):
        return self._events is not None

    @property
    def mtu_size(self):
        return self._peripheral.packet_bytes + 3

    async def connect(self, pair, **_options):
        peripheral = self._peripheral
        if peripheral.refusals:
            peripheral.refusals -= 1
            raise TimeoutError
        assert not peripheral.connected
        self.services, service = (
            BleakGATTServiceCollection(),
            BleakGATTService(0, 1, peripheral.service),
        )
        self.services.add_service(service)
        for handle, uuid, properties in (2, RX, list(peripheral.writes)), (4, TX, ["notify"]):
            self.services.add_characteristic(
                BleakGATTCharacteristic(
                    0, handle, uuid, properties, lambda: self.mtu_size - 3, service
                )
            )
        self._wire = serial.serial_for_url(peripheral.port or "loop://", timeout=0)
        peripheral.connected = True
        self._events = asyncio.create_task(self._run_connection_events())

    async def disconnect(self):
        if self.is_connected:
            self._events.cancel()
            self._wire.close()
            self._events, self.services, self._peripheral.connected = None, None, False
            self._disconnected_callback()

    async def start_notify(self, characteristic, callback, **_options):
        assert characteristic.uuid == TX
        self._notify = callback

    async def write_gatt_char(self, characteristic, data, response):
        if not self.is_connected:
            raise BleakError("Not connected")
        assert characteristic.uuid == RX
        assert ("write" if response else "write-without-response") in characteristic.properties
        self._outgoing.append(bytes(data))
        await asyncio.sleep(self._peripheral.interval if response else 0)

    async def _run_connection_events(self):
        while self._peripheral.in_range and self._exchange_packets():
            await asyncio.sleep(self._peripheral.interval)
        self._peripheral.drops += 1
        await self.disconnect()

    def _exchange_packets(self):
        while self._outgoing:
            if not self._peripheral.survives(self._outgoing[0]):
                return False
            self._wire.write(self._outgoing.pop(0))
        while packet := self._wire.read(self._peripheral.packet_bytes):
            if not self._peripheral.survives(packet):
                return False
            if self._notify:
                self._notify(bytearray(packet))
        return True

    async def _unused(self, *_arguments, **_options):
        raise AssertionError("A UART has no need of this.")

    pair = unpair = stop_notify = _unused
    read_gatt_char = read_gatt_descriptor = write_gatt_descriptor = _unused
