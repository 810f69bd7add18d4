"""The table of Subasi and Mian Qaisar: 2 ensembles x 6 learners on MSPCA and wavelet packets."""

from benchmarks.common import table
from benchmarks.studies import accuracies, findings, graz, study
from mubeta.evaluation import PRESETS


def measure() -> str:
    comparison = study(PRESETS["wpd-ensembles"].grid, *graz())
    found = accuracies(comparison)
    learners = dict.fromkeys(name.partition(":")[2] for name in found)
    rows = [
        [
            f"`{name}`",
            *(f"{found[f'{ensemble}:{name}']:.1%}" for ensemble in ("subspace", "rotation")),
        ]
        for name in learners
    ]
    best = max(found, key=found.__getitem__)
    subjects = [scores.accuracy for scores in comparison.results[best].subjects.values()]
    return (
        f"{table(['Accuracy on 2b', 'In `subspace`', 'In `rotation`'], rows)}\n\n"
        f"{findings('Over all methods', comparison)}\n"
        f"- **By subject,** `{best}` ranges from {min(subjects):.1%} to {max(subjects):.1%}."
    )
