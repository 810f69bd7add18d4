"""A decision tree with a linear map at each leaf."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.classifiers.base import Primitive, read_by, within
from mubeta_gen.program.classifiers.forest import Forest
from mubeta_gen.program.classifiers.linear import LinearMap
from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.stream import IntArray


@dataclass(frozen=True, eq=False)
class MapTree(Primitive):
    """The tree's one output is the index of the map that gives the scores."""

    kind = "model_tree"

    tree: Forest
    maps: tuple[LinearMap, ...]

    def __post_init__(self) -> None:
        tree, wanted = self.tree, (self.inputs, self.outputs, "int32")
        self.check(
            isinstance(tree, Forest) and all(isinstance(m, LinearMap) for m in self.maps),
            (tree.inputs, tree.outputs, len(tree.roots)) == (self.inputs, 1, 1),
            within(tree.leaves, 0, len(self.maps) - 1),
            all((m.inputs, m.outputs, m.output_dtype) == wanted for m in self.maps),
        )

    @property
    def outputs(self) -> int:
        return self.maps[0].outputs

    def config(self) -> Struct:
        maps = [leaf.config() for leaf in self.maps]
        return Struct("mubeta_model_tree_config", tree=self.tree.config(), maps=maps)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        chosen = self.tree.reference(rows, flags)[:, 0]
        scores = np.empty((len(rows), self.outputs), np.int64)
        for index in np.unique(chosen):
            here = chosen == index
            raised = flags[here]
            scores[here] = self.maps[index].reference(rows[here], raised)
            flags[here] = raised
        return scores

    def reads(self) -> IntArray:
        return read_by([self.tree, *self.maps])

    def reading(self, kept: IntArray) -> Self:
        maps = tuple(leaf.reading(kept) for leaf in self.maps)
        return replace(self, inputs=len(kept), tree=self.tree.reading(kept), maps=maps)
