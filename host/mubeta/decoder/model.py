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
    """What a model decided during a recording, with one entry for each hop.

    Attributes
    ----------
    time : ndarray, shape (n_hops,)
        When each window ended, in seconds from the start of the recording.
    label : ndarray of int, shape (n_hops,)
        The index of the class that was decided, or -1 for no decision.
    best : ndarray of int, shape (n_hops,)
        The index of the window's best class, with no smoothing and no rejection.
    confidence : ndarray, shape (n_hops,)
        The largest probability, from 0 to 1.
    flags : ndarray of int, shape (n_hops,)
        The bits of `mubeta_gen.program.Flag`.
    probabilities : ndarray, shape (n_hops, n_classes)
        Each class's probability.
    """

    time: FloatArray
    label: IntArray
    best: IntArray
    confidence: FloatArray
    flags: IntArray
    probabilities: FloatArray

    def __repr__(self) -> str:
        return f"<Decisions at {len(self.time):,} hops: {np.count_nonzero(self.onset):,} commands>"

    @property
    def onset(self) -> np.ndarray:
        """Whether a command begins at each hop: the label is a class that it was not before."""
        return onsets(self.label, self.flags)


@dataclass(frozen=True, eq=False)
class Model(Deployable):
    """A trained decoder, as `train` and `load_model` give it. Print it for a summary.

    Its methods run the same C kernels as the device, and run each recording from start-up.

    Attributes
    ----------
    program : mubeta_gen.program.Program
        The integer stages, from ADC counts to decisions.
    events : dict of str to str
        The class of each label in the training files.
    window : (float, float)
        The start and end of a trial's imagery, in seconds after its cue.
    hop : float
        The seconds from one decision to the next.
    training : dict
        The recipe, the seed, the trial counts and the cross-validated figures.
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
        """16 hexadecimal digits that identify the program. Firmware reports the same."""
        return self.program.hash

    @property
    def classes(self) -> tuple[str, ...]:
        """The names of the classes, in the order of their indices."""
        return self.decision.classes

    @property
    def channels(self) -> tuple[str, ...]:
        """The electrodes to wire, in the order in which the device takes them."""
        return self.program.source.names

    @property
    def rate(self) -> float:
        """The sampling rate that the model takes, in Hz."""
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
        """Find the trials of some recordings, cut as in training.

        Parameters
        ----------
        recordings : Recording or list of Recording
            The EEG, such as `read` returns.
        events : dict of str to str, optional
            The model's class for each label, if the labels differ from those of training.

        Returns
        -------
        Trials
            The trials, with their classes numbered as the model numbers them.
        """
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
        """Convert a recording to what the device's converter would give.

        Parameters
        ----------
        recording : Recording
            The EEG. It must have the model's channels.

        Returns
        -------
        mubeta_gen.program.Stream
            Rows of ADC counts at the model's rate, of shape (n_samples, n_channels).
        """
        return adc_counts(recording, self.program.source)

    def features(self, trials: Trials) -> tuple[tuple[str, ...], FloatArray]:
        """Compute what the classifier reads.

        Parameters
        ----------
        trials : Trials
            The trials, cut by `trials`.

        Returns
        -------
        names : tuple of str
            The features' names.
        values : ndarray, shape (n_trials, n_features)
            The real values that the device's integers stand for.
        """
        streams = Streams(Program(self.program.stages[:-2]))
        return streams.program.output.names, streams.program.output.real(streams.at(trials))

    def scores(self, trials: Trials) -> FloatArray:
        """Compute the classifier's scores, at the last hop before each trial's window ends.

        Parameters
        ----------
        trials : Trials
            The trials, cut by `trials`.

        Returns
        -------
        ndarray, shape (n_trials, n_classes)
            A score for each class. The highest is the best.
        """
        streams = Streams(Program(self.program.stages[:-1]))
        warn_of_bad_signal(streams.flags_at(trials))
        return streams.program.output.real(streams.at(trials))[:, : len(self.classes)]

    def predict(self, trials: Trials) -> IntArray:
        """Predict each trial's best class, with no smoothing and no rejection.

        Parameters
        ----------
        trials : Trials
            The trials, cut by `trials`.

        Returns
        -------
        ndarray of int, shape (n_trials,)
            Indices into `classes`.
        """
        numbered = {name: label for label, name in enumerate(self.classes)}
        require(
            all(numbered.get(name, label) == label for label, name in enumerate(trials.classes)),
            "These trials number their classes unlike the model. Cut them with `model.trials`.",
        )
        return self.scores(trials).argmax(axis=1)

    def decode(self, recording: Recording) -> Decisions:
        """Run the whole decoder over a recording, as the device would.

        Parameters
        ----------
        recording : Recording
            The EEG. It needs no cues.

        Returns
        -------
        mubeta.decoder.Decisions
            The output at every hop.
        """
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
        """Describe the model in plain values, as ``mubeta info --json`` does.

        Returns
        -------
        dict
            Its inputs, classes, stages and held-out figures. ``events`` counts the training trials
            of each class.
        """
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
        """Write the model to a file. The same model always gives the same bytes.

        Parameters
        ----------
        path : path
            Where to write. The usual suffix is ``.mubeta``.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        arrays: dict[str, Any] = {}
        document = vars(self) | {"program": encode(self.program, arrays)}
        return write_archive(path, document, arrays)


def load_model(path: PathLike) -> Model:
    """Open a saved model. No code in the file is run.

    Parameters
    ----------
    path : path
        A ``.mubeta`` file, from this version of mubeta or an earlier one.

    Returns
    -------
    Model
        The trained decoder.

    Raises
    ------
    InputError
        If the file is damaged, or is not a model.
    """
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
