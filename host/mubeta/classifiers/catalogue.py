"""Classifiers by name, with the parameters that a recipe may set."""

import math
from dataclasses import dataclass
from difflib import get_close_matches
from numbers import Integral
from typing import Any

from sklearn.base import BaseEstimator, clone
from sklearn.ensemble import BaggingClassifier, ExtraTreesClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import SVC, LinearSVC
from sklearn.tree import DecisionTreeClassifier

from mubeta.classifiers.boosting import AdaBoostM2, LPBoost, RUSBoost
from mubeta.classifiers.c45 import C45
from mubeta.classifiers.discriminant import ShrinkageLDA
from mubeta.classifiers.ensemble import seeded
from mubeta.classifiers.entropy_trees import RandomTree, REPTree
from mubeta.classifiers.least_squares_svm import LeastSquaresSVM
from mubeta.classifiers.model_tree import LogisticModelTree
from mubeta.classifiers.network import Network
from mubeta.classifiers.rotation import RotationForest
from mubeta_gen.errors import InputError


@dataclass(frozen=True)
class _Entry:
    """Our defaults, and the parameters on offer: those that work in any mix and on the device."""

    template: BaseEstimator
    parameters: str


_CART = "criterion max_depth min_samples_leaf max_leaf_nodes max_features ccp_alpha class_weight"

# Beyond these, training would run for days or the result would fit no microcontroller.
_MOST_MEMBERS = 10_000
_MOST = {
    "n_estimators": _MOST_MEMBERS,
    "max_iter": 1_000_000,
    "steps": 10_000,
    "hidden_units": 4096,
    "tuning_rows": 10_000,
    "folds": 1000,
    "max_leaf_nodes": 1_000_000,
    "max_samples": 1_000_000,
    "C": 10**18,
}
_MOST_OF_ANY_COUNT = 2**31 - 1

_LEARNERS = {
    "tree": _Entry(DecisionTreeClassifier(), _CART),
    "forest": _Entry(RandomForestClassifier(100), f"n_estimators {_CART}"),
    "extra-trees": _Entry(ExtraTreesClassifier(100), f"n_estimators {_CART}"),
    "svm-linear": _Entry(LinearSVC(max_iter=20_000), "C penalty max_iter class_weight"),
    "svm-poly": _Entry(SVC(kernel="poly", coef0=1.0, C=100.0), "C degree gamma coef0 class_weight"),
    "svm-rbf": _Entry(SVC(), "C gamma class_weight"),
    "logistic": _Entry(LogisticRegression(max_iter=2000), "C max_iter class_weight"),
    "lda": _Entry(ShrinkageLDA(), "shrinkage"),
    "knn": _Entry(KNeighborsClassifier(1, algorithm="brute"), "n_neighbors"),
    "mlp": _Entry(Network(), "hidden_units activation alpha max_iter"),
    "naive-bayes": _Entry(GaussianNB(), "var_smoothing"),
    "c45": _Entry(C45(), "confidence min_samples_leaf"),
    "rep-tree": _Entry(REPTree(), "folds min_samples_leaf max_depth"),
    "random-tree": _Entry(RandomTree(), "max_features min_samples_leaf max_depth"),
    "ls-svm": _Entry(LeastSquaresSVM(), "C gamma tuning_rows"),
    "lmt": _Entry(LogisticModelTree(), "steps min_samples_split"),
}

_ENSEMBLES = {
    "subspace": _Entry(
        BaggingClassifier(bootstrap=False, max_features=0.5), "n_estimators max_features"
    ),
    "rotation": _Entry(RotationForest(None), "n_estimators group_size max_samples"),
    "bagging": _Entry(BaggingClassifier(), "n_estimators max_samples"),
    "adaboost": _Entry(AdaBoostM2(None), "n_estimators"),
    "lpboost": _Entry(LPBoost(None), "n_estimators nu"),
    "rusboost": _Entry(RUSBoost(None), "n_estimators"),
}


def classifier_names() -> list[str]:
    """List the single classifiers.

    Returns
    -------
    list of str
        Their names. Each can also be the BASE of ``ENSEMBLE:BASE``.
    """
    return list(_LEARNERS)


def ensemble_names() -> list[str]:
    """List the ensembles.

    Returns
    -------
    list of str
        The names that can be the ENSEMBLE of ``ENSEMBLE:BASE``.
    """
    return list(_ENSEMBLES)


def make_classifier(name: str, /, seed: int = 0, **parameters: Any) -> BaseEstimator:
    """Make a classifier from its name, as a recipe does.

    Parameters
    ----------
    name : str
        One of `classifier_names`, or ``"ENSEMBLE:BASE"``, such as ``"subspace:knn"``.
    seed : int
        Fixes every random choice.
    **parameters
        The classifier's parameters. An ensemble takes those of its learner in a dictionary, as in
        ``base={"n_neighbors": 3}``.

    Returns
    -------
    sklearn.base.BaseEstimator
        The classifier, not yet fitted.
    """
    if not (isinstance(seed, Integral) and 0 <= int(seed) < 2**32):
        raise InputError(f"The seed must be from 0 to {2**32 - 1}, not {seed}.")
    if name in _LEARNERS:
        return seeded(_configure(name, _LEARNERS[name], parameters), seed)
    ensemble, _, learner = name.partition(":")
    if ensemble not in _ENSEMBLES or learner not in _LEARNERS:
        raise InputError(_unknown(name))
    base = parameters.pop("base", {})
    if not isinstance(base, dict):
        raise InputError(f"In {name}, `base` must be a table of parameters for {learner}.")
    estimator = _configure(learner, _LEARNERS[learner], base)
    whole = _configure(name, _ENSEMBLES[ensemble], parameters, estimator=estimator)
    if (members := whole.n_estimators * getattr(estimator, "n_estimators", 1)) > _MOST_MEMBERS:
        raise InputError(
            f"{name} would have {members:,} trees in all, and the limit is {_MOST_MEMBERS:,}. "
            "Lower `n_estimators`, here or in `base`."
        )
    return seeded(whole, seed)


def _configure(name: str, entry: _Entry, parameters: dict[str, Any], **fixed: Any) -> BaseEstimator:
    offered = entry.parameters.split()
    for key, value in parameters.items():
        if key not in offered:
            more = ", and its learner's in the table `base`" if fixed else ""
            raise InputError(f"{name} has no parameter {key!r}. It has {', '.join(offered)}{more}.")
        # scikit-learn would take `true` for 1, and stumble over the others only when fitting.
        if isinstance(value, bool | list | dict):
            raise InputError(f"{key!r} of {name} must be a number or a word, not {value!r}.")
        if value == math.inf:
            raise InputError(f"{key!r} of {name} must be finite. Use a large number.")
        most = _MOST.get(key, _MOST_OF_ANY_COUNT)
        if isinstance(value, Integral) and int(value) > most:
            raise InputError(f"The limit for {key!r} of {name} is {most:,}. Lower it.")
    classifier = clone(entry.template).set_params(**parameters, **fixed)
    try:
        classifier._validate_params()
    except ValueError as error:
        raise InputError(str(error).replace(type(classifier).__name__, name)) from None
    return classifier


def _unknown(name: str) -> str:
    pairs = [f"{ensemble}:{learner}" for ensemble in _ENSEMBLES for learner in _LEARNERS]
    close = get_close_matches(name.lower(), [*_LEARNERS, *pairs], n=1)
    guess = f" Did you mean {close[0]}?" if close else ""
    return (
        f"There is no classifier {name!r}.{guess} Choose one of {', '.join(_LEARNERS)}; or "
        f"ENSEMBLE:BASE, with one of those after {', '.join(_ENSEMBLES)}."
    )
