"""A recipe as a scikit-learn estimator."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from mubeta.decoder.recipe import Recipe, load_recipe
from mubeta.decoder.training import fit
from mubeta.recordings import Recording, Trials, as_recording, find_trials
from mubeta.recordings.labels import UNLABELLED
from mubeta_gen.files import PathLike
from mubeta_gen.program import FloatArray, require


class Decoder(ClassifierMixin, BaseEstimator):
    """A recipe as a scikit-learn classifier of EEG trials.

    The predictions come from the C kernels, so they are those of the device. A recipe that
    recentres adapts to the trials of one call in their order, and starts afresh with each call.

    Parameters
    ----------
    recipe : Recipe, str or path
        What to train: a recipe, or its name or file.
    rate : float, optional
        The sampling rate in Hz. Arrays need it; MNE's `Epochs` know their own.
    channel_names : list of str, optional
        The names of all the channels of an array, in order.
    channels : str or list of str, optional
        Which channels to use, as in `train`.
    classifier : str, optional
        A classifier in place of the recipe's.
    window : (float, float), optional
        The start and end of the imagery, in seconds after the cue. A trial in an array starts at
        its cue.
    seed : int
        Fixes every random choice.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels.
    model_ : Model
        The fitted decoder, which can be exported and verified.
    """

    def __init__(
        self,
        recipe: PathLike | Recipe = "default",
        *,
        rate: float | None = None,
        channel_names: Sequence[str] | None = None,
        channels: str | Sequence[str] | None = None,
        classifier: str | None = None,
        window: tuple[float, float] | None = None,
        seed: int = 0,
    ) -> None:
        self.recipe = recipe
        self.rate = rate
        self.channel_names = channel_names
        self.channels = channels
        self.classifier = classifier
        self.window = window
        self.seed = seed

    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Train the decoder.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples), or mne.Epochs
            The trials, in microvolts if they are an array.
        y : array-like, shape (n_trials,), optional
            Each trial's class. `Epochs` bring their own.

        Returns
        -------
        Decoder
            This estimator.
        """
        recording = self._recording(X, y)
        names = [event.label for event in recording.events]
        require(len(names) > 0 and UNLABELLED not in names, "Give each trial a label, as `y`.")
        labels = np.asarray(names if y is None else y)
        check_classification_targets(labels)
        self.classes_, first = np.unique(labels, return_index=True)
        window = None if self.window is None else (float(self.window[0]), float(self.window[1]))
        trials = find_trials(recording, [names[index] for index in first], window)
        require(
            len(trials.classes) == len(self.classes_),
            f"Some of the labels {self.classes_.tolist()} differ only in spelling. Rename them.",
        )
        recipe = load_recipe(self.recipe, classifier=self.classifier, channels=self.channels)
        if recording.gaps:  # separate trials have no pauses, and this class takes no rest files
            recipe = load_recipe(recipe, decision={"learn_rest": False})
        self.model_ = fit(trials, recipe, self.seed).model
        self.n_features_in_ = len(recording.channels)
        return self

    def predict(self, X: Any) -> np.ndarray:
        """Predict each trial's class.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples), or mne.Epochs
            The trials, in microvolts if they are an array.

        Returns
        -------
        ndarray, shape (n_trials,)
            Values of ``classes_``.
        """
        best = self._scores(X).argmax(axis=1)
        return self.classes_[best]

    def decision_function(self, X: Any) -> FloatArray:
        """Compute the classifier's scores.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples), or mne.Epochs
            The trials, in microvolts if they are an array.

        Returns
        -------
        ndarray, shape (n_trials, n_classes)
            A score for each class. For two classes the shape is (n_trials,), and a positive score
            means the second.
        """
        scores = self._scores(X)
        return scores[:, 1] - scores[:, 0] if scores.shape[1] == 2 else scores

    def predict_proba(self, X: Any) -> FloatArray:
        """Compute the classes' probabilities, from each trial's window alone.

        Parameters
        ----------
        X : array-like, shape (n_trials, n_channels, n_samples), or mne.Epochs
            The trials, in microvolts if they are an array.

        Returns
        -------
        ndarray, shape (n_trials, n_classes)
            Probabilities that were calibrated by cross-validation.
        """
        scores = self._scores(X)
        return softmax(scores * self.model_.decision.sharpness, axis=1)

    def save(self, path: PathLike) -> Path:
        """Write the fitted model to a file.

        Parameters
        ----------
        path : path
            Where to write. The usual suffix is ``.mubeta``.

        Returns
        -------
        pathlib.Path
            The file that was written.
        """
        check_is_fitted(self)
        return self.model_.save(path)

    def _recording(self, X: Any, y: ArrayLike | None) -> Recording:
        return as_recording(X, y, self.rate, self.channel_names)

    def _scores(self, X: Any) -> FloatArray:
        check_is_fitted(self)
        scores = self.model_.scores(self._unlabelled(X))
        require(len(scores) == len(X), "Some trials have gaps. Remove those that hold NaN.")
        return scores

    def _unlabelled(self, X: Any) -> Trials:
        recording = self._recording(X, None)
        require(len(recording.events) > 0, "Give trials x channels x samples, even for one trial.")
        # An array's channels are known by their places alone.
        require(
            hasattr(X, "ch_names") or len(recording.channels) == self.n_features_in_,
            f"These trials have {len(recording.channels)} channels, and training's had "
            f"{self.n_features_in_}. Give the same channels, in the same order.",
        )
        cues = tuple(replace(event, label="trial") for event in recording.events)
        return find_trials(replace(recording, events=cues), ["trial"], self.model_.window)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags
