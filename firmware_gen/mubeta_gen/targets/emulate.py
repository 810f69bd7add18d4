"""Runs firmware on this computer, behind a pseudo-terminal or, where there is none, a socket."""

import os
import re
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from numpy.typing import ArrayLike

from mubeta_gen.errors import DeviceError, InputError
from mubeta_gen.program import require
from mubeta_gen.targets.build import Firmware
from mubeta_gen.targets.catalog import Emulator
from mubeta_gen.targets.headset import eeg_text
from mubeta_gen.targets.processes import tied_process

_BOOT_SECONDS = 60
_LOOPBACK = "127.0.0.1"
#: The line in which the desktop firmware or QEMU says where it listens.
_LISTENING = re.compile(r"^.*127\.0\.0\.1:(\d+).*\n", re.MULTILINE)


@dataclass(frozen=True)
class Emulated:
    """Running firmware. `instructions_per_tick` is None unless instructions are being counted."""

    port: str
    instructions_per_tick: float | None
    process: subprocess.Popen[bytes]
    log: Path

    def check(self) -> None:
        """Raises if it has stopped, with what it said."""
        if (status := self.process.poll()) is not None:
            said = _LISTENING.sub("", _read(self.log)).strip().removeprefix("error: ")
            raise DeviceError(f"The emulated device stopped with status {status}. {said}".strip())


@contextmanager
def launch(
    firmware: Firmware,
    count_instructions: bool = False,
    eeg: ArrayLike | None = None,
    speed: float = 1.0,
) -> Iterator[Emulated]:
    """Run firmware in its emulator, in a ``with`` block.

    It is stopped at the end of the block, or if this process dies first.

    Parameters
    ----------
    firmware : Firmware
        What to run.
    count_instructions : bool
        Whether the emulator's clock counts instructions, for profiling.
    eeg : array-like, shape (n_samples, n_channels), optional
        For the target ``"desktop"``: microvolts that the simulated converter plays in a loop, from
        the top at each power-up. NaN is an electrode that is off.
    speed : float
        How fast `eeg` plays, as a multiple of real time. With 0 it goes as fast as the firmware
        takes it. Only in real time can a slow host lose samples; otherwise the device waits.

    Yields
    ------
    Emulated
        The running device. Give its `port` to `mubeta.bridge.connect`.
    """
    target, emulator = firmware.target, firmware.target.emulator
    require(eeg is None or target.is_native, "Only the target desktop has a simulated ADS1299.")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="mubeta-")))
        if target.is_native:
            command = _desktop_command(firmware, eeg, speed, folder)
        elif emulator:
            command = _qemu_command(firmware, emulator, count_instructions)
        else:
            raise InputError(f"{target.name} has no emulator. Flash a board, and give its --port.")
        log = folder / "log"
        if terminal := _open_terminal():
            port, process = _start_on_terminal(command, bool(emulator), log, stack, *terminal)
        else:
            port, process = _start_on_socket(command, bool(emulator), log, stack)
        scale = emulator.instructions_per_tick if emulator and count_instructions else None
        yield Emulated(port, scale, process, log)


def _desktop_command(
    firmware: Firmware, eeg: ArrayLike | None, speed: float, folder: Path
) -> list[str]:
    command = [str(firmware.image.absolute())]
    if eeg is not None:
        require(speed == 0 or speed >= 0.1, "The speed is 0, or a number from 0.1.")
        (folder / "eeg.csv").write_text(eeg_text(firmware.program.source, eeg), encoding="utf-8")
        # It runs in that folder, whose own name a C program on Windows may be unable to spell.
        command += ["--eeg", "eeg.csv", "--speed", str(speed)]
    return command


def _qemu_command(firmware: Firmware, emulator: Emulator, counting: bool) -> list[str]:
    return [
        *emulator.tool.require(f"Emulating {firmware.target.name}"),
        *("-machine", emulator.machine, "-nodefaults", "-display", "none"),
        *("-kernel", str(firmware.image.absolute())),
        *(("-icount", f"shift={emulator.shift}") if counting else ()),
    ]


def _qemu_serial(device: str) -> list[str]:
    # The multiplexer is here for its buffer; no byte equals its escape character.
    return ["-chardev", f"{device},id=link,mux=on", "-echr", "256", "-serial", "chardev:link"]


def _open_terminal() -> tuple[int, int] | None:
    """Windows has none, and nor have some containers."""
    try:
        return os.openpty()
    except (AttributeError, OSError):
        return None


def _start_on_terminal(
    command: list[str], is_qemu: bool, log: Path, stack: ExitStack, near: int, far: int
) -> tuple[str, subprocess.Popen[bytes]]:
    import tty  # which Windows lacks

    stack.callback(os.close, far)  # held open, so that hosts may come and go
    try:
        port = os.ttyname(far)
        tty.setraw(far)
        serial = _qemu_serial("stdio,signal=off") if is_qemu else ["--stdin"]
        process = stack.enter_context(tied_process([*command, *serial], log, near))
        if is_qemu:
            _await_boot(process, far)
            # QEMU has changed both. Unless writes block, some of its UARTs drop bytes.
            tty.setraw(far)
            os.set_blocking(near, True)
    finally:
        os.close(near)
    return port, process


def _start_on_socket(
    command: list[str], is_qemu: bool, log: Path, stack: ExitStack
) -> tuple[str, subprocess.Popen[bytes]]:
    """The program takes any free port, and prints which. It serves one host at a time."""
    listener = f"socket,host={_LOOPBACK},port=0,server=on,wait=on,nodelay=on"
    serial = _qemu_serial(listener) if is_qemu else ["--listen"]
    process = stack.enter_context(tied_process([*command, *serial], log))
    _await(process, lambda: _LISTENING.search(_read(log)))
    if not (listening := _LISTENING.search(_read(log))):
        Emulated("", None, process, log).check()
        raise DeviceError(f"{command[0]} opened no port. Check that a firewall lets it listen.")
    if is_qemu:  # which starts the board at its first connection
        with suppress(OSError), socket.create_connection((_LOOPBACK, int(listening[1]))) as first:
            _await_boot(process, first.fileno())
    return f"socket://{_LOOPBACK}:{listening[1]}", process


def _await_boot(process: subprocess.Popen[bytes], line: int) -> None:
    """A board sends one byte when its UART is up. What it is sent before then is lost."""
    _await(process, lambda: select.select([line], [], [], 0)[0])


def _await(process: subprocess.Popen[bytes], is_ready: Callable[[], object]) -> None:
    deadline = time.monotonic() + _BOOT_SECONDS
    while not is_ready() and process.poll() is None and time.monotonic() < deadline:
        time.sleep(0.005)


def _read(log: Path) -> str:
    return log.read_text(encoding="utf-8", errors="replace")
