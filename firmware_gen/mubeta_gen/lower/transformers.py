"""The steps of a scikit-learn pipeline that are affine maps."""

import warnings
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.decomposition import PCA, IncrementalPCA, TruncatedSVD
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectorMixin
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import MaxAbsScaler, MinMaxScaler, RobustScaler, StandardScaler

from mubeta_gen.errors import InputError
from mubeta_gen.lower.compositions import Mapped
from mubeta_gen.lower.models import Description
from mubeta_gen.program import FloatArray, require

_PROJECTIONS = PCA | IncrementalPCA | TruncatedSVD | LinearDiscriminantAnalysis


def behind(steps: list[tuple[str, Any]], model: Description) -> Description:
    """The model as it acts on what goes into a pipeline's fitted steps."""
    for _, step in reversed(steps):
        if isinstance(step, Pipeline):
            model = behind(step.steps, model)
        elif step not in (None, "passthrough"):
            model = _behind_step(step, model)
    return model


def _behind_step(step: Any, model: Description) -> Mapped:
    if isinstance(step, SelectorMixin):
        support = step.get_support()
        return Mapped.subset(model, np.flatnonzero(support), len(support))
    if isinstance(step, _PROJECTIONS):
        return _projection(step, model)
    if isinstance(step, MinMaxScaler | MaxAbsScaler):
        require(not getattr(step, "clip", False), "A scaler that clips cannot be converted.")
    if isinstance(step, MinMaxScaler):
        return _scaler(step, model, step.scale_.astype(float), step.min_)
    if isinstance(step, StandardScaler):
        centre = step.mean_ if step.with_mean else None
    elif isinstance(step, RobustScaler | MaxAbsScaler):
        centre = getattr(step, "center_", None)
    else:
        raise InputError(
            f"A pipeline's {type(step).__name__} cannot be converted: only scalers, feature "
            "selectors, PCA, TruncatedSVD and LDA can. Apply it to the features beforehand."
        )
    gain = np.ones(step.n_features_in_) / (1.0 if step.scale_ is None else step.scale_)
    return _scaler(step, model, gain, 0.0 if centre is None else -centre * gain)


def _scaler(step: Any, model: Description, gain: FloatArray, offset: FloatArray | float) -> Mapped:
    return Mapped(model, sparse.diags_array(gain), offset, partial(_transform_quietly, step))


def _transform_quietly(step: Any, rows: FloatArray) -> FloatArray:
    """The rows that are tried have no column names, and may overflow."""
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        return np.asarray(step.transform(rows))


def _projection(step: Any, model: Description) -> Mapped:
    if isinstance(step, LinearDiscriminantAnalysis):
        matrix = step.scalings_[:, : len(step.explained_variance_ratio_)]
        centre = step.xbar_ if step.solver == "svd" else None
    else:
        matrix, centre = step.components_.T, getattr(step, "mean_", None)
        if getattr(step, "whiten", False):
            matrix = matrix / np.maximum(np.sqrt(step.explained_variance_), np.finfo(float).eps)
    return Mapped(model, matrix, 0.0 if centre is None else -centre @ matrix)
