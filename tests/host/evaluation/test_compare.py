import json
import logging
import sys
from dataclasses import replace

import numpy as np
import pytest

from mubeta.decoder import load_recipe
from mubeta.evaluation import (
    PRESETS,
    Grid,
    Split,
    Workers,
    compare,
    evaluate,
    friedman,
)
from mubeta.evaluation.report import tables
from mubeta.evaluation.running import study
from mubeta.recordings import find_trials, simulate
from mubeta_gen.errors import InputError

METHODS = Grid(["csp-wpd"], classifiers=["lda", "knn", "tree"]).methods()
SPLIT = Split("kfold", 2, subjects=["ann", "bob"])


@pytest.fixture(scope="module")
def trials():
    options = {"trials": 16, "rate": 100, "channels": ("C3", "Cz", "C4")}
    return find_trials([simulate(seed=seed, **options) for seed in range(2)])


@pytest.fixture
def fits(monkeypatch):
    """One entry for each time that features are fitted."""
    calls, real = [], study.fit_features
    monkeypatch.setattr(study, "fit_features", lambda *args: calls.append(args) or real(*args))
    return calls


def scores_of(comparison):
    results = comparison.results.items()
    return {name: [fold.scores.tolist() for fold in result.answers] for name, result in results}


def test_features_are_fitted_once_a_fold_and_give_what_evaluate_gives(trials, fits):
    comparison = compare(trials, METHODS, SPLIT)
    assert len(fits) == 4
    assert comparison.results["knn"].scores == evaluate(trials, METHODS["knn"], SPLIT).scores
    assert (comparison.ranked_over, comparison.ranking.blocks) == ("subjects", 2)


def test_an_interrupted_run_resumes(trials, fits, tmp_path, caplog):
    def interrupt(done, total):
        if done == 2:
            raise KeyboardInterrupt

    path = tmp_path / "results.jsonl"
    with pytest.raises(KeyboardInterrupt):
        compare(trials, METHODS, SPLIT, results=path, workers=Workers(progress=interrupt))
    path.write_bytes(path.read_bytes()[:-40])
    fits.clear()
    resumed = compare(trials, METHODS, SPLIT, results=path)
    assert len(fits) == 3
    assert "1 damaged line" in caplog.text
    assert "5 of 12 runs" in caplog.text
    assert len([json.loads(line) for line in path.read_text().splitlines()]) == 1 + 12
    assert scores_of(resumed) == scores_of(compare(trials, METHODS, SPLIT))


def test_results_are_reused_only_for_the_same_data_recipe_split_and_seed(trials, fits, tmp_path):
    def fitted(trials=trials, recipe=METHODS["lda"], split=SPLIT, seed=0):
        fits.clear()
        compare(trials, {"any": recipe}, split, seed=seed, results=tmp_path / "results.jsonl")
        return len(fits)

    ann, bob = trials.recordings
    assert (fitted(), fitted()) == (4, 0)
    assert fitted(find_trials([replace(ann, name="renamed"), bob])) == 0
    assert fitted(find_trials([ann, replace(bob, signal=bob.signal * 1.01)])) == 2
    assert fitted(trials.with_labels(1 - trials.label)) == 4
    assert fitted(find_trials([ann, bob], window=(1, 4))) == 4
    assert fitted(recipe=replace(METHODS["lda"], parameters={"shrinkage": 0.5})) == 4
    assert fitted(split=replace(SPLIT, kind="subject")) == 2
    assert fitted(split=replace(SPLIT, kind="subject"), seed=1) == 2


def test_another_kind_of_file_is_not_written_to(trials, tmp_path):
    path = tmp_path / "notes.txt"
    path.write_text("mine")
    with pytest.raises(InputError, match="not a results file"):
        compare(trials, METHODS, SPLIT, results=path)
    assert path.read_text() == "mine"


def test_a_method_that_cannot_be_trained_does_not_stop_the_others(trials):
    absent = {"absent": load_recipe("wpd", channels="Oz")}
    comparison = compare(trials, METHODS | absent, SPLIT)
    assert list(comparison.results) == list(METHODS)
    assert "no channel Oz" in comparison.failures["absent"]
    with pytest.raises(InputError, match="no channel Oz"):
        compare(trials, absent, SPLIT)


def test_per_window_boundaries_are_scored_in_integers(trials):
    methods = Grid(["mewt"], boundaries=["fixed", "window"], classifiers=["lda"]).methods()
    comparison = compare(trials, methods, Split(test=[1]))
    names = [row[0] for row in tables.methods_table(comparison).rows]
    assert names == ["fixed boundaries", "window boundaries"]
    alone = evaluate(trials, methods["window boundaries"], Split(test=[1]))
    assert alone.scores == comparison.results["window boundaries"].scores
    assert alone.summary()["on_device"] is True
    assert alone.summary()["agreement"] >= 0.9


def test_processes_give_the_same_scores(trials):
    apart = compare(trials, METHODS, SPLIT, workers=Workers(jobs=2))
    assert scores_of(apart) == scores_of(compare(trials, METHODS, SPLIT))


def test_dask_gives_the_same_scores(trials):
    from distributed import LocalCluster

    cluster = LocalCluster(
        n_workers=1,
        threads_per_worker=2,
        processes=False,
        protocol="tcp",
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster:
        workers = Workers(scheduler=cluster.scheduler_address)
        remote = compare(trials, METHODS, SPLIT, workers=workers)
        assert cluster.workers[0].state.executed_count >= 4
    assert scores_of(remote) == scores_of(compare(trials, METHODS, SPLIT))


def test_without_dask_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=r"mubeta\[dask\]"):
        Workers(scheduler="tcp://127.0.0.1:1").in_order([int])


def test_a_notice_from_every_job_is_given_once(caplog):
    Workers().in_order([lambda: logging.getLogger("mubeta.job").warning("100%")] * 3)
    assert caplog.messages == ["100%"]


def test_the_presets_hold_the_papers_grids(trials):
    grids = {name: preset.grid.methods() for name, preset in PRESETS.items()}
    assert [len(methods) for methods in grids.values()] == [2 * 6, 5 + 1, 3 * 2 * 2 * 5, 1]
    network = grids["mewt"]["fisher:3, mspca off, cfs features, mlp"]
    assert (network.select, network.parameters) == ("cfs", {"hidden_units": "auto"})
    kinds = [
        [split.kind for split in PRESETS["wpd-ensembles"].splits_for(trials, asked)]
        for asked in (Split(subjects=["ann", "bob"]), Split(), Split("file"))
    ]
    assert kinds == [["kfold", "pooled"], ["kfold"], ["file"]]


def test_findings_name_only_the_methods_that_the_post_hoc_test_separates(trials):
    comparison = compare(trials, METHODS, SPLIT)
    assert "not shown to differ" in tables.findings(comparison)[-1]
    clear = replace(comparison, ranking=friedman(np.tile([0.9, 0.8, 0.7], (8, 1))))
    assert tables.findings(clear)[-1].endswith("lda ranks first, and beats tree.")


def test_compare_and_evaluate_score_the_same_commands(trials, tmp_path):
    methods = Grid(["csp-wpd"]).methods()
    alone = evaluate(trials, *methods.values(), SPLIT)
    assert alone.commands.trials == len(trials) and alone.commands.right
    for _ in "computed", "resumed":
        comparison = compare(trials, methods, SPLIT, results=tmp_path / "results.jsonl")
        assert comparison.summary()["methods"][0]["commands"] == alone.summary()["commands"]
    assert "False a minute" in str(comparison) and "False a minute" in str(alone)
