"""The outside programs that targets need, and where they are on this computer."""

import os
import shlex
import shutil
import subprocess
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from mubeta_gen.errors import MissingToolError

ZIG = "zig"


@dataclass(frozen=True)
class Tool:
    """A program, the other names that it goes by, and a variable that can name it instead.

    `debian` and `homebrew` are its packages. Where `zig_stands_in`, the C compiler of the extra
    `toolchain` is the last resort.
    """

    names: tuple[str, ...]
    debian: str
    homebrew: str
    variable: str
    zig_stands_in: bool = False

    @property
    def name(self) -> str:
        return Path((self.find() or self._candidates()[0])[0]).name

    @property
    def advice(self) -> str:
        ways = ["pip install 'mubeta[toolchain]'"] * self.zig_stands_in
        if sys.platform == "darwin":
            ways.append(f"brew install {self.homebrew}")
        elif sys.platform != "win32":
            ways.append(f"sudo apt install {self.debian}")
        return ", or ".join(ways) or f"run the installer of {self.homebrew} for Windows"

    def find(self) -> list[str] | None:
        """The start of its command line, if it is installed."""
        for name, *arguments in self._candidates():
            if path := _locate(name):
                command = [path, *arguments]
                return [path, "cc"] if is_zig(command) and not arguments else command
        return None

    def require(self, purpose: str) -> list[str]:
        if command := self.find():
            return command
        raise MissingToolError(
            f"{purpose} needs {self._candidates()[0][0]}, which was not found. Install it "
            f"({self.advice}), or set {self.variable} to its path."
        )

    def _candidates(self) -> list[list[str]]:
        chosen = os.environ.get(self.variable, "").strip()
        if not chosen:
            return [[name] for name in (*self.names, *[ZIG] * self.zig_stands_in)]
        if shutil.which(chosen):
            return [[chosen]]
        try:
            # On Windows a backslash separates folders, and escapes nothing.
            return [shlex.split(chosen.replace("\\", "\\\\") if os.sep == "\\" else chosen)]
        except ValueError:
            return [[chosen]]


def is_zig(command: list[str]) -> bool:
    return Path(command[0]).stem.lower() == ZIG


def _locate(name: str) -> str | None:
    package = find_spec("ziglang") if name == ZIG else None
    if package and package.origin:
        return shutil.which(ZIG, path=Path(package.origin).parent)
    path = shutil.which(name)
    if path is None or _is_apple_stub(path):
        return None
    return os.path.abspath(path)  # noqa: PTH100


def _is_apple_stub(path: str) -> bool:
    """Until Apple's tools are installed, these only offer to install them."""
    return (
        sys.platform == "darwin"
        and path in ("/usr/bin/cc", "/usr/bin/gcc", "/usr/bin/clang")
        and subprocess.run(["/usr/bin/xcode-select", "-p"], capture_output=True).returncode != 0
    )


NATIVE_CC = Tool(("cc", "gcc", "clang"), "build-essential", "gcc", "CC", zig_stands_in=True)
ARM_GCC = Tool(
    ("arm-none-eabi-gcc",),
    "gcc-arm-none-eabi",
    "arm-none-eabi-gcc",
    "MUBETA_ARM_CC",
    zig_stands_in=True,
)
RISCV_GCC = Tool(
    ("riscv64-unknown-elf-gcc", "riscv64-elf-gcc", "riscv32-unknown-elf-gcc", "riscv-none-elf-gcc"),
    "gcc-riscv64-unknown-elf",
    "riscv64-elf-gcc",
    "MUBETA_RISCV_CC",
    zig_stands_in=True,
)
QEMU_ARM = Tool(("qemu-system-arm",), "qemu-system-arm", "qemu", "MUBETA_QEMU_ARM")
QEMU_RISCV = Tool(("qemu-system-riscv32",), "qemu-system-misc", "qemu", "MUBETA_QEMU_RISCV")
