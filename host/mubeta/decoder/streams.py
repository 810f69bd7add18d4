"""Runs recordings through a program, and picks out the rows that answer for trials."""

from dataclasses import dataclass, field

from mubeta.decoder.timeline import adc_counts, at_trials, owners, row_times, trial_rows
from mubeta.recordings import Recording, Trials
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, IntArray, Program, Stage, Stream

#: A stream that a later one has replaced is let go if it is larger than this.
_LARGEST_KEPT_BYTES = 1 << 20


@dataclass
class Streams:
    """A program's output for each recording, from start-up. Each is computed once."""

    program: Program
    #: For each recording, the output of so many stages.
    _known: dict[Recording, dict[int, Stream]] = field(default_factory=dict, repr=False)

    def of(self, recording: Recording, stages: int | None = None) -> Stream:
        """The output of the first few `stages`, or of all."""
        stages = len(self.program.stages) if stages is None else stages
        known = self._known.setdefault(recording, {})
        if stages not in known:
            done = max((count for count in known if count < stages), default=0)
            stream = known[done] if done else adc_counts(recording, self.program.source)
            known[stages] = run(self.program.stages[done:stages], stream)
            if stream.rows.nbytes > _LARGEST_KEPT_BYTES:
                known.pop(done, None)
        return known[stages]

    def times(self, recording: Recording, stream: Stream) -> FloatArray:
        return row_times(recording, stream, self.program.source.rate)

    def hops(self, trials: Trials, index: int) -> IntArray:
        """The rows that answer for the trials of one recording."""
        stream = self.of(trials.recordings[index])
        return trial_rows(trials, index, stream, self.program.source.rate)

    def at(self, trials: Trials) -> IntArray:
        return at_trials(trials, lambda i: self.of(trials.recordings[i]).rows[self.hops(trials, i)])

    def flags_at(self, trials: Trials) -> IntArray:
        return at_trials(
            trials, lambda i: self.of(trials.recordings[i]).flags[self.hops(trials, i)]
        )

    def owners(self, trials: Trials, index: int) -> IntArray:
        recording = trials.recordings[index]
        return owners(trials, index, self.times(recording, self.of(recording)))

    def then(self, *stages: Stage) -> "Streams":
        """With more stages, which start from what has been computed already."""
        known = {recording: dict(streams) for recording, streams in self._known.items()}
        return Streams(Program((*self.program.stages, *stages)), known)
