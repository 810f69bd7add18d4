"""The C that makes a program a device: one that a host can verify, stream from and record with."""

from dataclasses import dataclass
from typing import Any, Self

from mubeta_gen.emit.library import INCLUDE, library_files
from mubeta_gen.emit.sources import template_values
from mubeta_gen.emit.text import render
from mubeta_gen.errors import InputError
from mubeta_gen.files import C_KERNELS
from mubeta_gen.program import Port, Program, require
from mubeta_gen.program.classifiers.decide import DecisionStage

#: The baud rate of a device and of the host, unless they are told another. Every board's clock
#: divides to it exactly, and so does that of a micro:bit's USB chip, which makes 460,800 500,000.
BAUD = 250_000

_MOST_CHANNELS = 16  # as in adc.h
_QUEUE_SECONDS = 0.125


def queue_frames(rate: float) -> int:
    """How many samples can wait while a decision is computed: a power of two from 32 to 128.

    One call does a whole hop's work, so the queue is sized by time: for half of a usual hop.
    """
    return next((frames for frames in (32, 64) if frames >= rate * _QUEUE_SECONDS), 128)


_MOST_CLASSES = 115  # whose probabilities fill a frame
_SAMPLING_SKETCHES = ("ads1299", "analog", "cyton", "esp32_ble")


@dataclass(frozen=True)
class _Signal:
    """The mubeta_signal of adc.h. All zeros stands for a program that does not read samples."""

    channels: int = 0
    bits: int = 0
    zero: int = 0
    femtovolts: int = 0

    @classmethod
    def of(cls, source: Port) -> Self:
        if source.dtype != "int32" or source.length > 1 or source.width > _MOST_CHANNELS:
            return cls()
        try:
            converter = source.converter
        except InputError:  # no converter has this unit
            return cls()
        shared = all(map(converter.has_unit, source.units))
        femtovolts = round(source.units[0] * 1e9) if shared else 0
        return cls(source.width, converter.bits, converter.zero, femtovolts)


def link_sources(program: Program, prefix: str) -> dict[str, str]:
    """What a device needs besides `c_sources`, by path. The library's own files are under
    `device/` and `adc/`, as in c_kernels, and the generated ones under `device/`."""
    last = program.stages[-1]
    require(
        not isinstance(last, DecisionStage) or len(last.classes) <= _MOST_CLASSES,
        f"The link carries decisions between at most {_MOST_CLASSES} classes. Train on fewer.",
    )
    values = template_values(program, prefix) | link_values(program)
    files = _folder("device") | _folder("adc")
    files |= library_files(INCLUDE.findall("".join(files.values())))
    return files | {
        f"device/{prefix}_link.{suffix}": render(f"link/link.{suffix}", **values) for suffix in "hc"
    }


def exported_link_sources(program: Program, prefix: str) -> dict[str, str]:
    """The same files, by their paths in an export's flat `include/` and `src/`."""
    exported = {}
    for path, text in link_sources(program, prefix).items():
        folder, _, name = path.partition("/")
        require(
            name != f"{prefix}.h",
            f"{prefix!r} cannot be a prefix: the link has a header of that name. "
            f"Try {prefix}_model.",
        )
        if folder in ("device", "adc"):
            public = name.startswith("mubeta/") or name == f"{prefix}_link.h"
            folder = "include" if public else "src"
        exported[f"{folder}/{name}"] = text
    return exported


def check_baud(baud: int) -> None:
    require(300 <= baud <= 12_000_000, f"--baud is from 300 to 12,000,000, not {baud}.")


def link_values(program: Program, baud: int = BAUD) -> dict[str, Any]:
    """What the link's templates know, besides `template_values`."""
    check_baud(baud)
    return {
        "signal": _Signal.of(program.source),
        "inputs": program.source.adc_inputs,
        "queue_frames": queue_frames(program.source.rate),
        "baud": baud,
        "baud_option": "" if baud == BAUD else f" --baud {baud}",
    }


def arduino_files(prefix: str, values: dict[str, Any]) -> dict[str, str]:
    """The C++ classes under `include/`, and the sketches that use them under `examples/`."""
    files = {
        path.replace("arduino/", "include/", 1): text for path, text in _folder("arduino").items()
    }
    files[f"include/{prefix}_arduino.h"] = render("link/arduino.h", **values)
    for name in ("host_fed", *(_SAMPLING_SKETCHES if values["signal"].channels else ())):
        sketch = f"{prefix}_{name}"
        files[f"examples/{sketch}/{sketch}.ino"] = render(f"link/{name}.ino", **values)
    return files


def _folder(name: str) -> dict[str, str]:
    paths = sorted(C_KERNELS.glob(f"{name}/**/*.[ch]"))
    return {p.relative_to(C_KERNELS).as_posix(): p.read_text(encoding="utf-8") for p in paths}
