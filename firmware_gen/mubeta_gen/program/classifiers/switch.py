"""Turns scores into commands: a switch that closes on imagery and opens again at rest."""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mubeta_gen.program.classifiers.base import fits
from mubeta_gen.program.classifiers.decide import CERTAIN, NO_DECISION, DecisionStage
from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import bit_length, exp2_negative, round_shift
from mubeta_gen.program.record import require
from mubeta_gen.program.stream import Flag, FloatArray, IntArray, Port

_WIDEST_ODDS = 32 << 16
_STEP_BITS, _WEIGHT_BITS = 15, 12
_INT32 = -(2**31), 2**31 - 1


@dataclass(frozen=True, eq=False)
class Switch(DecisionStage):
    """Decides between rest and the classes. The fields are those of switch.h.

    `inverse_temperature` is for the host alone, as in `DecisionStage.sharpness`.
    """

    kind = "switch"

    lows: IntArray
    highs: IntArray
    weights: IntArray
    biases: IntArray
    leads: IntArray
    inverse_temperature: float = 1.0
    smoothing: int = 256
    threshold: int = 0
    release: int = 0
    least: int = 0
    hold: int = 0
    pause: int = 0

    def __post_init__(self) -> None:
        super().__post_init__()
        classes, scores = len(self.classes), self.source.width
        require(
            self.lows.shape == self.highs.shape == self.leads.shape == (scores,)
            and self.weights.shape == (classes, scores)
            and self.biases.shape == (classes,)
            and all(fits(table, 32) for table in (self.lows, self.highs, self.weights, self.biases))
            and fits(self.leads, 16)
            and (self.lows <= self.highs).all()
            and 1 <= self.smoothing <= 256
            and all(0 <= level <= CERTAIN for level in (self.threshold, self.release, self.least))
            and 0 <= self.hold < 256
            and 0 <= self.pause < 256,
            "A switch's parameter is out of range.",
        )

    @classmethod
    def of(cls, source: Port, ranges: FloatArray, weights: FloatArray, biases: FloatArray) -> Self:
        """The switch whose natural log odds are `weights @ scores.clip(*ranges) + biases`.

        Its scores have no lead.
        """
        lows, highs = np.round(ranges).clip(*_INT32).astype(np.int32)
        to_q16 = 2**16 / math.log(2)
        steps = weights * 2.0 ** (_shifts(lows, highs) + _WEIGHT_BITS - 8)
        tables = (np.round(t * to_q16).clip(*_INT32) for t in (steps, biases + weights @ lows))
        whole_weights, whole_biases = (table.astype(np.int32) for table in tables)
        return cls(source, lows, highs, whole_weights, whole_biases, np.zeros(len(lows), np.int16))

    def needing(self, confidence: float) -> Self:
        """A command takes this posterior. Its release follows a low one down, as hysteresis."""
        threshold = round(confidence * CERTAIN)
        return replace(
            self, threshold=threshold, release=min(self.release, threshold + CERTAIN // 16)
        )

    @property
    def classes(self) -> tuple[str, ...]:
        return self.source.names[:-1]

    @property
    def sharpness(self) -> float:
        return self.inverse_temperature

    @property
    def state_bytes(self) -> int:
        return 8 + 8 * self.source.width

    @property
    def scratch_bytes(self) -> int:
        return 4 * (len(self.classes) + self.source.width)

    def config(self) -> Struct:
        columns = self.lows, self.highs, self.leads, _shifts(self.lows, self.highs)
        inputs = [
            Struct("mubeta_switch_input", low=low, high=high, lead=lead, shift=shift)
            for low, high, lead, shift in zip(*columns, strict=True)
        ]
        names = "smoothing", "threshold", "release", "least", "hold", "pause"
        return Struct(
            "mubeta_switch_config",
            classes=len(self.classes),
            inputs=inputs,
            weights=Table("int32", self.weights, self.classes),
            biases=Table("int32", self.biases),
            **{name: getattr(self, name) for name in names},
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        usable = flags & Flag.UNUSABLE == 0
        lows, highs = (limits.astype(np.int64) << 8 for limits in (self.lows, self.highs))
        led = self._led(rows << 8, usable).clip(lows, highs)
        steps = (led - lows) >> _shifts(self.lows, self.highs)
        odds = (steps @ self.weights.T.astype(np.int64) >> _WEIGHT_BITS) + self.biases
        evidence = odds.clip(-_WIDEST_ODDS, _WIDEST_ODDS) * usable[:, None]
        probabilities = self.softmax(evidence)
        with_rest = np.pad(evidence, ((0, 0), (0, 1)))
        shares = exp2_negative(with_rest.max(axis=1, keepdims=True) - with_rest)
        active = CERTAIN - shares[:, -1] * CERTAIN // shares.sum(axis=1)

        label = np.full(len(rows), NO_DECISION)
        standing, may_change_at = NO_DECISION, 0
        for hop, leader in enumerate(evidence.argmax(axis=1).tolist()):
            if not usable[hop]:
                standing, may_change_at = NO_DECISION, 0
            elif hop < may_change_at:
                pass
            elif standing == NO_DECISION:
                if active[hop] * probabilities[hop, leader] >> 15 >= self.threshold:
                    standing, may_change_at = leader, hop + self.hold
            elif active[hop] < self.release or probabilities[hop, standing] < self.least:
                standing, may_change_at = NO_DECISION, hop + self.pause
            label[hop] = standing
        best = rows[:, :-1].argmax(axis=1)
        return np.column_stack([label, best, probabilities.max(axis=1), flags, probabilities])

    def _led(self, scores: IntArray, usable: np.ndarray) -> IntArray:
        averages = scores.copy()
        for hop in 1 + np.flatnonzero(usable[:-1]):
            before = averages[hop - 1]
            averages[hop] = before + round_shift((scores[hop] - before) * self.smoothing, 8)
        return scores + round_shift((scores - averages) * self.leads, 8)


def _shifts(lows: IntArray, highs: IntArray) -> IntArray:
    return np.maximum(bit_length(highs.astype(np.int64) - lows << 8) - _STEP_BITS, 0)
