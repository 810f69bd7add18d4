"""What the ensembles have in common."""

from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone
from sklearn.utils._param_validation import HasMethods

from mubeta.classifiers.base import COUNT, Classifier, Seed
from mubeta_gen import lower
from mubeta_gen.program import FloatArray


class Ensemble(MetaEstimatorMixin, Classifier):
    """A mean of the opinions of `estimators_`, weighted by `estimator_weights_`.

    Members are copies of `estimator`. Each has seen every class, as an index into `classes_`.
    """

    _parameter_constraints: ClassVar[dict[str, list[Any]]] = {
        "estimator": [HasMethods(["fit", "predict"])],
        "n_estimators": [COUNT],
        "random_state": ["random_state"],
    }

    def __init__(
        self, estimator: BaseEstimator, n_estimators: int = 10, random_state: Seed = None
    ) -> None:
        self.estimator = estimator
        self.n_estimators = n_estimators
        self.random_state = random_state

    def predict_proba(self, X: ArrayLike) -> FloatArray:
        """Each row's class probabilities, of shape (n_rows, n_classes)."""
        opinions = self._opinions(self._check_rows(X))
        # Rounded, so that ties stay ties, as they do in integers.
        return np.average(opinions, axis=0, weights=self.estimator_weights_).round(12)

    def describe(self) -> lower.Vote:
        """Describe the fitted model for `mubeta_gen.lower`, which turns it into integers."""
        members = []
        for member, weight in zip(self.estimators_, self.estimator_weights_, strict=True):
            soft = hasattr(member, "predict_proba")
            model = lower.describe_probabilities(member) if soft else lower.describe(member)
            members.append(lower.Member(model, weight, hard=not soft))
        return lower.Vote(tuple(members), len(self.classes_))

    def _opinions(self, X: FloatArray) -> list[FloatArray]:
        return [self._opinion(member, X) for member in self.estimators_]

    def _opinion(self, member: Any, X: FloatArray) -> FloatArray:
        """Class probabilities or, from a member that has none, its vote."""
        if hasattr(member, "predict_proba"):
            return member.predict_proba(X)
        return self._one_hot(member.predict(X))

    def _new_member(self, rng: np.random.RandomState) -> Any:
        return seeded(clone(self.estimator), rng.randint(np.iinfo(np.int32).max))


def seeded(estimator: BaseEstimator, seed: int) -> BaseEstimator:
    """Gives the seed to the estimator and to any inside it."""
    keys = [key for key in estimator.get_params() if key.split("__")[-1] == "random_state"]
    return estimator.set_params(**dict.fromkeys(keys, seed))
