"""A decoder while it is being fitted: the stages so far, and the training trials as they see them.

Training is one loop over steps. A `Step` looks at the pipeline so far and returns what it has
`Fitted`; `Pipeline.then` appends that. So each step learns from the very integers that the device
will give it.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from mubeta.decoder.schedule import REST, pauses, window_states
from mubeta.decoder.streams import Streams
from mubeta.decoder.timeline import (
    adc_counts,
    at_trials,
    frozen_outside,
    trial_rows,
    used_recordings,
)
from mubeta.recordings import Recording, Trials
from mubeta_gen.native import run
from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stage, Stream
from mubeta_gen.program.signal.blocks import as_samples, window_ends
from mubeta_gen.program.signal.window import Window

#: One recording in floating point, in parts. Each is channels x samples of an unbroken stretch
#: until a step works by the hop, and from then on a batch of hops.
Parts = Iterable[FloatArray]

#: The rhythms take about this long to come back after imagery.
_RECOVERY_SECONDS = 1.0
_MOST_REST_WINDOWS_A_TRIAL = 4
#: Of rest, and of imagery. Neighbouring hops are nearly alike, so more would only take memory.
_ENOUGH_HOPS = 1500


class Hops(NamedTuple):
    """The hops of one recording that the float twin must compute, and the device's flags there."""

    numbers: IntArray
    flags: IntArray


Twin = Callable[[Parts, Hops], Parts]


def each_part(function: Callable[[FloatArray], FloatArray]) -> Twin:
    return lambda parts, hops: map(function, parts)


@dataclass(frozen=True)
class Fitted:
    """What a step adds: integer `stages`, and their floating-point `twin`.

    With `kept`, only those outputs stay, and all work that they do not need is pruned.
    """

    stages: tuple[Stage, ...]
    twin: Twin
    kept: IntArray | None = None


@dataclass(frozen=True)
class Pipeline:
    """The stages so far. Windows are `length` samples of the front end long, and `hop` apart."""

    trials: Trials
    #: The ADC counts of all channels that training started from, before any was pruned.
    source: Port
    length: int
    hop: int
    hop_seconds: float
    streams: Streams
    twins: tuple[Twin, ...] = ()
    learns_rest: bool = False

    @cached_property
    def inner_pipelines(self) -> dict[int, "Pipeline"]:
        """Those fitted to the inner folds so far, by number, for several classifiers to share."""
        return {}

    @property
    def stages(self) -> tuple[Stage, ...]:
        return self.streams.program.stages

    @property
    def port(self) -> Port:
        return self.streams.program.output

    def then(self, fitted: Fitted) -> Self:
        streams = self.streams.then(*fitted.stages)
        if fitted.kept is not None:
            streams = Streams(streams.program.pruned(fitted.kept)[0])
        return replace(self, streams=streams, twins=(*self.twins, fitted.twin))

    def windows(self) -> IntArray:
        """Trials x channels x samples: the very windows that the device would decide on."""
        samples = self._stages_before(lambda stage: isinstance(stage, Window))
        windows = at_trials(self.trials, lambda index: self._cut_windows(index, samples))
        return run(self.stages[samples + 1 :], Stream.of(windows)).rows

    def real_windows(self) -> FloatArray:
        """The same in microvolts."""
        return self.windows() * np.array(self.port.units)[:, None]

    def rest_windows(self) -> FloatArray:
        """Stretches x channels x samples at rest, in microvolts, each half as long as a window."""
        length, trials = self.length // 2, self.trials
        seconds = length / self.hop * self.hop_seconds
        spans = {recording: [(0.0, recording.duration)] for recording in trials.rest}
        for index in used_recordings(trials):
            spans.setdefault(trials.recordings[index], []).extend(
                (min(start + seconds + _RECOVERY_SECONDS, stop - self.hop_seconds), stop)
                for start, stop, _ in pauses(trials, index)
                if stop - start > seconds
            )
        stretches = []
        for recording, own in spans.items():
            stream, ends = self._window_ends(recording, len(self.stages))
            places = np.searchsorted(self.streams.times(recording, stream[ends]), own, "right")
            half_overlapping = -max(round(length / 2 / self.hop), 1)
            chosen = [
                end for a, b in places.reshape(-1, 2) for end in ends[a:b][::half_overlapping]
            ]
            usable = [end for end in chosen if not stream.flags[end] & Flag.UNUSABLE]
            stretches.append(_cut(stream, np.array(usable, int), length))
        windows = np.concatenate(stretches)
        spacing = math.ceil(len(windows) / (_MOST_REST_WINDOWS_A_TRIAL * len(trials))) or 1
        return windows[::spacing] * np.array(self.port.units)[:, None]

    def stream_within(self, trials: Trials, index: int) -> Stream:
        """Every hop of one recording, with adaptation only to the time of these trials."""
        steady = self._stages_before(lambda stage: stage.adapts)
        stream = self.streams.of(trials.recordings[index], steady)
        owned = self.streams.owners(trials, index) >= 0
        return run(self.stages[steady:], frozen_outside(stream, owned))

    @cached_property
    def taught_hops(self) -> Stream:
        """The usable hops in the time of the training trials, pauses included."""
        trials = self.trials
        hops = Stream.join([self.stream_within(trials, i) for i in used_recordings(trials)])
        taught = hops[hops.flags & (Flag.FROZEN | Flag.UNUSABLE) == 0]
        return taught if len(taught) else Stream.of(self.rows)

    @cached_property
    def settled_hops(self) -> tuple[FloatArray, IntArray]:
        """The real features of the usable hops that are of one class or at rest, and which."""
        trials, streams, states = self.trials, [], []
        for index in used_recordings(trials):
            streams.append(stream := self.stream_within(trials, index))
            times = self.streams.times(trials.recordings[index], stream)
            states.append(window_states(trials, index, times))
        for recording in trials.rest:
            streams.append(stream := self.streams.of(recording))
            states.append(np.full(len(stream), REST))
        hops, state = Stream.join(streams), np.concatenate(states)
        usable = hops.flags & Flag.UNUSABLE == 0
        each = (np.flatnonzero(usable & kind) for kind in (state == REST, state >= 0))
        known = np.concatenate([own[:: len(own) // _ENOUGH_HOPS + 1] for own in each])
        rows = np.concatenate([hops.rows[known], self.rows])
        return self.port.real(rows), np.concatenate([state[known], trials.label])

    @cached_property
    def rows(self) -> IntArray:
        """Trials x features, at the hop that answers for each training trial."""
        trials = self.trials
        return at_trials(
            trials, lambda i: self.stream_within(trials, i).rows[self.streams.hops(trials, i)]
        )

    @property
    def training(self) -> FloatArray:
        """The same as real values."""
        return self.port.real(self.rows)

    def real(self, trials: Trials) -> FloatArray:
        """Trials x features, in floating point from the ADC's counts on."""
        return at_trials(trials, lambda index: self._real(trials, index))

    def twin(self, recording: Recording, numbers: IntArray) -> Parts:
        """All steps in floating point, for the hops of a recording that have these numbers."""
        hops = Hops(numbers, self.streams.of(recording).flags[numbers])
        counts = adc_counts(recording, self.source)
        parts: Parts = (self.source.real(part.rows).T for part in counts.segments())
        for twin in self.twins:
            parts = twin(parts, hops)
        return parts

    def _real(self, trials: Trials, index: int) -> FloatArray:
        recording, wanted = trials.recordings[index], self.streams.hops(trials, index)
        remembers = any(stage.adapts for stage in self.stages)
        numbers = np.arange(wanted.max() + 1) if remembers else wanted
        rows = np.concatenate(list(self.twin(recording, numbers)))
        return rows[wanted] if remembers else rows

    def _stages_before(self, is_end: Callable[[Stage], bool]) -> int:
        return next((i for i, stage in enumerate(self.stages) if is_end(stage)), len(self.stages))

    def _window_ends(self, recording: Recording, stages: int) -> tuple[Stream, IntArray]:
        """The blocks of samples that so many stages write, and those that complete a window."""
        stream, start = self.streams.of(recording, stages), 0
        ends: list[IntArray] = [np.arange(0)]
        block = self.stages[stages - 1].output.length
        for segment in stream.segments():
            ends.append(start + window_ends(len(segment), self.length, self.hop, block))
            start += len(segment)
        return stream, np.concatenate(ends)

    def _cut_windows(self, index: int, stages: int) -> IntArray:
        stream, ends = self._window_ends(self.trials.recordings[index], stages)
        answering = trial_rows(self.trials, index, stream[ends], self.source.rate)
        return _cut(stream, ends[answering], self.length)


def _cut(blocks: Stream, last: IntArray, length: int) -> IntArray:
    """Windows x channels x samples, each ending with one of the `last` blocks."""
    block = np.atleast_3d(blocks.rows).shape[2]
    times = (last[:, None] + 1) * block + np.arange(-length, 0)
    return as_samples(blocks.rows)[times].swapaxes(1, 2)


Step = Callable[[Pipeline], Fitted]
