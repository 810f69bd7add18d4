"""A trained decoder: its integer program, and how its trials were cut."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from mubeta.decoder.commands import Asked, Commands, all_commands, count_commands
from mubeta.decoder.deployment import Deployable
from mubeta.decoder.description import summary_rows, verdict_lines
from mubeta.decoder.notices import warn_of_bad_signal
from mubeta.decoder.storage import read_archive, write_archive
from mubeta.decoder.streams import Streams
from mubeta.decoder.timeline import adc_counts, row_times
from mubeta.recordings import Recording, Trials, find_trials
from mubeta.text import text_table
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.native import Runner
from mubeta_gen.program import Converter, FloatArray, IntArray, Program, Stream, require
from mubeta_gen.program.classifiers import decide
from mubeta_gen.program.classifiers.decide import Decide, DecisionStage, onsets
from mubeta_gen.program.record import decode, encode, is_of_type

_MOST_HERTZ = 100_000
_MOST_MEMORY_BYTES = 1 << 28


@dataclass(frozen=True)
class Decisions:
    """One entry a hop. `label` is a class index, or -1 for no decision; `time` is in seconds."""

    time: FloatArray
    label: IntArray
    best: IntArray
    confidence: FloatArray
    flags: IntArray
    probabilities: FloatArray

    @property
    def onset(self) -> np.ndarray:
        """Whether a command begins at each hop: the label is a class that it was not before."""
        return onsets(self.label, self.flags)


@dataclass(frozen=True, eq=False)
class Model(Deployable):
    """Everything here is computed by the C kernels, and each recording is run from start-up.

    `events` maps files' labels to classes; `window` and `hop` are in seconds.
    """

    program: Program
    events: dict[str, str]
    window: tuple[float, float]
    hop: float
    training: dict[str, Any]

    @property
    def decision(self) -> DecisionStage:
        """The last stage. Before it stands the classifier."""
        last = self.program.stages[-1]
        if not isinstance(last, DecisionStage):
            raise InputError("A model ends in a decision.")
        return last

    @property
    def hash(self) -> str:
        return self.program.hash

    @property
    def classes(self) -> tuple[str, ...]:
        return self.decision.classes

    @property
    def channels(self) -> tuple[str, ...]:
        """The electrodes to wire, in the order in which the device takes them."""
        return self.program.source.names

    @property
    def rate(self) -> float:
        return self.program.source.rate

    @property
    def converter(self) -> Converter:
        """The converter whose counts the model takes."""
        return self.program.source.converter

    @property
    def rest(self) -> int | None:
        """The class that means "do nothing", if there is one."""
        last = self.decision
        return last.rest if isinstance(last, Decide) and last.rest != decide.NO_DECISION else None

    def trials(
        self, recordings: Recording | Iterable[Recording], events: Mapping[str, str] | None = None
    ) -> Trials:
        """Cut as in training. `events` maps labels other than training's to the same classes."""
        if events is None:
            return find_trials(recordings, self.events, self.window, allow_absent=True)
        found = find_trials(recordings, events, self.window)
        require(
            set(found.classes) <= set(self.classes),
            f"The model's classes are {', '.join(self.classes)}. Give each label one of them, as "
            f"in --events {next(iter(events))}={self.classes[0]}.",
        )
        own = np.array([self.classes.index(name) for name in found.classes])
        return replace(found, classes=self.classes, label=own[found.label])

    def samples(self, recording: Recording) -> Stream:
        """The recording as the ADC counts that the program takes."""
        return adc_counts(recording, self.program.source)

    def features(self, trials: Trials) -> tuple[tuple[str, ...], FloatArray]:
        """The names of what the classifier reads, and its values for each trial."""
        streams = Streams(Program(self.program.stages[:-2]))
        return streams.program.output.names, streams.program.output.real(streams.at(trials))

    def scores(self, trials: Trials) -> FloatArray:
        """Trials x classes, at the last hop before each trial's window ends."""
        streams = Streams(Program(self.program.stages[:-1]))
        warn_of_bad_signal(streams.flags_at(trials))
        return streams.program.output.real(streams.at(trials))[:, : len(self.classes)]

    def predict(self, trials: Trials) -> IntArray:
        """Each trial's best class, with no smoothing and no rejection."""
        numbered = {name: label for label, name in enumerate(self.classes)}
        require(
            all(numbered.get(name, label) == label for label, name in enumerate(trials.classes)),
            "These trials number their classes unlike the model. Cut them with `model.trials`.",
        )
        return self.scores(trials).argmax(axis=1)

    def decode(self, recording: Recording) -> Decisions:
        stream = Streams(self.program).of(recording)
        rows = stream.rows
        return Decisions(
            time=row_times(recording, stream, self.rate),
            label=rows[:, decide.LABEL],
            best=rows[:, decide.BEST],
            confidence=rows[:, decide.CONFIDENCE] / decide.CERTAIN,
            flags=rows[:, decide.FLAGS],
            probabilities=rows[:, decide.PROBABILITIES :] / decide.CERTAIN,
        )

    def commands(self, trials: Trials) -> Commands:
        """Score the commands that the device would give while these trials were recorded.

        Parameters
        ----------
        trials : Trials
            From `trials`. A recording among theirs that holds no trial counts as rest.

        Returns
        -------
        Commands
            The right, wrong and false commands, with the decoder left running throughout.
        """
        parts = []
        for index, recording in enumerate(trials.recordings):
            decisions = self.decode(recording)
            asked = Asked.at(trials, index, decisions.time, self.rest)
            given = (asked.trial >= 0) | (index not in trials.recording)
            label, onset = decisions.label[given], decisions.onset[given]
            parts.append(count_commands(label, onset, asked.take(given), self.hop))
        return all_commands(parts)

    def summary(self) -> dict[str, Any]:
        """Plain data. `events` counts the training trials of each class."""
        training = self.training
        return {
            "hash": self.hash,
            "rate": self.rate,
            "channels": list(self.channels),
            "adc": str(self.converter),
            "adc_inputs": self.program.source.adc_inputs,
            "recorded_channels": list(self.program.source.recorded_channels),
            "events": training["trials"],
            "classes": list(self.classes),
            "labels": self.events,
            "window": list(self.window),
            "hop": self.hop,
            "recipe": training["recipe"]["name"],
            "classifier": training["recipe"]["classifier"],
            "features": self.program.stages[-2].source.width,
            "stages": [stage.name for stage in self.program.stages],
        } | {key: value for key, value in training.items() if key not in ("recipe", "trials")}

    def __str__(self) -> str:
        facts = self.summary()
        return "\n".join([text_table((), summary_rows(facts)), *verdict_lines(facts)])

    def __repr__(self) -> str:
        return (
            f"<Model {self.hash}: {' or '.join(self.classes)}, from "
            f"{', '.join(self.channels)} at {self.rate:g} Hz>"
        )

    def save(self, path: PathLike) -> Path:
        arrays: dict[str, Any] = {}
        document = vars(self) | {"program": encode(self.program, arrays)}
        return write_archive(path, document, arrays)


def load_model(path: PathLike) -> Model:
    document, arrays = read_archive(path)
    try:
        model = _checked(document, decode(document["program"], arrays))
    except (
        ArithmeticError,
        AttributeError,
        LookupError,
        RuntimeError,
        TypeError,
        ValueError,
    ) as error:
        cause = error if isinstance(error, InputError) else "Its parts do not fit together."
        raise InputError(f"{path} is not a valid model. {cause} Or train it again.") from error
    return model


def _checked(document: dict[str, Any], program: Any) -> Model:
    """The digest finds only accidents, so everything that the commands rely on is tried here."""
    window, hop, events = tuple(document["window"]), document["hop"], document["events"]
    require(isinstance(program, Program), "It holds no program.")
    require(
        is_of_type((*window, hop), tuple[float, float, float]) and hop > 0,
        "Its window and its hop must be numbers of seconds.",
    )
    start, stop = map(float, window)
    model = Model(program, events, (start, stop), float(hop), document["training"])
    require(set(events.values()) <= set(model.classes), "Its labels name classes that it lacks.")
    require(1 <= model.rate <= _MOST_HERTZ, "Its sampling rate cannot be that of EEG.")
    require(
        program.layout.memory_bytes <= _MOST_MEMORY_BYTES,
        f"It needs more than {_MOST_MEMORY_BYTES >> 20} MB of working memory.",
    )
    json.dumps(model.training, allow_nan=False)
    summary_rows(model.summary())
    Runner(program)
    return model
