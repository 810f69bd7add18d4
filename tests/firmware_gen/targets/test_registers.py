"""The boards' register maps agree with the makers' SVD files, which come with pyOCD."""

import re

import pytest

from mubeta_gen.files import C_KERNELS
from tests.support.svd import facts, read_svd

# Arm's registers, and two that are newer than the SVD file.
ELSEWHERE = ("SYST_", "SCB_", "FICR_REVISION", "APPROTECT_DISABLE")
DEFINE = re.compile(r"#define (\w+) (?:REGISTER\((0x\w+)\)|BIT\((\d+)\)|(\d+))$", re.MULTILINE)


def plain(name):
    """The nRF51's PSELTXD is the nRF52's PSEL.TXD, and its GPIO is P0."""
    return re.sub(r"^P0_", "GPIO_", name).replace("_", "").upper()


def read_board(*paths):
    return "".join((C_KERNELS / "boards" / path).read_text() for path in paths)


@pytest.mark.parametrize(
    ("svd", "headers"),
    [
        ("STM32F429x.svd", ["stm32f405/registers.h"]),  # the same reference manual, RM0090
        ("nrf51.svd", ["nrf5/registers.h"]),
        ("nrf52840.svd", ["nrf5/registers.h", "nrf52840/nrf52840.h"]),
    ],
)
def test_addresses_bits_and_interrupts(svd, headers):
    theirs = {plain(name): value for name, value in facts(read_svd(svd))}
    ours = {
        name: int("".join(value), 0)
        for name, *value in DEFINE.findall(read_board(*headers))
        if not name.startswith(ELSEWHERE)
    }
    assert len(ours) > 40
    assert ours == {name: theirs.get(plain(name)) for name in ours}


@pytest.mark.parametrize("svd", ["nrf51.svd", "nrf52840.svd"])
def test_nordic_settings(svd):
    device = read_svd(svd)

    def value(peripheral, register, choice):
        path = f".//peripheral[name='{peripheral}']//register[name='{register}']"
        return int(device.findtext(f"{path}//enumeratedValue[name='{choice}']/value"), 0)

    source = read_board("nrf5/chip.c")
    for name, where in {
        "UART_ENABLED": ("UART0", "ENABLE", "Enabled"),
        "SPI_4_MHZ": ("SPI0", "FREQUENCY", "M4"),
        "SPI_ENABLED": ("SPI0", "ENABLE", "Enabled"),
        "TIMER_32_BITS": ("TIMER0", "BITMODE", "32Bit"),
        "WATCHDOG_RELOAD": ("WDT", "RR[%s]", "Reload"),
        "GPIOTE_EVENT": ("GPIOTE", "CONFIG[%s]", "Event"),
    }.items():
        ours = re.search(rf"{name} (?:= |UINT32_C\()(\w+)", source)[1]
        assert int(ours, 0) == value(*where), name
