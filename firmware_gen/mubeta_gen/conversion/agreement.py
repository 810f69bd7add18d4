"""Compares a converted model with its original, on rows that the original has not stored."""

import logging
import warnings
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from mubeta_gen.conversion.examples import new_rows_like
from mubeta_gen.lower import Description
from mubeta_gen.program import FloatArray, require

#: Below this, `convert` warns or refuses.
LEAST_AGREEMENT = 0.995
_KNOWN_PACKAGES = ("sklearn", "lightgbm", "mubeta")


@dataclass(frozen=True, eq=False)
class Answers:
    """Rows, and what the original predicts for them."""

    rows: FloatArray
    labels: NDArray[Any]

    @classmethod
    def on_new_rows(cls, model: Any, examples: FloatArray) -> Self | None:
        """None, after a warning, if the original cannot predict them."""
        rows = new_rows_like(examples)
        try:
            with warnings.catch_warnings(action="ignore"):  # the rows have no column names
                return cls(rows, np.asarray(model.predict(rows.copy())))
        except Exception as error:  # the estimator may be anyone's
            logging.getLogger(__name__).warning(
                f"The conversion could not be checked on new rows, because {type(model).__name__}"
                f".predict failed on an array of them: {error!r}."
            )
            return None

    def share(self, predictions: NDArray[Any]) -> float:
        """The share of the rows on which the predictions are the original's."""
        same = predictions.shape == self.labels.shape
        return float(np.mean(predictions.astype(object) == self.labels)) if same else 0.0


def refuse_if_misread(model: Any, description: Description, checks: list[Answers]) -> None:
    """Refuses a user's own class whose predictions differ even before anything is rounded."""
    members = [model, *getattr(model, "get_params", dict)().values()]
    kinds = {type(member) for member in members if hasattr(member, "fit")}
    own = sorted(k.__name__ for k in kinds if k.__module__.split(".")[0] not in _KNOWN_PACKAGES)
    if not own:
        return
    classes = np.asarray(model.classes_)
    share = min(c.share(classes[description.scores(c.rows).argmax(axis=1)]) for c in checks)
    require(
        share >= LEAST_AGREEMENT,
        f"{' or '.join(own)} does not predict what its fitted parameters say: the two agree on "
        f"only {share:.1%} of rows, before any rounding. If it overrides predict, give it a "
        "describe() method that says what it computes, or convert its base class and apply the "
        "rest to the scores.",
    )
