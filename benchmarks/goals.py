"""The costs that mubeta promises not to exceed, beside what they are. A test holds each."""

from collections.abc import Callable
from functools import partial
from typing import Any

from benchmarks.common import table
from benchmarks.decoders import cost
from benchmarks.wavelets import reference_window


def _of(figure: str, recipe: str = "default", **settings: Any) -> Callable[[], int]:
    return lambda: getattr(cost(recipe, **settings), figure)


_a_second = partial(_of, "instructions_per_second")

#: Each with the most that it may be, and how to measure it.
GOALS: dict[str, tuple[int, Callable[[], int]]] = {
    "`default`, 3 channels, M4: instructions a second": (120_000, _a_second()),
    "`default`, 3 channels, M4: RAM": (4 << 10, _of("ram_bytes")),
    "`default`, 3 channels, M4: flash": (16 << 10, _of("flash_bytes")),
    "`default`, 3 channels, M0: instructions a second": (450_000, _a_second(target="microbit")),
    "`default`, 8 channels, M4: instructions a second": (250_000, _a_second(channels=8)),
    "`csp-wpd`, 3 channels, M4: instructions a second": (80_000, _a_second("csp-wpd")),
    "The reference window's 285 statistics, M4: instructions": (
        50_000,
        lambda: reference_window("stm32f405").total,
    ),
    "The reference window's 285 statistics, M0: instructions": (
        260_000,
        lambda: reference_window("microbit").total,
    ),
    "`mewt`, 3 channels, M4: instructions a decision": (
        600_000,
        _of("instructions_per_decision", "mewt"),
    ),
}


def measure() -> str:
    found = {name: (figure(), most) for name, (most, figure) in GOALS.items()}
    rows = (
        [name, now, most, "yes" if now <= most else "**no**"] for name, (now, most) in found.items()
    )
    return table(["At 250 Hz, four decisions a second", "Measured", "Goal", "Met"], rows)
