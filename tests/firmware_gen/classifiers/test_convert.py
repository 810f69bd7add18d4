"""`mubeta_gen.convert`, as someone without EEG uses it."""

import re
import subprocess
import sys

import numpy as np
import pytest
from sklearn import datasets, ensemble, linear_model, preprocessing
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import SelectKBest
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.neural_network import MLPClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC, NuSVC
from sklearn.tree import DecisionTreeClassifier

from mubeta_gen import convert, lower
from mubeta_gen.errors import InputError
from tests.support.needs import ROOT

pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")

IRIS = datasets.load_iris(return_X_y=True)
VOTERS = [
    ("a", GaussianNB()),
    ("b", "drop"),
    ("c", make_pipeline(StandardScaler(), KNeighborsClassifier())),
    ("d", LinearDiscriminantAnalysis()),
]
MODELS = [
    LinearDiscriminantAnalysis(),
    linear_model.RidgeClassifier(fit_intercept=False),
    linear_model.SGDClassifier(random_state=0),
    GaussianNB(),
    SVC(),
    GridSearchCV(SVC(), {"C": [1, 10]}, cv=2),
    MLPClassifier(8, max_iter=50, random_state=0),
    make_pipeline(StandardScaler(), SVC(kernel="poly", coef0=1)),
    make_pipeline(StandardScaler(with_mean=False), KNeighborsClassifier()),
    make_pipeline(preprocessing.MinMaxScaler(), NuSVC()),
    make_pipeline(preprocessing.MaxAbsScaler(), TruncatedSVD(3, random_state=0), GaussianNB()),
    make_pipeline(preprocessing.RobustScaler(), PCA(3), linear_model.LogisticRegression()),
    make_pipeline("passthrough", SelectKBest(k=3), StandardScaler(), SVC()),
    make_pipeline(LinearDiscriminantAnalysis(), KNeighborsClassifier()),
    ensemble.VotingClassifier(VOTERS, voting="soft", weights=[1, 9, 2, 1.5]),
    ensemble.VotingClassifier(VOTERS),
]


def any_scale():
    X, y = datasets.make_classification(600, 8, n_informative=5, n_classes=3, random_state=0)
    return X * 10.0 ** np.arange(-4, 4) + [1, 0, 0, -50, 0, 1e4, 0, 0], np.array(list("xyz"))[y]


@pytest.mark.parametrize("table", [datasets.load_breast_cancer(return_X_y=True), any_scale()])
@pytest.mark.parametrize("model", MODELS)
def test_agrees_whatever_the_scale_of_the_features(model, table):
    X, y = table
    fitted = clone(model).fit(X[::2], y[::2])
    converted = convert(fitted, X[::2])
    assert np.mean(converted.predict(X) == fitted.predict(X)) >= 0.995
    assert 0.99 <= converted.agreement <= np.mean((converted.predict(X) == fitted.predict(X))[::2])


@pytest.mark.parametrize(
    "model",
    [
        GaussianNB(),
        SVC(),
        KNeighborsClassifier(),
        make_pipeline(StandardScaler(), linear_model.LogisticRegression()),
    ],
)
def test_models_that_remember_their_scale_need_no_examples(model):
    X, y = datasets.load_wine(return_X_y=True)
    converted = convert(fitted := clone(model).fit(X, y))
    assert converted.agreement >= 0.995
    np.testing.assert_array_equal(converted.predict(X), fitted.predict(X))


def rows_at_thresholds(forest, rng):
    columns = []
    for feature in range(forest.n_features_in_):
        cuts = [tree.tree_.threshold[tree.tree_.feature == feature] for tree in forest.estimators_]
        cuts = rng.choice(np.concatenate(cuts), 4000)
        columns.append(cuts + rng.integers(-6, 7, 4000) / 4 * np.spacing(cuts.astype(np.float32)))
    return np.column_stack(columns)


@pytest.mark.parametrize("kind", [ensemble.RandomForestClassifier, ensemble.ExtraTreesClassifier])
def test_trees_are_exact_for_any_real_value(kind):
    X, y = any_scale()
    X[:, -1] = np.rint(X[:, -1] * 1e4)
    forest = kind(8, random_state=0).fit(X, y)
    rows = np.vstack([X, 1e6 * X, rows_at_thresholds(forest, np.random.default_rng(0))])
    np.testing.assert_array_equal(convert(forest).scores(rows), forest.predict_proba(rows))


def test_integer_inputs_pass_as_they_are():
    tree = DecisionTreeClassifier().fit([[-5], [-4], [4], [5]], list("abcd"))
    converted = convert(tree, integer_inputs=True)
    rows = [[-32768], [-5], [-4], [0], [1], [4], [5], [32767]]
    assert converted.quantize(rows).tolist() == rows
    assert "".join(converted.predict(rows)) == "aabbccdd"
    for value in (4.5, 40_000):
        with pytest.raises(InputError, match="whole number"):
            converted.predict([[value]])


def test_outliers_do_not_spoil_the_grid(caplog):
    X, y = datasets.make_classification(1000, 5, random_state=0)
    fitted = linear_model.LogisticRegression().fit(X, y)
    X[0] *= 1e7
    converted = convert(fitted, X)
    assert np.mean(converted.predict(X) == fitted.predict(X)) >= 0.995
    assert "1 of 1000 rows lie far outside" in caplog.text


def test_says_when_16_bits_are_too_few(caplog):
    rng = np.random.default_rng(0)
    X = rng.normal(0, 1e6, (200, 1)) + rng.normal(size=(200, 2))
    fitted = linear_model.RidgeClassifier().fit(X, X[:, 0] > X[:, 1])
    assert convert(fitted, X).agreement < 0.9
    assert "agrees with the original on only" in caplog.text


class FirstFeature(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.classes_, self.n_features_in_ = np.array(["low", "high"]), 2
        return self

    def describe(self):
        return lower.Linear(np.array([[0.0, 0.0], [1.0, 0.0]]), np.array([0.0, -2.5]))


def test_an_estimator_can_describe_itself():
    converted = convert(FirstFeature().fit(None, None), integer_inputs=True)
    assert converted.predict([[2, 9], [3, 0]]).tolist() == ["low", "high"]


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (linear_model.LinearRegression(), "not a classifier"),
        (ensemble.AdaBoostClassifier(n_estimators=2), "cannot be converted. These can"),
        (ensemble.GradientBoostingClassifier(n_estimators=2, init=GaussianNB()), "init=None"),
        (SVC(kernel="sigmoid"), "Use linear, poly or rbf"),
        (KNeighborsClassifier(metric="cosine"), "Euclidean or Manhattan"),
        (make_pipeline(preprocessing.Normalizer(), SVC()), "Normalizer cannot"),
        (make_pipeline(preprocessing.MinMaxScaler(clip=True), SVC()), "clips"),
        (
            ensemble.BaggingClassifier(linear_model.SGDClassifier("modified_huber"), 2),
            "probabilities",
        ),
        (linear_model.LogisticRegression(), r"convert\(model, X\)"),
    ],
)
def test_refuses_what_it_cannot_convert(model, message):
    with pytest.raises(InputError, match=message):
        convert(clone(model).fit(*IRIS))


def test_refuses_what_is_no_fitted_classifier():
    X, y = IRIS
    for model, message in (
        (SVC(), "not fitted"),
        (make_pipeline(StandardScaler(), SVC()), "not fitted"),
        (SVC, "Give a fitted"),
        ("model.pkl", "Give a fitted"),
        (DecisionTreeClassifier().fit(X, np.eye(3)[y]), "several labels"),
        (ensemble.RandomForestClassifier(2).fit(X, 0 * y), "only one class"),
    ):
        with pytest.raises(InputError, match=message):
            convert(model)


def test_refuses_bad_rows_and_names():
    fitted = GaussianNB().fit(*IRIS)
    for rows in ([[1, 2, 3, np.nan]], [1, 2, 3, 4], [["a"] * 4], [[1, 2, 3]], np.zeros((0, 4))):
        with pytest.raises(InputError, match="X "):
            convert(fitted).predict(rows)
    with pytest.raises(InputError, match="4 names"):
        convert(fitted, feature_names=["a", "b"])


def test_the_package_imports_nothing_until_asked():
    code = "import sys, mubeta_gen.errors; assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (ROOT / "docs/convert.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL)), {})
    assert (tmp_path / "wine/include/wine_quantize.h").exists()
