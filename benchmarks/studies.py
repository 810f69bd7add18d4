"""What the benchmarks of the published studies share. They resume from a file under build/."""

from benchmarks.common import MOTOR, ROOT, SUBJECTS_2B, files_2b, fists_and_feet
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


def accuracies(comparison: Comparison) -> dict[str, float]:
    return {name: result.scores.accuracy for name, result in comparison.results.items()}


def findings(title: str, comparison: Comparison) -> str:
    """What the statistics allow one to say, as an item of a list."""
    return f"- **{title}.** {' '.join(tables.findings(comparison))}"
