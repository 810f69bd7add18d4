"""Whatever a model file holds under a valid digest, it is refused or it works."""

import copy
import math
import random
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from mubeta.decoder import fit, load_model, load_recipe, storage
from mubeta.errors import InputError
from mubeta.recordings import find_trials, simulate
from mubeta_gen.emit import c_sources

STORED = sorted(Path(__file__).parents[2].glob("models/format-1/*.mubeta"))
CLASSIFIERS = "forest", "svm-rbf", "knn", "mlp", "naive-bayes", "lmt", "bagging:logistic"
ABSENT = object()
VALUES = [
    *(ABSENT, None, True, "x", "", "\ud800", [], [[]], [None], ["x"], [1, 2], {}, {"x": None}),
    *(0, -1, 1, 255, 2**16, 2**31 - 1, 2**40, 10**400, 0.5, -0.5, 1e-300, 1e300, math.nan),
]
ARRAY_CHANGES = [
    *(lambda a, dtype=dtype: a.astype(dtype) for dtype in (float, str, bool, complex, "u8", "i1")),
    *(lambda a: a[:0], lambda a: a[:-1], lambda a: a[..., :-1], lambda a: a[None], np.ravel),
    *(np.transpose, np.zeros_like, np.sum, lambda a: ~a, lambda a: a[::-1]),
    *(lambda a: np.concatenate([a, a]), lambda a: a.astype("i8") + 2**40),
    lambda a: np.full(a.shape, 32767),
]


@cache
def recording():
    return simulate(3, 3, seed=5, channels=("C3", "Cz", "C4"))


def places(data, path=()):
    """The path to every part of a document, but to only the first two items of a list."""
    yield path
    if isinstance(data, dict | list):
        keys = data if isinstance(data, dict) else range(len(data))
        for key in keys if path[-1:] == ("stages",) or isinstance(data, dict) else keys[:2]:
            yield from places(data[key], (*path, key))


def alterations(document):
    for path in places(document):
        if path[-1:] == ("array",):
            yield from ((path, change) for change in ARRAY_CHANGES)
        else:
            yield from ((path, value) for value in VALUES)


def altered(document, arrays, path, change):
    parent = root = {"": copy.deepcopy(document)}
    *steps, last = "", *path
    for step in steps:
        parent = parent[step]
    if callable(change):
        arrays = arrays | {"altered": np.asarray(change(arrays[parent[last]]))}
        parent[last] = "altered"
    elif change is ABSENT:
        del parent[last]
    else:
        parent[last] = change
    return root.get(""), arrays


def is_refused_or_works(path):
    try:
        model = load_model(path)
        str(model)
        model.decode(recording())
        model.save(path)
        for text in c_sources(model.program).values():
            text.encode()
        model.predict(model.trials(recording()))
    except InputError:
        return True
    return False


def model_file(source, folder):
    if source in STORED:
        return source
    trials = find_trials(simulate(3, 15, seed=1, channels=("C3", "Cz", "C4")))
    recipe = load_recipe(classifier=source or None)
    return fit(trials, recipe).model.save(folder / "whole.mubeta")


@pytest.fixture(autouse=True)
def writes_nan(monkeypatch):
    dumps = storage.json.dumps
    monkeypatch.setattr(storage.json, "dumps", lambda v, allow_nan=0, **more: dumps(v, **more))


@pytest.mark.parametrize("source", [*STORED, "", *CLASSIFIERS], ids=lambda each: Path(each).stem)
def test_no_part_of_a_wrong_type_or_size_raises_anything_else(source, tmp_path):
    document, arrays = storage.read_archive(model_file(source, tmp_path))
    refused = 0
    for path, change in random.Random(str(Path(source).name)).sample([*alterations(document)], 12):
        file = storage.write_archive(tmp_path / "m", *altered(document, arrays, path, change))
        refused += is_refused_or_works(file)
    assert refused >= 4


@pytest.mark.parametrize("dtype", [bool, np.uint64, float, str])
def test_an_array_must_hold_integers(dtype, tmp_path):
    document, arrays = storage.read_archive(STORED[0])
    changed = {name: array.astype(dtype) for name, array in arrays.items()}
    with pytest.raises(InputError, match="wrong type"):
        load_model(storage.write_archive(tmp_path / "m", document, changed))
