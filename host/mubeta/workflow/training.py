"""From files to a model."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mubeta.decoder import Model, Recipe, fit, load_recipe
from mubeta.decoder.budget import Budget, Candidate, best_first, rivals
from mubeta.decoder.notices import warn_of_shared_eeg
from mubeta.decoder.recipe import with_boundaries
from mubeta.outputs import writes
from mubeta.recordings import find_trials, read_recordings
from mubeta.recordings.batch import Files
from mubeta.workflow.reading import with_rest
from mubeta_gen.errors import InputError
from mubeta_gen.file_kinds import kind_of
from mubeta_gen.files import Kind, PathLike
from mubeta_gen.program import Converter


@writes(output=Kind.MODEL)
def train(
    files: Files = None,
    *,
    rest_files: Files = None,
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
    fit_target: str | None = None,
    max_flash: int | str | None = None,
    max_ram: int | str | None = None,
    output: PathLike | None = None,
    progress: Callable[[int, int], None] | None = None,
    on_tried: Callable[[list[Candidate]], None] | None = None,
    **reading: Any,
) -> Model:
    """Train a decoder on recordings, as ``mubeta train`` does.

    Anything that would make the model mislead, such as accuracy no better than chance, is logged
    as a warning to the logger ``"mubeta"``.

    Parameters
    ----------
    files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
        The calibration recordings.
    rest_files : path, Recording, mne.io.Raw, or a list of them, optional
        Recordings with no cues, in which the wearer rests. Rest is learnt from them, as it is from
        the pauses between trials.
    events : dict or list of str, optional
        The labels that are cues, with the class of each, as in ``{"T1": "left", "T2": "right"}``.
        By default, every label that can be a class is one.
    window : (float, float), optional
        The start and end of the imagery, in seconds after the cue. The default is 0.5 to 4, or as
        much of that as the trials hold.
    recipe : str, path or Recipe, optional
        What to train: a name that ``mubeta recipes`` lists, a TOML file, or the result of
        `load_recipe`. The default is the recipe ``"default"``.
    classifier : str, optional
        A classifier in place of the recipe's, such as ``"forest"`` or ``"rotation:knn"``.
    channels : str or list of str, optional
        The electrodes' names, or ``"all"``, ``"auto"``, ``"motor18"`` or ``"fisher:N"``.
    select : {"all", "cfs"}, optional
        Whether to keep only the features that correlation-based selection chooses.
    mspca : {"window", "fixed", "off"}, optional
        Whether and how to denoise with multiscale PCA.
    boundaries : {"fixed", "window"}, optional
        Whether the recipe ``"mewt"`` cuts its bands once in training, or anew in each window.
    false_activations : float, optional
        How many false activations to allow in a minute of rest. This sets the confidence that a
        decision needs.
    adc : str or Converter, optional
        The headset's analog-to-digital converter, such as ``"ads1299:gain=12"`` or
        ``"analog:bits=12,microvolts=0.8"``. The default is an ADS1299 at gain 24.
    device_rate : float, optional
        The headset's sampling rate in Hz, if it differs from the recordings' rate.
    seed : int
        Fixes every random choice. The same input and seed give the same model.
    fit_target : str, optional
        Try several models, and keep the most accurate whose firmware fits this board.
    max_flash, max_ram : int or str, optional
        The same, with limits on the decoder's own size: bytes, or text such as ``"20K"``.
    output : path, optional
        Where to save the model. A file there that is not a model is never overwritten.
    progress : callable, optional
        While several models are tried, called with the number done and their total.
    on_tried : callable, optional
        Called with the models that were tried and their sizes, the chosen one first.
    **reading
        Passed to `read_recordings`, such as ``rate=250`` or ``labels="events.tsv"``.

    Returns
    -------
    Model
        The trained integer decoder. Print it for a summary.

    Raises
    ------
    InputError
        If a file or an option cannot be used, or no model fits the limits.
    """
    if output is not None:
        _require_replaceable(Path(output))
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
    budget = Budget.of(fit_target, max_flash, max_ram)
    reading |= {"channels": chosen.named_channels}
    trials = find_trials(read_recordings(files, **reading), events, window)
    trials = with_rest(trials, rest_files, reading)
    trials.require_trainable()
    trials.warn_of_one_class_a_file()
    warn_of_shared_eeg(trials)
    if budget is None:
        model = fit(trials, chosen, seed).model
    else:
        recipes = rivals(chosen, any_recipe=recipe is None, any_classifier=classifier is None)
        tried = best_first(trials, recipes, budget, seed, progress)
        model = tried[0].model
        if on_tried:
            on_tried(tried)
    if output is not None:
        model.save(output)
    return model


def choose_recipe(
    recipe: Recipe | PathLike | None,
    false_activations: float | None,
    boundaries: str | None = None,
    **changes: Any,
) -> Recipe:
    threshold = {"false_activations_per_minute": false_activations, "confidence": None}
    decision = {} if false_activations is None else threshold
    return with_boundaries(
        load_recipe(recipe or "default", decision=decision, **changes), boundaries
    )


def _require_replaceable(output: Path) -> None:
    if output.is_file() and output.stat().st_size and kind_of(output) != Kind.MODEL:
        raise InputError(f"{output} exists and is not a model. Give the model a name of its own.")
