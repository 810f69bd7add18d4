"""How to ask a compiler for a target's code. Targets are described in GCC's flags, and zig, which
the extra `toolchain` installs, wants a few of them in other words."""

import logging
import re
from dataclasses import dataclass
from functools import cache
from typing import Self

from mubeta_gen.targets.catalog import Target
from mubeta_gen.targets.compiler import run
from mubeta_gen.targets.tools import is_zig

_FREESTANDING = ("-ffreestanding", "-ffunction-sections", "-fdata-sections")
# Calls to memcpy may be inlined, but no loop may become a call to a library that is not there.
_GCC_FREESTANDING = ("-fbuiltin", "-fno-tree-loop-distribute-patterns")
# Otherwise zig adds checks to the code, and takes half a minute to build their library.
_ZIG_PLAIN = ("-fno-sanitize=undefined", "-fno-stack-protector")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Toolchain:
    """`command` starts every call. The link's flags follow its objects."""

    command: tuple[str, ...]
    compile_flags: tuple[str, ...]
    link_flags: tuple[str, ...]
    program_suffix: str = ""

    @classmethod
    def of(cls, target: Target) -> Self:
        """Raises MissingToolError if the target has no compiler on this computer."""
        found = target.compiler.require(f"Building for {target.name}")
        zig = is_zig(found)
        flags = (*_for_zig(target.flags), *_ZIG_PLAIN) if zig else target.flags
        command = (*found, *flags)
        # zig builds its own libraries on first use, at the link's level. This one is the quickest.
        link: tuple[str, ...] = ("-Os",) if zig else ()
        if target.is_native:
            if _builds_for_windows(command):
                return cls(command, (), (*link, "-lws2_32"), ".exe")
            return cls(command, (), (*link, "-lm"))
        if zig:
            _log.warning(
                "zig builds for %s. The bits are the same as with %s, but not the size or speed.",
                target.name,
                target.compiler.names[0],
            )
            # With larger pages, the ELF header could be laid in the flash before the vectors.
            link += ("-Wl,-z,max-page-size=8",)
            return cls(command, (*_FREESTANDING, "-fomit-frame-pointer"), link)
        return cls(
            command, _FREESTANDING + _GCC_FREESTANDING, ("-nostdlib", "-lgcc", "-Wl,--nmagic")
        )


def _for_zig(flags: tuple[str, ...]) -> list[str]:
    translated = []
    for flag in flags:
        if core := re.fullmatch(r"-mcpu=cortex-(\w+)", flag):
            translated += ["--target=thumb-freestanding-eabi", f"-mcpu=cortex_{core[1]}"]
        elif base := re.fullmatch(r"-march=rv32i([a-z]*)", flag):
            extensions = "".join(f"+{letter}" for letter in base[1])
            translated += ["--target=riscv32-freestanding", f"-mcpu=generic_rv32{extensions}"]
        else:
            translated.append(flag)
    return translated


@cache
def _builds_for_windows(command: tuple[str, ...]) -> bool:
    return re.search("mingw|windows", run([*command, "-dumpmachine"])) is not None
