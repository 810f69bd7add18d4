"""Describes fitted scikit-learn classifiers, and any estimator that describes itself."""

from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn import ensemble, linear_model, svm
from sklearn.exceptions import NotFittedError
from sklearn.linear_model._base import LinearClassifierMixin
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import Pipeline
from sklearn.tree import DecisionTreeClassifier
from sklearn.utils.validation import check_is_fitted

from mubeta_gen.errors import InputError
from mubeta_gen.lower import syntax, tree_models
from mubeta_gen.lower.compositions import Mapped, Member, OneAgainstOne, Softmax, Vote
from mubeta_gen.lower.interpreter import interpret
from mubeta_gen.lower.models import (
    Description,
    KernelMachine,
    Linear,
    ModelTree,
    NaiveBayes,
    Neighbours,
    Network,
    TreeSum,
    against_zero,
)
from mubeta_gen.lower.transformers import behind
from mubeta_gen.program import require

_SUPPORTED = (
    "decision trees, random forests, extra-trees, gradient boosting, LightGBM, SVC, linear "
    "classifiers, LDA, KNeighborsClassifier, MLPClassifier, GaussianNB, BaggingClassifier and "
    "VotingClassifier"
)


def describe(model: Any) -> Description:
    """Say in floating point what a fitted classifier computes.

    Parameters
    ----------
    model : estimator
        A fitted classifier. One of your own needs a method `describe()` that returns a Description.

    Returns
    -------
    Description
        Its scores are in the order of `classes_`, and the first highest is the model's prediction.
    """
    require_fitted_classifier(model)
    if isinstance(model, Pipeline):
        return behind(model.steps[:-1], describe(model.steps[-1][1]))
    if hasattr(model, "best_estimator_"):
        return describe(model.best_estimator_)
    if hasattr(model, "describe"):
        return model.describe()
    if tree_models.is_lightgbm(model):
        return tree_models.describe_lightgbm(model)
    for kinds, reader in _READERS:
        if isinstance(model, kinds):
            return reader(model)
    raise InputError(f"{type(model).__name__} cannot be converted. These can: {_SUPPORTED}.")


def describe_probabilities(model: Any) -> Description:
    """Say in floating point how a fitted classifier computes `predict_proba`, for a soft vote.

    Parameters
    ----------
    model : estimator
        A fitted classifier, as for `describe`.

    Returns
    -------
    Description
        Its scores are the probabilities, in the order of `classes_`.
    """
    description, final = describe(model), model
    while isinstance(final, Pipeline) or hasattr(final, "best_estimator_"):
        final = final.steps[-1][1] if isinstance(final, Pipeline) else final.best_estimator_
    require(
        hasattr(model, "predict_proba") and not _has_own_calibration(final),
        f"The probabilities of {type(final).__name__} cannot be converted. Let it vote by its "
        "predictions instead: probability=False, loss='hinge' or voting='hard'.",
    )
    return _as_probabilities(description)


def _has_own_calibration(model: Any) -> bool:
    """Whether its probabilities are something other than the softmax of its scores."""
    several = len(model.classes_) > 2
    if isinstance(model, linear_model.SGDClassifier):
        return several or model.loss != "log_loss"
    if isinstance(model, linear_model.LogisticRegression):
        return several and model.solver == "liblinear"
    if isinstance(model, ensemble.GradientBoostingClassifier):
        return model.loss != "log_loss"
    if tree_models.is_lightgbm(model):
        usual = model.objective_ in ("binary", "multiclass")
        return not usual or model.get_params().get("sigmoid", 1) != 1
    return isinstance(model, svm.SVC | svm.NuSVC)


def _as_probabilities(model: Description) -> Description:
    if isinstance(model, Mapped):
        return replace(model, model=_as_probabilities(model.model))
    log_odds = Linear | ModelTree | KernelMachine | Network | NaiveBayes | TreeSum
    return Softmax(model) if isinstance(model, log_odds) else model


def require_fitted_classifier(model: Any) -> None:
    name = type(model).__name__
    try:
        check_is_fitted(model)
    except NotFittedError:
        raise InputError(f"This {name} is not fitted. Call its fit(X, y) first.") from None
    except (TypeError, AttributeError):
        raise InputError(f"Give a fitted scikit-learn classifier, not a {name}.") from None
    require(hasattr(model, "classes_"), f"{name} is not a classifier. These work: {_SUPPORTED}.")
    several = isinstance(model.classes_, list) or (
        isinstance(model, MLPClassifier | linear_model.RidgeClassifier)
        and model._label_binarizer.y_type_.startswith("multilabel")
    )
    require(not several, f"This {name} predicts several labels a row. Fit one model for each.")


def _require_every_class(model: Any, rows: int, wanted: int) -> None:
    """scikit-learn drops a class of no weight from the coefficients, but not from `classes_`."""
    require(
        rows == wanted,
        f"A {type(model).__name__} was fitted without one of its classes, as happens when a "
        "bootstrap sample misses a rare class. Add examples of that class.",
    )


def _linear(model: Any) -> Description:
    require(not sparse.issparse(model.coef_), "The model is sparsified. Call its densify() first.")
    if np.ndim(model.intercept_) == 0:  # m2cgen needs an intercept for each class
        model = _with_intercepts(model)
    linear = _two_sided(interpret(syntax.linear_syntax(model), model.n_features_in_))
    _require_every_class(model, len(linear.bias), len(model.classes_))
    return linear


def _with_intercepts(model: Any) -> Any:
    model = copy(model)
    model.intercept_ = np.full(len(np.atleast_2d(model.coef_)), model.intercept_)
    return model


def _two_sided(model: Any) -> Any:
    return replace(model, weights=against_zero(model.weights), bias=against_zero(model.bias))


def _svm(model: Any) -> Description:
    require(
        model.kernel in ("linear", "poly", "rbf"),
        f"An SVM with the kernel {model.kernel!r} cannot be converted. Use linear, poly or rbf.",
    )
    require(not sparse.issparse(model.support_vectors_), "Fit the SVM on a dense array.")
    classes = len(model.classes_)
    _require_every_class(model, len(model.intercept_), classes * (classes - 1) // 2)
    margins = interpret(syntax.svm_syntax(model), model.n_features_in_)
    return OneAgainstOne(margins, classes, model.break_ties) if classes > 2 else _two_sided(margins)


def _neighbours(model: Any) -> Description:
    metric = model.effective_metric_
    require(
        metric in ("euclidean", "l2", "manhattan", "cityblock", "l1")
        and model.weights in ("uniform", "distance", None),
        "Nearest neighbours convert with Euclidean or Manhattan distances, and with uniform or "
        "distance weights.",
    )
    points = model._fit_X.toarray() if sparse.issparse(model._fit_X) else model._fit_X
    require(model.n_neighbors <= len(points), "n_neighbors exceeds the number of training rows.")
    return Neighbours(
        np.asarray(points, float),
        model._y,
        len(model.classes_),
        model.n_neighbors,
        model.weights == "distance",
        "euclidean" if metric in ("euclidean", "l2") else "cityblock",
    )


def _network(model: Any) -> Description:
    pairs = zip(model.coefs_, model.intercepts_, strict=True)
    layers = [Linear(weights.T.astype(float), bias.astype(float)) for weights, bias in pairs]
    if len(model.classes_) == 2:
        layers[-1] = _two_sided(layers[-1])
    while model.activation == "identity" and len(layers) > 1:
        first, second = layers[:2]
        layers[:2] = [Linear(second.weights @ first.weights, second.scores(first.bias))]
    return Network(tuple(layers), model.activation) if len(layers) > 1 else layers[0]


def _naive_bayes(model: Any) -> Description:
    require((model.var_ > 0).all(), "GaussianNB has a variance of zero. Raise var_smoothing.")
    return NaiveBayes(model.theta_.astype(float), model.var_.astype(float), model.class_prior_)


def _member(model: Any, weight: float, hard: bool) -> Member:
    """A member of one of scikit-learn's ensembles, which fit them on class indices."""
    description = describe(model) if hard else describe_probabilities(model)
    return Member(description, weight, hard, np.asarray(model.classes_, int))


def _bagging(model: Any) -> Description:
    members = []
    for fitted, features in zip(model.estimators_, model.estimators_features_, strict=True):
        member = _member(fitted, 1.0, hard=not hasattr(fitted, "predict_proba"))
        subset = Mapped.subset(member.model, features, model.n_features_in_)
        members.append(replace(member, model=subset))
    return Vote(tuple(members), len(model.classes_))


def _voting(model: Any) -> Description:
    weights = np.ones(len(model.estimators)) if model.weights is None else model.weights
    kept = [w for w, (_, given) in zip(weights, model.estimators, strict=True) if given != "drop"]
    pairs = zip(model.estimators_, kept, strict=True)
    members = (_member(fitted, weight, model.voting == "hard") for fitted, weight in pairs)
    return Vote(tuple(members), len(model.classes_))


_READERS = (
    (LinearClassifierMixin, _linear),
    (svm.SVC | svm.NuSVC, _svm),
    (DecisionTreeClassifier, tree_models.describe_tree),
    (ensemble.RandomForestClassifier | ensemble.ExtraTreesClassifier, tree_models.describe_forest),
    (ensemble.GradientBoostingClassifier, tree_models.describe_gradient_boosting),
    (ensemble.HistGradientBoostingClassifier, tree_models.describe_histogram_boosting),
    (KNeighborsClassifier, _neighbours),
    (MLPClassifier, _network),
    (GaussianNB, _naive_bayes),
    (ensemble.BaggingClassifier, _bagging),
    (ensemble.VotingClassifier, _voting),
)
