"""What carries the link's bytes: a serial port, a socket or Bluetooth Low Energy."""

from collections.abc import Callable
from typing import Protocol

import serial

from mubeta.bridge.ports.sockets import SocketPort

BLE_SCHEME = "ble://"


class RadioError(OSError):
    """The text names the cause and the remedy."""


class OpenPort(Protocol):
    """The part of pyserial's interface that the link uses. A failure is an OSError."""

    @property
    def in_waiting(self) -> int: ...

    def read(self, size: int, /) -> bytes: ...

    def write(self, data: bytes, /) -> object: ...

    def close(self) -> None: ...


def is_wireless(port: str) -> bool:
    return port.lower().startswith(BLE_SCHEME)


def open_port(
    port: str, baud: int, poll_seconds: float, timeout: float, on_reconnection: Callable[[], None]
) -> OpenPort:
    """A read waits up to `poll_seconds`. Only a radio reconnects by itself, and says so."""
    if is_wireless(port):
        from mubeta.bridge.ports.ble import BlePort  # asyncio is slow to import

        return BlePort(port[len(BLE_SCHEME) :], poll_seconds, timeout, on_reconnection)
    opener = SocketPort if port.lower().startswith("socket://") else serial.serial_for_url
    opened: OpenPort = opener(
        port, baud, timeout=poll_seconds, write_timeout=timeout, exclusive=True
    )
    return opened
