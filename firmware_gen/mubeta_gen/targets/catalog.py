"""The boards. Adding one takes a folder in c_kernels/boards and an entry here."""

from dataclasses import dataclass

from mubeta_gen.errors import InputError
from mubeta_gen.targets import chips, pins
from mubeta_gen.targets.chips import Chip
from mubeta_gen.targets.pins import Pinout
from mubeta_gen.targets.tools import ARM_GCC, NATIVE_CC, QEMU_ARM, QEMU_RISCV, RISCV_GCC, Tool


@dataclass(frozen=True)
class Emulator:
    """A QEMU machine. When counting, an instruction lasts 2^`shift` ns, and `board_ticks` rises at
    `tick_hertz`: once an instruction, or often enough to round to whole instructions."""

    tool: Tool
    machine: str
    tick_hertz: int = 10**9
    shift: int = 0

    @property
    def instructions_per_tick(self) -> float:
        return 1e9 / (self.tick_hertz << self.shift)


@dataclass(frozen=True)
class Target:
    """A board that firmware can be built for.

    Attributes
    ----------
    name : str
        What ``--target`` calls it.
    description : str
        The board and its chip.
    tested : str
        How far it has been tested.
    compiler : Tool
        Its C compiler.
    flags : tuple of str
        The compiler's flags that choose the core.
    folders : tuple of str
        The folders of ``c_kernels/boards`` that it compiles. The last holds its ``memory.ld``.
    chip : Chip or None
        Its clocks and currents. None for this computer.
    emulator : Emulator or None
        The QEMU machine that runs it.
    uf2_family : int or None
        Its family ID in a UF2 file. With one, a ``uf2.ld`` leaves room for the bootloader.
    pyocd_name : str or None
        What pyOCD calls the chip, if it can program it.
    pinout : Pinout or None
        Its pins, and those that the signals have by default.
    has_j_link : bool
        Whether its debug probe and serial port are a J-Link's.
    """

    name: str
    description: str
    tested: str
    compiler: Tool
    flags: tuple[str, ...]
    folders: tuple[str, ...]
    chip: Chip | None = None
    emulator: Emulator | None = None
    uf2_family: int | None = None
    pyocd_name: str | None = None
    pinout: Pinout | None = None
    has_j_link: bool = False

    @property
    def largest_frame(self) -> int:
        """In bytes on the wire. A J-Link's serial port may damage packets of more than 64."""
        return 64 if self.has_j_link else 256

    @property
    def is_native(self) -> bool:
        """Whether it is this computer."""
        return self.chip is None


_EMULATED = "runs under QEMU, which has no ADS1299; never tried on a board"
_CORTEX_M4 = ("-mcpu=cortex-m4", "-mthumb", "-mfloat-abi=soft")

_ALL = (
    Target(
        "desktop",
        "this computer, behind a pseudo-terminal or a socket",
        "runs natively, with a simulated ADS1299",
        NATIVE_CC,
        flags=("-D_XOPEN_SOURCE=700", "-D_DEFAULT_SOURCE", "-D_DARWIN_C_SOURCE"),
        folders=("desktop",),
    ),
    Target(
        "stm32f405",
        "Adafruit Feather STM32F405 Express: STM32F405, Cortex-M4",
        _EMULATED,
        ARM_GCC,
        _CORTEX_M4,
        folders=("bare_metal", "cortex_m", "stm32f405"),
        chip=chips.STM32F405,
        pinout=pins.FEATHER_STM32F405,
        emulator=Emulator(QEMU_ARM, "netduinoplus2"),
        pyocd_name="stm32f405rgtx",
    ),
    Target(
        "microbit",
        "BBC micro:bit V1: nRF51822, Cortex-M0",
        _EMULATED,
        ARM_GCC,
        flags=("-mcpu=cortex-m0", "-mthumb"),
        folders=("bare_metal", "cortex_m", "nrf5", "microbit"),
        chip=chips.NRF51822,
        pinout=pins.MICROBIT,
        emulator=Emulator(QEMU_ARM, "microbit", tick_hertz=16_000_000, shift=8),
        pyocd_name="nrf51822",
    ),
    Target(
        "rv32",
        "HiFive1 Rev B: FE310-G002, as RV32IMC",
        _EMULATED,
        RISCV_GCC,
        flags=("-march=rv32imc", "-mabi=ilp32"),
        folders=("bare_metal", "rv32"),
        chip=chips.FE310,
        pinout=pins.HIFIVE1_REV_B,
        has_j_link=True,
        emulator=Emulator(QEMU_RISCV, "sifive_e,revb=true"),
    ),
    Target(
        "nrf52840",
        "nRF52840 DK, or as UF2 the Adafruit Feather nRF52840 Express: Cortex-M4",
        "runs against our own model of its peripherals; never run on a board",
        ARM_GCC,
        _CORTEX_M4,
        folders=("bare_metal", "cortex_m", "nrf5", "nrf52840"),
        chip=chips.NRF52840,
        pinout=pins.NRF52840,
        has_j_link=True,
        uf2_family=0xADA52840,
        pyocd_name="nrf52840",
    ),
)
TARGETS = {target.name: target for target in _ALL}


def find_target(target: str | Target) -> Target:
    """Look up a board.

    Parameters
    ----------
    target : str or Target
        A name that ``mubeta targets`` lists. A `Target` is returned as it is.

    Returns
    -------
    Target
        How to build for the board, and how to run it.
    """
    if isinstance(target, Target):
        return target
    if target not in TARGETS:
        raise InputError(f"There is no target {target!r}. Choose from {', '.join(TARGETS)}.")
    return TARGETS[target]
