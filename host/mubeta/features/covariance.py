"""Covariance matrices: spatial patterns, and the directions in which classes differ."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import eigh, solve
from scipy.ndimage import uniform_filter1d

from mubeta_gen.program import FloatArray, IntArray

_TINY = 1e-30
_DRIFT_TRIALS = 61


def covariances(windows: FloatArray, shrinkage: float) -> FloatArray:
    """Of the last two axes, channels x samples, with a share of the mean variance added."""
    products = windows @ windows.swapaxes(-1, -2) / windows.shape[-1]
    return products + (shrinkage * _mean_variance(products) + _TINY) * np.eye(windows.shape[-2])


def typical(matrices: FloatArray) -> FloatArray:
    """The mean shape of some covariances, which a loud one cannot dominate."""
    return np.mean(matrices / _mean_variance(matrices), axis=tuple(range(matrices.ndim - 2)))


def _mean_variance(matrices: FloatArray) -> FloatArray:
    return np.einsum("...ii", matrices)[..., None, None] / matrices.shape[-1]


def matrix_function(
    function: Callable[[FloatArray], FloatArray], matrices: FloatArray
) -> FloatArray:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(np.maximum(values, _TINY))[..., None, :] @ vectors.swapaxes(-1, -2)


def contrasts(labels: IntArray) -> list[np.ndarray]:
    """Each class against the rest; with two classes, the second alone says it all."""
    classes = np.unique(labels)
    return [labels == label for label in classes[len(classes) == 2 :]]


def common_spatial_patterns(
    windows: FloatArray, labels: IntArray, components: int, shrinkage: float
) -> FloatArray:
    """Components x channels, each with the variance of an average channel.

    Each contrast gives its most telling filter in turn.
    """
    matrices = covariances(windows, shrinkage)
    ranked = []
    for chosen in contrasts(labels):
        inside, outside = typical(matrices[chosen]), typical(matrices[~chosen])
        shares, filters = eigh(inside, inside + outside)
        ranked.append(filters.T[np.argsort(-np.abs(shares - 0.5), kind="stable")])
    count = min(components, windows.shape[1])
    return _with_fixed_signs(
        np.stack(ranked, axis=1).reshape(-1, windows.shape[1])[:count] * 2**0.5
    )


def tangent_filters(
    matrices: FloatArray, labels: IntArray, ridge: float, rest: FloatArray | None = None
) -> list[tuple[FloatArray, FloatArray]]:
    """For each contrast, weights and filters whose weighted log powers tell it apart.

    `matrices` is trials x pieces x n x n. A ridge regression in the tangent space at their mean
    scores a matrix C by <M, log(W C W)>. With M = sum w v v', that is close to sum w log(v'WCWv):
    log powers of plain filters, which need no matrix logarithm on the device. Largest weight first.
    With `rest`, which is shaped like `matrices`, a last contrast is all trials against rest.
    """
    whitener = matrix_function(lambda values: values**-0.5, typical(matrices))
    size = len(whitener)

    def tangents(pieces: FloatArray) -> FloatArray:
        logarithms = matrix_function(np.log, whitener @ pieces @ whitener)
        return logarithms.mean(axis=1).reshape(len(pieces), -1)

    trials = tangents(matrices)
    maps = _ridge(_steadied(trials, labels), np.transpose(contrasts(labels)), ridge)
    if rest is not None:
        both = np.vstack([trials, tangents(rest)])
        imagining = np.arange(len(both))[:, None] < len(trials)
        # Rest has more and shorter stretches, which are noisier.
        maps = np.hstack([maps, _ridge(_drawn_in(both - both.mean(axis=0)), imagining, 2 * ridge)])
    found = []
    for weights, vectors in zip(*np.linalg.eigh(maps.T.reshape(-1, size, size)), strict=True):
        order = np.argsort(-np.abs(weights), kind="stable")
        found.append((weights[order], _with_fixed_signs(vectors.T[order] @ whitener)))
    return found


def _ridge(rows: FloatArray, chosen: np.ndarray, ridge: float) -> FloatArray:
    """From centred, flattened symmetric matrices to each column of `chosen`."""
    count, entries = rows.shape
    penalty = ridge * np.sum(rows**2) / ((entries + entries**0.5) / 2) + _TINY
    targets = chosen - chosen.mean(axis=0)
    if count <= entries:
        return rows.T @ solve(rows @ rows.T + penalty * np.eye(count), targets, assume_a="pos")
    return solve(rows.T @ rows + penalty * np.eye(entries), rows.T @ targets, assume_a="pos")


def _steadied(rows: FloatArray, labels: IntArray) -> FloatArray:
    """Centred rows, less the slow drift that recentring will remove."""
    classes, labels = np.unique(labels, return_inverse=True)
    means = np.array([rows[labels == label].mean(axis=0) for label in range(len(classes))])
    drift = uniform_filter1d(rows - means[labels], _DRIFT_TRIALS, axis=0)
    return _drawn_in(rows - rows.mean(axis=0) - drift)


def _drawn_in(rows: FloatArray) -> FloatArray:
    """Centred rows, with none longer than the median, so that outliers do not decide."""
    sizes = np.linalg.norm(rows, axis=1, keepdims=True) + _TINY
    rows *= np.minimum(np.median(sizes) / sizes, 1)
    return rows - rows.mean(axis=0)


def _with_fixed_signs(filters: FloatArray) -> FloatArray:
    """An eigenvector's sign is the solver's whim, and would change the model's bytes."""
    largest = np.take_along_axis(filters, np.abs(filters).argmax(axis=1)[:, None], axis=1)
    return filters * np.sign(largest)
