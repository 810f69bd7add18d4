"""Programs a board through a debug probe, with pyOCD."""

from collections.abc import Callable
from typing import Any

from mubeta_gen.errors import DeviceError, InputError, MissingToolError
from mubeta_gen.targets.build import Firmware
from mubeta_gen.targets.catalog import Target

_SEGGER_VENDOR_ID = 0x1366
#: The first four digits of a micro:bit's probe ID give its version.
_MICROBIT_V2 = ("9903", "9904", "9905", "9906")
_UICR_APPROTECT, _ERASED, _APPROTECT_DISABLED = 0x10001208, 0xFFFFFFFF, 0x5A


def find_probe(target: Target, unique_id: str | None = None) -> Any:
    """The one pyOCD probe that is plugged in, or the one whose ID contains `unique_id`."""
    if target.is_native:
        raise InputError(f"{target.name} has nothing to flash. Run what `mubeta build` writes.")
    if target.pyocd_name is None:
        raise InputError(
            f"pyOCD cannot program {target.name}. Run `mubeta build`, and copy firmware.hex to the "
            "board's USB drive."
        )
    try:
        from pyocd.core import exceptions, helpers
    except ImportError as error:
        raise MissingToolError("Flashing needs pyOCD: pip install 'mubeta[flash]'.") from error
    try:
        probes = helpers.ConnectHelper.get_all_connected_probes(blocking=False, unique_id=unique_id)
    except (exceptions.Error, OSError) as error:
        raise DeviceError(f"Cannot look for debug probes: {error}.") from error
    if not probes:
        _require_segger_library(target)
        which = f" with the ID {unique_id!r}" if unique_id else ""
        raise DeviceError(
            f"No debug probe{which} was found. Plug the board in; on Linux, install pyOCD's udev "
            "rules. `pyocd list` shows what it sees."
        )
    if len(probes) > 1:
        listed = ", ".join(f"{probe.unique_id} ({probe.description})" for probe in probes)
        raise InputError(f"Several debug probes were found: {listed}. Choose one with --probe.")
    _refuse_microbit_v2(probes[0].unique_id)
    return probes[0]


def _require_segger_library(target: Target) -> None:
    """Without that library pyOCD lists no J-Link, and does not say why."""
    from pylink.library import Library
    from serial.tools import list_ports

    plugged_in = any(port.vid == _SEGGER_VENDOR_ID for port in list_ports.comports())
    if (target.has_j_link or plugged_in) and Library().dll() is None:
        raise MissingToolError(
            "No debug probe was found. pyOCD sees a J-Link only through SEGGER's library, which "
            "is not installed. Install the J-Link Software from segger.com/downloads/jlink."
        )


def _refuse_microbit_v2(unique_id: str) -> None:
    if unique_id.startswith(_MICROBIT_V2):
        raise InputError(
            "This is a micro:bit V2, whose chip is an nRF52833, and the target microbit is the V1. "
            "Nothing was written. For a V2, use `mubeta export --format arduino --link`."
        )


def flash_firmware(
    firmware: Firmware, probe: Any, progress: Callable[[float], None] | None = None
) -> None:
    """Writes the sectors that the image covers, and resets the chip. Progress ends at 1."""
    from pyocd.core import exceptions, session
    from pyocd.flash import file_programmer

    name = firmware.target.pyocd_name
    # Left to itself, pyOCD would erase a locked chip without asking.
    options = {"target_override": name, "auto_unlock": False}
    try:
        with session.Session(probe, options=options) as connected:
            # pyOCD only halts the core, so the old program's interrupts could fire in the erase.
            connected.target.reset_and_halt()
            if name == "nrf52840":
                _keep_debug_port_open(connected.target)
            programmer = file_programmer.FileProgrammer(
                connected, progress=progress or (lambda _: None), chip_erase="sector"
            )
            programmer.program(str(firmware.image.with_suffix(".hex").absolute()))
            connected.target.reset()
    except exceptions.TargetSupportError as error:
        raise MissingToolError(
            f"pyOCD has no support for {name} yet. Add it with `pyocd pack install {name}`."
        ) from error
    except (exceptions.Error, OSError) as error:
        raise DeviceError(
            f"Flashing failed: {error}. Check the cable, the power and --target. A locked chip "
            f"opens with `pyocd erase --mass -t {name}`, which erases all of it."
        ) from error


def _keep_debug_port_open(chip: Any) -> None:
    """From revision 3 on, an nRF52840 locks at power-up unless its UICR says otherwise and the
    firmware agrees. The same value would lock an older chip, so it cannot be in the image."""
    if chip.hardened_approtect and chip.read32(_UICR_APPROTECT) == _ERASED:
        chip.write_uicr(_UICR_APPROTECT, _APPROTECT_DISABLED)
