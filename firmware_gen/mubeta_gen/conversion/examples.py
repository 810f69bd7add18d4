"""Rows like those that a model will meet: from what it remembers, and new ones made from those."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np
from scipy.special import ndtr, ndtri

from mubeta_gen.conversion.quantizers import Ranks
from mubeta_gen.lower import Description, KernelMachine, Mapped, NaiveBayes, Neighbours, Vote
from mubeta_gen.lower.view import View
from mubeta_gen.program import FloatArray

_EXAMPLES = 1000
_NEW_ROWS = 2000


def leading_selections(model: Description, width: int) -> tuple[View, Description]:
    """What the scalers and selectors that come first do, and the model that follows them."""
    view = View.scaled(np.ones(width))
    while (
        isinstance(model, Mapped) and (further := view.then(model.matrix, model.offset)).selection()
    ):
        view, model = further, model.model
    return view, model


def parts(model: Description) -> Iterator[Description]:
    """The model and all that it is composed of, depth first."""
    yield model
    inner = [member.model for member in model.members] if isinstance(model, Vote) else []
    for part in [model.model] if hasattr(model, "model") else inner:
        yield from parts(part)


def remembered_rows(model: Description, width: int) -> FloatArray | None:
    """The model's training points, or else a draw from its Gaussians or from its scaler."""
    view, inner = leading_selections(model, width)
    inputs, gains = view.matrix.indices, view.matrix.data
    normal = np.random.default_rng(0).normal(size=(_EXAMPLES, view.features))
    features: FloatArray | None = normal if (gains != 1).any() else None
    for part in takewhile(lambda part: not isinstance(part, Mapped), parts(inner)):
        if isinstance(part, Neighbours | KernelMachine):
            features = part.points if isinstance(part, Neighbours) else part.vectors
            break
        if isinstance(part, NaiveBayes):
            labels = np.arange(_EXAMPLES) % len(part.means)
            features = part.means[labels] + normal * np.sqrt(part.variances[labels])
    if features is None:
        return None
    rows = np.zeros((len(features), width))
    rows[:, inputs] = (features - view.offset) / gains
    return rows


def rows_among_cuts(ranks: Ranks) -> FloatArray:
    """Rows that fall on both sides of a tree model's thresholds, with some NaN if it takes them."""
    rng, columns = np.random.default_rng(0), []
    for cuts in ranks.double_cuts:
        cuts = cuts[np.abs(cuts) < 1e30]
        centres = rng.choice(cuts if len(cuts) else np.zeros(1), _EXAMPLES)
        columns.append(rng.normal(centres, np.median(np.abs(centres - np.median(centres))) or 1))
    rows = np.column_stack(columns)
    rows[rng.random(rows.shape) < 0.05 * ranks.accepts_nan] = np.nan
    return rows


def whole_rows(width: int) -> FloatArray:
    """Rows of int16 of every size, for a model that says nothing of its features."""
    rng = np.random.default_rng(0)
    return rng.integers(-32768, 32768, (_EXAMPLES, width)) / 2 ** rng.integers(
        0, 13, (_EXAMPLES, 1)
    )


def new_rows_like(examples: FloatArray) -> FloatArray:
    """Rows that no model has stored, drawn from the examples' Gaussian copula.

    Each feature keeps its own distribution, with its outliers, whole numbers and share of NaN, and
    the features keep their rank correlations.
    """
    rng, ordered = np.random.default_rng(0), np.sort(examples, axis=0)
    some = rng.permutation(examples)[:_EXAMPLES]
    ranks = [np.searchsorted(*pair) for pair in zip(ordered.T, some.T, strict=True)]
    scores = ndtri((np.column_stack(ranks) + 0.5) / len(examples))
    scores -= scores.mean(axis=0)
    scores /= np.maximum(np.linalg.norm(scores, axis=0), 1e-9)
    places = ndtr(rng.normal(size=(_NEW_ROWS, len(some))) @ scores) * (len(examples) - 1)
    below, above = (
        np.take_along_axis(ordered, f(places).astype(int), 0) for f in (np.floor, np.ceil)
    )
    rows = below + places % 1 * (above - below)
    whole = ~(examples % 1 > 0).any(axis=0)
    return np.where(whole, np.rint(rows), rows).astype(examples.dtype)
