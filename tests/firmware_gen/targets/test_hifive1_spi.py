"""The HiFive1 moves the ADS1299's bits by software, clear of the MISO that its ESP32 holds low."""

import pytest
from elftools.elf.elffile import ELFFile

from mubeta_gen.targets import build_firmware, recorder_program
from tests.support.boards import need_target
from tests.support.needs import need

GPIO, INPUT_VAL, OUTPUT_VAL = 0x10012000, 0x0, 0xC
SCLK, DIN, DOUT = 5, 3, 20  # every other input, GPIO 4 among them, reads low
OTHER_PINS = 1 << 23 | 1 << 9


class Mode1Device:
    """Puts a bit out as the clock rises, and takes one in as it falls."""

    def __init__(self, answer):
        self.levels, self.answer, self.bit, self.heard = OTHER_PINS, answer, 0, []

    def read(self, _core, offset, _size, _):
        return {INPUT_VAL: self.bit << DOUT, OUTPUT_VAL: self.levels}[offset]

    def write(self, _core, offset, _size, levels, _):
        assert offset == OUTPUT_VAL
        rose, fell = levels & ~self.levels, self.levels & ~levels
        if rose >> SCLK & 1:
            self.bit = self.answer >> 7 - len(self.heard) & 1
        if fell >> SCLK & 1:
            assert not (rose | fell) >> DIN & 1
            self.heard.append(levels >> DIN & 1)
        self.levels = levels


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rv32")
    return build_firmware(recorder_program(["C3"]), need_target("rv32"), folder).image


@pytest.mark.parametrize(("sent", "answer"), [(0xC5, 0x1B), (0x00, 0xFF), (0x3A, 0x80)])
def test_a_byte_goes_each_way(image, sent, answer):
    try:
        import unicorn
        from unicorn.riscv_const import UC_RISCV_REG_A0, UC_RISCV_REG_RA
    except ImportError:
        need(False, "unicorn is not installed")
    core, device = unicorn.Uc(unicorn.UC_ARCH_RISCV, unicorn.UC_MODE_RISCV32), Mode1Device(answer)
    core.mmio_map(GPIO, 0x1000, device.read, None, device.write, None)
    core.mem_map(0x20010000, 1 << 20)
    with image.open("rb") as file:
        elf = ELFFile(file)
        core.mem_write(0x20010000, elf.get_section_by_name(".text").data())
        [function] = elf.get_section_by_name(".symtab").get_symbol_by_name("board_adc_transfer")
    core.reg_write(UC_RISCV_REG_A0, sent)
    core.reg_write(UC_RISCV_REG_RA, 0x20010000)
    core.emu_start(function["st_value"], 0x20010000, count=1000)
    assert core.reg_read(UC_RISCV_REG_A0) == answer
    assert device.heard == [int(bit) for bit in f"{sent:08b}"]
    assert device.levels == OTHER_PINS
