"""Primitives that turn one kind of score into another."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.classifiers.base import Primitive, within
from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.math.fixed import exp2_negative
from mubeta_gen.program.stream import IntArray

PROBABILITY_BITS = 30
VOTE_BITS = 20


@dataclass(frozen=True, eq=False)
class Probabilities(Primitive):
    """The softmax of log odds. The formats are in softmax.h."""

    kind = "softmax"
    input_dtype = "int32"

    gain: int
    shift: int

    def __post_init__(self) -> None:
        self.check(within(self.gain, 0, (1 << 31) - 1), within(self.shift, 0, 61))

    @property
    def outputs(self) -> int:
        return self.inputs

    def config(self) -> Struct:
        return Struct(
            "mubeta_softmax_config", classes=self.inputs, shift=self.shift, gain=self.gain
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        behind = (rows.max(axis=1, keepdims=True) - rows) * self.gain >> self.shift
        odds = exp2_negative(behind & 0xFFFF) << 14 >> np.minimum(behind >> 16, 31)
        return (odds << PROBABILITY_BITS) // odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class PairwiseVotes(Primitive):
    """Class scores from a margin for each pair of classes. The formats are in pairwise.h."""

    kind = "pairwise"
    input_dtype = "int32"

    classes: int
    one: int
    break_ties: bool = False

    def __post_init__(self) -> None:
        self.check(
            within(self.classes, 2, 255) and within(self.one, 1, 1 << 40),
            2 * self.inputs == self.classes * (self.classes - 1),
        )

    @property
    def outputs(self) -> int:
        return self.classes

    def config(self) -> Struct:
        return Struct(
            "mubeta_pairwise_config",
            classes=self.classes,
            break_ties=int(self.break_ties),
            one=self.one,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        margins = np.zeros((len(rows), self.classes, self.classes), np.int64)
        first, second = np.triu_indices(self.classes, 1)
        margins[:, first, second], margins[:, second, first] = rows, -rows
        draws = np.tri(self.classes, k=-1, dtype=int)  # a draw goes to the later class
        votes, sums = (margins + draws > 0).sum(axis=2), margins.sum(axis=2)
        grades = (np.abs(sums) << VOTE_BITS) // (3 * (np.abs(sums) + self.one))
        scores = (votes << VOTE_BITS) + np.sign(sums) * grades
        winning = scores[np.arange(len(rows)), votes.argmax(axis=1)]
        return scores if self.break_ties else np.minimum(scores, winning[:, None])
