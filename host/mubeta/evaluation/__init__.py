"""Honest scores: splits that keep trials whole, metrics, statistics and the report."""

from mubeta.evaluation.assessment import Evaluation, evaluate
from mubeta.evaluation.comparison import Comparison, compare
from mubeta.evaluation.metrics import Scores
from mubeta.evaluation.presets import PRESETS, Grid
from mubeta.evaluation.report.page import write_report
from mubeta.evaluation.report.plots import plot_costs
from mubeta.evaluation.running.workers import Workers
from mubeta.evaluation.splits import Split
from mubeta.evaluation.statistics import Ranking, friedman
from mubeta.evaluation.subjects import name_subjects

__all__ = [
    "PRESETS",
    "Comparison",
    "Evaluation",
    "Grid",
    "Ranking",
    "Scores",
    "Split",
    "Workers",
    "compare",
    "evaluate",
    "friedman",
    "name_subjects",
    "plot_costs",
    "write_report",
]
