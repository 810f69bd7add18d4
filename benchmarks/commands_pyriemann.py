"""A switch as one would build it with pyRiemann: rest is a third class in the tangent space."""

from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pyriemann.estimation import Covariances
from pyriemann.tangentspace import TangentSpace
from scipy import signal
from sklearn.linear_model import LogisticRegression

from mubeta.decoder import Decisions
from mubeta.decoder.montage import over_motor_cortex
from mubeta.decoder.schedule import REST, UNKNOWN, window_states
from mubeta.decoder.timeline import used_recordings
from mubeta.recordings import Recording, Trials

_RATE, _HOP, _WINDOW, _DELAYS = 64, 16, 224, 4
_THRESHOLD, _RELEASE, _HOLD_HOPS, _PRIOR_HOPS = 0.44, 0.4, 8, 120


@cache
def _covariances(recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """Each hop's time, and the covariance of its window with delayed copies of the channels."""
    eeg = recording.pick(over_motor_cortex(recording.channels) or recording.channels).signal
    rate = round(recording.rate)
    band = signal.butter(4, (6, 30), "bandpass", fs=rate, output="sos")
    slow = signal.resample_poly(signal.sosfilt(band, eeg - eeg[:, :1]), _RATE, rate, axis=1)
    delayed = np.vstack([np.roll(slow, delay, axis=1) for delay in range(_DELAYS)])
    windows = sliding_window_view(delayed, _WINDOW, axis=1)[:, ::_HOP].swapaxes(0, 1)
    matrices = Covariances("oas").transform(windows) + 1e-6 * np.eye(len(delayed))
    return (_WINDOW + _HOP * np.arange(len(windows))) / _RATE, matrices


class RiemannSwitch:
    """Has the part of a Model that the benchmark uses. It is recentred by a running mean."""

    hop = _HOP / _RATE

    def __init__(self, trials: Trials) -> None:
        matrices, states = [], []
        for index in used_recordings(trials):
            times, own = _covariances(trials.recordings[index])
            state = window_states(trials, index, times)
            matrices.append(own[state != UNKNOWN][::2])
            states.append(state[state != UNKNOWN][::2])
        self._space = TangentSpace(metric={"mean": "logeuclid", "map": "riemann"})
        rows = self._space.fit_transform(np.concatenate(matrices))
        self._mean = rows.mean(axis=0)
        self._classifier = LogisticRegression(C=0.03, class_weight="balanced", max_iter=1000)
        self._classifier.fit(rows - self._mean, np.concatenate(states))
        assert self._classifier.classes_[0] == REST

    def decode(self, recording: Recording) -> Decisions:
        times, matrices = _covariances(recording)
        rows = self._space.transform(matrices) - self._mean
        rows -= np.cumsum(rows, axis=0) / (_PRIOR_HOPS + np.arange(1, len(rows) + 1))[:, None]
        posteriors = self._classifier.predict_proba(rows)
        best, label = posteriors[:, 1:].argmax(axis=1), np.full(len(rows), -1)
        standing, since = -1, 0
        for hop, (rest, *classes) in enumerate(posteriors):
            if standing < 0 and max(classes) >= _THRESHOLD:
                standing, since = best[hop], hop
            elif hop - since >= _HOLD_HOPS and rest > _RELEASE:
                standing = -1
            label[hop] = standing
        flags = np.zeros(len(rows), int)
        return Decisions(times, label, best, posteriors.max(axis=1), flags, posteriors[:, 1:])

    def predict(self, trials: Trials) -> np.ndarray:
        """For trials of one recording."""
        recording = trials.recordings[trials.recording[0]]
        decisions, ends = self.decode(recording), trials.sample / recording.rate + trials.window[1]
        return decisions.best[np.searchsorted(decisions.time, ends + 1e-9) - 1]
