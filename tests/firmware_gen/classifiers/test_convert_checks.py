"""`convert` stays right beside outliers, and measures its agreement on rows that are new."""

import numpy as np
import pytest
from sklearn import datasets
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import BaggingClassifier, RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler, StandardScaler
from sklearn.svm import SVC

from mubeta_gen import convert
from mubeta_gen.conversion import grids
from mubeta_gen.conversion.examples import new_rows_like
from mubeta_gen.errors import InputError

ROWS, LABELS = datasets.make_classification(2000, 12, n_informative=6, random_state=0)
X, Y, NEW = ROWS[:600], LABELS[:600], ROWS[600:]


def with_outlier(value):
    rows = X.copy()
    rows[7, 3] = value
    return rows


def true_agreement(converted, fitted):
    return np.mean(converted.predict(NEW) == fitted.predict(NEW))


@pytest.mark.parametrize("outlier", [9999, 1e5, -1e9])
@pytest.mark.parametrize(
    "model",
    [
        KNeighborsClassifier(1),
        SVC(),
        SVC(gamma=0.1),
        make_pipeline(RobustScaler(), SVC(kernel="poly", max_iter=5000)),
        make_pipeline(StandardScaler(), KNeighborsClassifier(1)),
        GaussianNB(),
    ],
)
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_one_wild_cell_spoils_nothing_with_or_without_rows(model, outlier):
    rows = with_outlier(outlier)
    fitted = clone(model).fit(rows, Y)
    for converted in (convert(fitted, rows), convert(fitted)):
        assert min(true_agreement(converted, fitted), converted.agreement) >= 0.99


@pytest.mark.parametrize(
    "model",
    [
        make_pipeline(PCA(6), KNeighborsClassifier(1)),
        BaggingClassifier(KNeighborsClassifier(1), 3, max_features=0.7, random_state=0),
    ],
)
def test_a_stored_outlier_spoils_nothing_inside_a_composition(model):
    fitted = clone(model).fit(with_outlier(1e5), Y)
    assert true_agreement(convert(fitted, X), fitted) >= 0.99


def test_a_handful_of_rows_does_not_narrow_the_grid():
    fitted = KNeighborsClassifier(1).fit(X, Y)
    assert true_agreement(convert(fitted, X[:2]), fitted) >= 0.99


@pytest.mark.parametrize("given", [True, False])
def test_agreement_sees_a_coarse_grid_although_each_row_finds_itself(given, monkeypatch, caplog):
    monkeypatch.setattr(grids, "_FENCES", (np.inf,))
    rows = with_outlier(9999)
    fitted = KNeighborsClassifier(1).fit(rows, Y)
    converted = convert(fitted, rows if given else None)
    assert (converted.predict(rows) == Y).all()
    assert converted.agreement == pytest.approx(true_agreement(converted, fitted), abs=0.05)
    assert converted.agreement < 0.97
    assert "agrees with the original on only" in caplog.text


def cautious(base):
    class Cautious(base):
        def predict(self, X):
            return (self.predict_proba(X)[:, 1] > 0.8).astype(int)

    return Cautious()


@pytest.mark.parametrize("rows", [X, None])
@pytest.mark.parametrize(
    "model",
    [
        cautious(RandomForestClassifier).set_params(n_estimators=10, random_state=0),
        cautious(KNeighborsClassifier),
        make_pipeline(StandardScaler(), cautious(LogisticRegression)),
    ],
)
def test_a_subclass_that_predicts_otherwise_is_refused(model, rows):
    with pytest.raises(InputError, match="Cautious does not predict what its fitted parameters"):
        convert(model.fit(X, Y), rows)


def test_a_subclass_that_predicts_the_same_converts():
    class Logged(GaussianNB):
        def predict(self, X):
            return super().predict(X)

    assert convert(Logged().fit(X, Y)).agreement >= 0.995


def test_the_callers_rows_are_left_alone():
    fitted = make_pipeline(StandardScaler(copy=False), GaussianNB()).fit(5 * X, Y)
    rows = 5 * X
    assert convert(fitted, rows).agreement >= 0.995
    np.testing.assert_array_equal(rows, 5 * X)


def test_new_rows_are_new_and_like_the_examples():
    examples = np.column_stack([X[:, 0], X[:, 0] + X[:, 1], np.exp(X[:, 2]), X[:, 4] > 1, X[:, 5]])
    examples[::5, 4] = np.nan
    rows = new_rows_like(examples)
    assert not np.isin(rows[:, 0], examples[:, 0]).any()
    assert set(rows[:, 3]) == {0, 1}
    assert np.isnan(rows[:, 4]).mean() == pytest.approx(0.2, abs=0.03)
    np.testing.assert_allclose(np.median(rows[:, :3], 0), np.median(examples[:, :3], 0), atol=0.15)
    np.testing.assert_allclose(np.corrcoef(rows.T[:2]), np.corrcoef(examples.T[:2]), atol=0.05)
