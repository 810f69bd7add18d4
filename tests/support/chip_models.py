"""Our own reading of two chips' manuals: the peripherals that the firmware uses."""

from collections import deque
from typing import ClassVar

from tests.support.cortex_m4 import SYSTICK, CortexM4

STEPS_PER_SAMPLE = 8  # 250 Hz


class Nrf52840(CortexM4):
    """`fast_clock_seconds` is the time for which anything kept the fast clock running in sleep."""

    svd = "nrf52840.svd"
    peripherals = (
        (0x10000000, 0x2000),
        (0x40000000, 0x20000),
        (0x50000000, 0x1000),
    )
    # The SVD file lacks these two.
    aliases: ClassVar = {0x10000134: "REVISION", 0x40000558: "APPROTECT_DISABLE"}
    # Other peripherals have the same addresses as these.
    preferred = ("CLOCK_", "UART0_", "SPI0_")

    def __init__(self, image, revision=5, uicr=0x5A):
        self.steps, self.fast_clock_seconds, self.crystal, self.received = 0, 0.0, False, deque()
        self.masks = {"UART0": 0, "GPIOTE": 0}
        self.sending, self.last_sent = False, 0.0
        super().__init__(image, {"REVISION": revision, "UICR_APPROTECT": uicr})

    @property
    def uart_is_on(self):
        return self.values["UART0_ENABLE"] == 4

    def write_CLOCK_TASKS_HFCLKSTART(self, _):
        self.crystal, self.values["CLOCK_EVENTS_HFCLKSTARTED"] = True, 1

    def write_CLOCK_TASKS_HFCLKSTOP(self, _):
        self.crystal = False

    def write_CLOCK_TASKS_LFCLKSTART(self, _):
        self.values["CLOCK_EVENTS_LFCLKSTARTED"] = 1

    def write_UART0_INTENSET(self, bits):
        self.masks["UART0"] |= bits

    def write_UART0_INTENCLR(self, bits):
        self.masks["UART0"] &= ~bits

    def write_GPIOTE_INTENSET(self, bits):
        self.masks["GPIOTE"] |= bits

    def write_UART0_TXD(self, byte):
        assert self.uart_is_on
        assert self.crystal
        self.sent.append(byte)
        self.last_sent, self.sending = self.seconds, True

    def write_UART0_ENABLE(self, on):
        assert on or self.seconds - self.last_sent > 0.001, "The last byte was cut short."

    def read_UART0_RXD(self):
        byte = self.received.popleft()
        self.values["UART0_EVENTS_RXDRDY"] = int(bool(self.received))
        return byte

    def write_SPI0_TXD(self, byte):
        self.values["SPI0_RXD"], self.values["SPI0_EVENTS_READY"] = self.adc.exchange(byte), 1

    def write_P0_OUTSET(self, _):
        self.adc.deselect()

    def host_sends(self, data):
        """Bytes that come while the UART is off only make edges on its pin."""
        if self.uart_is_on:
            self.received += data
            self.values["UART0_EVENTS_RXDRDY"] = 1
        elif self.values[0x50000700 + 4 * self.values["UART0_PSELRXD"]] >> 16 == 3:
            self.values["GPIOTE_EVENTS_PORT"] = 1

    def pass_time(self):
        values = self.values
        self.steps += 1
        period = (values["RTC0_PRESCALER"] + 1) / 32768
        if values["RTC0_TASKS_START"] and self.seconds % period < self.step:
            values["RTC0_EVENTS_TICK"] = 1
        if values["GPIOTE_CONFIG0"] and self.steps % STEPS_PER_SAMPLE == 0:
            values["GPIOTE_EVENTS_IN0"] = 1
        timers = (values[f"TIMER{number}_TASKS_START"] for number in range(3))
        self.fast_clock_seconds += self.step * (self.crystal or self.uart_is_on or any(timers))

    def pending(self):
        values, uart, gpiote = self.values, self.masks["UART0"], self.masks["GPIOTE"]
        if self.sending:
            self.sending, values["UART0_EVENTS_TXDRDY"] = False, 1
        if values["CLOCK_EVENTS_HFCLKSTARTED"] and values["CLOCK_INTENSET"] & 1:
            yield self.svd_facts["CLOCK_INTERRUPT"]
        if values["UART0_EVENTS_RXDRDY"] << 2 & uart or values["UART0_EVENTS_TXDRDY"] << 7 & uart:
            yield self.svd_facts["UART0_INTERRUPT"]
        if values["GPIOTE_EVENTS_IN0"] & gpiote or values["GPIOTE_EVENTS_PORT"] << 31 & gpiote:
            yield self.svd_facts["GPIOTE_INTERRUPT"]
        if values["RTC0_EVENTS_TICK"] and values["RTC0_INTENSET"] & 1:
            yield self.svd_facts["RTC0_INTERRUPT"]


class Stm32f405(CortexM4):
    """It works out every clock from the registers, as the reference manual's clock tree does."""

    svd = "STM32F429x.svd"
    peripherals = ((0x40000000, 0x24000), (0xE0042000, 0x1000))
    aliases: ClassVar = {0xE000E014: "SYST_RVR"}
    preferred = ()

    def __init__(self, image):
        self.steps, self.timer, self.tick, self.received = 0, 0, False, deque()
        self.sending, self.falling = False, 0
        super().__init__(image, {"PWR_CR": 1 << 14, "GPIOA_MODER": 0xA8000000})

    @property
    def core_hertz(self):
        pll, divider = self.values["RCC_PLLCFGR"], self.values["RCC_CFGR"] >> 4 & 15
        system = 16e6
        if self.values["RCC_CFGR"] & 3 == 2:
            vco = 16e6 / (pll & 63) * (pll >> 6 & 511)
            assert 192e6 <= vco <= 432e6
            system = vco / (2 + 2 * (pll >> 16 & 3))
        return system / (2 ** (divider - 7) if divider >= 8 else 1)

    def bus_hertz(self, number):
        divider = self.values["RCC_CFGR"] >> 7 + 3 * number & 7
        return self.core_hertz / (2 ** (divider - 3) if divider >= 4 else 1)

    def read_RCC_CR(self):
        return self.values["RCC_CR"] | 3 | (self.values["RCC_CR"] & 1 << 24) << 1

    def read_RCC_CFGR(self):
        return self.values["RCC_CFGR"] | (self.values["RCC_CFGR"] & 3) << 2

    def read_TIM2_CNT(self):
        self.timer += 6  # about as many cycles as a turn of the loop that waits for it
        return self.timer

    def read_USART1_SR(self):
        return (not self.sending) << 7 | bool(self.received) << 5

    def read_USART1_DR(self):
        return self.received.popleft()

    def write_USART1_DR(self, byte):
        self.sent.append(byte)
        self.sending = True

    def read_SPI1_SR(self):
        return 1

    def write_SPI1_DR(self, byte):
        self.values["SPI1_DR"] = self.adc.exchange(byte)

    def write_GPIOA_BSRR(self, bits):
        if bits & 0xFFFF:
            self.adc.deselect()

    def write_EXTI_PR(self, lines):
        self.falling &= ~lines

    def host_sends(self, data):
        self.received += data

    def pass_time(self):
        self.steps += 1
        self.tick |= self.seconds % ((self.values["SYST_RVR"] + 1) / self.core_hertz) < self.step
        if self.steps % STEPS_PER_SAMPLE == 0:
            self.falling |= self.values["EXTI_IMR"] & self.values["EXTI_FTSR"]

    def entering(self, interrupt):
        self.tick &= interrupt != SYSTICK

    def pending(self):
        self.sending = False
        if self.tick:
            yield SYSTICK
        if self.received or self.values["USART1_CR1"] & 1 << 7:
            yield self.svd_facts["USART1_INTERRUPT"]
        if self.falling:
            line = self.falling.bit_length() - 1
            name = line if line < 5 else "9_5" if line < 10 else "15_10"
            yield self.svd_facts[f"EXTI{name}_INTERRUPT"]
