"""Turns a model that is made of trees into one that reads each feature's rank among thresholds."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.conversion.quantizers import MOST_CUTS, Ranks
from mubeta_gen.lower import Description, Tree
from mubeta_gen.lower.backend import lower_description
from mubeta_gen.lower.models import TreeSum
from mubeta_gen.lower.thresholds import floor_to_float32
from mubeta_gen.lower.trees import as_trees, splits_of, with_splits
from mubeta_gen.program import FloatArray, IntArray, Port, Stage
from mubeta_gen.program.classifiers import Classifier, MissingValues, Series


@dataclass(frozen=True, eq=False)
class RankedTrees:
    """Trees whose values add up to a model's scores, and whose thresholds are ranks."""

    trees: list[Tree]
    quantizer: Ranks

    @classmethod
    def of(cls, model: Description, width: int, expects_nan: bool) -> Self | None:
        """None if the model is not a sum of trees on its own features."""
        trees = as_trees(model, np.float64)
        if trees is None:
            return None
        features, doubles = splits_of(trees)
        floats = floor_to_float32(splits_of(as_trees(model, np.float32) or trees)[1])
        ranks, cuts = np.zeros(len(features)), []
        for feature in range(width):
            own = features == feature
            pairs, ranks[own] = _rank(np.column_stack([doubles[own], floats[own]]))
            cuts.append(pairs)
        accepts_nan = all(tree.missing_left is not None for tree in trees) and (
            expects_nan or any(tree.fitted_with_missing for tree in trees)
        )
        quantizer = Ranks.of(cuts, accepts_nan)
        return cls(with_splits(trees, features, ranks + quantizer.lowest), quantizer)

    def lower(self, names: tuple[str, ...], classes: Sequence[str]) -> Stage:
        source = Port.of("int16", [f"{name}_rank" for name in names])
        if not self.quantizer.accepts_nan:
            return lower_description(TreeSum(tuple(self.trees)), source, classes)
        features, thresholds = splits_of(self.trees)
        right = ~np.concatenate([np.asarray(t.missing_left)[t.left >= 0] for t in self.trees])
        copied, copies = np.unique(features[right], return_inverse=True)
        features[right] = source.width + copies
        missing = MissingValues(source.width, copied)
        trees = TreeSum(tuple(with_splits(self.trees, features, thresholds)))
        widened = Port.of("int16", [*names, *(f"{names[i]}_copy" for i in copied)])
        stage = lower_description(trees, widened, classes)
        assert isinstance(stage, Classifier)
        return replace(stage, source=source, primitive=Series.of(missing, stage.primitive))


def _rank(pairs: FloatArray) -> tuple[FloatArray, IntArray]:
    """One feature's distinct thresholds, for doubles and for floats, and each split's rank."""
    # Every number goes left of an infinite threshold, which only sets missing values apart.
    finite = pairs[:, 0] < np.inf
    cuts, places = np.unique(pairs[finite], axis=0, return_inverse=True)
    if len(cuts) > MOST_CUTS:
        logging.getLogger(__name__).warning(
            f"A feature has {len(cuts):,} thresholds, and 16 bits tell {MOST_CUTS:,} apart, so the "
            "closest were merged. A value between two merged thresholds may go the other way."
        )
        kept = np.zeros(len(cuts), bool)
        kept[np.argsort(np.diff(cuts[:, 0], prepend=-np.inf))[-MOST_CUTS:]] = True
        cuts, places = cuts[kept], (np.cumsum(kept) - 1)[places]
    ranks = np.full(len(pairs), len(cuts))
    ranks[finite] = places.ravel()
    return cuts, ranks
