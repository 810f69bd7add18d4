"""Requests and events over a serial port that may lose, damage or repeat them."""

import errno
import os
import secrets
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import serial

from mubeta.bridge.frames import NUMBERS, Frame, Health, Receiver
from mubeta.bridge.ports import OpenPort, RadioError, is_wireless, open_port
from mubeta.bridge.protocol import Event, Greeting, Request, Status
from mubeta_gen.errors import DeviceError, InputError

RETRY_SECONDS = 0.5
#: Opening its port resets an Arduino. A Mega's bootloader then listens for a second, and once it
#: has heard a byte it stays for as long as more keep coming.
BOOTLOADER_SECONDS = 1.5
#: A board may switch its UART off when the host is silent, and then loses the byte that wakes it.
_DOZE_SECONDS, _WAKE_SECONDS = 4.0, 0.01
_POLL_SECONDS = 0.02
_READ_BYTES = 4096
_REPLY = struct.Struct("<HB")


class LinkLostError(DeviceError):
    """The port failed, or the device fell silent or restarted. Connecting again may help."""


class RefusedError(DeviceError):
    """The device does not know a request, or cannot carry it out."""


class Link:
    """One request at a time, sent until it is answered. Whatever else comes waits for `take`."""

    def __init__(self, port: str, timeout: float, baud: int) -> None:
        self.port, self.timeout, self._baud = port, timeout, baud
        self.health = Health()
        self._events: list[Frame] = []
        self._receiver = Receiver(self.health)
        self._serial: OpenPort | None = None
        self._session = self._number = 0
        self._greeted = False
        self._sent_at = 0.0
        self._reply: tuple[int, bytes] | None = None

    def open(self) -> Greeting:
        """Opens the port, anew if need be, and starts a session."""
        self.close()
        try:
            with self._port_errors():
                self._serial = open_port(
                    self.port, self._baud, _POLL_SECONDS, self.timeout, self._count_reconnection
                )
        except InputError:
            raise
        except ValueError as error:
            raise InputError(f"Cannot use {self.port} as a port: {error}.") from error
        if _may_reset_on_opening(self._serial):
            time.sleep(BOOTLOADER_SECONDS)
        damaged = self.health.damaged
        greeting = self.hello()
        self.health.damaged = damaged  # a port is usually opened in mid-frame
        self._greeted = True
        return greeting

    def close(self) -> None:
        self._greeted = False
        if self._serial is not None:
            with suppress(OSError):
                self._serial.close()

    def hello(self) -> Greeting:
        return Greeting.parse(self.request(Request.HELLO))

    def request(self, kind: Request, payload: bytes = b"") -> bytes:
        """What the device answers. It carries the request out once, however often it is sent."""
        self._number = (self._number + 1) % NUMBERS
        status, answer = self._exchange(kind, payload)
        if status != Status.DONE:
            raise RefusedError(
                f"The device refused a {kind.name} request. Build and flash its firmware again."
            )
        return answer

    def take(self, kind: Event) -> list[Frame]:
        """The events of one kind since the last call. Those of other kinds are dropped."""
        events, self._events = self._events, []
        return [event for event in events if event.type == kind]

    def poll(self) -> None:
        """Takes in what has arrived, waiting a moment if nothing has."""
        assert self._serial is not None
        with self._port_errors():
            data = self._serial.read(1)
            while len(data) < _READ_BYTES and (waiting := self._serial.in_waiting):
                data += self._serial.read(waiting)
        for frame in self._receiver.split(data):
            self._take(frame)

    def _exchange(self, kind: Request, payload: bytes) -> tuple[int, bytes]:
        self._reply = None
        deadline, pause = time.monotonic() + self.timeout, RETRY_SECONDS
        while True:
            self._send(kind, payload)
            again = min(time.monotonic() + pause, deadline)
            while self._reply is None:
                self.poll()
                if time.monotonic() > again:
                    break
            if self._reply is not None:
                return self._reply
            if time.monotonic() > deadline:
                way = f"the cable, the baud rate (--baud is {self._baud})"
                way = "that it is in range" if is_wireless(self.port) else way
                raise LinkLostError(
                    f"No answer on {self.port} for {self.timeout:g} s. Check {way} and the "
                    "port's name, and that the board runs mubeta's firmware."
                )
            self.health.retries += self._greeted
            pause = min(2 * pause, self.timeout / 4)

    def _send(self, kind: Request, payload: bytes) -> None:
        assert self._serial is not None
        if not self._greeted:
            # Each try is a new session, in case the device's last one had the same number.
            self._session = 1 + secrets.randbelow(NUMBERS - 1)
            self._receiver.restart_numbers()
            self._events.clear()
        with self._port_errors():
            if self._greeted and time.monotonic() - self._sent_at > _DOZE_SECONDS:
                self._serial.write(b"\0")
                time.sleep(_WAKE_SECONDS)
            self._serial.write(Frame(kind, self._session, self._number, payload).encode())
        self._sent_at = time.monotonic()

    def _take(self, frame: Frame) -> None:
        if frame.type < Event.REPLY:
            return  # an echo of our own
        if frame.session != self._session:
            if self._greeted:
                raise LinkLostError(
                    f"The device on {self.port} restarted, or another program took it over. "
                    "Check its power, and try again."
                )
        elif not self._receiver.is_new(frame):
            return
        elif frame.type != Event.REPLY:
            self._events.append(frame)
        elif len(frame.payload) >= _REPLY.size:
            number, status = _REPLY.unpack_from(frame.payload)
            if number == self._number:
                self._reply = status, frame.payload[_REPLY.size :]

    def _count_reconnection(self) -> None:
        self.health.reconnections += 1

    @contextmanager
    def _port_errors(self) -> Iterator[None]:
        try:
            yield
        except RadioError as error:
            raise LinkLostError(str(error)) from error
        except OSError as error:
            cause = os.strerror(error.errno) if error.errno else error
            remedy = "Check its name and its cable, and that no other program has it open"
            if error.errno == errno.EACCES:
                remedy = "Join the group that owns it, often dialout, and log in again"
            raise LinkLostError(f"The port {self.port} failed: {cause}. {remedy}.") from error


def _may_reset_on_opening(port: OpenPort) -> bool:
    """Only a real serial port has modem lines, of which DTR resets an Arduino."""
    try:
        return isinstance(port, serial.Serial) and port.dsr is not None
    except OSError:
        return False
