"""The feature transformers that a recipe can name."""

import inspect
from collections.abc import Mapping
from typing import Any

from mubeta.decoder.settings import arguments
from mubeta.features.autoregression import AdaptiveAutoregression
from mubeta.features.base import SlidingStep, WindowStep
from mubeta.features.filter_bank import LearntFilterBank
from mubeta.features.mewt import EmpiricalWaveletFeatures
from mubeta.features.mspca import MSPCA
from mubeta.features.packet_power import SlidingWaveletPackets
from mubeta.features.wavelet_packets import WaveletPacketStatistics
from mubeta_gen.errors import InputError

_METHODS: dict[str, type] = {
    "filter-bank": LearntFilterBank,
    "wpd": WaveletPacketStatistics,
    "sliding-wpd": SlidingWaveletPackets,
    "aar": AdaptiveAutoregression,
    "mewt": EmpiricalWaveletFeatures,
}


def make_transformers(
    mspca: Mapping[str, Any] | None, features: Mapping[str, Any], rate: float, hop: float
) -> list[WindowStep | SlidingStep]:
    """The unfitted transformers for a recipe's [mspca] and [features] tables."""
    table = dict(features)
    method = str(table.pop("method", "")).strip().lower()
    if method not in _METHODS:
        raise InputError(
            f"The recipe needs a [features] table whose `method` is one of {', '.join(_METHODS)}."
        )
    supplied = {"rate": rate, "hop": hop}
    steps = [] if mspca is None else [_make(MSPCA, mspca, supplied, "[mspca]")]
    return [*steps, _make(_METHODS[method], table, supplied, "[features]")]


def _make(step: type, table: Mapping[str, Any], supplied: Mapping[str, float], where: str) -> Any:
    if misplaced := sorted(supplied.keys() & table.keys()):
        raise InputError(f"`{misplaced[0]}` belongs at the top of the recipe, not in {where}.")
    taken = {key: supplied[key] for key in inspect.signature(step).parameters if key in supplied}
    return step(**arguments(step, table, where), **taken)
