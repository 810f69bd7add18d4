"""Our trees and ensembles beside Weka's, on the same folds of scikit-learn's bundled data sets."""

import numpy as np

from benchmarks.common import table
from benchmarks.support.weka_peers import DATA_SETS, MOST_ROWS, PEERS, accuracies, load, tree_sizes


def measure() -> str:
    data_sets = [load(name) for name in DATA_SETS]
    rows = []
    for name, peer in PEERS.items():
        scores = [accuracies(name, X, y) for X, y in data_sets]
        cells = [
            f"{ours:.1%} / {theirs:.1%}" for ours, theirs in [*scores, np.mean(scores, axis=0)]
        ]
        sizes = [] if ":" in name else [tree_sizes(name, X, y) for X, y in data_sets]
        nodes = ", ".join(f"{ours} / {theirs}" for ours, theirs in sizes)
        rows.append([f"`{name}`", peer.partition(".")[2], *cells, nodes])
    header = ["Ours", "Weka's", *DATA_SETS, "Mean", "Nodes on each data set"]
    note = "Ours / Weka's, with defaults, on z-scores and the same 10 stratified folds."
    return f"{table(header, rows)}\n\n{note} Of digits, the first {MOST_ROWS} rows."
