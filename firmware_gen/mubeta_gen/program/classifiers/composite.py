"""Primitives in series and in weighted votes. The C runs them as one flat list of calls."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from mubeta_gen.program.chain import aligned
from mubeta_gen.program.classifiers.base import Primitive, index_table, read_by, within
from mubeta_gen.program.descriptor import Function, Struct
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.record import Record
from mubeta_gen.program.stream import IntArray

_OWN_ROW = -1


@dataclass(frozen=True, eq=False)
class Ballot(Record):
    """A member of a vote, and how its scores count. The formats are in ballot.h."""

    kind = "ballot"

    member: Primitive
    classes: IntArray
    gain: int
    shift: int
    hard: bool = False


@dataclass(frozen=True)
class _Count:
    """The call that adds a ballot to the totals, after clearing so many of them."""

    ballot: Ballot
    cleared: int

    kernel = Function("mubeta_ballot")
    scratch_bytes = 0

    def config(self) -> Struct:
        ballot = self.ballot
        return Struct(
            "mubeta_ballot_config",
            count=len(ballot.classes),
            cleared=self.cleared,
            classes=index_table(ballot.classes, len(ballot.classes)),
            hard=int(ballot.hard),
            shift=ballot.shift,
            gain=ballot.gain,
        )


class _Call(NamedTuple):
    """A kernel and its places in the scratch, as in composite.h."""

    part: Primitive | _Count
    input: int
    output: int
    scratch: int


@dataclass(frozen=True, eq=False)
class _Composite(Primitive, ABC):
    @abstractmethod
    def calls(self, source: int, target: int, free: int) -> Iterator[_Call]:
        """What computes the row at `target` from that at `source`, using memory from `free` on."""

    @property
    def kernel(self) -> Function:
        return Function("mubeta_composite")

    @property
    def scratch_bytes(self) -> int:
        calls = self.calls(_OWN_ROW, _OWN_ROW, 0)
        return max(call.scratch + call.part.scratch_bytes for call in calls)

    def config(self) -> Struct:
        calls = [
            Struct(
                "mubeta_call",
                run=part.kernel,
                config=part.config(),
                input=source,
                output=target,
                scratch=free,
            )
            for part, source, target, free in self.calls(_OWN_ROW, _OWN_ROW, 0)
        ]
        return Struct("mubeta_composite_config", count=len(calls), calls=calls)


def _calls(part: Primitive, source: int, target: int, free: int) -> Iterator[_Call]:
    if isinstance(part, _Composite):
        return part.calls(source, target, free)
    return iter([_Call(part, source, target, free)])


def _row_bytes(part: Primitive) -> int:
    return aligned(part.outputs * np.dtype(part.output_dtype).itemsize)


@dataclass(frozen=True, eq=False)
class Series(_Composite):
    """Each step reads what the one before wrote."""

    kind = "series"

    steps: tuple[Primitive, ...]

    def __post_init__(self) -> None:
        first = self.steps[0]
        self.check(
            (first.inputs, first.input_dtype) == (self.inputs, self.input_dtype),
            self.steps[-1].output_dtype == self.output_dtype,
            all(
                (before.outputs, before.output_dtype) == (after.inputs, after.input_dtype)
                for before, after in pairwise(self.steps)
            ),
        )

    @classmethod
    def of(cls, *steps: Primitive) -> Self:
        return cls(steps[0].inputs, steps)

    @property
    def outputs(self) -> int:
        return self.steps[-1].outputs

    def calls(self, source: int, target: int, free: int) -> Iterator[_Call]:
        for step in self.steps[:-1]:
            written, free = free, free + _row_bytes(step)
            yield from _calls(step, source, written, free)
            source = written
        yield from _calls(self.steps[-1], source, target, free)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        for step in self.steps:
            rows = step.reference(rows, flags)
        return rows

    def reads(self) -> IntArray:
        return self.steps[0].reads()

    def reading(self, kept: IntArray) -> Self:
        return self.of(self.steps[0].reading(kept), *self.steps[1:])


@dataclass(frozen=True, eq=False)
class WeightedVote(_Composite):
    """Every member reads the same row, and their ballots add up."""

    kind = "vote"

    ballots: tuple[Ballot, ...]
    classes: int

    def __post_init__(self) -> None:
        self.check(self.ballots)
        for ballot in self.ballots:
            member = ballot.member
            self.check(
                (member.inputs, member.input_dtype) == (self.inputs, self.input_dtype),
                member.output_dtype == self.output_dtype,
                ballot.classes.shape == np.unique(ballot.classes).shape == (member.outputs,),
                within(ballot.classes, 0, self.classes - 1),
                within(ballot.gain, 0, (1 << 31) - 1) and within(ballot.shift, 0, 61),
            )

    @property
    def outputs(self) -> int:
        return self.classes

    def calls(self, source: int, target: int, free: int) -> Iterator[_Call]:
        for index, ballot in enumerate(self.ballots):
            beyond = free + _row_bytes(ballot.member)
            yield from _calls(ballot.member, source, free, beyond)
            yield _Call(_Count(ballot, 0 if index else self.classes), free, target, beyond)

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        totals: IntArray = np.zeros((len(rows), self.classes), np.int64)
        for ballot in self.ballots:
            scores = ballot.member.reference(rows, flags)
            if ballot.hard:
                scores = np.eye(len(ballot.classes), dtype=np.int64)[scores.argmax(axis=1)]
            totals[:, ballot.classes] += round_shift(scores * ballot.gain, ballot.shift)
            totals = saturate(totals, 32, flags)
        return totals

    def reads(self) -> IntArray:
        return read_by([ballot.member for ballot in self.ballots])

    def reading(self, kept: IntArray) -> Self:
        ballots = tuple(replace(b, member=b.member.reading(kept)) for b in self.ballots)
        return replace(self, inputs=len(kept), ballots=ballots)
