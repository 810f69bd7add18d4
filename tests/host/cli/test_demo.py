from pathlib import Path

import pytest

from mubeta.decoder import load_model
from tests.support.needs import need_tools


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    need_tools("cc")
    monkeypatch.chdir(tmp_path)


def test_it_shows_both_paths_and_keeps_the_files_of_each(cli):
    done = cli("demo")
    assert done.code == 0, done.err
    assert done.out.index("The default path") < done.out.index("The wavelet path")
    assert done.out.count("on desktop: 0 mismatches") == 2
    for recipe, folder in ("default", "mubeta-demo"), ("csp-wpd", "mubeta-demo/csp-wpd"):
        model = load_model(f"{folder}/model.mubeta")
        assert model.summary()["recipe"] == recipe
        assert model.hash in Path(folder, "c/include/mubeta_model.h").read_text()


def test_it_takes_a_recipe_and_a_classifier(cli):
    result = cli("demo", "--recipe", "csp-wpd", "--classifier", "svm-linear", "--json").json
    [path] = result.pop("paths")
    assert path == result
    assert (path["recipe"], path["classifier"], path["mismatches"]) == ("csp-wpd", "svm-linear", 0)
    assert path["accuracy"] > 0.8
    assert load_model(path["model"]).summary()["classifier"] == "svm-linear"


@pytest.mark.parametrize("option", ["--recipe", "--classifier"])
def test_a_wrong_name_is_refused_before_anything_is_written(cli, option):
    done = cli("demo", option, "nonsense")
    assert (done.code, done.out) == (2, "") and "nonsense" in done.err
    assert not list(Path().iterdir())
