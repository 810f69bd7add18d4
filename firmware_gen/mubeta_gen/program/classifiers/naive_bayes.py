"""Gaussian naive Bayes."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.classifiers.base import (
    MOST_ITEMS,
    Primitive,
    fits,
    index_table,
    renumbered,
    within,
)
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import raise_flag, round_shift
from mubeta_gen.program.stream import Flag, IntArray

MEAN_BITS = 8
GAIN_BITS = 26
COST_BITS = 24
SCORE_BITS = 16
_MOST_DEVIATION = 1 << 30
_MOST_COST = 1 << 62


@dataclass(frozen=True, eq=False)
class Gaussians(Primitive):
    """`means` and `gains` are classes x `features`. The formats are in naive_bayes.h."""

    kind = "naive_bayes"

    features: IntArray
    means: IntArray
    gains: IntArray
    penalties: IntArray

    def __post_init__(self) -> None:
        self.check(
            self.features.ndim == self.penalties.ndim == 1 and 0 < len(self.features) <= MOST_ITEMS,
            self.means.shape == self.gains.shape == (self.outputs, len(self.features)),
            within(self.features, 0, self.inputs - 1) and within(self.penalties, 0, _MOST_COST),
            fits(self.means, 31) and within(self.gains, 0, (1 << 32) - 1),
        )

    @property
    def outputs(self) -> int:
        return len(self.penalties)

    @property
    def scratch_bytes(self) -> int:
        return 8 * self.outputs

    def config(self) -> Struct:
        return Struct(
            "mubeta_naive_bayes_config",
            classes=self.outputs,
            count=len(self.features),
            features=index_table(self.features, len(self.features)),
            means=Table("int32", self.means),
            gains=Table("uint32", self.gains),
            penalties=Table("int64", self.penalties),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        costs = np.tile(self.penalties.astype(np.int64), (len(rows), 1))
        for feature, means, gains in zip(self.features, self.means.T, self.gains.T, strict=True):
            gaps = np.abs((rows[:, feature, None] << MEAN_BITS) - means)
            deviations = np.minimum(round_shift(gaps * gains, 22), _MOST_DEVIATION)
            costs = np.minimum(costs + deviations**2, _MOST_COST)
        least = costs.min(axis=1, keepdims=True)
        raise_flag(flags, least >= _MOST_DEVIATION**2, Flag.SATURATED)
        return np.maximum(least - costs >> COST_BITS - SCORE_BITS, -(1 << 31))

    def reads(self) -> IntArray:
        return np.unique(self.features)

    def reading(self, kept: IntArray) -> Self:
        return replace(self, inputs=len(kept), features=renumbered(self.features, kept))
