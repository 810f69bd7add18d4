"""Scanning for Bluetooth Low Energy devices, and the thread on which bleak runs."""

import asyncio
import threading
from collections.abc import Coroutine, Iterator
from concurrent import futures
from contextlib import contextmanager, suppress
from functools import cache
from types import ModuleType
from typing import TYPE_CHECKING, Any, TypeVar

from mubeta.bridge.ports import RadioError
from mubeta_gen.errors import InputError
from mubeta_gen.extras import import_extra

if TYPE_CHECKING:
    from bleak.backends.device import BLEDevice
    from bleak.backends.scanner import AdvertisementData

#: The Nordic UART service.
UART_SERVICE = "6e400001-b5a3-f393-e0a9-e50e24dcca9e"
#: How long a scan goes on after it has found a name, in case another device has the same one.
NAMESAKE_SECONDS = 1.0

Result = TypeVar("Result")


def load_bleak() -> ModuleType:
    return import_extra("bleak", "ble")


@cache
def _loop() -> asyncio.AbstractEventLoop:
    """On its own thread, since callers block, and a notebook already runs a loop on theirs."""
    loop = asyncio.new_event_loop()
    threading.Thread(target=loop.run_forever, name="mubeta-radio", daemon=True).start()
    return loop


def run(work: Coroutine[Any, Any, Result]) -> Result:
    """Runs a coroutine on the radio's thread and waits for it. Ctrl-C cancels it."""
    future = asyncio.run_coroutine_threadsafe(work, _loop())
    try:
        while not future.done():
            futures.wait([future], timeout=0.1)  # Windows cannot interrupt an endless wait
        return future.result()
    finally:
        future.cancel()


@contextmanager
def explained(failure: str, remedy: str) -> Iterator[None]:
    """Turns whatever bleak or the system raises into a RadioError."""
    try:
        yield
    except RadioError:
        raise
    except (load_bleak().exc.BleakError, OSError, EOFError) as error:
        said = getattr(error, "strerror", None) or (error.args[0] if error.args else "no answer")
        if isinstance(error, FileNotFoundError):  # on Linux, the socket of the system's D-Bus
            said = "its system service is not running"
        raise RadioError(f"{failure}: {str(said).rstrip('.')}. {remedy}.") from error


def _scanning() -> Any:
    remedy = "Check that this computer has it switched on, and that this program may use it"
    return explained("Bluetooth is not available", remedy)


async def scan(seconds: float) -> list[tuple["BLEDevice", "AdvertisementData"]]:
    """Every device that advertised meanwhile."""
    with _scanning():
        heard = await load_bleak().BleakScanner.discover(seconds, return_adv=True)
    return list(heard.values())


async def find(wanted: str, seconds: float) -> "BLEDevice":
    """The one device with this name or address."""
    found: dict[str, BLEDevice] = {}
    with _scanning(), suppress(TimeoutError):
        async with load_bleak().BleakScanner() as scanner, asyncio.timeout(seconds) as limit:
            async for device, advertisement in scanner.advertisement_data():
                if device.address.lower() == wanted.lower():
                    return device
                if wanted == (advertisement.local_name or device.name):
                    if not found:
                        limit.reschedule(asyncio.get_running_loop().time() + NAMESAKE_SECONDS)
                    found[device.address] = device
    if len(found) > 1:
        raise InputError(
            f"{len(found)} devices are named {wanted!r}. Choose yours by its address: "
            f"{' or '.join(f'ble://{address}' for address in sorted(found))}."
        )
    if not found:
        raise RadioError(
            f"No Bluetooth device {wanted!r} was heard in {seconds:g} s. Check that it is on, in "
            "range and not connected to anything else. `mubeta ports` lists those that are."
        )
    return found.popitem()[1]
