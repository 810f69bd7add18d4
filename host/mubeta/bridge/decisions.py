"""A decision in words, as people and other programs get it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from mubeta_gen.program import Flag
from mubeta_gen.program.classifiers import decide


@dataclass(frozen=True)
class Decision:
    """`time` is in seconds since the source began, and `label` is None for no decision.

    `best` is this window's best class, with no smoothing or rejection. `flags` are the names of
    kernel.h's flags, in lower case. `lead_off` lists the channels whose electrodes were off.
    `cue` is the class that a replayed recording asked for at that time.
    """

    time: float
    label: str | None
    best: str
    confidence: float
    probabilities: dict[str, float]
    flags: tuple[str, ...] = ()
    lead_off: tuple[str, ...] = ()
    cue: str | None = None

    @classmethod
    def of(
        cls, row: Sequence[int], classes: Sequence[str], time: float, lead_off: tuple[str, ...]
    ) -> Self:
        """From the row that a decoder's last stage writes."""
        label, shares = row[decide.LABEL], row[decide.PROBABILITIES :]
        return cls(
            time=time,
            label=None if label == decide.NO_DECISION else classes[label],
            best=classes[row[decide.BEST]],
            confidence=row[decide.CONFIDENCE] / decide.CERTAIN,
            probabilities={c: p / decide.CERTAIN for c, p in zip(classes, shares, strict=True)},
            flags=tuple(str(flag.name).lower() for flag in Flag(row[decide.FLAGS])),
            lead_off=lead_off,
        )
