"""A decision in words, as people and other programs get it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from mubeta_gen.program import Flag
from mubeta_gen.program.classifiers import decide


@dataclass(frozen=True)
class Decision:
    """What the decoder made of the latest window.

    Attributes
    ----------
    time : float
        When the window ended, in seconds since the source began.
    label : str or None
        The class that was decided, or None for no decision.
    best : str
        This window's best class, with no smoothing and no rejection.
    confidence : float
        The largest of the probabilities, from 0 to 1.
    probabilities : dict of str to float
        Each class's probability.
    flags : tuple of str
        The names of the `mubeta_gen.program.Flag` bits that are set, in lower case.
    lead_off : tuple of str
        The channels whose electrodes were off.
    cue : str or None
        The class that a replayed recording asked for at that time.
    onset : bool
        Whether a command begins here. It is true once for each command, however long it stands.
    """

    time: float
    label: str | None
    best: str
    confidence: float
    probabilities: dict[str, float]
    flags: tuple[str, ...] = ()
    lead_off: tuple[str, ...] = ()
    cue: str | None = None
    onset: bool = False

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
