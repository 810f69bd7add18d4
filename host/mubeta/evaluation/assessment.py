"""Scores one recipe on trials that it was not trained on."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from mubeta.decoder import Commands, Recipe, fit
from mubeta.decoder.commands import all_commands
from mubeta.decoder.notices import notices_muted
from mubeta.decoder.timeline import used_recordings
from mubeta.evaluation import continuous
from mubeta.evaluation.continuous import Continuous, Followed
from mubeta.evaluation.cost import Cost, measure_cost
from mubeta.evaluation.leakage import seal, without_overlap
from mubeta.evaluation.metrics import Answers, Scores, accuracy_of, score, score_subjects
from mubeta.evaluation.relevance import FeatureTable, Relevance, rank_features
from mubeta.evaluation.running.workers import Workers
from mubeta.evaluation.splits import Fold, Split
from mubeta.evaluation.statistics import permutation_p_value
from mubeta.recordings import Trials
from mubeta.text import text_table
from mubeta_gen.program import FloatArray


@dataclass(frozen=True)
class Evaluation:
    """How one recipe did on trials that it was not trained on. Print it for the command's tables.

    Attributes
    ----------
    trials, recipe, split, seed
        What was evaluated, and how.
    folds : list of Fold
        The trials that each fold trained and tested on.
    on_device : bool
        Always True: every recipe runs on the device.
    answers, float_answers : list of Answers
        The scores that the integer decoder and its float twin gave each trial, fold by fold.
    scores, float_scores : Scores
        Their figures over all folds.
    subjects : dict of str to Scores
        The integer decoder's figures for each subject.
    continuous : Continuous or None
        False activations and the time to a decision. None for files of separate trials.
    shuffled : list of float
        The accuracy with each shuffling of the labels.
    time_course : list of (float, float)
        With `details`: seconds from the cue, and the accuracy at that time.
    features : list of Relevance
        With `details`: the features, ranked by how well they separate the classes.
    cost : Cost, str or None
        With `details`: the device cost of the first fold's model, or why there is none.
    followed : list of Followed
        The decoder's output at the held-out hops of continuous recordings.
    """

    trials: Trials
    recipe: Recipe
    split: Split
    seed: int
    folds: list[Fold]
    on_device: bool
    answers: list[Answers]
    float_answers: list[Answers]
    scores: Scores
    float_scores: Scores
    subjects: dict[str, Scores]
    continuous: Continuous | None
    shuffled: list[float]
    time_course: list[tuple[float, float]]
    features: list[Relevance]
    cost: Cost | str | None
    followed: Sequence[Followed] = ()

    @property
    def commands(self) -> Commands | None:
        """The commands in all held-out time. None for files of separate trials."""
        return all_commands(part.commands for part in self.followed) if self.followed else None

    @property
    def subject_commands(self) -> dict[str, Commands]:
        """The same for each subject that has continuous recordings."""
        parts = defaultdict(list)
        for part in self.followed:
            parts[part.subject].append(part.commands)
        return {subject: all_commands(own) for subject, own in parts.items()}

    @property
    def threshold_curve(self) -> dict[float, Commands]:
        """The commands that each threshold would give, if `details` were asked for."""
        return continuous.threshold_curve(self.followed)

    @property
    def p_value(self) -> float | None:
        """The permutation test's p-value, or None if the labels were not shuffled."""
        return permutation_p_value(self.scores.accuracy, self.shuffled) if self.shuffled else None

    @property
    def agreement(self) -> float:
        """The share of trials to which the decoder and its twin give the same class."""
        pairs = zip(self.answers, self.float_answers, strict=True)
        return accuracy_of([replace(ours, label=twin.predicted) for ours, twin in pairs])

    @property
    def seconds_per_trial(self) -> float:
        """The median time from one cue to the next; in files of separate trials, their length."""
        trials = self.trials
        steps = [
            np.diff(np.unique(trials.sample[trials.recording == index])) / recording.rate
            for index, recording in enumerate(trials.recordings)
        ]
        between = np.concatenate(steps)
        least = trials.window[1] - min(trials.window[0], 0)
        return max(float(np.median(between)), least) if len(between) else least

    @property
    def bits_per_minute(self) -> float:
        """The information transfer rate, at one trial every `seconds_per_trial`."""
        return self.scores.bits_per_trial * 60 / self.seconds_per_trial

    def __str__(self) -> str:
        from mubeta.evaluation.report.tables import main_tables  # it imports this module

        return "\n\n".join(text_table(*table) for table in main_tables(self))

    def __repr__(self) -> str:
        return (
            f"<Evaluation of {self.recipe.name}, {self.recipe.classifier}: "
            f"{self.scores.accuracy:.1%} of {self.scores.trials} trials>"
        )

    def summary(self) -> dict[str, Any]:
        """The figures as plain values."""
        owners = self.split.owners(self.trials)
        commands = {name: own.summary() for name, own in self.subject_commands.items()}
        return asdict(self.scores) | {
            "bits_per_minute": self.bits_per_minute,
            "float_accuracy": self.float_scores.accuracy,
            "agreement": self.agreement,
            "on_device": self.on_device,
            "p_value": self.p_value,
            "permutations": len(self.shuffled),
            "continuous": self.continuous and asdict(self.continuous),
            "commands": self.commands and self.commands.summary(),
            "cost": asdict(self.cost) if isinstance(self.cost, Cost) else None,
            "classes": self.trials.classes,
            "window": self.trials.window,
            "recipe": self.recipe.name,
            "classifier": self.recipe.classifier,
            "seed": self.seed,
            "split": self.split.kind_for(self.trials),
            "files": [
                {"name": recording.name, "subject": owners[index], "test": index in self.split.test}
                for index, recording in enumerate(self.trials.recordings)
            ],
            "subjects": {
                name: asdict(scores) | {"commands": commands.get(name)}
                for name, scores in self.subjects.items()
            },
            "folds": [fold.summary(a) for fold, a in zip(self.folds, self.answers, strict=True)],
        }


@dataclass(frozen=True)
class _Outcome:
    scores: FloatArray
    float_scores: FloatArray
    followed: Sequence[Followed] = ()
    features: tuple[Sequence[str], FloatArray] | None = None
    cost: Cost | str | None = None


def evaluate(
    trials: Trials,
    recipe: Recipe,
    split: Split | None = None,
    *,
    seed: int = 0,
    permutations: int = 0,
    details: bool = False,
    workers: Workers | None = None,
) -> Evaluation:
    """Score a recipe, training afresh in every fold. `mubeta.evaluate` starts from files.

    Parameters
    ----------
    trials : mubeta.Trials
        All the trials.
    recipe : mubeta.Recipe
        What to train.
    split : Split, optional
        How to divide the trials. The default is by file, or into blocks if there is one file.
    seed : int
        Fixes every random choice.
    permutations : int
        How many times to repeat the evaluation with shuffled labels, for a p-value.
    details : bool
        Whether to add what only `write_report` shows, which takes longer.
    workers : Workers, optional
        Where the work runs. The default is this process.

    Returns
    -------
    Evaluation
        The scores.
    """
    split, workers = split or Split(), workers or Workers()
    trials.require_trainable()
    folds = seal(trials, split.make(trials, seed))
    outcomes = workers.in_order(
        [
            partial(_run_fold, *fold.alone(trials), recipe, seed, details, fold is folds[0])
            for fold in folds
        ]
    )
    shuffled = workers.in_order(
        [partial(_run_shuffled, trials, recipe, split, seed, n) for n in range(permutations)]
    )
    pairs = list(zip(folds, outcomes, strict=True))
    answers = [fold.answers(trials, outcome.scores) for fold, outcome in pairs]
    float_answers = [fold.answers(trials, outcome.float_scores) for fold, outcome in pairs]
    followed = [part for outcome in outcomes for part in outcome.followed]
    running = [
        part for fold, o in pairs if continuous.has_idle_time(trials, fold) for part in o.followed
    ]
    tables = [FeatureTable(fold.test, *o.features) for fold, o in pairs if o.features]
    return Evaluation(
        trials=trials,
        recipe=recipe,
        split=split,
        seed=seed,
        folds=folds,
        on_device=True,
        answers=answers,
        float_answers=float_answers,
        scores=score(answers),
        float_scores=score(float_answers),
        subjects=score_subjects(answers, split.members(trials)),
        continuous=continuous.summarise(running, trials.window[1]) if running else None,
        shuffled=shuffled,
        time_course=continuous.time_course(followed) if details else [],
        features=rank_features(tables, trials.label) if tables else [],
        cost=outcomes[0].cost,
        followed=running,
    )


def _run_fold(
    trials: Trials, fold: Fold, recipe: Recipe, seed: int, details: bool, first: bool
) -> _Outcome:
    trained, test = fit(trials[fold.train], recipe, seed), trials[fold.test]
    twin = trained.float_scores(test)
    cost = measure_cost(trained) if details and first else None
    has_idle_time, followed = continuous.has_idle_time(trials, fold), []
    if details or has_idle_time:
        with notices_muted():  # each fold's own verdict would only confuse
            followed = continuous.follow(trained.model, trials, fold, details and has_idle_time)
    return _Outcome(
        scores=trained.scores(test),
        float_scores=twin,
        followed=followed,
        features=trained.model.features(test) if details else None,
        cost=cost,
    )


def _run_shuffled(trials: Trials, recipe: Recipe, split: Split, seed: int, number: int) -> float:
    """The whole evaluation again, split included, with the labels shuffled within each file."""
    random, labels = np.random.default_rng([seed, number]), trials.label.copy()
    for index in used_recordings(trials):
        labels[trials.recording == index] = random.permutation(labels[trials.recording == index])
    trials, answers = trials.with_labels(labels), []
    for fold in without_overlap(trials, split.make(trials, seed)):
        trained = fit(trials[fold.train], recipe, seed)
        answers.append(fold.answers(trials, trained.scores(trials[fold.test])))
    return accuracy_of(answers)
