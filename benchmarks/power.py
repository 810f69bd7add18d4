"""The estimated current of the default decoder on each chip, alone and with its ADS1299."""

from benchmarks.common import table
from benchmarks.decoders import cost
from mubeta.bridge import estimate_power
from mubeta_gen.targets import recorder_program


def _row(target: str, channels: int) -> list[object]:
    source = recorder_program([str(number) for number in range(channels)]).source
    found = estimate_power(
        cost(target=target, channels=channels),
        source.rate,
        cycles_per_instruction=1.5,
        battery_milliamp_hours=200,
        source=source,
    )
    assert found is not None
    assert found.clock_hertz is not None
    return [
        f"`{target}`",
        channels,
        f"{found.clock_hertz / 1e6:g} MHz",
        f"{found.mean_milliamps:.2f} mA",
        f"{found.headset_milliamps:.1f} mA",
        f"{found.headset_battery_hours:.0f} h",
    ]


def measure() -> str:
    return table(
        ["Target", "Channels", "Clock", "The chip alone", "The whole headset", "On 200 mAh"],
        (_row(target, n) for target in ("stm32f405", "nrf52840", "microbit") for n in (3, 8)),
    )
