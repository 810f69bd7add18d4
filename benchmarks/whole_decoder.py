"""The whole default decoder beside the same pipeline in float32 C, and a published EEGNet."""

from collections.abc import Sequence
from typing import Any

from benchmarks.common import table
from benchmarks.decoders import cost, trained
from benchmarks.float32.decoder import instructions_per_second
from benchmarks.wavelets import CORES

#: Model 1 of Wang et al. (2020), arXiv:2004.00077, as they report it. Their KB is taken as 1,024.
_EEGNET_MULTIPLY_ADDS, _EEGNET_FLASH, _EEGNET_RAM = 761_956, 6.61 * 1024, 70.27 * 1024


def measure() -> str:
    return f"{_beside_float32()}\n\n{_beside_eegnet()}"


def multiply_adds(stages: Sequence[Any]) -> int:
    """Of one hop, in the filters and the bank's squares. The later stages add a few dozen."""
    decimate, biquads, _, bank, *_ = stages
    channels = decimate.source.width
    front_end = channels * (decimate.phases.shape[1] + biquads.coefficients.size)
    return bank.hop * (front_end + sum(channels * len(item.delays) + 1 for item in bank.filters))


def _beside_float32() -> str:
    rows = []
    for channels in 3, 8:
        model, samples = trained(channels=channels)
        for core, target in CORES.items():
            ours = cost(target=target, channels=channels).instructions_per_second
            assert ours is not None
            counts = {"mubeta, no FPU": ours}
            for fpu in (True, False) if core == "Cortex-M4" else (False,):
                name = "float32 C, with FPU" if fpu else "float32 C, no FPU"
                counts[name] = instructions_per_second(model.program, samples, target, fpu)
            rows += [[channels, core, name, n, f"{n / ours:.1f}"] for name, n in counts.items()]
    header = ["Channels", "Core", "Implementation", "Instructions a second", "Times mubeta's"]
    return table(header, rows)


def _beside_eegnet() -> str:
    rows: list[list[object]] = []
    for channels in 3, 8:
        spent, products = (
            cost(channels=channels),
            multiply_adds(trained(channels=channels)[0].program.stages),
        )
        rows.append(["mubeta `default`", channels, 2, products, spent.flash_bytes, spent.ram_bytes])
    sizes = (round(size, -1) for size in (_EEGNET_FLASH, _EEGNET_RAM))
    rows.append(
        ["EEGNet, as published and **not rerun**", 38, 4, _EEGNET_MULTIPLY_ADDS, *map(int, sizes)]
    )
    header = ["On a Cortex-M4", "Channels", "Classes", "Multiply-adds a decision", "Flash", "RAM"]
    return table(header, rows)
