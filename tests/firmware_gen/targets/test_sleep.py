"""The real images do what the energy estimate assumes, on our models of the chips' peripherals."""

import struct
from functools import cache

import numpy as np
import pytest

from mubeta.bridge.frames import Frame, Health, Receiver
from mubeta.bridge.power import SERIAL_SECONDS_PER_DECISION
from mubeta.bridge.protocol import Event, Mode, Request
from mubeta_gen.targets import Wiring, build_firmware, recorder_program
from mubeta_gen.targets.chips import STM32F405
from mubeta_gen.targets.clocks import (
    INSTRUCTIONS_PER_BYTE,
    INSTRUCTIONS_PER_SAMPLE,
    Load,
    slowest_clock,
)
from tests.support.boards import need_target
from tests.support.chip_models import Nrf52840, Stm32f405
from tests.support.decoders import trained
from tests.support.svd import read_svd

RECORDER = recorder_program(list("abcdefgh"))
POWERED_UP_SECONDS, LISTENING_SECONDS = 1.5, 5.1


@pytest.fixture(scope="module")
def image(tmp_path_factory):
    @cache
    def build(target, program=RECORDER, pins=(), **wiring):
        folder, wired = tmp_path_factory.mktemp(target), Wiring(pins=dict(pins), **wiring)
        return build_firmware(program, need_target(target), folder, wiring=wired).image

    return build


def taken(chip):
    """The frames that it has sent since the last call."""
    sent, chip.sent = bytes(chip.sent), bytearray()
    return list(Receiver(Health()).split(sent))


def ask(chip, request, number, payload=b""):
    chip.host_sends(Frame(request, 7, number, payload).encode())
    chip.run(0.02)
    return Event.REPLY in [frame.type for frame in taken(chip)]


def test_the_nrf52840_decides_with_its_fast_clock_nearly_always_off(image):
    chip = Nrf52840(image("nrf52840", trained().model.program))
    chip.run(LISTENING_SECONDS + 1)
    taken(chip)
    chip.fast_clock_seconds, frames = 0, chip.adc.frames
    chip.run(3)
    decisions = [frame for frame in taken(chip) if frame.type == Event.DECISION]
    assert chip.adc.frames - frames == 750
    assert len(decisions) == pytest.approx(3 / trained().model.hop, abs=1)
    assert 0 < chip.fast_clock_seconds <= len(decisions) * SERIAL_SECONDS_PER_DECISION


def test_a_host_wakes_the_nrf52840s_port_and_then_loses_no_sample(image):
    chip = Nrf52840(image("nrf52840"))
    chip.run(LISTENING_SECONDS)
    assert not chip.uart_is_on
    assert not ask(chip, Request.HELLO, 1)
    chip.run(2.5)  # the longest that a host waits before it asks again
    assert ask(chip, Request.HELLO, 1)
    assert ask(chip, Request.START, 2, struct.pack("<BI", Mode.RECORD, 0))
    chip.run(LISTENING_SECONDS + 0.5)
    indices = [int.from_bytes(frame.payload[:4], "little") for frame in taken(chip)]
    assert len(indices) == pytest.approx(250 * (LISTENING_SECONDS + 0.5), abs=1)
    assert (np.diff(indices) == 1).all()


@pytest.mark.parametrize(
    ("revision", "uicr", "written"), [(5, 0x5A, 0x5A), (5, 0xFFFFFF00, 0xFFFFFF00), (3, 0xFF, None)]
)
def test_a_new_nrf52840_opens_its_debug_port_as_its_uicr_says(image, revision, uicr, written):
    chip = Nrf52840(image("nrf52840"), revision, uicr)
    assert chip.values.get("APPROTECT_DISABLE") == written


@pytest.mark.parametrize("baud", [115_200, 250_000])
def test_the_nrf52840_takes_its_pins_and_nordics_baud_settings(image, baud):
    chip = Nrf52840(image("nrf52840", pins=(("tx", "P1.10"), ("drdy", "p1.2")), baud=baud))
    chip.run(POWERED_UP_SECONDS)
    uart = ".//peripheral[name='UART0']//register[name='BAUDRATE']"
    setting = read_svd(chip.svd).findtext(f"{uart}//enumeratedValue[name='Baud{baud}']/value")
    assert chip.values["UART0_BAUDRATE"] == int(setting, 0)
    assert (chip.values["UART0_PSELTXD"], chip.values["GPIOTE_CONFIG0"] >> 8 & 63) == (42, 34)
    assert chip.values["P1_OUTSET"] == 1 << 10


@pytest.mark.parametrize("clock", STM32F405.clocks, ids=lambda clock: clock.hertz // 10**6)
def test_each_clock_of_the_stm32_is_what_it_says_and_within_the_limits(image, clock):
    chip = Stm32f405(image("stm32f405", clock=clock.hertz / 1e6))
    values, apb2 = chip.values, chip.bus_hertz(2)
    assert chip.core_hertz == clock.hertz
    assert (chip.bus_hertz(1) <= 42e6, apb2 <= 84e6) == (True, True)
    assert 0 < clock.hertz - 30e6 * (values["FLASH_ACR"] & 7) <= 30e6
    assert bool(values["PWR_CR"] >> 14 & 1) == (clock.hertz > 144e6)
    assert bool(values["RCC_CR"] >> 24 & 1) == (clock.hertz > 16e6)
    assert apb2 / values["USART1_BRR"] == 250_000
    assert apb2 / 2 ** (1 + (values["SPI1_CR1"] >> 3 & 7)) == clock.spi_hertz <= 4e6
    assert (values["SYST_RVR"] + 1) / clock.hertz == 0.004
    assert values["DBG_DBGMCU_CR"] == 1
    assert (values["RCC_APB1LPENR"], values["RCC_APB2LPENR"]) == (0, 1 << 4 | 1 << 14)


@pytest.mark.parametrize(("drdy", "line", "port"), [("PC4", 4, 2), ("PB8", 8, 1), ("PC13", 13, 2)])
def test_the_stm32_samples_on_any_pin_and_leaves_those_of_usb_and_the_probe(
    image, drdy, line, port
):
    chip = Stm32f405(image("stm32f405", pins=(("drdy", drdy),), clock=8))
    chip.run(POWERED_UP_SECONDS)
    assert chip.adc.frames > 40
    assert ask(chip, Request.HELLO, 1)
    assert chip.values[f"SYSCFG_EXTICR{line // 4 + 1}"] == port << 4 * (line % 4)
    assert chip.values[f"GPIO{'ABC'[port]}_MODER"] >> 2 * line & 3 == 0
    modes = [chip.values["GPIOA_MODER"] >> 2 * pin & 3 for pin in range(9, 15)]
    assert modes == [3, 3, 3, 3, 2, 2]


@pytest.mark.parametrize(("model", "target"), [(Nrf52840, "nrf52840"), (Stm32f405, "stm32f405")])
def test_the_estimate_counts_all_of_the_firmwares_own_work(image, model, target):
    chip = model(image(target, clock=8) if model is Stm32f405 else image(target))
    chip.run(POWERED_UP_SECONDS)
    assert ask(chip, Request.HELLO, 1)
    chip.count_instructions()
    chip.run(0.04)
    sampling = chip.instructions
    assert 0.7 < sampling / 10 / INSTRUCTIONS_PER_SAMPLE <= 1.05
    assert ask(chip, Request.START, 2, struct.pack("<BI", Mode.RECORD, 0))
    chip.instructions = 0
    chip.run(0.04)
    assert 0.6 < (chip.instructions - sampling) / len(chip.sent) / INSTRUCTIONS_PER_BYTE <= 1.05


@pytest.mark.parametrize(
    ("load", "baud", "megahertz"),
    [
        (Load(250_000, 40_000, 250, 8), 250_000, 8),
        (Load(250_000, 40_000, 250, 8), 1_000_000, 30),  # no time between bytes
        (Load(500_000, 40_000, 500, 8), 250_000, 16),  # no time to send the raw samples
        (Load(700_000, 600_000, 250, 3), 250_000, 16),  # the queue would not outlast the call
        (Load(700_000, 40_000, 250, 3, 20_000_000), 250_000, 16),  # the watchdog would bite
        (Load(7_200_000, 1_800_000, 250, 3), 250_000, 60),
        (Load(1e9, 1e8, 250, 3), 250_000, 168),
    ],
)
def test_the_choice_of_clock(load, baud, megahertz):
    assert slowest_clock(STM32F405, baud, load).hertz == megahertz * 1e6
