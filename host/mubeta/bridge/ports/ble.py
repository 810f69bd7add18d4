"""`ble://NAME`: the Nordic UART service as a serial port.

A radio drops its connection now and then while the device runs on. The port connects again by
itself, so the link sees only lost bytes, which it already survives, and its session goes on.
"""

import asyncio
import logging
import queue
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from mubeta.bridge.ports import RadioError, radio
from mubeta.bridge.ports.radio import UART_SERVICE
from mubeta_gen.program import require

if TYPE_CHECKING:
    from bleak import BleakClient
    from bleak.backends.characteristic import BleakGATTCharacteristic
    from bleak.backends.device import BLEDevice

RECONNECT_PAUSE_SECONDS = 0.2
_SCAN_SECONDS = 10.0
_DISCONNECT_SECONDS = 3.0
_FIRST_TRIES = 3  # one lost packet is enough to fail the making of a connection

_log = logging.getLogger(__name__)


class _NoUartError(RadioError):
    """Trying again will not help."""


class _Connection:
    """One connection, from its making to its loss. It lives on the radio's thread."""

    def __init__(self, device: "BLEDevice", timeout: float) -> None:
        self.lost, self._timeout = asyncio.Event(), timeout
        self._name = device.name or device.address
        self._client: BleakClient = radio.load_bleak().BleakClient(
            device, lambda _: self.lost.set(), services=[UART_SERVICE], timeout=timeout
        )

    async def open(self, receive: Callable[[bytes], None]) -> None:
        try:
            with radio.explained(f"Cannot connect to {self._name}", "Bring it closer, or reset it"):
                await self._client.connect()
                self._outlet = self._characteristic("write-without-response", "write")
                inlet = self._characteristic("notify", "indicate")
                await self._client.start_notify(inlet, lambda _, data: receive(bytes(data)))
        except BaseException:
            await self.close()
            raise

    async def send(self, data: bytes) -> None:
        """In packets as large as the two sides agreed, which is 20 bytes at the least."""
        confirmed = "write-without-response" not in self._outlet.properties
        try:
            with radio.explained(f"Cannot write to {self._name}", "Bring it closer"):
                size = self._outlet.max_write_without_response_size
                async with asyncio.timeout(self._timeout):
                    for start in range(0, len(data), size):
                        packet = data[start : start + size]
                        await self._client.write_gatt_char(self._outlet, packet, confirmed)
        except RadioError as error:
            _log.debug("%s", error)
            self.lost.set()

    async def close(self) -> None:
        with suppress(RadioError), radio.explained("Cannot disconnect", "Reset the device"):
            await asyncio.wait_for(self._client.disconnect(), _DISCONNECT_SECONDS)

    def _characteristic(self, *properties: str) -> "BleakGATTCharacteristic":
        """Found by what it can do, since some boards swap the service's RX and TX."""
        service = self._client.services.get_service(UART_SERVICE)
        for characteristic in service.characteristics if service else ():
            if set(properties) & set(characteristic.properties):
                return characteristic
        raise _NoUartError(
            f"{self._name} has no Nordic UART service. Check that it is your board, and flash it "
            "with a sketch from `mubeta export --link` that has a BLE UART."
        )


class BlePort:
    """The device with a name or an address, read and written like a pyserial port."""

    def __init__(
        self, name: str, poll_seconds: float, timeout: float, on_reconnection: Callable[[], None]
    ) -> None:
        require(name, "Name the device, as in ble://NAME. `mubeta ports` lists those in range.")
        radio.load_bleak()
        self._name, self._poll_seconds, self._timeout = name, poll_seconds, timeout
        self._on_reconnection = on_reconnection
        self._packets: queue.SimpleQueue[bytes] = queue.SimpleQueue()
        self._unread = self._last_written = b""
        self._keeper: asyncio.Task[Any] = radio.run(self._open())

    @property
    def in_waiting(self) -> int:
        while not self._packets.empty():
            self._unread += self._packets.get()
        return len(self._unread)

    def read(self, size: int) -> bytes:
        if self._keeper.cancelled():
            raise RadioError(f"The connection to {self._name} is closed. Connect again.")
        if self._keeper.done():
            self._keeper.result()  # raises whatever stopped it
        if not self._unread:
            with suppress(queue.Empty):
                self._unread = self._packets.get(timeout=self._poll_seconds)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def write(self, data: bytes) -> None:
        """While there is no connection, this returns at once."""
        radio.run(self._write(data))

    def close(self) -> None:
        radio.run(self._close())

    async def _open(self) -> "asyncio.Task[Any]":
        self._writing = asyncio.Lock()
        device = await radio.find(self._name, min(self._timeout, _SCAN_SECONDS))
        for tries_left in reversed(range(_FIRST_TRIES)):
            try:
                await self._connect(device)
                break
            except RadioError as error:
                if isinstance(error, _NoUartError) or not tries_left:
                    raise
        return asyncio.create_task(self._stay_connected(device.address))

    async def _connect(self, device: "BLEDevice") -> None:
        connection = _Connection(device, self._timeout)
        await connection.open(self._packets.put)
        self._connection = connection

    async def _stay_connected(self, address: str) -> None:
        """By address, so that a namesake is never taken for it. The link decides when to stop."""
        while True:
            await self._connection.lost.wait()
            _log.warning("The Bluetooth connection to %s dropped. Connecting again.", self._name)
            await self._connection.close()
            while self._connection.lost.is_set():
                await asyncio.sleep(RECONNECT_PAUSE_SECONDS)
                with suppress(RadioError):
                    await self._connect(await radio.find(address, _SCAN_SECONDS))
            self._on_reconnection()
            # This saves waiting for the link's next try. A device acts on a request only once.
            await self._write(self._last_written)

    async def _write(self, data: bytes) -> None:
        self._last_written = data
        async with self._writing:
            if not self._connection.lost.is_set():
                await self._connection.send(data)

    async def _close(self) -> None:
        self._keeper.cancel()
        await asyncio.wait([self._keeper])
        await self._connection.close()
