"""A cued session as it runs: a calibration, or practice with a decoder's feedback."""

import logging
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, NamedTuple

from mubeta.bridge import Block, Decision, LiveDecoder, Source
from mubeta.bridge.cued_session import Phase, record_calibration
from mubeta.decoder import Commands, Model
from mubeta.recordings import RecordingWriter, read_recording
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.program import require

_USUAL_CLASSES = ("left_hand", "right_hand")

_log = logging.getLogger(__name__)


def classes_to_cue(chosen: Sequence[str] | None, feedback: Model | None) -> Sequence[str]:
    """Those that the user chose, or else the model's, or else the two hands."""
    if chosen is None:
        return feedback.classes if feedback else _USUAL_CLASSES
    if feedback:
        unknown = [name for name in chosen if name not in feedback.classes]
        require(
            not unknown,
            f"The model gives no feedback on {', '.join(unknown)}. Its classes are "
            f"{', '.join(feedback.classes)}: choose among them, or leave out --classes.",
        )
    return chosen


class Score(NamedTuple):
    """The commands of a practice session, and those of each class's trials."""

    commands: Commands
    by_class: dict[str, Commands]


def with_score(summary: dict[str, Any], score: Score | None) -> dict[str, Any]:
    if score is None:
        return summary
    by_class = {n: {"trials": c.trials, "right": c.right} for n, c in score.by_class.items()}
    return summary | {"commands": score.commands.summary(), "classes": by_class}


class CuedSession:
    """Making one waits for the first samples and starts the file; `run` does the rest.

    With `feedback`, the C kernels on this computer decode the very samples that are saved, so the
    headset need not hold that model.
    """

    def __init__(
        self,
        amplifier: Source,
        phases: Sequence[Phase],
        output: PathLike,
        feedback: Model | None = None,
        channels: Sequence[str] | None = None,
    ) -> None:
        source = amplifier if channels is None else amplifier.pick(channels)
        self.phases, self.feedback = phases, feedback
        self._cues: set[Phase] = set()
        self._gaps = 0
        self._on_samples: Callable[[Phase, Block], None] = lambda phase, block: None
        # A model that does not suit the source, or a source that gives nothing, must not leave an
        # empty file in the way of the next try.
        self._saved = self._record()
        saved = replace(source, blocks=self._saved)
        self._decoder = None if feedback is None else LiveDecoder(feedback, saved)
        self.source = replace(source, blocks=chain([next(source.blocks)], source.blocks))
        self._writer = RecordingWriter(
            output, source.rate, source.channels, amplifier_channels=amplifier.channels
        )

    def run(
        self,
        on_samples: Callable[[Phase, Block], None],
        on_decision: Callable[[Decision, float | None], None],
    ) -> None:
        """Each decision is passed on after the samples that completed it, with the probability
        that the wearer is imagining anything, if the model can tell."""
        self._on_samples = on_samples
        try:
            if self._decoder is None:
                for _ in self._saved:
                    pass
            else:
                for decision in self._decoder:
                    on_decision(decision, self._decoder.imagery)
        finally:
            if self._gaps:
                _log.warning("Samples were lost %d times. The file marks each gap.", self._gaps)

    def summary(self) -> dict[str, Any]:
        """Plain data about all that has been recorded, also if the session was cut short."""
        return {
            "file": self._writer.path,
            "rate": self.source.rate,
            "channels": self.source.channels,
            "seconds": self._writer.samples / self.source.rate,
            "events": Counter(sorted(str(cue.label) for cue in self._cues)),
            "gaps": self._gaps,
            "adc": self.source.converter and str(self.source.converter),
        }

    def score(self) -> Score | None:
        """Of the feedback so far. There is none without a model, or before a whole trial."""
        if self.feedback is None:
            return None
        # The file's markers are the classes, whatever the training recordings called them.
        model = replace(self.feedback, events={name: name for name in self.feedback.classes})
        try:
            trials = model.trials(read_recording(self._writer.path, channels=model.channels))
            commands = model.commands(trials)
        except InputError as error:
            _log.warning("There is no score. %s", error)
            return None
        cued = [label for label in sorted(set(trials.label.tolist())) if label != model.rest]
        by_class = {model.classes[i]: model.commands(trials[trials.label == i]) for i in cued}
        return Score(commands, by_class)

    def _record(self) -> Iterator[Block]:
        for phase, block in record_calibration(self.source, self.phases, self._writer):
            if phase.label:
                self._cues.add(phase)
            self._gaps += block.after_gap
            self._on_samples(phase, block)
            yield block
