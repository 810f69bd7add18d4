"""The study of Sadiq et al. within and across subjects, and what fixing the boundaries costs."""

from dataclasses import replace
from statistics import mean

from benchmarks.common import table
from benchmarks.studies import accuracies, graz, physionet, study
from mubeta.evaluation import PRESETS
from mubeta.evaluation.metrics import accuracy_of

_PLAIN = replace(PRESETS["mewt"].grid, channels=["C3,Cz,C4"], mspca=["off"], select=["all"])
#: Each row changes one thing. The extract of 2b has three channels, so it has none to choose from.
_CHANGES = {
    "C3, Cz and C4, with no MSPCA or selection": _PLAIN,
    "With CFS": replace(_PLAIN, select=["cfs"]),
    "With MSPCA (`fixed`)": replace(_PLAIN, mspca=["fixed"]),
    "With new boundaries in each window": replace(_PLAIN, boundaries=["window"]),
    "With the 3 best channels (`fisher:3`)": replace(_PLAIN, channels=["fisher:3"]),
    "With 18 channels (`motor18`)": replace(_PLAIN, channels=["motor18"]),
}


def measure() -> str:
    fists, hands = physionet(), graz()
    rows, thresholds = [], {}
    for title, grid in _CHANGES.items():
        row = [title, "", ""]
        for column, data in enumerate(
            [fists, hands] if grid.channels == _PLAIN.channels else [fists], 1
        ):
            comparison = study(grid, *data)
            row[column] = f"{mean(accuracies(comparison).values()):.1%}"
            thresholds[column] = next(iter(comparison.results.values())).scores.chance_threshold
        rows.append(row)
    rows.append(["The chance threshold", *(f"{share:.1%}" for share in thresholds.values())])
    header = ["Mean accuracy of the five classifiers", "PhysioNet: fists and feet", "2b"]
    return f"{table(header, rows)}\n\n{_across_subjects()}"


def _across_subjects() -> str:
    (result,) = study(PRESETS["mewt-sources"].grid, *graz("sources", runs=3)).results.values()
    each = [accuracy_of([answers]) for answers in result.answers]
    threshold = max(scores.chance_threshold for scores in result.subjects.values())
    return (
        f"Trained on other people, it scores {result.scores.accuracy:.1%} on 2b. That is the mean "
        f"of all {len(each)} combinations of source subjects and a target, which range from "
        f"{min(each):.1%} to {max(each):.1%}. The chance threshold for one target is "
        f"{threshold:.1%}."
    )
