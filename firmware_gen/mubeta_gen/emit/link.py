"""The C that makes a program a device: one that a host can verify, stream from and record with."""

from dataclasses import dataclass
from typing import Self

from mubeta_gen.emit.library import INCLUDE, library_files
from mubeta_gen.emit.sources import template_values
from mubeta_gen.emit.text import render
from mubeta_gen.errors import InputError
from mubeta_gen.files import C_KERNELS
from mubeta_gen.program import Port, Program, require
from mubeta_gen.program.classifiers.decide import Decide

#: How many samples can wait while a decision is computed. A power of two up to 128.
QUEUE_FRAMES = 32

_MOST_CHANNELS = 16  # as in adc.h
_MOST_CLASSES = 115  # whose probabilities fill a frame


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
        not isinstance(last, Decide) or last.source.width <= _MOST_CLASSES,
        f"The link carries decisions between at most {_MOST_CLASSES} classes. Train on fewer.",
    )
    values = template_values(program, prefix)
    values |= {"signal": _Signal.of(program.source), "queue_frames": QUEUE_FRAMES}
    paths = sorted([*C_KERNELS.glob("device/**/*.[ch]"), *C_KERNELS.glob("adc/**/*.[ch]")])
    files = {p.relative_to(C_KERNELS).as_posix(): p.read_text(encoding="utf-8") for p in paths}
    files |= library_files(INCLUDE.findall("".join(files.values())))
    return files | {
        f"device/{prefix}_link.{suffix}": render(f"link/link.{suffix}", **values) for suffix in "hc"
    }
