import re
from itertools import combinations

import numpy as np
import pytest
from scipy.io import loadmat
from sklearn import datasets
from sklearn.metrics import normalized_mutual_info_score
from sklearn.utils.estimator_checks import check_estimator

from benchmarks.support.weka import run_weka, write_arff
from mubeta.features.cfs import CorrelationSelector
from mubeta.features.discretisation import discretise
from mubeta_gen.errors import InputError
from tests.support.needs import need_weka


def assert_same_as_weka(X, y, folder, locally_predictive=True):
    need_weka()
    report = run_weka(
        "weka.attributeSelection.CfsSubsetEval",
        *([] if locally_predictive else ["-L"]),
        *("-s", "weka.attributeSelection.BestFirst", "-i", write_arff(folder / "t.arff", X, y)),
    )
    chosen = re.search(r"Selected attributes: ([\d,]+)", report)[1].split(",")
    merit = re.search(r"Merit of best subset found:\s+(\S+)", report)[1]
    ours = CorrelationSelector(locally_predictive=locally_predictive).fit(X, y)
    assert ours.get_support(indices=True).tolist() == [int(number) - 1 for number in chosen]
    assert ours.merit_ == pytest.approx(float(merit), abs=5e-4)


@pytest.mark.parametrize(
    ("name", "locally_predictive"),
    [("iris", True), ("wine", True), ("wine", False), ("breast_cancer", True), ("digits", True)],
)
def test_subsets_equal_wekas(name, locally_predictive, tmp_path):
    X, y = getattr(datasets, f"load_{name}")(return_X_y=True)
    assert_same_as_weka(X, y, tmp_path, locally_predictive)


def test_subset_of_eeg_spectra_equals_wekas(data, tmp_path):
    files = [loadmat(data / f"bciciv_2b/B040{number}T.mat") for number in (1, 2, 3)]
    trials = np.concatenate([file["data"].T for file in files])
    spectra = np.log(np.abs(np.fft.rfft(trials)))[..., 20:120].reshape(len(trials), -1)
    labels = np.concatenate([file["label"].ravel() for file in files]).astype(int) - 1
    assert_same_as_weka(spectra, labels, tmp_path)


def test_patient_search_finds_the_best_of_all_subsets():
    X, y = datasets.load_wine(return_X_y=True)
    columns = [*(discretise(values, y) for values in X.T[:7]), y]
    su = np.array([[normalized_mutual_info_score(a, b) for a in columns] for b in columns])
    subsets = [list(subset) for size in range(1, 8) for subset in combinations(range(7), size)]
    merits = [su[-1, subset].sum() / np.sqrt(su[subset][:, subset].sum()) for subset in subsets]
    ours = CorrelationSelector(patience=200, locally_predictive=False).fit(X[:, :7], y)
    assert ours.get_support(indices=True).tolist() == subsets[np.argmax(merits)]
    assert ours.merit_ == pytest.approx(max(merits))


def test_copies_and_noise_are_dropped_from_a_wide_table():
    rng = np.random.default_rng(0)
    y = np.arange(400) % 2
    X = rng.normal(size=(400, 1500))
    X[:, [10, 700, 1400]] += 1.5 * y[:, None]
    X[:, 900] = X[:, 10]
    selector = CorrelationSelector(locally_predictive=False).fit(X, np.array(["a", "b"])[y])
    assert selector.get_support(indices=True).tolist() == [10, 700, 1400]


@pytest.mark.parametrize(("column", "kept"), [([0, 0, 1, 0, 1, 1], 1), ([4] * 6, 0)])
def test_one_feature_is_kept_when_none_is_informative(column, kept, caplog):
    X = np.column_stack([np.zeros(6), column, np.ones(6)])
    selector = CorrelationSelector().fit(X, [0, 0, 0, 1, 1, 1])
    assert selector.get_support(indices=True).tolist() == [kept]
    assert "keeps only the best" in caplog.text


def test_bad_input_is_refused():
    with pytest.raises(InputError, match="one class"):
        CorrelationSelector().fit(np.eye(3), [1, 1, 1])
    with pytest.raises(InputError, match="patience"):
        CorrelationSelector(patience=0).fit(np.eye(3), [0, 1, 1])


def test_estimator_checks():
    check_estimator(CorrelationSelector(), on_skip=None)
