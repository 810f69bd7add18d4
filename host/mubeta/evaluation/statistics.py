"""Tests of significance."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

from mubeta.evaluation.metrics import ALPHA
from mubeta_gen.errors import InputError
from mubeta_gen.program import FloatArray


@dataclass(frozen=True)
class Ranking:
    """Friedman's test of whether some methods differ, and Nemenyi's test of each pair.

    Attributes
    ----------
    blocks : int
        The number of subjects or folds within which the methods were ranked.
    mean_ranks : ndarray, shape (n_methods,)
        Each method's mean rank, where 1 is the best.
    chi2 : float
        Friedman's statistic.
    chi2_with_ties : float
        The same with the correction for ties, as SciPy computes it.
    p_value : float
        The p-value of `chi2_with_ties`.
    critical_difference : float
        Mean ranks that are further apart than this differ at the 5% level.
    pair_p_values : ndarray, shape (n_methods, n_methods)
        Nemenyi's p-value for each pair.
    """

    blocks: int
    mean_ranks: FloatArray
    chi2: float
    chi2_with_ties: float
    p_value: float
    critical_difference: float
    pair_p_values: FloatArray


def friedman(table: ArrayLike) -> Ranking:
    """Test whether some methods differ, by their ranks within each subject or fold.

    Parameters
    ----------
    table : array-like, shape (n_blocks, n_methods)
        Each method's score in each block, where more is better.

    Returns
    -------
    Ranking
        The mean ranks and the tests.
    """
    table = np.asarray(table, float)
    if table.ndim != 2 or min(table.shape) < 2 or np.isnan(table).any():
        raise InputError("Friedman's test needs a full table of 2 or more rows and columns.")
    blocks, methods = table.shape
    # Means of equal shares can differ in their last bits, and must still tie.
    ranks = stats.rankdata(-table.round(12), axis=1)
    mean_ranks = ranks.mean(axis=0)
    variance = methods * (methods + 1) / (12 * blocks)
    chi2 = float(np.sum((mean_ranks - mean_ranks.mean()) ** 2) / variance)
    untied = float(np.mean([stats.tiecorrect(row) for row in ranks]))
    corrected = chi2 / untied if untied else 0.0

    spread = stats.studentized_range(methods, np.inf)
    distances = np.abs(mean_ranks[:, None] - mean_ranks) / math.sqrt(variance)
    return Ranking(
        blocks=blocks,
        mean_ranks=mean_ranks,
        chi2=chi2,
        chi2_with_ties=corrected,
        p_value=float(stats.chi2.sf(corrected, methods - 1)),
        critical_difference=float(spread.isf(ALPHA)) * math.sqrt(variance),
        pair_p_values=spread.sf(distances),
    )


def kruskal_wallis(values: ArrayLike, labels: ArrayLike) -> float:
    """The p-value that the classes share one distribution; 1 where nothing could tell."""
    values, labels = np.asarray(values), np.asarray(labels)
    groups = [values[labels == label] for label in np.unique(labels)]
    if len(groups) < 2 or np.ptp(values) == 0:
        return 1.0
    return float(stats.kruskal(*groups).pvalue)


def permutation_p_value(observed: float, shuffled: Sequence[float]) -> float:
    """The true labels count as one of the permutations, so that it is never 0."""
    return (1 + sum(value >= observed for value in shuffled)) / (1 + len(shuffled))
