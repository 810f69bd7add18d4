"""Which of a board's pins carries each signal."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from mubeta_gen.program import require

#: The ADS1299's pins by its own names (`reset` is /RESET and /PWDN), then the board's.
SIGNALS = ("sclk", "dout", "din", "cs", "drdy", "reset", "decision", "tx", "rx")


@dataclass(frozen=True, eq=False)
class Pinout:
    """`numbers` has each pin that may be used, by name, with the number that the firmware uses.

    `defaults` names a pin for each of `SIGNALS`, in order. `only` lists the pins that a signal is
    limited to, where it comes from a peripheral with few.
    """

    numbers: Mapping[str, int]
    defaults: tuple[str, ...]
    only: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def assign(self, changes: Mapping[str, str]) -> dict[str, str]:
        """Every signal's pin, with some moved from their defaults."""
        pins = dict(zip(SIGNALS, self.defaults, strict=True))
        for spelling, wanted in changes.items():
            signal = spelling.lower()
            require(
                signal in pins,
                f"--pins has no signal {spelling!r}. Choose from {', '.join(SIGNALS)}.",
            )
            allowed = self.only.get(signal, tuple(self.numbers))
            found = [name for name in allowed if _plain(name) == _plain(wanted)]
            require(found, f"{signal} cannot be on {wanted!r}. Choose from {', '.join(allowed)}.")
            pins[signal] = found[0]
        for signal, pin in pins.items():
            other = next(each for each in pins if pins[each] == pin)
            require(
                other == signal, f"{other} and {signal} are both on {pin}. Move one with --pins."
            )
        return pins


def _plain(name: str) -> str:
    """P0.04 is also p0.4, and GPIO5 also GPIO 5."""
    return "".join(str(name).upper().split()).replace(".0", ".")


FEATHER_STM32F405 = Pinout(
    {
        f"P{port}{pin}": 16 * index + pin
        for index, port in enumerate("ABC")
        for pin in range(16)
        if f"P{port}{pin}" not in ("PA13", "PA14")  # the debug port
    },
    ("PA5", "PA6", "PA7", "PA4", "PC4", "PC5", "PC1", "PB6", "PB7"),
    only={  # SPI1 and USART1
        "sclk": ("PA5", "PB3"),
        "dout": ("PA6", "PB4"),
        "din": ("PA7", "PB5"),
        "tx": ("PB6", "PA9"),
        "rx": ("PB7", "PA10"),
    },
)

# The pads that neither the display, the buttons nor I2C use, and the two wires to the USB chip.
_PADS = {0: 3, 1: 2, 2: 1, 8: 18, 12: 20, 13: 23, 14: 22, 15: 21, 16: 16}
MICROBIT = Pinout(
    {f"P{pad}": gpio for pad, gpio in _PADS.items()} | {"USB_TX": 24, "USB_RX": 25},
    ("P13", "P14", "P15", "P16", "P1", "P2", "P0", "USB_TX", "USB_RX"),
)

# GPIO 9 and 10 belong to the board's ESP32.
HIFIVE1_REV_B = Pinout(
    {f"GPIO{pin}": pin for pin in (*range(6), 11, 12, 13, *range(16, 24))},
    ("GPIO5", "GPIO20", "GPIO3", "GPIO2", "GPIO0", "GPIO1", "GPIO23", "GPIO17", "GPIO16"),
    only={"tx": ("GPIO17",), "rx": ("GPIO16",)},
)

# The defaults are free on both the DK and the Feather nRF52840 Express. The pins that are left out
# belong to the 32 kHz crystal, the NFC antenna and the reset button.
NRF52840 = Pinout(
    {f"P{pin // 32}.{pin % 32:02}": pin for pin in range(48) if pin not in (0, 1, 9, 10, 18)},
    ("P0.26", "P0.30", "P0.02", "P0.28", "P0.04", "P0.03", "P0.27", "P0.06", "P0.08"),
)
