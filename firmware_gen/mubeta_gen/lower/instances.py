"""Lowers the models that keep training points: kernel machines and nearest neighbours."""

import math
from dataclasses import replace

import numpy as np

from mubeta_gen.lower.dense import exponent_to_fit, project, unpinned
from mubeta_gen.lower.models import KernelMachine, Neighbours
from mubeta_gen.lower.view import Lowered, View
from mubeta_gen.program import FloatArray, require
from mubeta_gen.program.classifiers import KernelSum, LinearMap, NearestPoints, Points
from mubeta_gen.program.classifiers.base import fits
from mubeta_gen.program.classifiers.kernel_machine import DOT_BITS, GUARD_BITS, MOST_DEGREE
from mubeta_gen.program.classifiers.neighbours import SHARE_BITS

#: How much further out than any training point a projected input may lie.
_HEADROOM = 4
_PROBES = 256


def lower_neighbours(model: Neighbours, view: View) -> Lowered:
    manhattan = model.metric == "cityblock"
    projection, points, _ = _place(model.points, view, rotates=not manhattan, shifts=True)
    labels, inputs = np.asarray(model.labels, np.uint16), points.table.shape[1]
    nearest = NearestPoints(
        inputs, points, labels, int(model.classes), int(model.k), manhattan, model.by_distance
    )
    most = 1 << SHARE_BITS if model.by_distance else model.k
    return Lowered(nearest, 1 / most, most).after(projection)


def lower_kernel_machine(model: KernelMachine, view: View) -> Lowered:
    radial = model.kernel == "rbf"
    require(model.gamma > 0, "A kernel's gamma must be positive.")
    require(radial or 0 < model.degree <= MOST_DEGREE, f"The degree must be 1 to {MOST_DEGREE}.")
    projection, points, scale = _place(model.vectors, view, rotates=True, shifts=radial)
    gamma = model.gamma * scale**2
    if radial:
        shift = int(exponent_to_fit(gamma / math.log(2), 31))
        kernel = {"gain": round(math.ldexp(gamma / math.log(2), shift)), "shift": shift}
        log2_worth = 0.0
    else:
        base_unit = math.ldexp(gamma, -DOT_BITS)
        kernel = {"degree": int(model.degree), "offset": round(model.coef0 / base_unit)}
        require(abs(kernel["offset"]) < 1 << 61, "coef0 dwarfs the features. Raise gamma.")
        log2_worth = model.degree * math.log2(base_unit)

    unit = _score_unit(model)
    rows, pinned = unpinned(model.weights, model.bias)
    # Whole powers of two go straight into the shifts: a high degree's would underflow a double.
    whole, fraction = divmod(log2_worth + GUARD_BITS - math.log2(unit), 1)
    weights = rows.weights.T * 2**fraction
    exponents = exponent_to_fit(np.abs(weights).max(axis=1), 31)
    machine = KernelSum(
        points.table.shape[1],
        points,
        np.rint(np.ldexp(weights, exponents[:, None])).astype(np.int32),
        (exponents - int(whole)).astype(np.int16),
        np.rint(np.ldexp(rows.bias / unit, GUARD_BITS)).astype(np.int64),
        pinned,
        **kernel,
    )
    return Lowered(machine, unit).after(projection)


def _score_unit(model: KernelMachine) -> float:
    """Gives a typical score 16 bits, unless the terms that cancel in it then lack room."""
    probes = model.vectors[:: -(-len(model.vectors) // _PROBES)]
    values = model.similarities(probes)
    scores = np.abs(values @ model.weights.T + model.bias).max(axis=1)
    terms = (np.abs(values) * np.abs(model.weights).max(axis=0)).max(axis=1)
    largest = max(np.median(terms), np.abs(model.bias).max())
    return 2.0 ** -int(exponent_to_fit(max(np.median(scores), largest / 2**12), 17))


def _place(
    values: FloatArray, view: View, *, rotates: bool, shifts: bool
) -> tuple[LinearMap | None, Points, float]:
    """Points among the integers, the projection needed first if any, and the worth of a step.

    Where the model is blind to what the view does, the points are taken back through it instead.
    `rotates` and `shifts` say whether it is blind to rotations and to offsets.
    """
    isometry = view.isometry()
    if isometry and (rotates or view.selection()):
        inputs, back, scale = isometry
        steps = np.rint((values - view.offset) @ back)
        centred = np.abs(view.offset).max() < 1e-3 * scale
        if (shifts or centred) and fits(steps.astype(np.int64), 16):
            table = np.zeros((len(values), view.inputs), np.int16)
            table[:, inputs] = steps
            return None, Points(table, np.arange(len(table)), np.sort(inputs)), scale
    centre = (values.min(axis=0) + values.max(axis=0)) / 2 if shifts else 0.0
    values, view = values - centre, replace(view, offset=view.offset - centre)
    projection, view = project(view, _HEADROOM * np.abs(values).max())
    _, points, scale = _place(values, view, rotates=True, shifts=True)
    return projection, points, scale
