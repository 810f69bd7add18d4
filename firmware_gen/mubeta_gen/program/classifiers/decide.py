"""Turns class scores into a decision, or into none."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.descriptor import Struct
from mubeta_gen.program.math.fixed import exp2_negative, round_shift
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import Flag, IntArray, Port

NO_DECISION = -1
CERTAIN = 32767
#: Where things stand in the output row, as in decision.h.
LABEL, BEST, CONFIDENCE, FLAGS, PROBABILITIES = range(5)
MOST_ODDS = 16 << 16
_ODDS_STEP = math.log(2) / 2**16


def onsets(label: IntArray, flags: IntArray) -> np.ndarray:
    """The hops at which a command begins: where the label becomes a class, as in decision.h."""
    before = np.where(flags & Flag.RESTARTED, NO_DECISION, np.r_[NO_DECISION, label][:-1])
    return (label != NO_DECISION) & (label != before)


@dataclass(frozen=True, eq=False)
class DecisionStage(Stage, ABC):
    """A decoder's last stage, which writes the row of decision.h."""

    name = "decision"

    def __post_init__(self) -> None:
        scores = self.source
        require(scores.dtype == "int32" and scores.length == 1, "A decision needs int32 scores.")
        require(2 <= len(self.classes) < 256, "A decision is between 2 to 255 classes.")

    @property
    def classes(self) -> tuple[str, ...]:
        return self.source.names

    @property
    @abstractmethod
    def sharpness(self) -> float:
        """The inverse temperature: a window's real class scores times this are its logits."""

    @abstractmethod
    def needing(self, confidence: float) -> Self:
        """The same with another threshold, from 0 to 1."""

    @property
    def output(self) -> Port:
        names = ("label", "best", "confidence", "flags", *(f"p({c})" for c in self.classes))
        units = (1.0, 1.0, 1 / CERTAIN, 1.0, *[1 / CERTAIN] * len(self.classes))
        return Port("int16", names, units, rate=self.source.rate)

    @staticmethod
    def softmax(evidence: IntArray) -> IntArray:
        odds = exp2_negative(evidence.max(axis=1, keepdims=True) - evidence)
        return odds * CERTAIN // odds.sum(axis=1, keepdims=True)


@dataclass(frozen=True, eq=False)
class Decide(DecisionStage):
    """Decides between the classes alone, where no rest was learnt. The formats are in decide.h.

    `renewal` is the evidence's smoothing factor.
    """

    kind = "decide"

    gain: int
    shift: int
    renewal: int = 256
    threshold: int = 0
    release: int = 0
    rest: int = NO_DECISION

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            0 <= self.gain < 1 << 16
            and 0 <= self.shift < 48
            and 1 <= self.renewal <= 256
            and 0 <= self.release <= self.threshold <= CERTAIN
            and NO_DECISION <= self.rest < self.source.width,
            "A decision's parameter is out of range.",
        )

    @classmethod
    def at_sharpness(cls, source: Port, sharpness: float, renewal: int, rest: int) -> Self:
        mantissa, exponent = math.frexp(sharpness * source.units[0] / _ODDS_STEP)
        shift = min(max(16 - exponent, 0), 47)
        gain = min(int(math.ldexp(mantissa, exponent + shift)), 2**16 - 1)
        return cls(source, gain, shift, renewal, rest=rest)

    def needing(self, confidence: float) -> Self:
        """A decision takes this confidence. As hysteresis, it stands down to three times as far
        from certainty."""
        halfway = (confidence + min(confidence, 1 / self.source.width)) / 2
        release = max(1 - 3 * (1 - confidence), halfway)
        return replace(
            self, threshold=round(confidence * CERTAIN), release=round(release * CERTAIN)
        )

    @property
    def sharpness(self) -> float:
        return self.gain / 2**self.shift * _ODDS_STEP / self.source.units[0]

    @property
    def state_bytes(self) -> int:
        return 4 + self.source.nbytes

    def config(self) -> Struct:
        return Struct(
            "mubeta_decide_config",
            classes=self.source.width,
            rest=self.rest,
            gain=self.gain,
            shift=self.shift,
            smoothing=self.renewal,
            threshold=self.threshold,
            release=self.release,
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        behind = rows.max(axis=1, keepdims=True) - rows
        news = -np.minimum(behind * self.gain >> self.shift, MOST_ODDS)
        usable = flags & Flag.UNUSABLE == 0
        evidence, so_far = np.zeros_like(rows), np.zeros_like(rows[0])
        for hop, new in enumerate(news):
            so_far = (so_far + round_shift((new - so_far) * self.renewal, 8)) * usable[hop]
            evidence[hop] = so_far
        probabilities = self.softmax(evidence)
        leader, confidence = evidence.argmax(axis=1), probabilities.max(axis=1)
        may_stand = usable & (confidence >= self.release) & (leader != self.rest)
        label = np.where(may_stand, leader, NO_DECISION)
        for hop in np.flatnonzero(confidence < self.threshold).tolist():
            if hop == 0 or label[hop] != label[hop - 1]:
                label[hop] = NO_DECISION
        return np.column_stack([label, rows.argmax(axis=1), confidence, flags, probabilities])
