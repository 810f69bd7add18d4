"""What a program takes, what a target has, and what to do when the one exceeds the other."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from mubeta_gen.errors import InputError
from mubeta_gen.files import C_KERNELS
from mubeta_gen.program import Program, Struct, Table
from mubeta_gen.program.chain import aligned
from mubeta_gen.program.descriptor import structs_in
from mubeta_gen.targets.catalog import TARGETS, Target
from mubeta_gen.targets.sections import loaded_sections

_STACK_BYTES = 2048


@dataclass(frozen=True)
class Size:
    flash: int
    ram: int


# The firmware around a model is never smaller. What only just fits is left to the linker to judge.
_LEAST_FIRMWARE = Size(flash=4096, ram=1536)

_ADVICE = {
    "flash": "Use fewer or shallower trees, fewer ensemble members or training points, fewer "
    "features (--select), a linear classifier, or --optimize size",
    "ram": "Use fewer channels, a shorter window or fewer features",
}


def capacity(target: Target) -> Size | None:
    """From the board's linker script. None for the desktop."""
    if target.is_native:
        return None
    script = (C_KERNELS / "boards" / target.folders[-1] / "memory.ld").read_text(encoding="utf-8")
    kilobytes = dict(re.findall(r"(FLASH|RAM) .*LENGTH = (\d+)K", script))
    return Size(1024 * int(kilobytes["FLASH"]), 1024 * int(kilobytes["RAM"]))


def measure(paths: Iterable[Path]) -> Size:
    """The sections that are stored, and those that are written."""
    sections = [section for path in paths for section in loaded_sections(path.read_bytes())]
    return Size(
        flash=sum(section.size for section in sections if section.stored),
        ram=sum(section.size for section in sections if section.writable),
    )


def state_bytes(program: Program, target: Target) -> int:
    """The size of the generated state type: the program's memory after a `mubeta_decoder`."""
    return program.layout.memory_bytes + (80 if target.is_native else 48)


def stack_bytes(program: Program) -> int:
    """The reserve. The self-test keeps two input rows and a checksum for each stage there."""
    return _STACK_BYTES + aligned(2 * program.source.nbytes + 4 * len(program.stages))


def refuse_oversize(program: Program, target: Target) -> None:
    """Raises if the tables or the state alone cannot fit. Needs no compiler."""
    flash = _table_bytes(program).total() + _LEAST_FIRMWARE.flash
    ram = state_bytes(program, target) + stack_bytes(program) + _LEAST_FIRMWARE.ram
    _refuse(program, target, Size(flash, ram))


def explain_overflow(program: Program, target: Target, linker_output: str) -> None:
    """Raises the same message if that is why the linker failed."""
    excess = dict(re.findall(r"region .(FLASH|RAM).:? overflowed by (\d+) byte", linker_output))
    if excess and (room := capacity(target)):
        flash, ram = (int(excess.get(region, 0)) for region in ("FLASH", "RAM"))
        _refuse(program, target, Size(flash and room.flash + flash, ram and room.ram + ram))


def _refuse(program: Program, target: Target, needed: Size) -> None:
    room = capacity(target)
    if room is None or _fits(needed, room):
        return
    sentences = [f"The model does not fit {target.name}."]
    for kind, label, shares in (
        ("flash", "flash", _table_bytes(program)),
        ("ram", "RAM", _working_bytes(program)),
    ):
        if getattr(needed, kind) > getattr(room, kind):
            stage, share = shares.most_common(1)[0]
            sentences.append(
                f"With the firmware it needs at least {getattr(needed, kind):,} bytes of {label}, "
                f"and {getattr(room, kind):,} are available. The largest part is the stage "
                f"{stage!r}, at {share:,} bytes. {_ADVICE[kind]}."
            )
    larger = [name for name, t in TARGETS.items() if (has := capacity(t)) and _fits(needed, has)]
    if larger:
        sentences.append(f"Or try a larger target: {', '.join(larger)}.")
    raise InputError(" ".join(sentences))


def _fits(needed: Size, room: Size) -> bool:
    return needed.flash <= room.flash and needed.ram <= room.ram


def _tables(struct: Struct) -> Iterator[Table]:
    for value in struct.fields.values():
        if isinstance(value, Table):
            yield value
        for inner in structs_in(value):
            yield from _tables(inner)


def _table_bytes(program: Program) -> Counter[str]:
    """By stage name. Equal tables are stored once."""
    shares: Counter[str] = Counter()
    seen: set[object] = set()
    for stage in program.stages:
        sizes = {table.key: table.values.nbytes for table in _tables(stage.config())}
        shares[stage.name] += sum(size for key, size in sizes.items() if key not in seen)
        seen.update(sizes)
    return shares


def _working_bytes(program: Program) -> Counter[str]:
    shares: Counter[str] = Counter()
    for stage in program.stages:
        shares[stage.name] += stage.state_bytes + stage.scratch_bytes + stage.output.nbytes
    return shares
