"""The ports that this computer can reach."""

import logging
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from serial.tools.list_ports import comports

from mubeta.bridge.ports import BLE_SCHEME, RadioError
from mubeta_gen.errors import MissingToolError
from mubeta_gen.program import require

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FoundPort:
    """A port that `list_ports` found. Whether it runs mubeta's firmware is not known.

    Attributes
    ----------
    port : str
        What to give to `connect`, or to a command's ``--port``.
    kind : {"serial", "ble"}
        A serial port, or a Bluetooth Low Energy device.
    description : str
        What the system or the device says that it is.
    address : str or None
        A USB device's vendor and product as ``VID:PID``, or a Bluetooth device's address.
    rssi : int or None
        The strength of a Bluetooth device's signal, in dBm.
    """

    port: str
    kind: Literal["serial", "ble"]
    description: str
    address: str | None = None
    rssi: int | None = None


def list_ports(scan: float = 3.0) -> list[FoundPort]:
    """List the serial ports, and the Bluetooth Low Energy devices in range. None is opened.

    Parameters
    ----------
    scan : float
        Seconds for which to listen for Bluetooth devices; 0 leaves the radio alone. Without the
        extra ``ble`` or a working adapter, a warning is logged and only serial ports are listed.

    Returns
    -------
    list of FoundPort
        Serial ports, USB first. Then the devices that advertise the Nordic UART service, and then
        any others with a name, since a board need not advertise its services. Nearer ones lead.
    """
    require(0 <= scan <= 600, f"Cannot scan for {scan:g} s. Give --scan from 0 to 600.")
    return _serial_ports() + (_ble_devices(scan) if scan else [])


def _serial_ports() -> list[FoundPort]:
    return [
        FoundPort(
            port.device,
            "serial",
            "" if port.description == "n/a" else port.description,
            None if port.vid is None else f"{port.vid:04x}:{port.pid:04x}",
        )
        for port in sorted(comports(), key=lambda port: (port.vid is None, port))
    ]


def _ble_devices(seconds: float) -> list[FoundPort]:
    from mubeta.bridge.ports import radio

    try:
        radio.load_bleak()
        heard = radio.run(radio.scan(seconds))
    except (MissingToolError, RadioError) as error:
        _log.warning("Only serial ports are listed. %s", error)
        return []
    heard.sort(key=lambda pair: (radio.UART_SERVICE not in pair[1].service_uuids, -pair[1].rssi))
    names = [advertisement.local_name or "" for _, advertisement in heard]
    holders, found = Counter(names), []
    for name, (device, advertisement) in zip(names, heard, strict=True):
        has_uart = radio.UART_SERVICE in advertisement.service_uuids
        if name or has_uart:
            unique = name and name.isprintable() and holders[name] == 1
            port = BLE_SCHEME + (name if unique else device.address)
            description = f"{name or 'unnamed'}{', with a Nordic UART' * has_uart}"
            found.append(FoundPort(port, "ble", description, device.address, advertisement.rssi))
    return found
