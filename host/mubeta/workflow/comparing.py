"""From files to a ranking of methods."""

import logging
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mubeta import evaluation
from mubeta.decoder import recipe_names
from mubeta.evaluation import Comparison, Split, Workers, plot_costs
from mubeta.evaluation.presets import PRESETS, Grid, Preset
from mubeta.evaluation.report.plots import image_format
from mubeta.outputs import writes
from mubeta.recordings import Trials
from mubeta.recordings.batch import Files, as_list
from mubeta.workflow.scoring import split_trials
from mubeta_gen.errors import InputError
from mubeta_gen.files import Kind, PathLike

_log = logging.getLogger(__name__)


@writes(plot=Kind.OTHER, results=Kind.OTHER)
def compare(
    files: Files = None,
    *,
    rest_files: Files = None,
    preset: str | None = None,
    recipes: Sequence[PathLike] | None = None,
    classifiers: Sequence[str] | None = None,
    channels: Sequence[str] | None = None,
    select: Sequence[str] | None = None,
    mspca: Sequence[str] | None = None,
    boundaries: Sequence[str] | None = None,
    test: Files = None,
    split: str | None = None,
    folds: int = 10,
    subjects: Sequence[str] | None = None,
    subject_pattern: str | None = None,
    events: Mapping[str, str] | Sequence[str] | None = None,
    window: tuple[float, float] | None = None,
    seed: int = 0,
    plot: PathLike | None = None,
    results: PathLike | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
    on_split: Callable[[Trials, Split], None] | None = None,
    **reading: Any,
) -> Comparison:
    """Score every combination of some choices on the same folds, as ``mubeta compare`` does.

    Parameters
    ----------
    files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
        The recordings.
    rest_files : path, Recording, mne.io.Raw, or a list of them, optional
        Recordings with no cues, in which the wearer rests. Rest is learnt from them, as it is from
        the pauses between trials.
    preset : {"wpd-ensembles", "aar-ensembles", "mewt", "mewt-sources"}, optional
        A published study's methods and splits. Any choice that you also give replaces its own.
    recipes : list of str or path, optional
        Names or files of recipes. The default is every built-in recipe.
    classifiers : list of str, optional
        The default is each recipe's own.
    channels : list of str, optional
        Sets of channels. Each item is a whole set, as in ``["C3,Cz,C4", "motor18"]``.
    select, mspca, boundaries : list of str, optional
        One or more of the values that `evaluate` takes.
    test, split, folds, subjects, subject_pattern : optional
        How to divide the trials, as in `evaluate`.
    events, window : optional
        Which cues count and which seconds follow them, as in `train`.
    seed : int
        Fixes every random choice.
    plot : path, optional
        Where to draw accuracy against flash and instructions, counted on an emulated STM32F405.
    results : path, optional
        A file that keeps finished work, so that an interrupted run can resume.
    jobs, scheduler, progress, on_split : optional
        Where the work runs and how it is followed, as in `evaluate`.
    **reading
        Passed to `read_recordings`, such as ``rate=250`` or ``labels="events.tsv"``.

    Returns
    -------
    mubeta.evaluation.Comparison
        The scores and the ranking. Print it for the command's tables. If a preset has more than
        one split, the comparisons on the others are in its `further`.
    """
    if plot is not None:
        image_format(Path(plot))
    choices = {"recipes": recipes, "classifiers": classifiers, "channels": channels}
    study = _study(preset, **choices, select=select, mspca=mspca, boundaries=boundaries)
    methods = study.grid.methods()
    workers = Workers(jobs, scheduler, progress or Workers.progress)
    wanted = {recipe.named_channels for recipe in methods.values()}
    reading |= {"channels": wanted.pop() if len(wanted) == 1 else None}
    trials, asked = split_trials(
        files, rest_files, test, split, folds, subjects, subject_pattern, events, window, **reading
    )
    if on_split:
        on_split(trials, asked)
    found: list[Comparison] = []
    for own in study.splits_for(trials, asked):
        costs = plot is not None and not found
        comparison = evaluation.compare(
            trials, methods, own, seed=seed, costs=costs, results=results, workers=workers
        )
        _note("Not scored", comparison.failures.items())
        if plot is not None and costs:
            _plot(comparison, plot)
        found.append(replace(comparison, by_subject=study.by_subject))
    return replace(found[0], further=tuple(found[1:]))


def _study(name: str | None, **choices: Any) -> Preset:
    """The preset, with whatever was chosen in place of its own choices."""
    if name is not None and name.lower() not in PRESETS:
        raise InputError(f"There is no preset {name!r}. Try {', '.join(PRESETS)}.")
    preset = Preset(Grid(recipe_names())) if name is None else PRESETS[name.lower()]
    chosen: dict[str, Any] = {key: as_list(values) for key, values in choices.items() if values}
    return replace(preset, grid=replace(preset.grid, **chosen))


def _note(what: str, reasons: Iterable[tuple[str, object]]) -> None:
    names = defaultdict(list)
    for name, reason in reasons:
        if isinstance(reason, str):
            names[reason].append(name)
    for reason, those in names.items():
        _log.warning("%s: %s. %s", what, "; ".join(those), reason)


def _plot(comparison: Comparison, path: PathLike) -> None:
    _note("No device cost", ((name, result.cost) for name, result in comparison.results.items()))
    if not plot_costs(comparison, path):
        _log.warning("%s is not drawn, since no method has a device cost.", path)
