"""Lowers Gaussian naive Bayes."""

import numpy as np

from mubeta_gen.lower.dense import project, reach_of
from mubeta_gen.lower.models import NaiveBayes
from mubeta_gen.lower.view import Lowered, View
from mubeta_gen.program.classifiers import Gaussians
from mubeta_gen.program.classifiers.naive_bayes import COST_BITS, GAIN_BITS, MEAN_BITS, SCORE_BITS

#: How many standard deviations from a mean a projected feature may lie.
_DEVIATIONS = 32


def lower_naive_bayes(model: NaiveBayes, view: View) -> Lowered:
    selection = view.selection()
    if selection is None:
        limits = (np.abs(model.means) + _DEVIATIONS * np.sqrt(model.variances)).max(axis=0)
        projection, view = project(view, np.minimum(limits, reach_of(view)))
        return lower_naive_bayes(model, view).after(projection)
    inputs, units = selection
    means = np.ldexp((model.means - view.offset) / units, MEAN_BITS)
    gains = np.ldexp(units / np.sqrt(2 * model.variances), GAIN_BITS)
    penalties = np.ldexp(model.penalties - model.penalties.min(), COST_BITS)
    gaussians = Gaussians(
        view.inputs,
        inputs.astype(np.int64),
        np.rint(means).clip(-(2**30), 2**30 - 1).astype(np.int32),
        np.rint(gains).clip(max=2**32 - 1).astype(np.uint32),
        np.rint(penalties).astype(np.int64),
    )
    return Lowered(gaussians, 2.0**-SCORE_BITS)
