"""The integer back end: from a description to the primitives that compute it."""

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.lower import bayes, dense, instances, models, trees
from mubeta_gen.lower.compositions import Mapped, Member, OneAgainstOne, Softmax, Vote
from mubeta_gen.lower.estimators import describe
from mubeta_gen.lower.sharing import share_points
from mubeta_gen.lower.view import Lowered, View
from mubeta_gen.program import FloatArray, Port, Stage, require
from mubeta_gen.program.classifiers import (
    Ballot,
    Classifier,
    PairwiseVotes,
    Probabilities,
    WeightedVote,
)
from mubeta_gen.program.classifiers.base import MOST_ITEMS
from mubeta_gen.program.classifiers.scores import PROBABILITY_BITS, VOTE_BITS
from mubeta_gen.program.record import encode


def lower_classifier(model: Any, source: Port, classes: Sequence[str]) -> Stage:
    """Make the integer stage that computes a fitted classifier.

    Parameters
    ----------
    model : estimator
        A classifier that was fitted on `source.real(rows)`.
    source : Port
        The names and units of the int16 features.
    classes : sequence of str
        A name for each of the model's `classes_`, in that order.

    Returns
    -------
    Stage
        It writes a score for each class. The first highest is the model's prediction.
    """
    description = describe(model)
    features = getattr(model, "n_features_in_", source.width)
    require(features == source.width, f"The model reads {features} features, not {source.width}.")
    known = len(model.classes_)
    require(known == len(classes), f"The model was fitted on {known} classes, not {len(classes)}.")
    return lower_description(description, source, classes)


def float_scores(model: Any, X: ArrayLike) -> FloatArray:
    """Compute the scores of `lower_classifier`'s stage in floating point.

    Parameters
    ----------
    model : estimator
        A fitted classifier.
    X : array-like, shape (n_rows, n_features)
        The features, in real units.

    Returns
    -------
    ndarray, shape (n_rows, n_classes)
        The scores, in real units.
    """
    return describe(model).scores(np.asarray(X, float))


def lower_description(
    model: models.Description, source: Port, classes: Sequence[str], zeros: FloatArray | float = 0.0
) -> Stage:
    """The stage for a model of `source.real(rows) + zeros`."""
    require(source.width <= MOST_ITEMS, f"A classifier reads at most {MOST_ITEMS:,} features.")
    lowered = _lower(model, View.scaled(np.array(source.units), zeros))
    primitive = share_points(lowered.primitive)
    return Classifier(source, primitive, tuple(map(str, classes)), float(lowered.unit))


def _lower(model: models.Description, view: View) -> Lowered:
    if not isinstance(model, Mapped) and (forest := trees.as_trees(model)):
        return trees.lower_trees(forest, view)
    return _LOWERINGS[type(model)](model, view)


def _mapped(model: Mapped, view: View) -> Lowered:
    return _lower(model.model, view.then(model.matrix, model.offset))


def _softmax(model: Softmax, view: View) -> Lowered:
    odds = _lower(model.model, view)
    gain, shift = dense.gain_and_shift(odds.unit / dense.LOG_ODDS_UNIT)
    softmax = Probabilities(odds.primitive.outputs, gain, shift)
    return Lowered(softmax, 2.0**-PROBABILITY_BITS, 1 << PROBABILITY_BITS).after(odds.primitive)


def _one_against_one(model: OneAgainstOne, view: View) -> Lowered:
    require(model.classes < 256, "A one-against-one vote is between at most 255 classes.")
    margins = _lower(model.model, view)
    one = round(min(max(1 / margins.unit, 1), 1 << 40))
    votes = PairwiseVotes(margins.primitive.outputs, model.classes, one, bool(model.break_ties))
    return Lowered(votes, 2.0**-VOTE_BITS, model.classes << VOTE_BITS).after(margins.primitive)


def _vote(model: Vote, view: View) -> Lowered:
    voters = _distinct_voters(model, view)
    worths = [m.weight / model.total_weight * (1 if m.hard else own.unit) for m, own in voters]
    most = sum(w * (1 if m.hard else own.most) for w, (m, own) in zip(worths, voters, strict=True))
    # A power of two apart from a member's step, so that equal members tie exactly.
    unit = max(worths) * 2.0 ** -int(dense.exponent_to_fit(most / max(worths), 31))
    ballots = []
    for worth, (member, own) in zip(worths, voters, strict=True):
        classes = np.arange(model.classes) if member.classes is None else np.asarray(member.classes)
        gain, shift = dense.gain_and_shift(worth / unit)
        ballots.append(Ballot(own.primitive, classes, gain, shift, bool(member.hard)))
    vote = WeightedVote(view.inputs, tuple(ballots), int(model.classes))
    return Lowered(vote, unit, round(most / unit))


def _distinct_voters(model: Vote, view: View) -> list[tuple[Member, Lowered]]:
    """The members that count. Those that come out alike, as rotated neighbours do, run once."""
    voters: dict[str, tuple[Member, Lowered]] = {}
    for member in model.members:
        if member.weight > 0:
            own = _lower(member.model, view)
            key = json.dumps(encode((own.primitive, own.unit, member.hard, member.classes), {}))
            earlier = voters[key][0].weight if key in voters else 0.0
            voters[key] = replace(member, weight=member.weight + earlier), own
    return list(voters.values())


_LOWERINGS: dict[type, Callable[[Any, View], Lowered]] = {
    models.Linear: dense.lower_linear,
    models.Network: dense.lower_network,
    models.ModelTree: trees.lower_model_tree,
    models.KernelMachine: instances.lower_kernel_machine,
    models.Neighbours: instances.lower_neighbours,
    models.NaiveBayes: bayes.lower_naive_bayes,
    Mapped: _mapped,
    Softmax: _softmax,
    OneAgainstOne: _one_against_one,
    Vote: _vote,
}
