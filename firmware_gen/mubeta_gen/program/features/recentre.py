"""Follows the features' drift, causally and without labels."""

from dataclasses import dataclass, field

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.record import OPTIONAL, require
from mubeta_gen.program.signal.front_end import require_row
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import Flag, IntArray

BIAS_STEP = 256


@dataclass(frozen=True, eq=False)
class Recentre(Stage):
    """Subtracts a running mean that the classes barely move. The fields are those of recentre.h."""

    kind = name = "recentre"
    adapts = True

    weights: IntArray
    biases: IntArray
    offsets: IntArray
    restart_hops: int
    prior: int
    memory: int
    idle: IntArray | None = field(default=None, metadata=OPTIONAL)
    idle_weights: IntArray | None = field(default=None, metadata=OPTIONAL)
    idle_shift: int = field(default=0, metadata=OPTIONAL)

    def __post_init__(self) -> None:
        require_row(self.source, "int16")
        shape = len(self.biases), self.source.width
        require(
            self.weights.shape == self.offsets.shape == shape and 0 < shape[0] < 256,
            "Recentring's tables do not match its features.",
        )
        shapes = {
            None if table is None else table.shape for table in (self.idle, self.idle_weights)
        }
        require(
            shapes in ({None}, {shape[1:]}) and 0 <= self.idle_shift < 32,
            "Recentring's idle drift does not match its features.",
        )
        require(
            0 < self.restart_hops <= self.prior <= self.memory < 1 << 16,
            "Recentring needs window <= prior_seconds <= memory_seconds < 65,536 hops. "
            "Change the recipe's [recentre] table.",
        )

    @property
    def state_bytes(self) -> int:
        return 4 + 4 * self.source.width

    def config(self) -> Struct:
        return Struct(
            "mubeta_recentre_config",
            features=self.source.width,
            classes=len(self.biases),
            restart_hops=self.restart_hops,
            prior=self.prior,
            memory=self.memory,
            weights=Table("int16", self.weights),
            biases=Table("int32", self.biases),
            offsets=Table("int16", self.offsets),
            idle=None if self.idle is None else Table("int16", self.idle),
            idle_weights=None if self.idle_weights is None else Table("int16", self.idle_weights),
            idle_shift=self.idle_shift,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        centred, drift, weight = np.empty_like(rows), np.zeros_like(rows[0]), self.prior
        biases = self.biases.astype(np.int64) * BIAS_STEP
        for hop, row in enumerate(rows):
            flag = flags[hop : hop + 1]
            centred[hop] = saturate(row - round_shift(drift, 14), 16, flag)
            if not flag & (Flag.FROZEN | Flag.UNUSABLE):
                hops = self.restart_hops if flag & Flag.RESTARTED else 1
                weight = min(weight + hops, self.memory)
                guess = np.argmax(self.weights @ centred[hop] + biases)
                step = (centred[hop] - self.offsets[guess]) * hops * ((1 << 22) // weight)
                drift = saturate(drift + round_shift(step, 8), 32, flag)
            if self.idle is not None and self.idle_weights is not None:
                share = np.clip(
                    round_shift(drift, 14) @ self.idle_weights >> self.idle_shift, 0, 1 << 15
                )
                centred[hop] = saturate(
                    centred[hop] + round_shift(share * self.idle.astype(np.int64), 15), 16, flag
                )
        return centred
