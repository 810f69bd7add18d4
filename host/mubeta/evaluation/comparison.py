"""Scores many methods on the same folds, and ranks them."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from mubeta.decoder import Commands, Recipe
from mubeta.decoder.commands import all_commands
from mubeta.evaluation.cost import Cost
from mubeta.evaluation.leakage import seal
from mubeta.evaluation.metrics import Answers, Scores, accuracy_of, score, score_subjects
from mubeta.evaluation.running.journal import Journal
from mubeta.evaluation.running.study import Run, run_study
from mubeta.evaluation.running.workers import Workers
from mubeta.evaluation.splits import Fold, Split
from mubeta.evaluation.statistics import Ranking, friedman
from mubeta.recordings import Trials
from mubeta.text import text_table
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike


@dataclass(frozen=True)
class Result:
    """One method's figures. Times are mean processor seconds a fold, on the host."""

    on_device: bool
    answers: list[Answers]
    scores: Scores
    subjects: dict[str, Scores]
    feature_seconds: float
    train_seconds: float
    test_seconds: float
    cost: Cost | str | None
    #: None for files of separate trials.
    commands: Commands | None = None


@dataclass(frozen=True)
class Comparison:
    """Several methods, scored on the same folds. Print it for the command's tables.

    Attributes
    ----------
    kind : str
        The kind of split.
    folds : list of Fold
        The trials that each fold trained and tested on.
    results : dict of str to Result
        Each method's `scores`, `commands`, times and device `cost`.
    failures : dict of str to str
        The methods that could not be trained, and why.
    ranking : Ranking or None
        None for a single method, or for one subject in one fold.
    ranked_over : {"subjects", "folds"}
        What the methods were ranked within. It is folds if there is only one subject.
    by_subject : tuple of str
        The fields of `Scores` that get a table by subject when this is printed.
    further : tuple of Comparison
        The same methods on a preset's other splits.
    """

    kind: str
    folds: list[Fold]
    results: dict[str, Result]
    failures: dict[str, str]
    ranking: Ranking | None
    ranked_over: str
    by_subject: tuple[str, ...] = ("accuracy",)
    further: tuple["Comparison", ...] = ()

    def __str__(self) -> str:
        from mubeta.evaluation.report.tables import comparison_parts  # it imports this module

        parts = comparison_parts(self)
        return "\n\n".join(part if isinstance(part, str) else text_table(*part) for part in parts)

    def __repr__(self) -> str:
        return f"<Comparison of {len(self.results)} methods, split {self.kind}>"

    def summary(self) -> dict[str, Any]:
        """The figures as plain values."""
        ranks = [None] * len(self.results) if self.ranking is None else self.ranking.mean_ranks
        methods = [
            {"name": name, "mean_rank": rank, **asdict(result.scores)}
            | {
                "on_device": result.on_device,
                "feature_seconds": result.feature_seconds,
                "train_seconds": result.train_seconds,
                "test_seconds": result.test_seconds,
                "cost": asdict(result.cost) if isinstance(result.cost, Cost) else None,
                "commands": result.commands and result.commands.summary(),
                "subjects": {subject: asdict(own) for subject, own in result.subjects.items()},
                "folds": [f.summary(a) for f, a in zip(self.folds, result.answers, strict=True)],
            }
            for (name, result), rank in zip(self.results.items(), ranks, strict=True)
        ]
        friedman = self.ranking and asdict(self.ranking) | {"over": self.ranked_over}
        return {
            "split": self.kind,
            "methods": methods,
            "friedman": friedman,
            "failed": self.failures,
        } | {other.kind: other.summary() for other in self.further}


def compare(
    trials: Trials,
    methods: Mapping[str, Recipe],
    split: Split | None = None,
    *,
    seed: int = 0,
    costs: bool = False,
    results: PathLike | None = None,
    workers: Workers | None = None,
) -> Comparison:
    """Score several recipes on the same folds, and rank them. `mubeta.compare` starts from files.

    Parameters
    ----------
    trials : mubeta.Trials
        All the trials.
    methods : dict of str to mubeta.Recipe
        The recipes by name, such as `Grid.methods` returns.
    split : Split, optional
        How to divide the trials. The default is by file, or into blocks if there is one file.
    seed : int
        Fixes every random choice.
    costs : bool
        Whether to profile each method on an emulated STM32F405.
    results : path, optional
        A file that keeps finished work, so that an interrupted run can resume.
    workers : Workers, optional
        Where the work runs. The default is this process.

    Returns
    -------
    Comparison
        The scores and the ranking.
    """
    if not methods:
        raise InputError("There is nothing to compare. Name a recipe.")
    split = split or Split()
    trials.require_trainable()
    folds = seal(trials, split.make(trials, seed))
    runs = run_study(trials, methods, folds, seed, costs, Journal(results), workers or Workers())
    failures = {name: reason for name, reason in runs.items() if isinstance(reason, str)}
    if len(failures) == len(methods):
        raise InputError(next(iter(failures.values())))
    scored = {
        name: _result(trials, split, folds, own)
        for name, own in runs.items()
        if not isinstance(own, str)
    }
    over = "subjects" if len(next(iter(scored.values())).subjects) > 1 else "folds"
    table = np.transpose([_accuracies(result, over) for result in scored.values()])
    ranking = friedman(table) if min(table.shape) > 1 else None
    return Comparison(split.kind_for(trials), folds, scored, failures, ranking, over)


def _result(trials: Trials, split: Split, folds: Sequence[Fold], runs: Sequence[Run]) -> Result:
    answers = [f.answers(trials, np.array(run.scores)) for f, run in zip(folds, runs, strict=True)]
    cost = runs[0].cost
    counted = [run.commands for run in runs if run.commands]
    commands = [replace(Commands(**each), delays=tuple(each["delays"])) for each in counted]
    return Result(
        on_device=True,
        answers=answers,
        scores=score(answers),
        subjects=score_subjects(answers, split.members(trials)),
        feature_seconds=float(np.mean([run.feature_seconds for run in runs])),
        train_seconds=float(np.mean([run.train_seconds for run in runs])),
        test_seconds=float(np.mean([run.test_seconds for run in runs])),
        cost=Cost(**cost) if isinstance(cost, dict) else cost,
        commands=all_commands(commands) if commands else None,
    )


def _accuracies(result: Result, over: str) -> list[float]:
    if over == "subjects":
        return [scores.accuracy for scores in result.subjects.values()]
    return [accuracy_of([answers]) for answers in result.answers]
