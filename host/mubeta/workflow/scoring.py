"""From files to scores."""

import logging
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mubeta import evaluation
from mubeta.decoder import Recipe
from mubeta.evaluation import Evaluation, Split, Workers, name_subjects, write_report
from mubeta.outputs import writes
from mubeta.recordings import Trials, find_trials, read_recordings
from mubeta.recordings.batch import Files, as_list, is_path
from mubeta.workflow.reading import with_rest
from mubeta.workflow.training import choose_recipe
from mubeta_gen.errors import InputError
from mubeta_gen.files import Kind, PathLike
from mubeta_gen.program import Converter

_log = logging.getLogger(__name__)


@writes(report=Kind.OTHER)
def evaluate(
    files: Files = None,
    *,
    rest_files: Files = None,
    test: Files = None,
    split: str | None = None,
    folds: int = 10,
    subjects: Sequence[str] | None = None,
    subject_pattern: str | None = None,
    events: Mapping[str, str] | Sequence[str] | None = None,
    window: tuple[float, float] | None = None,
    recipe: Recipe | PathLike | None = None,
    classifier: str | None = None,
    channels: str | Sequence[str] | None = None,
    select: str | None = None,
    mspca: str | None = None,
    boundaries: str | None = None,
    false_activations: float | None = None,
    adc: str | Converter | None = None,
    device_rate: float | None = None,
    seed: int = 0,
    permutations: int = 0,
    report: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    on_split: Callable[[Trials, Split], None] | None = None,
    **reading: Any,
) -> Evaluation:
    """Score the integer decoder on trials that it was not trained on, as ``mubeta evaluate`` does.

    Parameters
    ----------
    files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
        The recordings.
    rest_files : path, Recording, mne.io.Raw, or a list of them, optional
        Recordings with no cues, in which the wearer rests. Rest is learnt from them, as it is from
        the pauses between trials.
    test : path, Recording, mne.io.Raw, mne.Epochs, or a list of them, optional
        Recordings to hold out. The decoder is then trained on `files` and tested on these.
    split : {"file", "blocks", "kfold", "subject", "pooled", "sources"}, optional
        How to divide the trials. By default each file is left out in turn, and a single file is
        cut into consecutive blocks.
    folds : int
        The number of folds, for the splits ``"blocks"``, ``"kfold"`` and ``"pooled"``.
    subjects : list of str, optional
        Each recording's subject, with test files last. The default is taken from the files' names.
    subject_pattern : str, optional
        In place of `subjects`: a regular expression that finds the subject in each path.
    events, window : optional
        Which cues count and which seconds follow them, as in `train`.
    recipe, classifier, channels, select, mspca, boundaries : optional
        What to train, as in `train`.
    false_activations : float, optional
        How many false activations to allow in a minute of rest, as in `train`.
    adc, device_rate : optional
        The headset's converter and sampling rate, as in `train`.
    seed : int
        Fixes every random choice.
    permutations : int
        How many times to repeat the evaluation with shuffled labels, for a p-value.
    report : path, optional
        Where to write an HTML page with the details.
    jobs : int
        The number of processes, or -1 for one on each core.
    scheduler : str, optional
        The address of a Dask scheduler to run on instead.
    progress : callable, optional
        Called with the jobs done and their total.
    on_split : callable, optional
        Called with the `Trials` and the `mubeta.evaluation.Split` before the work starts.
    **reading
        Passed to `read_recordings`, such as ``rate=250`` or ``labels="events.tsv"``.

    Returns
    -------
    mubeta.evaluation.Evaluation
        The scores. Print it for the command's tables, or call its `summary` for plain values.
    """
    chosen = choose_recipe(
        recipe,
        false_activations,
        classifier=classifier,
        channels=channels,
        select=select,
        mspca=mspca,
        boundaries=boundaries,
        adc=adc,
        device_rate=device_rate,
    )
    workers = Workers(jobs, scheduler, progress or Workers.progress)
    reading |= {"channels": chosen.named_channels}
    trials, parts = split_trials(
        files, rest_files, test, split, folds, subjects, subject_pattern, events, window, **reading
    )
    if on_split:
        on_split(trials, parts)
    result = evaluation.evaluate(
        trials,
        chosen,
        parts,
        seed=seed,
        permutations=permutations,
        details=report is not None,
        workers=workers,
    )
    if report is not None:
        write_report(result, report)
        if isinstance(result.cost, str):
            _log.warning("The report has no device cost. %s", result.cost)
    return result


def split_trials(
    files: Files,
    rest_files: Files,
    test: Files,
    split: str | None,
    folds: int,
    subjects: Sequence[str] | None,
    subject_pattern: str | None,
    events: Mapping[str, str] | Sequence[str] | None,
    window: tuple[float, float] | None,
    **reading: Any,
) -> tuple[Trials, Split]:
    """Reads the training and test files together, and says whose each is."""
    files, test = as_list(files), as_list(test)
    if test and not files:
        raise InputError("There is nothing to train on. Name its files before --test.")
    given = [*files, *test]
    recordings = read_recordings(given, **reading)
    paths = [
        Path(file) if is_path(file) else Path(recording.folder, recording.name)
        for file, recording in zip(given or recordings, recordings, strict=True)
    ]
    owners = name_subjects(paths, as_list(subjects), subject_pattern)
    parts = Split(split, folds, owners, range(len(files), len(given)))
    if as_list(rest_files) and len(set(owners)) > 1:
        raise InputError("--rest-file is one person's rest. Score one subject at a time with it.")
    return with_rest(find_trials(recordings, events, window), rest_files, reading), parts
