"""Training: trials and a recipe in, a model out."""

import logging
from dataclasses import asdict, dataclass, replace
from functools import cached_property

from sklearn.base import BaseEstimator

from mubeta.decoder.channels import ChannelChoice
from mubeta.decoder.held_out import FEWEST_FOLDS, HeldOut, InnerFold, inner_folds, real_scores
from mubeta.decoder.model import Model
from mubeta.decoder.notices import notices_muted
from mubeta.decoder.pipeline import Pipeline
from mubeta.decoder.recipe import Recipe, load_recipe
from mubeta.decoder.rest import can_learn_rest, named_rest_class, on_scale_of, with_detector
from mubeta.decoder.steps import front_end, plan
from mubeta.decoder.thresholds import fit_decision
from mubeta.decoder.verdict import CHANCE, explain, judge
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.lower import float_scores, lower_classifier
from mubeta_gen.program import FloatArray, Program, Stage, Stream
from mubeta_gen.program.classifiers.classifier import Classifier

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class FittedFeatures:
    """Everything before the classifier, fitted. Several classifiers can share it.

    Attributes
    ----------
    trials : Trials
        The training trials.
    recipe : Recipe
        What was trained.
    seed : int
        The seed of every random choice.
    features : Pipeline
        The fitted steps from ADC counts to features.
    """

    trials: Trials
    recipe: Recipe
    seed: int
    features: Pipeline

    def __repr__(self) -> str:
        return f"<FittedFeatures {self.recipe.name}, on {len(self.trials)} trials>"

    def fit_classifier(self, name: str | None = None) -> "Trained":
        """Fit the recipe's classifier, or the one with this name, and return a `Trained`."""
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
    """A fitted decoder with its floating-point twin, which a saved model no longer has.

    Its `model` is what can be saved and exported.

    Attributes
    ----------
    trials : Trials
        The training trials.
    recipe : Recipe
        What was trained.
    seed : int
        The seed of every random choice.
    features : Pipeline
        The fitted steps from ADC counts to features.
    estimator : sklearn.base.BaseEstimator
        The fitted classifier, in floating point.
    """

    trials: Trials
    recipe: Recipe
    seed: int
    features: Pipeline
    estimator: BaseEstimator

    def __repr__(self) -> str:
        return (
            f"<Trained {self.recipe.name}, {self.recipe.classifier}, on {len(self.trials)} trials>"
        )

    @property
    def on_device(self) -> bool:
        """Always True: every recipe runs on the device."""
        return True

    @cached_property
    def program(self) -> Program:
        """From ADC counts to class scores, with all that the classifier does not read pruned."""
        return Program((*self.features.streams.program.stages, self._classifier)).pruned()[0]

    def scores(self, trials: Trials) -> FloatArray:
        """Trials x classes, as the device computes them."""
        return real_scores(self._classifier, Stream.of(self.features.streams.at(trials)))

    def float_scores(self, trials: Trials) -> FloatArray:
        """The same with no rounding anywhere."""
        return float_scores(self.estimator, self.features.real(trials))

    @cached_property
    def model(self) -> Model:
        """The program with its decision stage. Setting that up takes three more fits."""
        trials, hop = self.trials, self.features.hop_seconds
        scoring = Program((*self.features.stages, self._scorer)).pruned()[0]
        trials.require_trainable(fewest=FEWEST_FOLDS)
        folds = inner_folds(trials, self.features.learns_rest)
        held_out = HeldOut.join([self._held_out(*fold) for fold in enumerate(folds)])
        decision, figures = fit_decision(
            trials, held_out, scoring.output, hop, self.recipe.decision
        )
        model = Model(
            Program((*scoring.stages, decision)),
            trials.events,
            trials.window,
            hop,
            {"recipe": asdict(self.recipe), "seed": int(self.seed), "trials": trials.counts}
            | figures
            | {"verdict": judge(trials.counts, figures)},
        )
        if model.training["verdict"] == CHANCE:
            _log.warning("%s", explain(model.summary())[0])
        return model

    @cached_property
    def _classifier(self) -> Classifier:
        port = self.features.streams.program.output
        stage = lower_classifier(self.estimator, port, self.trials.classes)
        assert isinstance(stage, Classifier)
        return stage

    @cached_property
    def _scorer(self) -> Stage:
        """The classifier, with the detector of imagery where rest is learnt."""
        if self.features.learns_rest:
            return with_detector(self._classifier, self.features)
        return self._classifier

    @cached_property
    def _training_scores(self) -> FloatArray:
        return real_scores(self._scorer, self.features.taught_hops)

    def _held_out(self, number: int, fold: InnerFold) -> HeldOut:
        shared = self.features.inner_pipelines
        try:
            with notices_muted():
                if number not in shared:
                    shared[number] = _fit_pipeline(
                        fold.train, self.recipe, self.features.learns_rest
                    )
                inner = FittedFeatures(fold.train, self.recipe, self.seed, shared[number])
                trained = inner.fit_classifier()
                rest = named_rest_class(self.trials.classes, self.recipe.decision.rest)
                hops = HeldOut.of(self.trials, fold, trained.features, trained._scorer, rest)
        except InputError as error:
            raise InputError(
                f"Setting the confidence needs a fit to only {len(fold.train)} of the "
                f"{len(self.trials)} trials, and that fails: {error} More trials may help."
            ) from error
        if not self.features.learns_rest:
            return hops
        scores = on_scale_of(self._training_scores, trained._training_scores, hops.scores)
        return replace(hops, scores=scores)


def _fit_pipeline(trials: Trials, recipe: Recipe, learns_rest: bool) -> Pipeline:
    """The whole of training before the classifier: each step is fitted on those before it."""
    channels = ChannelChoice.parse(recipe.channels).resolve(trials, recipe.converter)
    assert channels.names is not None
    pipeline = replace(front_end.start(trials, recipe, channels.names), learns_rest=learns_rest)
    for step in plan(recipe, channels, pipeline):
        pipeline = pipeline.then(step(pipeline))
    return pipeline


def fit_features(trials: Trials, recipe: Recipe | PathLike, seed: int = 0) -> FittedFeatures:
    """Fit everything before the classifier, so that several classifiers can share the work.

    Parameters
    ----------
    trials : Trials
        The trials to learn from, as `find_trials` gives them.
    recipe : Recipe, str or path
        What to train: a recipe, or its name or file.
    seed : int
        Fixes every random choice.

    Returns
    -------
    FittedFeatures
        Call its `fit_classifier` for each classifier.
    """
    trials.require_trainable(fewest=2)
    recipe = recipe if isinstance(recipe, Recipe) else load_recipe(recipe)
    pipeline = _fit_pipeline(trials, recipe, can_learn_rest(trials, recipe.decision))
    return FittedFeatures(trials, recipe, seed, pipeline)


def fit(trials: Trials, recipe: Recipe | PathLike = "default", seed: int = 0) -> Trained:
    """Train a decoder on trials that you have already cut. `train` starts from files.

    Each step is fitted on the integer output of the steps before it. Nothing is learnt from any
    other trial that the same recordings hold, so a subset of the trials can serve as a fold.

    Parameters
    ----------
    trials : Trials
        The trials to learn from, as `find_trials` gives them.
    recipe : Recipe, str or path
        What to train: a recipe, or its name or file.
    seed : int
        Fixes every random choice.

    Returns
    -------
    mubeta.decoder.Trained
        The fitted stages. Its `model` adds the decision stage, and warns if it is at chance.
    """
    return fit_features(trials, recipe, seed).fit_classifier()
