"""Scores commands as a wearer meets them: with no one to say when a trial is on."""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from mubeta.decoder.schedule import LAG_SECONDS, imagery_seconds
from mubeta.decoder.timeline import owners
from mubeta.recordings import Trials
from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.classifiers.decide import NO_DECISION

#: A command this soon after the imagery ends still belongs to its trial.
_GRACE_SECONDS = 1.0


class Asked(NamedTuple):
    """For each hop: its trial or -1, the seconds since that cue, and the class that is due.

    `wanted` is NO_DECISION in idle time.
    """

    trial: IntArray
    since: FloatArray
    wanted: IntArray

    @classmethod
    def at(cls, trials: Trials, index: int, times: FloatArray, rest: int | None = None) -> Self:
        """At these times of one recording. `rest` is a class that asks for no command."""
        if index not in trials.recording:
            return cls.nothing(times)
        trial = owners(trials, index, times)
        since = times - (trials.sample / trials.recordings[index].rate)[trial]
        due = (trial >= 0) & (since >= np.clip(trials.window[0], 0, LAG_SECONDS) - 1e-9)
        due &= since <= imagery_seconds(trials)[trial] + _GRACE_SECONDS + 1e-9
        label = trials.label[trial]
        return cls(trial, since, np.where(due & (label != rest), label, NO_DECISION))

    @classmethod
    def nothing(cls, times: FloatArray) -> Self:
        """For a recording at rest."""
        return cls(np.full(len(times), -1), times, np.full(len(times), NO_DECISION))

    def take(self, hops: np.ndarray) -> Self:
        return type(self)(*(column[hops] for column in self))


@dataclass(frozen=True)
class Commands:
    """How a decoder's commands went. A command is a hop at which the label becomes a class.

    A trial lasts from half a second after its cue to one second after its imagery, and all other
    time is idle.

    Attributes
    ----------
    trials : int
        The trials that asked for a command.
    right : int
        Those whose first command was their class.
    wrong : int
        Commands of another class during a trial.
    false : int
        Commands in idle time.
    idle_minutes : float
        The idle time, in minutes.
    delays : tuple of float
        Seconds from the cue to each right command.
    """

    trials: int = 0
    right: int = 0
    wrong: int = 0
    false: int = 0
    idle_minutes: float = 0.0
    delays: tuple[float, ...] = ()

    @property
    def recall(self) -> float:
        """The share of trials that were right."""
        return _ratio(self.right, self.trials)

    @property
    def precision(self) -> float:
        """The share of right commands among the right, wrong and false ones."""
        return _ratio(self.right, self.right + self.wrong + self.false)

    @property
    def f1(self) -> float:
        """The harmonic mean of `recall` and `precision`."""
        return _ratio(2 * self.right, self.trials + self.right + self.wrong + self.false)

    @property
    def false_per_minute(self) -> float:
        """False commands in a minute of idle time."""
        return _ratio(self.false, self.idle_minutes)

    @property
    def delay(self) -> float:
        """The median of `delays`, in seconds."""
        return float(np.median(self.delays)) if self.delays else math.nan

    def summary(self) -> dict[str, Any]:
        """Give the figures as plain values.

        Returns
        -------
        dict
            The counts, the idle minutes and every property. What has no value is None.
        """
        names = "trials right wrong false idle_minutes false_per_minute recall precision f1 delay"
        figures = {name: getattr(self, name) for name in names.split()}
        return {name: None if math.isnan(value) else value for name, value in figures.items()}

    def __str__(self) -> str:
        text = f"{self.right} of {self.trials} trials right, {self.wrong} wrong, {self.false} false"
        return text + (f" ({self.false_per_minute:.1f} a minute)" if self.idle_minutes else "")

    def __repr__(self) -> str:
        return f"<Commands: {self}>"


def count_commands(label: IntArray, onset: np.ndarray, asked: Asked, hop: float) -> Commands:
    """`label` and `onset` are those of the hops that were `asked`, `hop` seconds apart."""
    idle = asked.wanted == NO_DECISION
    given = np.flatnonzero(onset & ~idle)
    first = given[np.unique(asked.trial[given], return_index=True)[1]]
    right = first[label[first] == asked.wanted[first]]
    return Commands(
        trials=len(np.unique(asked.trial[~idle])),
        right=len(right),
        wrong=int(np.count_nonzero(label[given] != asked.wanted[given])),
        false=int(np.count_nonzero(onset & idle)),
        idle_minutes=hop * int(np.count_nonzero(idle)) / 60,
        delays=tuple(asked.since[right].tolist()),
    )


def all_commands(parts: Iterable[Commands]) -> Commands:
    """The commands of several recordings, folds or people together."""
    total = Commands()
    for part in parts:
        total = Commands(*map(operator.add, vars(total).values(), vars(part).values()))
    return total


def _ratio(above: float, below: float) -> float:
    return above / below if below else math.nan
