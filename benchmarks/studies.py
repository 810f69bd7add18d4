"""What the benchmarks of the published studies share. They resume from a file under build/."""

from benchmarks.common import MOTOR, ROOT, SUBJECTS_2B, files_2b, fists_and_feet, table
from mubeta.evaluation import Comparison, Grid, Split, compare, name_subjects
from mubeta.evaluation.report import tables
from mubeta.recordings import Trials, find_trials, read_recording


def graz(kind: str | None = None, runs: int = 5) -> tuple[Trials, Split]:
    """Each 2b subject's first recordings, with the test recordings among them held out."""
    paths = [path for subject in SUBJECTS_2B for path in files_2b(subject)[:runs]]
    recordings = [read_recording(path, rate=250, channel_names=MOTOR) for path in paths]
    test = [index for index, path in enumerate(paths) if path.stem.endswith("E")]
    return find_trials(recordings), Split(kind, subjects=name_subjects(paths), test=test)


def physionet(rest: bool = False) -> tuple[Trials, Split]:
    """Imagined fists and feet on all channels, in 10 stratified folds."""
    trials = fists_and_feet(channels=None)
    if rest:
        trials = find_trials(trials.recordings, trials.events | {"T0": "rest"})
    return trials, Split("kfold")


def study(grid: Grid, trials: Trials, split: Split) -> Comparison:
    comparison = compare(trials, grid.methods(), split, results=ROOT / "build" / "studies.jsonl")
    if comparison.failures:
        raise RuntimeError(comparison.failures)
    return comparison


def section(title: str, comparison: Comparison, *shown: tables.ResultTable) -> str:
    """Tables, by default that of the methods, between a title and what the statistics say."""
    bodies = [table(*one) for one in shown or [tables.methods_table(comparison)]]
    return "\n\n".join([f"**{title}**", *bodies, " ".join(tables.findings(comparison))]) + "\n\n"
