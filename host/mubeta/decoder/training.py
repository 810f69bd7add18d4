"""Training: trials and a recipe in, a model out."""

from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.model_selection import StratifiedKFold

from mubeta.decoder.channels import ChannelChoice
from mubeta.decoder.model import Model
from mubeta.decoder.notices import notices_muted
from mubeta.decoder.pipeline import Pipeline
from mubeta.decoder.recipe import Recipe, load_recipe
from mubeta.decoder.steps import front_end, plan
from mubeta.decoder.thresholds import HeldOut, fit_decision
from mubeta.decoder.timeline import row_times, used_recordings
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.lower import float_scores, lower_classifier
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, Program, Stage, Stream

_FOLDS = 3


@dataclass(frozen=True)
class FittedFeatures:
    """Everything before the classifier, fitted. Several classifiers can share it."""

    trials: Trials
    recipe: Recipe
    seed: int
    features: Pipeline

    def fit_classifier(self, name: str | None = None) -> "Trained":
        recipe = self.recipe.with_classifier(name)
        estimator = recipe.make_classifier(self.seed)
        try:
            estimator.fit(self.features.training, self.trials.label)
        except ValueError as error:
            raise InputError(
                f"Cannot fit {recipe.classifier} to {len(self.trials)} trials: {error} "
                "Change its parameters, or add trials."
            ) from error
        return Trained(self.trials, recipe, self.seed, self.features, estimator)


@dataclass(frozen=True)
class Trained:
    """A fitted decoder with its floating-point twin, which a saved model no longer has."""

    trials: Trials
    recipe: Recipe
    seed: int
    features: Pipeline
    estimator: BaseEstimator

    @property
    def on_device(self) -> bool:
        """False for a recipe that has a floating-point form only."""
        return self.features.on_device

    @cached_property
    def program(self) -> Program:
        """From ADC counts to class scores, with all that the classifier does not read pruned."""
        return Program((*self.features.streams.program.stages, self._classifier)).pruned()[0]

    def scores(self, trials: Trials) -> FloatArray:
        """Trials x classes, as the device computes them."""
        return self._score(Stream.of(self.features.streams.at(trials)))

    def float_scores(self, trials: Trials) -> FloatArray:
        """The same with no rounding anywhere."""
        return float_scores(self.estimator, self.features.real(trials))

    @cached_property
    def model(self) -> Model:
        """The program with its decision stage. Setting that up takes three more fits."""
        hop = self.features.hop_seconds
        scores = self.program.output
        decide, report = fit_decision(
            self.trials, self._held_out(), scores, hop, self.recipe.decision
        )
        return Model(
            Program((*self.program.stages, decide)),
            self.trials.events,
            self.trials.window,
            hop,
            {"recipe": asdict(self.recipe), "seed": int(self.seed), "trials": self.trials.counts}
            | report,
        )

    @cached_property
    def _classifier(self) -> Stage:
        if not self.on_device:
            raise InputError(
                "This recipe's features run on the host only, so it can be evaluated and compared "
                'but not made into a model. Set boundaries = "fixed".'
            )
        port = self.features.streams.program.output
        return lower_classifier(self.estimator, port, self.trials.classes)

    def _score(self, features: Stream) -> FloatArray:
        return self._classifier.output.real(run([self._classifier], features).rows)

    def _held_out(self) -> list[HeldOut]:
        """Every hop's scores from a decoder that was trained without the trial it belongs to."""
        trials, found = self.trials, []
        trials.require_trainable(fewest=_FOLDS)
        for train, test in StratifiedKFold(_FOLDS).split(trials.label, trials.label):
            try:
                with notices_muted():
                    trained = fit(trials[train], self.recipe, self.seed)
                    tested = used_recordings(trials[test])
                    found += [trained._hops_of(trials, test, index) for index in tested]
            except InputError as error:
                raise InputError(
                    f"Setting the confidence needs a fit to only {len(train)} of the {len(trials)} "
                    f"trials, and that fails: {error} More trials may help."
                ) from error
        return found

    def _hops_of(self, trials: Trials, test: np.ndarray, index: int) -> HeldOut:
        streams, recording = self.features.streams, trials.recordings[index]
        stream, owner = streams.of(recording), streams.owners(trials, index)
        answers = streams.hops(trials[test], index)
        owner[answers] = test[trials.recording[test] == index]
        kept = np.flatnonzero(np.isin(owner, test))
        return HeldOut(
            hops=kept,
            scores=self._score(stream[kept]),
            flags=stream.flags[kept],
            times=row_times(recording, stream, streams.program.source.rate)[kept],
            trial=owner[kept],
            answers=np.isin(kept, answers),
        )


def fit_features(trials: Trials, recipe: Recipe | PathLike, seed: int = 0) -> FittedFeatures:
    trials.require_trainable(fewest=2)
    recipe = recipe if isinstance(recipe, Recipe) else load_recipe(recipe)
    channels = ChannelChoice.parse(recipe.channels).resolve(trials, recipe.converter)
    assert channels.names is not None
    pipeline = front_end.start(trials, recipe, channels.names)
    for step in plan(recipe, channels, pipeline):
        pipeline = pipeline.then(step(pipeline))
    return FittedFeatures(trials, recipe, seed, pipeline)


def fit(trials: Trials, recipe: Recipe | PathLike, seed: int = 0) -> Trained:
    """Only these trials' windows and labels are used, whatever else their recordings hold."""
    return fit_features(trials, recipe, seed).fit_classifier()
