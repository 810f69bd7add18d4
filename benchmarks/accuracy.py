"""The default decoder beside pyRiemann's, on the same trials."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from pyriemann.classification import FgMDM
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression

from benchmarks.common import SUBJECTS_2B, fists_and_feet, table, trials_2b
from mubeta.decoder import fit, load_recipe
from mubeta.decoder.timeline import used_recordings
from mubeta.features.covariance import matrix_function
from mubeta.recordings import Trials

_RATE, _SAMPLES = 100, 352
_PRIOR_TRIALS, _MEMORY_TRIALS = 8, 75  # the default recipe's 30 s and 300 s
_Method = Callable[[Trials, Trials, bool], np.ndarray]


def _windows(trials: Trials) -> np.ndarray:
    """The last 3.52 s of each trial, at 7-30 Hz and 100 Hz."""
    windows = []
    for index, cue in zip(trials.recording, trials.sample, strict=True):
        recording = trials.recordings[index]
        rate = round(recording.rate)
        band = signal.butter(4, (7, 30), "bandpass", fs=rate, output="sos")
        trial = signal.sosfiltfilt(band, recording.signal[:, cue : cue + 4 * rate])
        windows.append(signal.resample_poly(trial, _RATE, rate, axis=1)[:, -_SAMPLES:])
    return np.array(windows)


def _running_means(rows: np.ndarray, trials: Trials, start: np.ndarray) -> np.ndarray:
    """Causal and without labels; each recording starts from the training mean."""
    means = np.empty_like(rows)
    for index in used_recordings(trials):
        mean = start
        for seen, trial in enumerate(np.flatnonzero(trials.recording == index), 1):
            mean = mean + (rows[trial] - mean) / min(_PRIOR_TRIALS + seen, _MEMORY_TRIALS)
            means[trial] = mean
    return means


def _covariances(trials: Trials, delays: Sequence[int] = (0,)) -> np.ndarray:
    windows = _windows(trials)
    delayed = [windows[..., max(delays) - delay : _SAMPLES - delay] for delay in delays]
    return Covariances("oas").transform(np.concatenate(delayed, axis=1))


def _linear(
    transformer: Callable[[], CSP | TangentSpace],
    classifier: Callable[[], LinearDiscriminantAnalysis | LogisticRegression],
    delays: Sequence[int],
    train: Trials,
    test: Trials,
    recentred: bool,
) -> np.ndarray:
    fitted = transformer().fit(_covariances(train, delays), train.label)
    known, new = (fitted.transform(_covariances(trials, delays)) for trials in (train, test))
    if recentred:
        new = new - _running_means(new, test, known.mean(axis=0))
        known = known - _running_means(known, train, known.mean(axis=0))
    return classifier().fit(known, train.label).predict(new)


def _fgmdm(train: Trials, test: Trials, recentred: bool) -> np.ndarray:
    known, new = _covariances(train), _covariances(test)
    if recentred:
        start = matrix_function(np.log, known).mean(axis=0)

        def aligned(matrices: np.ndarray, trials: Trials) -> np.ndarray:
            means = _running_means(matrix_function(np.log, matrices), trials, start)
            values, vectors = np.linalg.eigh(means)
            whiteners = vectors * np.exp(-values / 2)[:, None] @ vectors.swapaxes(1, 2)
            return whiteners @ matrices @ whiteners

        known, new = aligned(known, train), aligned(new, test)
    return FgMDM().fit(known, train.label).predict(new)


def _wavelets(classifier: str, train: Trials, test: Trials, recentred: bool) -> np.ndarray:
    recipe = load_recipe("csp-wpd", classifier=classifier)
    trained = fit(train, recipe if recentred else replace(recipe, recentre=None))
    return trained.scores(test).argmax(axis=1)


def _ours(twin: bool, train: Trials, test: Trials, recentred: bool) -> np.ndarray:
    recipe = load_recipe()
    trained = fit(train, recipe if recentred else replace(recipe, recentre=None))
    return trained.float_scores(test).argmax(axis=1) if twin else trained.model.predict(test)


_METHODS: dict[str, _Method] = {
    "mubeta `default`, integers": partial(_ours, False),
    "Its float twin": partial(_ours, True),
    **{
        f"mubeta `csp-wpd`, `{name}`": partial(_wavelets, name)
        for name in ("lda", "svm-linear", "forest")
    },
    "pyRiemann: CSP + LDA": partial(_linear, CSP, LinearDiscriminantAnalysis, (0,)),
    "pyRiemann: FgMDM": _fgmdm,
    "pyRiemann: delay-embedded tangent space": partial(
        _linear, TangentSpace, partial(LogisticRegression, max_iter=1000), range(0, 12, 2)
    ),
}


def measure() -> str:
    subjects, runs = [trials_2b(subject) for subject in SUBJECTS_2B], fists_and_feet()
    left_out = [(runs[runs.recording != run], runs[runs.recording == run]) for run in range(3)]
    rows = []
    for name, method in _METHODS.items():
        for recentred in True, False:
            of_2b, of_runs = (
                [100 * np.mean(method(a, b, recentred) == b.label) for a, b in pairs]
                for pairs in (subjects, left_out)
            )
            figures = (f"{value:.1f}" for value in (np.mean(of_2b), *of_2b, np.mean(of_runs)))
            rows.append([name, "yes" if recentred else "no", *figures])
    header = ["Accuracy, %", "Recentred", "2b mean", *(f"S{s}" for s in SUBJECTS_2B), "PhysioNet"]

    train, started = subjects[0][0], time.perf_counter()
    model = fit(train, load_recipe()).model
    return (
        f"{table(header, rows)}\n\nTraining `{model.summary()['recipe']}` on {len(train)} trials, "
        f"calibration included, takes {time.perf_counter() - started:.1f} s."
    )
