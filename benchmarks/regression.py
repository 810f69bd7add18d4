"""Instruction counts and sizes that a test holds to within 3%. Run it to record them anew."""

import json
from collections.abc import Callable
from functools import partial

from benchmarks.common import ROOT
from benchmarks.decoders import cost
from mubeta.bridge import Profile
from mubeta_gen.files import write_atomically

RECORDED = ROOT / "benchmarks/costs.json"
TOLERANCE = 0.03
#: Stages this cheap follow the data, not the code.
_LEAST_INSTRUCTIONS = 1000

WORKLOADS: dict[str, Callable[[], Profile]] = {
    "default on stm32f405": cost,
    "default on microbit": partial(cost, target="microbit"),
    "default on rv32": partial(cost, target="rv32"),
    "default, 8 channels": partial(cost, channels=8),
    "csp-wpd": partial(cost, "csp-wpd"),
    "wpd, forest": partial(cost, "wpd"),
    "wpd, forest for speed": partial(cost, "wpd", optimize="speed"),
    "wpd, svm-poly": partial(cost, "wpd", classifier="svm-poly"),
    "wpd, svm-poly on microbit": partial(cost, "wpd", "microbit", "svm-poly"),
    "mspca-wpd, knn": partial(cost, "mspca-wpd", classifier="knn"),
    "aar, mlp": partial(cost, "aar", classifier="mlp"),
    "mewt": partial(cost, "mewt"),
}


def figures(workload: str) -> dict[str, int]:
    spent = WORKLOADS[workload]()
    totals = "instructions_per_decision", "worst_call", "flash_bytes", "ram_bytes"
    return {name: getattr(spent, name) for name in totals} | spent.stages


def regressions(recorded: dict[str, int], measured: dict[str, int]) -> dict[str, tuple[int, int]]:
    """The figures that have grown too much, before and now."""
    return {
        name: (recorded.get(name, 0), now)
        for name, now in measured.items()
        if now > max(recorded.get(name, 0) * (1 + TOLERANCE), _LEAST_INSTRUCTIONS)
    }


if __name__ == "__main__":
    write_atomically(RECORDED, json.dumps({w: figures(w) for w in WORKLOADS}, indent=1) + "\n")
