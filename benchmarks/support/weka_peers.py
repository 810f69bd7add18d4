"""Our classifiers beside their Weka counterparts, for the quick test and the full benchmark."""

import re
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from sklearn import datasets
from sklearn.model_selection import PredefinedSplit, cross_val_predict
from sklearn.preprocessing import scale

from benchmarks.support.weka import run_weka, write_arff
from mubeta.classifiers import make_classifier

DATA_SETS = ("iris", "wine", "breast_cancer", "digits")
MOST_ROWS = 600  # cuts only digits, on all of which Weka's LMT is very slow
# With Weka's defaults, its two ensembles have these base learners.
PEERS = {
    "c45": "trees.J48",
    "rep-tree": "trees.REPTree",
    "random-tree": "trees.RandomTree",
    "lmt": "trees.LMT",
    "subspace:rep-tree": "meta.RandomSubSpace",
    "rotation:c45": "meta.RotationForest",
}


def load(data_set: str) -> tuple[np.ndarray, np.ndarray]:
    """As z-scores, which is what decoders give their classifiers."""
    X, y = getattr(datasets, f"load_{data_set}")(return_X_y=True)
    return scale(X[:MOST_ROWS]), y[:MOST_ROWS]


def accuracies(name: str, X: np.ndarray, y: np.ndarray, seed: int = 0) -> tuple[float, float]:
    """Ours and Weka's, over the 10 stratified folds that Weka draws from the seed."""
    # A first column of row numbers, hidden from the learner, shows which rows each fold holds.
    hide = ["-F", "weka.filters.unsupervised.attribute.Remove -R 1"]
    options = ["-x", 10, "-s", seed, "-p", 1, *hide, "-W", f"weka.classifiers.{PEERS[name]}"]
    printed = _run("meta.FilteredClassifier", np.column_stack([range(len(y)), X]), y, options)
    found = re.findall(r"^\s*(\d+)\s+\d+:c\d+\s+\d+:c(\d+) .*\((\d+)\)$", printed, re.MULTILINE)
    place_in_fold, theirs, row = np.array(found, int).T
    assert sorted(row) == list(range(len(y)))
    folds = np.cumsum(place_in_fold == 1)[np.argsort(row)]
    ours = cross_val_predict(make_classifier(name, seed), X, y, cv=PredefinedSplit(folds))
    return float(np.mean(ours == y)), float(np.mean(theirs == y[row]))


def tree_sizes(name: str, X: np.ndarray, y: np.ndarray) -> tuple[int, int]:
    """The nodes of our tree and of Weka's, fitted on all rows."""
    printed = _run(PEERS[name], X, y, ["-no-cv"])
    theirs = re.search(r"Size of the tree\s*:\s*(\d+)", printed, re.IGNORECASE)
    assert theirs is not None
    return len(make_classifier(name).fit(X, y).tree_), int(theirs[1])


def _run(peer: str, X: np.ndarray, y: np.ndarray, options: Sequence[object]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        table = write_arff(Path(folder) / "table.arff", X, y)
        return run_weka(f"weka.classifiers.{peer}", "-t", table, *options)
