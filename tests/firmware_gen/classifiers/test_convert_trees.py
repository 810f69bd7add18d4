"""Converted trees, forests and gradient boosting take every split as their originals do."""

import numpy as np
import pytest
from lightgbm import LGBMClassifier
from sklearn import datasets, preprocessing
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.ensemble import (
    BaggingClassifier,
    ExtraTreesClassifier,
    GradientBoostingClassifier,
    HistGradientBoostingClassifier,
    RandomForestClassifier,
    VotingClassifier,
)
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline
from sklearn.tree import DecisionTreeClassifier

from mubeta_gen import convert
from mubeta_gen.conversion import ranks
from mubeta_gen.errors import InputError
from mubeta_gen.program import Port
from mubeta_gen.program.classifiers import Classifier, LinearMap, MissingValues, Series
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows

pytestmark = pytest.mark.filterwarnings("ignore:X does not have valid feature names")


def lightgbm(**settings):
    return LGBMClassifier(n_estimators=15, verbose=-1, n_jobs=1, **settings)


def table(classes=2, missing=False):
    """600 rows to fit on, their labels, and 2,000 new rows."""
    X, y = datasets.make_classification(
        2600, 12, n_informative=6, n_classes=classes, random_state=0
    )
    if missing:  # more often in one class, so that it tells the trees something
        X[:, :8][np.random.default_rng(0).random((len(X), 8)) < 0.05 + 0.3 * (y[:, None] == 1)] = (
            np.nan
        )
        X[-50:, 8:] = np.nan
    return X[:600], y[:600], X[600:]


def raw_scores(model, rows):
    boosted = isinstance(model, LGBMClassifier)
    raw = model.predict(rows, raw_score=True) if boosted else model.decision_function(rows)
    return raw if raw.ndim == 2 else np.column_stack([0 * raw, raw])


@pytest.mark.parametrize("classes", [2, 4])
@pytest.mark.parametrize(
    "model",
    [
        GradientBoostingClassifier(n_estimators=10, subsample=0.7, random_state=0),
        HistGradientBoostingClassifier(max_iter=10),
        lightgbm(),
        lightgbm(objective="multiclass", num_leaves=5),
        lightgbm(min_child_samples=999),
    ],
)
def test_boosting_gives_the_originals_raw_scores(model, classes):
    X, y, new = table(classes)
    if model.get_params().get("objective"):
        model = clone(model).set_params(num_class=classes)
    converted = convert(fitted := clone(model).fit(X, y))
    for rows in (X, new, new.astype(np.float32)):
        np.testing.assert_allclose(converted.scores(rows), raw_scores(fitted, rows), atol=1e-5)


@pytest.mark.parametrize(
    "model",
    [
        GradientBoostingClassifier(n_estimators=10, loss="exponential", init="zero"),
        lightgbm(boosting_type="rf", subsample=0.5, subsample_freq=1),
        lightgbm(boosting_type="dart", sigmoid=2),
        make_pipeline(PCA(5), HistGradientBoostingClassifier(max_iter=10)),
        VotingClassifier([("a", lightgbm()), ("b", GaussianNB())], voting="soft"),
    ],
)
def test_boosting_converts_in_its_other_forms(model):
    X, y, new = table()
    fitted = clone(model).fit(X, y)
    assert np.mean(convert(fitted, X).predict(new) == fitted.predict(new)) >= 0.99


@pytest.mark.parametrize(
    ("model", "fitting", "message"),
    [
        (HistGradientBoostingClassifier(max_iter=2, categorical_features=[0]), {}, "One-hot"),
        (lightgbm(), {"categorical_feature": [0]}, "One-hot"),
        (lightgbm(zero_as_missing=True), {}, "as NaN"),
        (lightgbm(linear_tree=True), {}, "linear trees"),
    ],
)
def test_boosting_that_cannot_be_followed_is_refused(model, fitting, message):
    X, y, _ = table()
    X[:, 0] = 2 * y + (X[:, 0] > 0)
    with pytest.raises(InputError, match=message):
        convert(clone(model).fit(X, y, **fitting), X)


TAKE_NAN = [
    DecisionTreeClassifier(random_state=0),
    RandomForestClassifier(9, random_state=0),
    ExtraTreesClassifier(5, random_state=0),
    HistGradientBoostingClassifier(max_iter=10),
    lightgbm(),
    make_pipeline(
        preprocessing.StandardScaler(), BaggingClassifier(None, 5, max_features=6, random_state=0)
    ),
]


@pytest.mark.parametrize("model", TAKE_NAN)
def test_missing_values_go_the_way_that_was_learnt(model):
    X, y, new = table(3, missing=True)
    fitted = clone(model).fit(X, y)
    for converted in (convert(fitted), convert(fitted, X)):
        assert converted.agreement == 1
        np.testing.assert_array_equal(converted.predict(new), fitted.predict(new))


@pytest.mark.parametrize("model", TAKE_NAN)
def test_a_model_that_met_no_missing_value_takes_them_only_if_the_rows_have_some(model):
    X, y, _ = table()
    fitted, holed = clone(model).fit(X, y), table(missing=True)[2]
    with pytest.raises(InputError, match="X contains NaN"):
        convert(fitted).predict(holed)
    np.testing.assert_array_equal(convert(fitted, holed).predict(holed), fitted.predict(holed))


def test_the_kernel_for_missing_values_equals_its_reference():
    tables = np.eye(5, dtype=np.int16), np.zeros(5, int), np.zeros(5, np.uint8)
    series = Series.of(MissingValues(3, np.array([2, 0])), LinearMap(5, *tables))
    stage = Classifier(Port.of("int16", "abc"), series, tuple("abcde"), 1.0)
    rows = np.vstack([np.int16([-32768, -32768, 5]), hostile_rows(stage.source, 40)])
    assert assert_bit_exact([stage], rows).rows[0].tolist() == [-32768, -32768, 5, 5, 32767]
    assert_clean_under_sanitizers([stage], rows)


def test_a_feature_may_have_more_thresholds_than_a_positive_int16_counts():
    rng = np.random.default_rng(0)
    X, new = rng.normal(size=(2, 10_000, 4))
    forest = RandomForestClassifier(random_state=0).fit(X, rng.normal(X[:, 0], 3) > 0)
    converted = convert(forest)
    assert np.ptp(converted.quantize(new).astype(int)) > 32_767
    np.testing.assert_array_equal(converted.predict(new), forest.predict(new))


def test_beyond_16_bits_the_closest_thresholds_merge(monkeypatch, caplog):
    monkeypatch.setattr(ranks, "MOST_CUTS", 200)
    X, y, new = table()
    forest = RandomForestClassifier(51, random_state=0).fit(X, y)
    converted = convert(forest)
    assert "the closest were merged" in caplog.text
    assert converted.quantize(new).max() == 200
    assert np.mean(converted.predict(new) == forest.predict(new)) >= 0.99


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(
    "scalers",
    [
        [preprocessing.StandardScaler()],
        [preprocessing.MinMaxScaler()],
        [preprocessing.RobustScaler(), preprocessing.MaxAbsScaler()],
    ],
)
def test_a_tree_follows_the_rounding_of_the_scalers_before_it(scalers, dtype):
    # Readings in tenths put many new values on a threshold, halfway between two old ones.
    X, y, new = table()
    X, new = (np.round(100 + 3 * rows, 1).astype(dtype) for rows in (X, new))
    fitted = make_pipeline(*map(clone, scalers), DecisionTreeClassifier(random_state=0)).fit(X, y)
    converted = convert(fitted)
    for rows in (new, np.nextafter(new, dtype(0)), np.nextafter(new, dtype(999))):
        np.testing.assert_array_equal(converted.predict(rows), fitted.predict(rows))
