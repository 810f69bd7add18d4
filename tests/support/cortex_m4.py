"""Runs a Cortex-M4 image under Unicorn, with peripherals that are modelled in Python.

QEMU has no nRF52840, and no clocks or power domains for the STM32. Registers get their names from
the makers' SVD files, so a wrong address in the firmware reaches nothing. Handlers run only when
the core sleeps, and time passes only while it does.
"""

from collections import defaultdict

from elftools.elf.elffile import ELFFile

from tests.support.needs import need
from tests.support.svd import facts, read_svd

WFI = bytes.fromhex("30bf")
RETURN = 0x1FFF0000  # where a handler returns to
NVIC_ISER, SYSTICK = 0xE000E100, -1


class Ads1299:
    """Only enough for its driver: registers that read back, and frames that count upwards."""

    def __init__(self):
        self.registers, self.heard, self.frames = {0: 0x3E}, [], 0

    def deselect(self):
        self.frames += len(self.heard) == 27
        self.heard = []

    def exchange(self, byte):
        self.heard.append(byte)
        opcode, place = self.heard[0], len(self.heard) - 1
        if opcode == 0:
            return (b"\xc0\0\0" + self.frames.to_bytes(3) * 8)[place]
        if place == 2 and opcode & 0x40:
            self.registers[opcode & 0x1F] = byte
        return self.registers.get(opcode & 0x1F, 0) if place == 2 else 0


class CortexM4:
    """A subclass names its `svd` and its `peripherals`' pages. It has a method `read_NAME` or
    `write_NAME` for each register that does more than hold a value, `pending`, which yields the
    interrupts that are asked for, and `pass_time`."""

    step = 0.0005  # seconds

    def __init__(self, image, preset=()):
        try:
            import unicorn
            from unicorn import arm_const
        except ImportError:
            need(False, "unicorn is not installed")
        self.unicorn, self.arm = unicorn, arm_const
        self.core = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB | unicorn.UC_MODE_MCLASS)
        self.core.ctl_set_cpu_model(arm_const.UC_CPU_ARM_CORTEX_M4)
        self.svd_facts = dict(facts(read_svd(self.svd)))
        ordered = sorted(self.svd_facts, key=lambda name: name.startswith(self.preferred))
        self.names = {self.svd_facts[name]: name for name in ordered}
        self.names |= self.aliases
        self.values, self.enabled = defaultdict(int, preset), {SYSTICK}
        self.seconds, self.instructions, self.adc, self.sent = 0.0, 0, Ads1299(), bytearray()
        for start, size in (*self.peripherals, (0xE000E000, 0x1000)):
            self.core.mmio_map(start, size, self._read, start, self._write, start)
        self.core.mem_map(0x20000000, 1 << 18)
        self.core.mem_map(RETURN, 0x1000)
        with image.open("rb") as file:
            stored = [each for each in ELFFile(file).iter_segments("PT_LOAD") if each["p_filesz"]]
            self.flash = stored[0]["p_paddr"]
            self.core.mem_map(self.flash, 1 << 20)
            for segment in stored:
                self.core.mem_write(segment["p_paddr"], segment.data())
        self.core.reg_write(arm_const.UC_ARM_REG_SP, self._vector(0))
        self._run_to_sleep(self._vector(1))

    def run(self, seconds):
        for _ in range(round(seconds / self.step)):
            self.seconds += self.step
            self.pass_time()
            self.serve_interrupts()

    def serve_interrupts(self):
        while asked := sorted(set(self.pending()) & self.enabled):
            self.handle(asked[0])
            if not set(self.pending()) & self.enabled:
                self._run_to_sleep(self.core.reg_read(self.arm.UC_ARM_REG_PC) | 1)

    def handle(self, interrupt):
        interrupted = self.core.context_save()
        self.core.reg_write(self.arm.UC_ARM_REG_LR, RETURN | 1)
        self.entering(interrupt)
        self.core.emu_start(self._vector(16 + interrupt), RETURN)
        assert self.core.reg_read(self.arm.UC_ARM_REG_PC) == RETURN
        self.core.context_restore(interrupted)

    def entering(self, interrupt):
        """For requests that end by themselves once their handler starts."""

    def count_instructions(self):
        """From now on. It is slow."""

        def count(*_):
            self.instructions += 1

        self.core.hook_add(self.unicorn.UC_HOOK_CODE, count)
        self.core.ctl_flush_tb()

    def _vector(self, number):
        return int.from_bytes(self.core.mem_read(self.flash + 4 * number, 4), "little")

    def _run_to_sleep(self, start):
        self.core.emu_start(start, RETURN)
        assert self.core.mem_read(self.core.reg_read(self.arm.UC_ARM_REG_PC) - 2, 2) == WFI

    def _read(self, _core, offset, _size, page):
        name = self.names.get(page + offset, page + offset)
        reader = getattr(self, f"read_{name}", None)
        return reader() if reader else self.values[name]

    def _write(self, _core, offset, _size, value, page):
        address = page + offset
        if NVIC_ISER <= address < NVIC_ISER + 0x100:
            first = 8 * (address % 0x80)
            numbers = {first + bit for bit in range(32) if value >> bit & 1}
            enable = address < NVIC_ISER + 0x80
            self.enabled = self.enabled | numbers if enable else self.enabled - numbers
        name = self.names.get(address, address)
        self.values[name] = value
        getattr(self, f"write_{name}", lambda _: None)(value)
