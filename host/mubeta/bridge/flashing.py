"""Builds the firmware for a headset, and puts it on a board."""

import logging
import tempfile
from dataclasses import dataclass
from typing import Any

from mubeta.bridge.device import connect
from mubeta.bridge.load import with_clock
from mubeta.bridge.verify import Progress
from mubeta.recordings import Recording
from mubeta.recordings.sampling import as_sampled
from mubeta_gen.emit import Optimize
from mubeta_gen.errors import DeviceError, InputError
from mubeta_gen.files import PathLike
from mubeta_gen.program import Port, Program
from mubeta_gen.targets import Firmware, Wiring, build_firmware, find_target
from mubeta_gen.targets.clocks import recording_baud
from mubeta_gen.targets.flash import find_probe, flash_firmware
from mubeta_gen.targets.headset import config_header, eeg_text

_BOOT_SECONDS = 20.0

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Flashed:
    """A board that was programmed, and then reported the right model and a passed self-test.

    Attributes
    ----------
    firmware : mubeta_gen.targets.Firmware
        What was written, with its sizes. Its files were temporary, and are gone.
    probe : str
        The ID of the debug probe.
    port : str
        The board's serial port.
    """

    firmware: Firmware
    probe: str
    port: str


def build_program(
    program: Program,
    folder: PathLike,
    target: str,
    *,
    optimize: Optimize = "size",
    eeg: Recording | None = None,
    pin: str | None = None,
    **wiring: Any,
) -> Firmware:
    """Build a headset's firmware around any program, as `mubeta build` does.

    Parameters
    ----------
    program : mubeta_gen.program.Program
        A model's program, or one from `mubeta_gen.targets.recorder_program` that only records.
    folder : path
        Where to write the images.
    target : str
        A board that ``mubeta targets`` lists.
    optimize : {"size", "speed"}
        Whether trees become tables or code.
    eeg : Recording, optional
        For the target ``"desktop"``: EEG for its simulated converter, written as ``eeg.csv``.
    pin : str, optional
        The class whose decision drives the output pin high.
    **wiring
        Other fields of `mubeta_gen.targets.Wiring`, such as ``inputs={"C3": 1, "C4": 2}``.
        Without `clock`, the load is measured in an emulator and the slowest clock that carries it
        is set.

    Returns
    -------
    mubeta_gen.targets.Firmware
        The files that were written, and their sizes.
    """
    if eeg is not None:
        require_simulated_adc(target)
    beside = {} if eeg is None else {"eeg.csv": _playable(eeg, program.source)}
    board, wired = find_target(target), Wiring(pin_class=pin, **wiring)
    config_header(program, board, wired)  # refuses a bad option before anything slow is done
    wired, too_slow = with_clock(program, board, optimize, wired)
    firmware = build_firmware(
        program, board, folder, optimize=optimize, wiring=wired, beside=beside
    )
    if too_slow:
        _log.warning("%s", too_slow)
    _warn_of_limits(firmware)
    return firmware


def flash_program(
    program: Program,
    target: str,
    *,
    port: str | None = None,
    probe: str | None = None,
    progress: Progress | None = None,
    **building: Any,
) -> Flashed:
    """Build firmware, program a board through pyOCD, and check the board over its serial port.

    Parameters
    ----------
    program : mubeta_gen.program.Program
        A model's program, or one from `mubeta_gen.targets.recorder_program` that only records.
    target : str
        A board that ``mubeta targets`` lists.
    port : str, optional
        The board's serial port. The default is the debug probe's own.
    probe : str, optional
        Part of the debug probe's ID, if several are plugged in.
    progress : callable, optional
        Called with the steps done and their total.
    **building
        Passed to `build_program`.

    Returns
    -------
    Flashed
        The firmware, the probe and the port.

    Raises
    ------
    DeviceError
        If flashing fails, or the board then holds another model or fails its self-test.
    """
    chosen = find_probe(find_target(target), probe)
    port = port or _port_of(chosen.unique_id)
    with tempfile.TemporaryDirectory(prefix="mubeta-") as folder:
        firmware = build_program(program, folder, target, **building)
        flash_firmware(firmware, chosen, progress and (lambda part: progress(int(100 * part), 100)))
    try:
        with connect(port, _BOOT_SECONDS, baud=firmware.baud) as device:
            device.expect_sound(program)
    except DeviceError as error:
        raise DeviceError(f"The board was flashed, but its check failed. {error}") from error
    return Flashed(firmware, chosen.unique_id, port)


def _warn_of_limits(firmware: Firmware) -> None:
    source = firmware.program.source
    if firmware.cannot_sample:
        _log.warning("Only a host can feed this firmware. %s", firmware.cannot_sample)
    elif (
        firmware.target.chip
        and (needed := recording_baud(source.width, source.rate)) > firmware.baud
    ):
        _log.warning(
            "`mubeta record` would lose samples: they need %.0f baud, and --baud is %d.",
            needed,
            firmware.baud,
        )
    if firmware.slow_constants:
        _log.warning(
            "The model's constants do not fit in RAM, so %s reads them from SPI flash. It will "
            "run more slowly than `mubeta profile` estimates.",
            firmware.target.name,
        )


def require_simulated_adc(target: str) -> None:
    if not find_target(target).is_native:
        raise InputError("Only the target desktop has a simulated converter. Leave out --eeg.")


def _playable(recording: Recording, source: Port) -> str:
    recording = as_sampled(recording, source)
    if recording.gaps:
        _log.warning("%s has gaps. The simulated chip plays it without them.", recording.name)
    return eeg_text(source, recording.signal.T)


def _port_of(unique_id: str) -> str:
    """A probe's serial port has the probe's serial number, which a J-Link pads with zeros."""
    from serial.tools import list_ports

    wanted = unique_id.lstrip("0").casefold()
    ports = sorted(
        each.device
        for each in list_ports.comports()
        if each.serial_number and each.serial_number.lstrip("0").casefold() == wanted
    )
    if len(ports) != 1:
        found = f"several serial ports ({', '.join(ports)})" if ports else "no serial port"
        raise InputError(f"The probe has {found}. Give the board's with --port.")
    return ports[0]
