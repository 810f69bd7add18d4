"""Lowers linear maps and dense networks."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from mubeta_gen.lower.models import Linear, Network
from mubeta_gen.lower.view import Lowered, View
from mubeta_gen.program import FloatArray, IntArray, require
from mubeta_gen.program.classifiers import Layer, LinearMap, Primitive, Series

FULL_SCALE = 32768
#: A step of the logistic activation's input, which the kernels take in base 2 and Q16.
LOG_ODDS_UNIT = math.log(2) / 65536


def exponent_to_fit(peak: ArrayLike, bits: int) -> IntArray:
    """The largest e for which `peak * 2**e` stays below 2**bits, with a little to spare."""
    return bits - np.frexp(np.asarray(peak, float) * 1.001)[1].astype(np.int64)


def gain_and_shift(factor: float) -> tuple[int, int]:
    """A 31-bit gain and a right shift that multiply by a factor, or by the most that they can."""
    shift = int(exponent_to_fit(factor, 31).clip(0, 61))
    return min(round(math.ldexp(factor, shift)), (1 << 31) - 1), shift


def _compact(weights: Any) -> tuple[FloatArray, IntArray | None]:
    """The weights of a dense or sparse matrix, and their columns if listing those saves space."""
    matrix = sparse.csr_array(weights)
    counts = np.diff(matrix.indptr)
    taps = max(int(counts.max()), 1)
    if 2 * taps >= matrix.shape[1]:
        return matrix.toarray(), None
    filled = np.arange(taps) < counts[:, None]
    values, columns = np.zeros(filled.shape), np.zeros(filled.shape, np.uint16)
    values[filled], columns[filled] = matrix.data, matrix.indices
    return values, columns


def reach(model: Linear, largest_input: float = FULL_SCALE) -> FloatArray:
    """The largest magnitude that each output can take."""
    return np.abs(model.weights).sum(axis=1) * largest_input + np.abs(model.bias)


def quantize_rows(model: Linear, unit: float | FloatArray) -> tuple[IntArray, IntArray, IntArray]:
    """Weights, biases and shifts that give scores in steps of `unit`, each row at its own scale."""
    weights, bias = model.weights / np.reshape(unit, (-1, 1)), model.bias / unit
    peaks = np.maximum(np.abs(weights).max(axis=1), np.abs(bias) * 2.0**-45)
    require(np.isfinite(peaks).all(), "The model's weights are not all finite. Fit it again.")
    shifts = exponent_to_fit(peaks, 15).clip(max=61)
    require(shifts.min() >= 0, "The model's weights are too large for its features. Scale them.")
    return (
        np.rint(np.ldexp(weights, shifts[:, None])).astype(np.int16),
        np.rint(np.ldexp(bias, shifts)).astype(np.int64),
        shifts.astype(np.uint8),
    )


def finest_unit(model: Linear, largest_score: float) -> float:
    """A power of two in whose steps the scores fit 32 bits and the weights 16."""
    peak = np.abs(model.weights).max() or largest_score / 2**31
    return 2.0 ** -int(min(exponent_to_fit(largest_score, 31), exponent_to_fit(peak, 15)))


def unpinned(weights: FloatArray, bias: FloatArray) -> tuple[Linear, bool]:
    """The rows that need storing, and whether a first row of zeros was left out."""
    pinned = bool(len(bias) > 1 and bias[0] == 0 and not weights[0].any())
    return Linear(weights[int(pinned) :], bias[int(pinned) :]), pinned


def linear_map(model: Linear, unit: float) -> LinearMap:
    """For a model of the integers themselves."""
    rows, pinned = unpinned(model.weights, model.bias)
    weights, columns = _compact(rows.weights)
    tables = quantize_rows(Linear(weights, rows.bias), unit)
    return LinearMap(model.weights.shape[1], *tables, pinned=pinned, columns=columns)


def lower_linear(model: Linear, view: View) -> Lowered:
    model = view.fold(model)
    unit = finest_unit(model, reach(model).max())
    return Lowered(linear_map(model, unit), unit)


def project(view: View, limits: FloatArray | float, quiet: bool = False) -> tuple[LinearMap, View]:
    """A map that writes the view's features as int16 up to their limits, and the view of that.

    One limit for all gives one unit for all.
    """
    weights, columns = _compact(view.matrix.T)
    model = Linear(weights, view.offset)
    # No finer than a thousandth of what one step of an input does.
    units = np.maximum(limits / (FULL_SCALE - 2), np.abs(model.weights).max(axis=1) / 1024)
    units = np.maximum(units, np.abs(model.bias) * 2.0**-50)
    if np.ndim(limits) == 0:
        units[:] = units.max()
    units = np.where(units > 0, units, 1.0)
    tables = quantize_rows(model, units)
    projection = LinearMap(view.inputs, *tables, columns=columns, narrow=True, quiet=quiet)
    return projection, View.scaled(units)


def reach_of(view: View) -> FloatArray:
    """The largest magnitude that each of the view's features can take."""
    return abs(view.matrix).sum(axis=0) * FULL_SCALE + np.abs(view.offset)


def lower_network(model: Network, view: View) -> Lowered:
    layers = [view.fold(model.layers[0]), *model.layers[1:]]
    if model.activation == "tanh":
        layers = _tanh_as_logistic(layers)
    logistic = model.activation != "relu"
    largest = [reach(layers[-1], 1).max()] if logistic else _relu_reaches(layers)

    unit = LOG_ODDS_UNIT if logistic else finest_unit(layers[0], largest[0])
    steps: list[Primitive] = [linear_map(layers[0], unit)]
    for index, layer in enumerate(layers[1:], 1):
        layer = Linear(layer.weights * (2.0**-16 if logistic else unit), layer.bias)
        if not logistic or index == len(layers) - 1:
            unit = finest_unit(layer, largest[0 if logistic else index])
        rows, pinned = unpinned(layer.weights, layer.bias)
        steps.append(Layer(steps[-1].outputs, *quantize_rows(rows, unit), pinned, logistic))
    return Lowered(Series.of(*steps), unit)


def _tanh_as_logistic(layers: list[Linear]) -> list[Linear]:
    """The same network for the logistic activation, since tanh(x) = 2 logistic(2 x) - 1."""
    later = [Linear(2 * a.weights, a.bias - a.weights.sum(axis=1)) for a in layers[1:]]
    *hidden, last = layers[0], *later
    return [*(Linear(2 * layer.weights, 2 * layer.bias) for layer in hidden), last]


def _relu_reaches(layers: list[Linear]) -> list[float]:
    """Four times each layer's largest sum on the inputs that drive the first layer hardest.

    A strict bound grows so fast with depth that it would leave real sums few bits.
    """
    values = np.sign(layers[0].weights) * FULL_SCALE
    values, reaches = np.vstack([values, -values]), []
    for layer in layers:
        sums = layer.scores(values)
        reaches.append(4 * float(np.abs(sums).max()))
        values = np.maximum(sums, 0)
    return reaches
