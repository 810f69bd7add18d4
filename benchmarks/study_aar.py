"""The table of Bhattacharyya et al.: 5 ensembles and one network on adaptive autoregression."""

from benchmarks.common import table
from benchmarks.studies import accuracies, findings, graz, physionet, study
from mubeta.evaluation import PRESETS


def measure() -> str:
    grid = PRESETS["aar-ensembles"].grid
    two, three = study(grid, *graz()), study(grid, *physionet(rest=True))
    rows = [
        [f"`{name}`", f"{accuracy:.1%}", f"{accuracies(three)[name]:.1%}"]
        for name, accuracy in accuracies(two).items()
    ]
    body = table(["Accuracy", "2b", "PhysioNet: fists, feet and rest"], rows)
    return f"{body}\n\n{findings('2b', two)}\n{findings('PhysioNet', three)}"
