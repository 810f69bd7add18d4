"""The study of Sadiq et al. within and across subjects, and what fixing the boundaries costs."""

from collections import defaultdict
from dataclasses import replace

from benchmarks.common import table
from benchmarks.studies import graz, physionet, section, study
from mubeta.evaluation import PRESETS, Comparison, Grid
from mubeta.evaluation.report import tables


def measure() -> str:
    grid = PRESETS["mewt"].grid
    three = replace(grid, channels=["C3,Cz,C4"])
    both = replace(three, mspca=["off"], select=["all"], boundaries=["fixed", "window"])
    fists, hands = physionet(), graz()
    parts = [
        ("PhysioNet: fists and feet", grid, fists),
        ("2b", three, hands),
        ("Boundaries, PhysioNet", both, fists),
        ("Boundaries, 2b", both, hands),
    ]
    sections = []
    for title, own, data in parts:
        comparison = study(own, *data)
        sections.append(section(title, comparison, _by_classifier(own, comparison)))
    across = study(PRESETS["mewt-sources"].grid, *graz("sources", runs=3))
    (result,) = across.results.values()
    return (
        f"{''.join(sections)}**2b, from source subjects to a target**\n\n"
        f"{table(*tables.sources_table(across.folds, result.answers))}\n\n"
        f"The mean is {result.scores.accuracy:.1%}. The chance threshold for one target is "
        f"{max(own.chance_threshold for own in result.subjects.values()):.1%}."
    )


def _by_classifier(grid: Grid, comparison: Comparison) -> tables.ResultTable:
    rows = defaultdict(list)
    for name, result in comparison.results.items():
        rows[name.rpartition(", ")[0]].append(result)
    lines = []
    for name, results in rows.items():
        accuracies = [result.scores.accuracy for result in results]
        seconds = max(r.feature_seconds + r.train_seconds + r.test_seconds for r in results)
        shares = map(tables.percent, [*accuracies, sum(accuracies) / len(accuracies)])
        lines.append([name, *shares, f"{seconds:.2f}"])
    return tables.ResultTable(["Accuracy", *grid.classifiers, "Mean", "Slowest, s"], lines)
