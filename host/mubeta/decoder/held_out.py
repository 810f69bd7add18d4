"""Every hop's scores from decoders that were trained without it. Decisions are fitted to these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from sklearn.model_selection import StratifiedKFold

from mubeta.decoder.commands import Asked
from mubeta.decoder.pipeline import Pipeline
from mubeta.decoder.schedule import REST, window_states
from mubeta.decoder.timeline import used_recordings
from mubeta.recordings import Recording, Trials
from mubeta_gen.native import run
from mubeta_gen.program import Flag, FloatArray, IntArray, Stage, Stream

#: Learning rest is worth more folds: its model needs decoders that are nearly the final one.
FEWEST_FOLDS, _FOLDS_FOR_REST = 3, 5


@dataclass(frozen=True)
class InnerFold:
    """What to train on, and the numbers of the trials and the parts of the rest left out."""

    train: Trials
    test: IntArray
    test_rest: tuple[Recording, ...]


def inner_folds(trials: Trials, learns_rest: bool) -> list[InnerFold]:
    """Blocks of each class's trials in time order, and of each recording at rest."""
    count = min(_FOLDS_FOR_REST, *trials.counts.values()) if learns_rest else FEWEST_FOLDS
    parts = [list(_blocks(recording, count)) for recording in trials.rest]
    folds = []
    for number, (train, test) in enumerate(
        StratifiedKFold(count).split(trials.label, trials.label)
    ):
        rest = tuple(part for each in parts for part in each if part is not each[number])
        left_out = tuple(each[number] for each in parts)
        folds.append(InnerFold(replace(trials[train], rest=rest), test, left_out))
    return folds


def _blocks(recording: Recording, count: int) -> Iterator[Recording]:
    edges = np.linspace(0, recording.samples, count + 1).astype(int).tolist()
    for start, stop in pairwise(edges):
        gaps = tuple(gap - start for gap in recording.gaps if start < gap < stop)
        yield replace(recording, signal=recording.signal[:, start:stop], events=(), gaps=gaps)


@dataclass(frozen=True)
class HeldOut:
    """Hops in runs, each of which begins with the flag RESTARTED.

    `scores` are real values, `states` as in `window_states`, and `answers` marks the hops at which
    a trial's window ends.
    """

    scores: FloatArray
    flags: IntArray
    states: IntArray
    answers: np.ndarray
    asked: Asked

    @classmethod
    def of(
        cls, trials: Trials, fold: InnerFold, features: Pipeline, scorer: Stage, rest: int | None
    ) -> Self:
        """The hops that a fold leaves out, by the `features` and `scorer` that it has trained."""
        parts = []
        for index in used_recordings(trials[fold.test]):
            stream = features.stream_within(trials, index)
            times = features.streams.times(trials.recordings[index], stream)
            asked, states = (
                Asked.at(trials, index, times, rest),
                window_states(trials, index, times),
            )
            tested = fold.test[trials.recording[fold.test] == index]
            answers = features.streams.hops(trials[tested], index)
            asked.trial[answers], states[answers] = tested, trials.label[tested]
            kept = np.flatnonzero(np.isin(asked.trial, tested))
            broken = (np.diff(kept, prepend=-2) > 1) * Flag.RESTARTED
            scores, flags = real_scores(scorer, stream[kept]), stream.flags[kept] | broken
            parts.append(cls(scores, flags, states[kept], np.isin(kept, answers), asked.take(kept)))
        for recording in fold.test_rest:
            stream = features.streams.of(recording)
            asked, states = Asked.nothing(np.zeros(len(stream))), np.full(len(stream), REST)
            scores = real_scores(scorer, stream)
            parts.append(cls(scores, stream.flags, states, np.zeros(len(stream), bool), asked))
        return cls.join(parts)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        def joined(name: str) -> np.ndarray:
            return np.concatenate([getattr(part, name) for part in parts])

        asked = Asked(*map(np.concatenate, zip(*(part.asked for part in parts), strict=True)))
        return cls(joined("scores"), joined("flags"), joined("states"), joined("answers"), asked)


def real_scores(scorer: Stage, features: Stream) -> FloatArray:
    return scorer.output.real(run([scorer], features).rows)
