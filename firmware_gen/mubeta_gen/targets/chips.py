"""The chips' clocks, and their makers' typical currents. docs/power.md gives the sources."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Supply:
    """A chip's currents at one clock, and where they come from.

    `serial_milliamps` is added while the serial port has power, on a chip that switches it off.
    """

    volts: float
    run_milliamps: float
    sleep_milliamps: float
    source: str
    serial_milliamps: float = 0.0


@dataclass(frozen=True)
class Clock:
    """A speed that the firmware can set, and the speed that SPI then has."""

    hertz: int
    spi_hertz: float
    supply: Supply | None = None


@dataclass(frozen=True)
class Chip:
    """Its `clocks` rise. With `slow_flash`, a constant is read over SPI each time it is used."""

    name: str
    clocks: tuple[Clock, ...]
    slow_flash: bool = False

    @property
    def hertz(self) -> int:
        """The fastest clock."""
        return self.clocks[-1].hertz


def _stm32_clock(megahertz: int, spi_divider: int, run: float, sleep: float) -> Clock:
    """The datasheet's `run` and `sleep` are in mA, with every peripheral off."""
    oscillator = 0.06
    # In microamps a megahertz. The bus matrix goes on running for the debug port's sake.
    gpio_a_to_c, bus_matrix, usart1, syscfg = 2.70 + 2.50 + 2.54, 13.10, 3.51, 0.74
    tim2, spi1, power_controller = 16.71, 1.32, 1.00
    always = oscillator + (gpio_a_to_c + bus_matrix + usart1 + syscfg) * megahertz / 1000
    awake = (tim2 + spi1 + power_controller) * megahertz / 1000
    source = "ST's datasheet DS8626, tables 20, 22, 28 and 34"
    supply = Supply(3.3, run + always + awake, sleep + always, source)
    return Clock(megahertz * 10**6, megahertz * 1e6 / spi_divider, supply)


STM32F405 = Chip(
    "STM32F405",
    (
        _stm32_clock(8, spi_divider=2, run=3, sleep=1),
        _stm32_clock(16, spi_divider=4, run=5, sleep=2),
        _stm32_clock(30, spi_divider=8, run=8, sleep=3),
        _stm32_clock(60, spi_divider=16, run=14, sleep=5),
        _stm32_clock(120, spi_divider=32, run=26, sleep=8),
        _stm32_clock(168, spi_divider=64, run=40, sleep=12),
    ),
)

_NRF51 = Supply(3.0, 4.8, 0.4, "the nRF51822 Product Specification, as others quote it")
NRF51822 = Chip("nRF51822", (Clock(16_000_000, 4e6, _NRF51),))

# Asleep, it waits for an edge (17.37 uA), and its real-time counter runs (3.16 uA).
_NRF52 = Supply(3.0, 3.3, 0.0205, "the nRF52840 Product Specification, as others quote it", 0.646)
NRF52840 = Chip("nRF52840", (Clock(64_000_000, 4e6, _NRF52),))

# Software moves the bits of its SPI, at some 32 cycles each.
FE310 = Chip("FE310-G002", (Clock(64_000_000, 2e6),), slow_flash=True)
