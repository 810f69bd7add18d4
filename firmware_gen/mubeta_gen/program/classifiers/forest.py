"""Decision trees whose leaves add up."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.classifiers.base import MOST_ITEMS, Primitive, fits, renumbered, within
from mubeta_gen.program.classifiers.branches import Branches
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.record import require
from mubeta_gen.program.stream import IntArray


@dataclass(frozen=True, eq=False)
class Forest(Primitive):
    """Arrays with an entry for each split, tree after tree. The packed form is in forest.h.

    `children` (splits x 2) says what follows if `feature <= threshold`, and what if not: a later
    split of the tree, or `~n` for row n of `leaves`.
    """

    kind = "forest"

    roots: IntArray
    features: IntArray
    thresholds: IntArray
    children: IntArray
    leaves: IntArray

    def __post_init__(self) -> None:
        splits = len(self.features)
        self.check(
            self.features.shape == self.thresholds.shape == (splits,),
            self.children.shape == (splits, 2) and self.roots.ndim == 1 and self.leaves.ndim == 2,
            0 < len(self.roots) <= MOST_ITEMS and within(self.roots, 0, splits - 1),
            within(self.features, 0, self.inputs - 1) and within(self.thresholds, -32768, 32766),
            within(self.children, -len(self.leaves), splits - 1),
            fits(self.leaves, 32) and fits(self.leaves.astype(np.int64) * len(self.roots), 32),
        )
        self.check(((self.children < 0) | (self.children > np.arange(splits)[:, None])).all())

    @property
    def outputs(self) -> int:
        return self.leaves.shape[1]

    @property
    def counts_votes(self) -> bool:
        """Whether leaf n is simply one vote for class n."""
        return np.array_equal(self.leaves, np.eye(self.outputs))

    def config(self) -> Struct:
        children = self.children.astype(np.int64)
        distances = children - np.arange(len(children))[:, None]
        pairs = np.where(children < 0, ~children - (1 << 31), distances)
        jumps, shapes = np.unique(pairs, axis=0, return_inverse=True)
        require(
            len(jumps) <= MOST_ITEMS,
            "The forest is too large for a microcontroller. Use fewer or shallower trees.",
        )
        bits, features = (self.inputs - 1).bit_length(), self.features.astype(np.int64)
        packed = jumps.size << bits <= 1 << 16
        return Struct(
            "mubeta_forest_config",
            trees=len(self.roots),
            classes=self.outputs,
            feature_bits=bits,
            roots=Table("int32", self.roots),
            thresholds=Table("int16", self.thresholds),
            links=Table("uint16", features | 2 * shapes.ravel() << bits if packed else features),
            shapes=None if packed else Table("uint16", shapes),
            jumps=Table("int32", jumps),
            leaves=None if self.counts_votes else Table("int32", self.leaves),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        places = np.tile(self.roots.astype(np.int64), (len(rows), 1))
        while (walking := places >= 0).any():
            splits = places[walking]
            above = rows[np.nonzero(walking)[0], self.features[splits]] > self.thresholds[splits]
            places[walking] = self.children[splits, above.astype(int)]
        return self.leaves[~places].sum(axis=1, dtype=np.int64)

    def reads(self) -> IntArray:
        return np.unique(self.features[self.children[:, 0] != self.children[:, 1]])

    def reading(self, kept: IntArray) -> Self:
        return replace(self, inputs=len(kept), features=renumbered(self.features, kept))

    def unrolled(self, symbol: str, features: Sequence[str]) -> str:
        splits = self.features, self.thresholds, self.children
        leaves = None if self.counts_votes else self.leaves
        return Branches(symbol, features, splits, leaves, self.outputs).source(self.roots)
