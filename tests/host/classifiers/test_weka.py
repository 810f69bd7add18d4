"""A quick comparison with Weka. `python -m benchmarks weka` makes the full one."""

import numpy as np
import pytest
from sklearn.datasets import make_classification

from benchmarks.support.weka_peers import PEERS, accuracies, load, tree_sizes
from tests.support.needs import need_weka


@pytest.fixture(autouse=True)
def _weka():
    need_weka()


@pytest.mark.parametrize("name", PEERS)
def test_mean_accuracy_is_within_two_points(name):
    data_sets = ["iris", "wine"] if name == "lmt" else ["iris", "wine", "breast_cancer"]
    ours, theirs = np.mean([accuracies(name, *load(data)) for data in data_sets], axis=0)
    assert ours == pytest.approx(theirs, abs=0.02)


@pytest.mark.parametrize("seed", range(3))
def test_c45_prunes_noisy_data_to_the_same_size(seed):
    X, y = make_classification(600, 10, n_informative=6, n_classes=3, flip_y=0.3, random_state=seed)
    ours, theirs = tree_sizes("c45", X.round(3), y)
    assert ours == pytest.approx(theirs, rel=0.03)
