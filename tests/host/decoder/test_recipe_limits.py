import pytest

from mubeta.classifiers import catalogue
from mubeta.decoder import load_recipe
from mubeta.errors import InputError


@pytest.mark.parametrize(
    ("classifier", "limit"),
    [
        ('name = "forest"\nn_estimators = 100_000_000', "10,000"),
        ('name = "bagging:forest"\nn_estimators = 200\nbase = {n_estimators = 200}', "10,000"),
        ('name = "bagging:mlp"\nbase = {hidden_units = 100_000_000}', "4,096"),
    ],
)
def test_a_recipe_that_would_never_finish_is_told_the_limit(cli, tmp_path, classifier, limit):
    (tmp_path / "huge.toml").write_text(f"[features]\nmethod = 'wpd'\n[classifier]\n{classifier}")
    done = cli("train", "eeg.edf", "--recipe", tmp_path / "huge.toml", "-o", tmp_path / "m")
    assert done.code == 2
    assert limit in done.err


def test_every_parameter_of_every_classifier_has_a_limit():
    ensembles = {f"{name}:tree": entry for name, entry in catalogue._ENSEMBLES.items()}
    for name, entry in (catalogue._LEARNERS | ensembles).items():
        for key in entry.parameters.split():
            with pytest.raises(InputError, match="limit"):
                load_recipe(classifier=name, parameters={key: 10**30})
