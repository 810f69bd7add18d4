"""The work behind a comparison: every method on every fold, with nothing computed twice."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

from mubeta.decoder import Recipe, Trained, fit_features
from mubeta.decoder.commands import all_commands
from mubeta.decoder.notices import notices_muted
from mubeta.evaluation.continuous import follow, has_idle_time
from mubeta.evaluation.cost import Cost, measure_cost
from mubeta.evaluation.running.journal import Journal, code_digest, digest
from mubeta.evaluation.running.workers import Workers
from mubeta.evaluation.splits import Fold
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Run:
    """One method on one fold. Times are processor seconds on the host."""

    scores: list[list[float]]
    #: Fitting the features and computing the test trials', which methods may have shared.
    feature_seconds: float
    train_seconds: float
    #: Lowering the classifier to integers, and running it.
    test_seconds: float
    #: The fields of a Cost, or why there is none.
    cost: dict[str, Any] | str | None = None
    #: The fields of its Commands, if the fold holds out idle time.
    commands: dict[str, Any] | None = None


def run_study(
    trials: Trials,
    methods: Mapping[str, Recipe],
    folds: Sequence[Fold],
    seed: int,
    costs: bool,
    journal: Journal,
    workers: Workers,
) -> dict[str, list[Run] | str]:
    """Each method's runs, or why it cannot be trained. Costs are of the first fold's models."""
    recordings = *trials.recordings, *trials.rest
    files = [digest(r.signal, r.rate, r.channels, r.events, r.gaps) for r in recordings]
    found: dict[str, Run | str] = {}
    keys: dict[str, list[str]] = defaultdict(list)
    jobs, job_keys = [], []
    for fold in folds:
        data = _fold_digest(trials, files, fold)
        costed = costs and fold is folds[0]
        missing: dict[str, dict[str, Recipe]] = defaultdict(dict)
        for name, recipe in methods.items():
            keys[name].append(key := digest(code_digest(), data, recipe, seed))
            if (run := _stored(journal, key)) and not (costed and not isinstance(run.cost, dict)):
                found[key] = run
            else:
                missing[repr(replace(recipe, classifier="", parameters={}))][key] = recipe
        for sharing in missing.values():
            jobs.append(partial(_run_fold, *fold.alone(trials), [*sharing.values()], seed, costed))
            job_keys.append([*sharing])
    if found:
        total = len(found) + sum(map(len, job_keys))
        _log.warning("%d of %d runs are taken from the results file.", len(found), total)

    for number, runs in workers.run(jobs):
        for key, result in zip(job_keys[number], runs, strict=True):
            found[key] = result
            if isinstance(result, Run):
                journal.add(key, asdict(result))
    return {name: _all_or_reason([found[key] for key in keys[name]]) for name in methods}


def _fold_digest(trials: Trials, files: Sequence[str], fold: Fold) -> str:
    """Of contents, so that renaming files or adding another subject repeats no work."""
    sides = [trials[fold.train], trials[fold.test]]
    parts = [p for s in sides for p in ([files[i] for i in s.recording], s.sample, s.label)]
    rest = [files[index] for index in fold.resting], files[len(trials.recordings) :]
    return digest(trials.classes, trials.events, trials.window, *parts, *rest)


def _stored(journal: Journal, key: str) -> Run | None:
    try:
        return Run(**journal.get(key))
    except TypeError:
        return None


def _all_or_reason(runs: Sequence[Run | str]) -> list[Run] | str:
    reasons = (run for run in runs if isinstance(run, str))
    return next(reasons, None) or [run for run in runs if isinstance(run, Run)]


def _run_fold(
    trials: Trials, fold: Fold, recipes: Sequence[Recipe], seed: int, costed: bool
) -> list[Run | str]:
    """The recipes differ only in their classifiers."""
    test, lap = trials[fold.test], _stopwatch()
    try:
        fitted = fit_features(trials[fold.train], recipes[0], seed)
        fitted.features.streams.at(test)  # kept for every method, and timed as features
    except InputError as error:
        return [str(error)] * len(recipes)
    feature_seconds = lap()

    def run(recipe: Recipe) -> Run | str:
        lap()
        try:
            trained = replace(fitted, recipe=recipe).fit_classifier()
            train_seconds = lap()
            scores = trained.scores(test)
        except InputError as error:
            return str(error)
        test_seconds = lap()
        cost = measure_cost(trained) if costed else None
        plain = asdict(cost) if isinstance(cost, Cost) else cost
        seconds = feature_seconds, train_seconds, test_seconds
        return Run(scores.tolist(), *seconds, plain, _commands(trained, trials, fold))

    return [run(recipe) for recipe in recipes]


def _commands(trained: Trained, trials: Trials, fold: Fold) -> dict[str, Any] | None:
    if not has_idle_time(trials, fold):
        return None
    try:
        with notices_muted():
            followed = follow(trained.model, trials, fold)
    except InputError:  # too few trials for the inner folds, though enough for a forced choice
        return None
    return asdict(all_commands(part.commands for part in followed))


def _stopwatch() -> Callable[[], float]:
    """Gives this thread's processor seconds since the last call: other jobs do not add to them."""
    marks = [time.thread_time()]

    def lap() -> float:
        marks.append(time.thread_time())
        return marks[-1] - marks[-2]

    return lap
