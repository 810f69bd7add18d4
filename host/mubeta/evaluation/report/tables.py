"""Results as rows of text, for the terminal, the report and the docs alike."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mubeta.decoder import Commands
from mubeta.evaluation.assessment import Evaluation
from mubeta.evaluation.comparison import Comparison
from mubeta.evaluation.cost import Cost
from mubeta.evaluation.metrics import ALPHA, Answers, Scores, accuracy_of
from mubeta.evaluation.relevance import Relevance
from mubeta.evaluation.splits import KINDS, Fold, Split
from mubeta.recordings import Trials

_MOST_NAMED = 3
MEASURES = {"accuracy": "Accuracy", "f_measure": "F-measure", "auc": "AUC"}


class ResultTable(NamedTuple):
    """With no header, two columns of names and values."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def percent(share: float) -> str:
    return "-" if math.isnan(share) else f"{share:.1%}"


def _number(value: float, digits: int = 3) -> str:
    return "-" if math.isnan(value) else f"{value:.{digits}f}"


def _interval(scores: Scores) -> str:
    return " to ".join(map(percent, scores.interval))


def files_table(trials: Trials, split: Split) -> ResultTable:
    files = defaultdict(list)
    for index, (owner, file) in enumerate(
        zip(split.owners(trials), trials.recordings, strict=True)
    ):
        files[owner].append(f"{file.name} (test)" if index in split.test else file.name)
    for recording in trials.rest:
        files[next(iter(files))].append(f"{recording.name} (rest)")
    members = split.members(trials)
    rows = [(s, str(len(members.get(s, ()))), ", ".join(names)) for s, names in files.items()]
    return ResultTable(("Subject", "Trials", "Files"), rows)


def describe_split(kind: str, folds: Sequence[Fold]) -> str:
    return f"{KINDS[kind]}, {len(folds)} fold{'s' * (len(folds) > 1)}"


def main_tables(evaluation: Evaluation) -> list[ResultTable]:
    """What the command prints, and what `print` shows in Python."""
    found = [overview(evaluation), classes_table(evaluation.scores, evaluation.trials.classes)]
    if evaluation.split.kind == "sources":
        found.append(sources_table(evaluation.folds, evaluation.answers))
    elif len(evaluation.subjects) > 1:
        found.append(subjects_table(evaluation.subjects))
    if len(evaluation.subject_commands) > 1:
        found.append(commands_table("Commands", evaluation.subject_commands))
    return found


def overview(evaluation: Evaluation) -> ResultTable:
    scores, twin = evaluation.scores, evaluation.float_scores
    verdict = "beaten" if scores.accuracy > scores.chance_threshold else "NOT beaten"
    beside = (
        f"{percent(twin.accuracy)}, the same class in {percent(evaluation.agreement)} of trials"
    )
    accuracy = f"{percent(scores.accuracy)} of {scores.trials} trials"
    rows = [
        ("Decoder", f"{evaluation.recipe.name}, {evaluation.recipe.classifier}"),
        ("Split", describe_split(evaluation.split.kind_for(evaluation.trials), evaluation.folds)),
        ("Accuracy", f"{accuracy} (95% interval {_interval(scores)})"),
        ("Chance threshold", f"{percent(scores.chance_threshold)}, {verdict}"),
        ("Float twin", beside),
        ("Kappa", _number(scores.kappa)),
        ("F-measure", _number(scores.f_measure)),
        ("AUC", _number(scores.auc)),
        (
            "Information transfer",
            f"{scores.bits_per_trial:.2f} bits a trial, {evaluation.bits_per_minute:.1f} a minute "
            f"at {evaluation.seconds_per_trial:.1f} s a trial",
        ),
    ]
    if evaluation.p_value is not None:
        shuffled = evaluation.shuffled
        text = f"{len(shuffled)} shufflings averaged {percent(float(np.mean(shuffled)))}"
        rows.append(("Permutation test", f"p = {evaluation.p_value:.3g}; {text}"))
    if (commands := evaluation.commands) is None:
        return ResultTable((), rows)
    delay = f", {commands.delay:.1f} s after the cue (median)" if commands.right else ""
    seen = f"{commands.false} in {commands.idle_minutes:.1f} idle minutes"
    rows += [
        ("Right commands", f"{percent(commands.recall)} of {commands.trials} trials{delay}"),
        ("Wrong commands", str(commands.wrong)),
        ("False commands", f"{_number(commands.false_per_minute, 1)} a minute ({seen})"),
        ("Command F1", f"{_number(commands.f1, 2)}, with precision {percent(commands.precision)}"),
    ]
    return ResultTable((), rows)


def commands_table(title: str, commands: Mapping[str, Commands]) -> ResultTable:
    rows = [
        (
            *(name, percent(own.recall), str(own.wrong), _number(own.false_per_minute, 1)),
            *(percent(own.precision), _number(own.f1, 2), _number(own.delay, 1)),
        )
        for name, own in commands.items()
    ]
    header = title, "Trials right", "Wrong", "False a minute", "Precision", "F1", "Delay, s"
    return ResultTable(header, rows)


def classes_table(scores: Scores, classes: Sequence[str]) -> ResultTable:
    """The confusion matrix, with each class's sensitivity and specificity."""
    rows = zip(classes, scores.confusion, scores.sensitivity, scores.specificity, strict=True)
    return ResultTable(
        ("True class", *(f"as {name}" for name in classes), "Sensitivity", "Specificity"),
        [
            (name, *map(str, counts), percent(hit), percent(rest))
            for name, counts, hit, rest in rows
        ],
    )


def subjects_table(subjects: Mapping[str, Scores]) -> ResultTable:
    header = "Subject", "Trials", "Accuracy", "95% interval", "Chance threshold", "Kappa", "AUC"
    rows = [
        (
            *(name, str(own.trials), percent(own.accuracy), _interval(own)),
            *(percent(own.chance_threshold), _number(own.kappa), _number(own.auc)),
        )
        for name, own in subjects.items()
    ]
    return ResultTable(header, rows)


def folds_table(folds: Sequence[Fold], answers: Sequence[Answers]) -> ResultTable:
    rows = [
        (f.subject, f.name, str(len(f.train)), str(len(f.test)), percent(accuracy_of([own])))
        for f, own in zip(folds, answers, strict=True)
    ]
    return ResultTable(("Subject", "Fold", "Trained on", "Tested on", "Accuracy"), rows)


def sources_table(folds: Sequence[Fold], answers: Sequence[Answers]) -> ResultTable:
    """Every combination, since picking each target's best by its test score would flatter."""
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for fold, own in sorted(zip(folds, answers, strict=True), key=lambda p: _shortlex(p[0].name)):
        cells[fold.name][fold.subject] = percent(accuracy_of([own]))
    targets = list(dict.fromkeys(fold.subject for fold in folds))
    rows = [(name, *(row.get(target, "") for target in targets)) for name, row in cells.items()]
    return ResultTable(("Sources", *targets), rows)


def _shortlex(sources: str) -> tuple[int, str]:
    return sources.count(" + "), sources


def relevance_table(title: str, ranked: Iterable[Relevance]) -> ResultTable:
    rows = [(item.name, f"{item.p_value:.2g}", f"{item.adjusted:.2g}") for item in ranked]
    return ResultTable((title, "p", "Adjusted p"), rows)


def cost_table(cost: Cost) -> ResultTable:
    rows = [
        ("Flash", f"{cost.flash_bytes:,} bytes"),
        ("RAM, stack included", f"{cost.ram_bytes:,} bytes"),
        ("Instructions a second of EEG", f"{cost.instructions_per_second:,}"),
        ("Instructions a decision", f"{cost.instructions_per_decision:,}"),
        *((f"of which {stage}", f"{count:,}") for stage, count in cost.stages.items()),
    ]
    return ResultTable((), rows)


def methods_table(comparison: Comparison) -> ResultTable:
    """Sensitivity and specificity are the first class's of two, or the mean over more."""
    header = ["Method", "Accuracy", "F", "AUC", "Sens.", "Spec.", "Rank", "Train s", "Test ms"]
    ranks = comparison.ranking.mean_ranks if comparison.ranking else None
    rows = []
    for place, (name, result) in enumerate(comparison.results.items()):
        scores = result.scores
        shown = slice(1 if len(scores.sensitivity) == 2 else None)
        rates = (float(np.mean(rate[shown])) for rate in (scores.sensitivity, scores.specificity))
        rows.append(
            [
                *(name, percent(scores.accuracy)),
                *(_number(scores.f_measure), _number(scores.auc), *map(percent, rates)),
                "-" if ranks is None else _number(ranks[place], 2),
                _number(result.feature_seconds + result.train_seconds, 2),
                _number(1000 * result.test_seconds, 0),
            ]
        )
    return ResultTable(header, rows)


def by_subject_table(comparison: Comparison, measure: str) -> ResultTable:
    show = percent if measure == "accuracy" else _number
    rows = [
        (name, *(show(getattr(s, measure)) for s in result.subjects.values()))
        for name, result in comparison.results.items()
    ]
    return ResultTable((MEASURES[measure], *next(iter(comparison.results.values())).subjects), rows)


def costs_table(comparison: Comparison) -> ResultTable:
    rows = [
        (name, *(f"{n:,}" for n in (c.flash_bytes, c.ram_bytes, c.instructions_per_decision)))
        for name, result in comparison.results.items()
        if isinstance(c := result.cost, Cost)
    ]
    return ResultTable(("Method", "Flash, bytes", "RAM, bytes", "Instructions a decision"), rows)


def comparison_parts(comparison: Comparison) -> list[ResultTable | str]:
    """The tables and paragraphs that the command prints, and that `print` shows in Python."""
    title = f"Split: {describe_split(comparison.kind, comparison.folds)}"
    parts: list[ResultTable | str] = [title, methods_table(comparison)]
    if comparison.kind == "sources":
        for name, result in comparison.results.items():
            table = sources_table(comparison.folds, result.answers)
            parts.append(table._replace(header=(f"Sources for {name}", *table.header[1:])))
    elif comparison.ranked_over == "subjects":
        parts += [by_subject_table(comparison, measure) for measure in comparison.by_subject]
    if commands := {name: r.commands for name, r in comparison.results.items() if r.commands}:
        parts.append(commands_table("Commands", commands))
    if (costs := costs_table(comparison)).rows:
        parts.append(costs)
    parts.append("\n".join(findings(comparison)))
    return parts + [part for other in comparison.further for part in comparison_parts(other)]


def findings(comparison: Comparison) -> list[str]:
    """What the statistics allow one to say, in sentences."""
    names, ranking = list(comparison.results), comparison.ranking
    scores = comparison.results[names[0]].scores
    said = [
        f"The chance threshold for {scores.trials} trials is {percent(scores.chance_threshold)}."
    ]
    if ranking is None:
        return said
    said.append(
        f"Friedman's test over {ranking.blocks} {comparison.ranked_over}: "
        f"chi2 = {ranking.chi2:.2f} ({ranking.chi2_with_ties:.2f} corrected for ties), "
        f"p = {ranking.p_value:.2g}."
    )
    if comparison.ranked_over == "folds":
        said.append("Folds share training trials, so this p-value is optimistic.")
    if ranking.p_value >= ALPHA:
        return [*said, "The methods are not shown to differ."]
    best = int(ranking.mean_ranks.argmin())
    beaten = [n for n, p in zip(names, ranking.pair_p_values[best], strict=True) if p < ALPHA]
    others = f"{len(beaten)} others" if len(beaten) > _MOST_NAMED else "; ".join(beaten)
    return [
        *said,
        f"By Nemenyi's test, mean ranks differ if {ranking.critical_difference:.2f} apart: "
        f"{names[best]} ranks first, and beats {others or 'no other'}.",
    ]
