"""A device that runs the firmware, on a port or in an emulator."""

import logging
import struct
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mubeta.bridge.link import Link, LinkLostError, RefusedError
from mubeta.bridge.ports import is_wireless
from mubeta.bridge.protocol import CHUNK_BYTES, Adapt, Area, Greeting, Mode, Request, feed_payloads
from mubeta_gen.emit import Optimize
from mubeta_gen.emit.link import BAUD, check_baud
from mubeta_gen.errors import DeviceError
from mubeta_gen.program import Flag, IntArray, Program, Stream, require
from mubeta_gen.targets import Firmware, build_firmware, launch

_PORT_SECONDS = 10.0
_RADIO_SECONDS = 30.0  # a system can take 10 s to notice a drop, and as long to connect again
_EMULATOR_SECONDS = 60.0  # it may share a core with much else
_EMULATOR_BAUD = 115_200  # a pseudo-terminal has no speed, and may refuse an unusual one
_RECONNECT_PAUSE_SECONDS = 0.2
#: Older firmware states no largest frame, and on these boards long ones would be damaged.
_UNDESCRIBED_BEHIND_J_LINK = ("nrf52840", "rv32")

_log = logging.getLogger(__name__)


class Device:
    """A connected device, as `connect`, `emulate` and `run_firmware` give it.

    Hand it to `mubeta.LiveDecoder`, `verify_device` or `headset_source`. Its methods are the
    protocol's requests; they are for this package, and may change.

    Parameters
    ----------
    link : Link
        The link to the device, not yet opened.

    Attributes
    ----------
    greeting : Greeting
        What the device said of itself: its model's `hash`, its `target` and its `rate` in Hz.
    """

    def __init__(self, link: Link) -> None:
        self.link = link
        self.greeting = self._greet()
        #: Known only on an emulator that counts instructions.
        self.instructions_per_tick: float | None = None
        #: Raises if the device is known to be gone for good.
        self.check_alive: Callable[[], None] = lambda: None
        self._last_row: IntArray | int = 0

    def expect(self, program: Program) -> None:
        """Raises DeviceError unless the device holds this program."""
        self._expect_hash(program.hash)

    def expect_sound(self, program: Program | None = None) -> None:
        """Raises DeviceError unless it passed its self-test, and holds the program if given."""
        if program is not None:
            self.expect(program)
        if (stage := self.greeting.failed_stage) is not None:
            name = f" ({program.stages[stage].name})" if program else ""
            raise DeviceError(
                f"The device failed its self-test at stage {stage}{name}. Flash it again; "
                "`mubeta verify` finds the first value that differs."
            )

    def reconnect(self, cause: LinkLostError) -> None:
        """Waits for the same model to come back on the port."""
        _log.warning("%s Connecting again.", cause)
        held, deadline = self.greeting.hash, time.monotonic() + self.link.timeout
        while True:
            self.check_alive()
            try:
                self.greeting = self._greet()
                break
            except LinkLostError:
                if time.monotonic() > deadline:
                    raise
                time.sleep(_RECONNECT_PAUSE_SECONDS)
        self.link.health.reconnections += 1
        self._expect_hash(held)
        self.expect_sound()

    def start(self, mode: Mode) -> None:
        """Put the device in a mode."""
        scale = round((self.instructions_per_tick or 1) * (1 << 24))
        self.link.request(Request.START, struct.pack("<BI", mode, scale))
        self._last_row = 0

    def feed(self, stream: Stream) -> None:
        """Runs rows through the decoder, with a gap before each that is flagged RESTARTED."""
        for part in stream.segments() if len(stream) else ():
            if part.flags[0] & Flag.RESTARTED:
                self.link.request(Request.GAP)
            rows = part.rows.reshape(len(part), -1).astype(np.int32)
            differences = rows - np.roll(rows, 1, axis=0)
            differences[0] = rows[0] - self._last_row
            for payload in feed_payloads(differences, self.greeting.chunk_bytes(1)):
                self.link.request(Request.FEED, payload)
            self._last_row = rows[-1]

    def adapt(self, action: Adapt) -> None:
        """Freeze, resume, reset, save or restore the adaptation."""
        self.link.request(Request.ADAPT, bytes([action]))

    def read(self, area: Area) -> bytes:
        """Fetch the whole of one of the areas that the protocol can read."""
        # Firmware with no description takes no count, and always sends whole chunks.
        most = self.greeting.chunk_bytes(3) if self.greeting.described else CHUNK_BYTES
        data, count = b"", bytes([most] * self.greeting.described)
        while True:
            chunk = self.link.request(Request.READ, struct.pack("<BH", area, len(data)) + count)
            data += chunk
            if len(chunk) < most:
                return data

    def counters(self) -> IntArray:
        """The checksums or counters of docs/protocol.md."""
        return np.frombuffer(self.read(Area.COUNTERS), "<i8")

    def save_adaptation(self) -> bytes:
        """Fetch what the decoder has adapted to."""
        self.adapt(Adapt.SAVE)
        return self.read(Area.SAVED)

    def restore_adaptation(self, saved: bytes) -> None:
        """Send a saved adaptation, and continue from it."""
        most = self.greeting.chunk_bytes(2)
        for offset in range(0, len(saved), most):
            chunk = saved[offset : offset + most]
            self.link.request(Request.WRITE, struct.pack("<H", offset) + chunk)
        self.adapt(Adapt.RESTORE)

    def _greet(self) -> Greeting:
        greeting = self.link.open()
        try:
            area = self.link.request(Request.READ, struct.pack("<BH", Area.DESCRIPTION, 0))
        except RefusedError:
            behind_j_link = greeting.target in _UNDESCRIBED_BEHIND_J_LINK
            return replace(greeting, largest_frame=64) if behind_j_link else greeting
        return greeting.with_description(area)

    def _expect_hash(self, wanted: str) -> None:
        if self.greeting.hash != wanted:
            raise DeviceError(
                f"The device on {self.link.port} holds model {self.greeting.hash}, not {wanted}. "
                "Flash it with this model, or give the model that it holds."
            )


@contextmanager
def connect(port: str, timeout: float | None = None, *, baud: int = BAUD) -> Iterator[Device]:
    """Connect to a board, in a ``with`` block. Afterwards the board goes back to its own converter.

    Parameters
    ----------
    port : str
        A serial port, a pyserial URL or ``ble://NAME``. `list_ports` finds them.
    timeout : float, optional
        How many seconds the board may stay silent. The default is 10, or 30 over Bluetooth.
    baud : int
        The serial port's speed, which must be the one that the firmware was built with.

    Yields
    ------
    Device
        The connected board.
    """
    check_baud(baud)
    if timeout is None:
        timeout = _RADIO_SECONDS if is_wireless(port) else _PORT_SECONDS
    link = Link(port, timeout, baud)
    try:
        device = Device(link)
        try:
            yield device
        finally:
            link.timeout = 1.0  # a courtesy, which must not hold up an error or Ctrl-C
            with suppress(DeviceError):
                device.start(Mode.SAMPLE)
    finally:
        link.close()


@contextmanager
def run_firmware(firmware: Firmware, **options: Any) -> Iterator[Device]:
    """Run built firmware in its emulator and connect to it, in a ``with`` block.

    Parameters
    ----------
    firmware : mubeta_gen.targets.Firmware
        What to run.
    **options
        Passed to `mubeta_gen.targets.launch`.

    Yields
    ------
    Device
        The running device. It is stopped at the end of the block.
    """
    with launch(firmware, **options) as process:
        try:
            with connect(process.port, _EMULATOR_SECONDS, baud=_EMULATOR_BAUD) as device:
                device.instructions_per_tick = process.instructions_per_tick
                device.check_alive = process.check
                yield device
        except LinkLostError:
            process.check()  # if it died, its own last words say more
            raise


@contextmanager
def built(program: Program, target: str, optimize: Optimize = "size") -> Iterator[Firmware]:
    """Firmware in a folder that is removed afterwards."""
    with tempfile.TemporaryDirectory(prefix="mubeta-") as folder:
        yield build_firmware(program, target, folder, optimize=optimize)


@contextmanager
def emulate(
    program: Program, target: str, optimize: Optimize = "size", **options: Any
) -> Iterator[Device]:
    """Build a program for a target, run it and connect to it, in a ``with`` block.

    Parameters
    ----------
    program : mubeta_gen.program.Program
        The integer stages, such as a model's `program`.
    target : str
        A board that ``mubeta targets`` lists.
    optimize : {"size", "speed"}
        Whether trees become tables or code.
    **options
        Passed to `mubeta_gen.targets.launch`.

    Yields
    ------
    Device
        The running device. It is stopped at the end of the block.
    """
    with built(program, target, optimize) as firmware, run_firmware(firmware, **options) as device:
        yield device


def input_stream(program: Program, stream: Stream) -> Stream:
    """The stream as a device takes it: numbered from 0, and with no flags but those of gaps."""
    source = program.source
    require(
        stream.rows.shape[1:] == source.shape,
        f"The program takes rows of shape {source.shape}, not {stream.rows.shape[1:]}.",
    )
    rows = stream.rows.astype(source.dtype)
    require(
        np.array_equal(rows, stream.rows),
        f"The program takes {source.dtype} values. Round and clip the input first.",
    )
    return Stream.of(rows, np.flatnonzero(stream.flags & Flag.RESTARTED))
