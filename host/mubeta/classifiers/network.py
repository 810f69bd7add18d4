"""A feed-forward network with one hidden layer."""

import warnings
from numbers import Real
from typing import Any, ClassVar, Self

from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning
from sklearn.neural_network import MLPClassifier
from sklearn.utils._param_validation import Interval, StrOptions

from mubeta.classifiers.base import COUNT, Classifier, Seed
from mubeta_gen import lower
from mubeta_gen.program import FloatArray


class Network(Classifier):
    """A feed-forward network with one hidden layer, trained by L-BFGS.

    Parameters
    ----------
    hidden_units : int or "auto"
        The size of the hidden layer. ``"auto"`` means (features + classes) / 2.
    activation : {"relu", "tanh", "logistic"}
        The hidden units' activation function.
    alpha : float
        The weight decay.
    max_iter : int
        The most steps of training.
    random_state : int or numpy.random.RandomState, optional
        Fixes every random choice.

    Attributes
    ----------
    network_ : sklearn.neural_network.MLPClassifier
        The fitted network.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "hidden_units": [COUNT, StrOptions({"auto"})],
        "activation": [StrOptions({"relu", "tanh", "logistic"})],
        "alpha": [Interval(Real, 0, None, closed="left")],
        "max_iter": [COUNT],
        "random_state": ["random_state"],
    }

    def __init__(
        self,
        hidden_units: int | str = 10,
        activation: str = "relu",
        alpha: float = 1.0,
        max_iter: int = 200,
        random_state: Seed = None,
    ) -> None:
        self.hidden_units = hidden_units
        self.activation = activation
        self.alpha = alpha
        self.max_iter = max_iter
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        table, labels = self._check_training(X, y)
        settings = self.get_params()
        units = settings.pop("hidden_units")
        if units == "auto":
            units = (table.shape[1] + len(self.classes_)) // 2
        with warnings.catch_warnings():
            # The steps are a budget: stopping early is no fault in a network.
            warnings.simplefilter("ignore", ConvergenceWarning)
            self.network_ = MLPClassifier((units,), solver="lbfgs", **settings).fit(table, labels)
        self.n_iter_ = self.network_.n_iter_
        return self

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """Each row's class probabilities, of shape (n_rows, n_classes)."""
        rows = self._check_rows(X)
        # For a single class, MLPClassifier still gives two columns.
        return self.network_.predict_proba(rows)[:, : len(self.classes_)]

    def describe(self) -> lower.Description:
        """Describe the fitted model for `mubeta_gen.lower`, which turns it into integers."""
        return lower.describe(self.network_)
