"""The table of Subasi and Mian Qaisar: 2 ensembles x 6 learners on MSPCA and wavelet packets."""

from benchmarks.studies import graz, section, study
from mubeta.evaluation import PRESETS
from mubeta.evaluation.report import tables


def measure() -> str:
    grid = PRESETS["wpd-ensembles"].grid
    within, pooled = study(grid, *graz()), study(grid, *graz("pooled"))
    shown = tables.methods_table(within), tables.by_subject_table(within, "accuracy")
    return section("2b, a model for each subject", within, *shown) + section(
        "2b, one model for all subjects", pooled
    )
