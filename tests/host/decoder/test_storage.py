import json
import zipfile

import numpy as np
import pytest

from mubeta.decoder import fit, load_model, load_recipe
from mubeta.decoder.storage import read_archive, write_archive
from mubeta.errors import InputError
from mubeta.recordings import find_trials
from tests.support.decoders import session, trained


@pytest.fixture
def saved(tmp_path):
    return trained().model.save(tmp_path / "m.mubeta")


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in members.items():
            archive.writestr(member, change(data) if member.endswith(name) else data)


def test_a_loaded_model_is_the_saved_one(saved, tmp_path):
    model, loaded = trained().model, load_model(saved)
    assert loaded.summary() == model.summary()
    assert np.array_equal(
        loaded.decode(session()).probabilities, model.decode(session()).probabilities
    )
    assert loaded.save(tmp_path / "again.mubeta").read_bytes() == saved.read_bytes()


def test_the_same_input_and_seed_give_the_same_bytes(tmp_path):
    trials, recipe = (
        find_trials(session(trials=9)),
        load_recipe("csp-wpd", classifier="subspace:tree"),
    )
    first, again, other = (
        fit(trials, recipe, seed).model.save(tmp_path / "m").read_bytes() for seed in (1, 1, 2)
    )
    assert first == again != other


def test_no_truncation_or_flipped_byte_gives_another_model(saved):
    content, expected = saved.read_bytes(), load_model(saved).summary()
    for place in np.random.default_rng(0).integers(0, len(content), 150):
        saved.write_bytes(content[:place])
        with pytest.raises(InputError, match="truncated"):
            load_model(saved)
        saved.write_bytes(content[:place] + bytes([content[place] ^ 0x41]) + content[place + 1 :])
        try:
            assert load_model(saved).summary() == expected  # a date in the zip's own header, say
        except InputError as error:
            assert "train it again" in str(error)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("model.json", lambda data: data.replace(b"left_hand", b"left_foot"), "altered"),
        (".npy", lambda data: data[:-1] + b"\1", "altered"),
        ("mubeta.json", lambda data: json.dumps({"format": 2}), "newer.*Upgrade"),
        ("mubeta.json", lambda data: "[]", "not a mubeta model"),
    ],
)
def test_an_altered_or_newer_file_is_refused(saved, name, change, message):
    rewrite(saved, name, change)
    with pytest.raises(InputError, match=message):
        load_model(saved)


@pytest.mark.parametrize(
    ("stage", "key", "value"),
    [
        (1, "shift", 99),
        (2, "down", 0),
        (5, "hop", -1),
        (5, "kind", "magic"),
        (-1, "hold", "x"),
        (1, "shift", 6.5),
    ],
)
def test_parameters_are_checked_even_under_a_fresh_checksum(saved, stage, key, value):
    document, arrays = read_archive(saved)
    document["program"]["stages"][stage][key] = value
    write_archive(saved, document, arrays)
    with pytest.raises(InputError, match="not a valid model"):
        load_model(saved)
