from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta.evaluation import Split
from mubeta.evaluation.leakage import seal
from mubeta.recordings import Event, Recording, find_trials, read_recording
from mubeta_gen.errors import InputError

SUBJECTS = "ann", "ann", "bob", "bob", "cy", "cy"


def noise(seed, labels="ab" * 6, step=100):
    """A cue every `step` samples, at 100 Hz."""
    signal = np.random.default_rng(seed).normal(0, 10, (2, step * len(labels) + 100))
    events = tuple(Event(step * n, label) for n, label in enumerate(labels))
    return Recording(signal, 100.0, ("C3", "C4"), events, name=f"file{seed}")


def trials_of(*recordings):
    return find_trials(recordings, window=(0, 1))


SIX = trials_of(*map(noise, range(6)))


def owners(numbers):
    return {SUBJECTS[index] for index in SIX.recording[numbers]}


@given(
    kind=st.sampled_from(["file", "blocks", "kfold", "subject", "pooled"]),
    folds=st.integers(2, 12),
    seed=st.integers(0, 99),
)
def test_every_trial_is_tested_once_and_never_by_a_model_that_saw_it(kind, folds, seed):
    made = Split(kind, folds, SUBJECTS).make(SIX, seed)
    assert sorted(np.concatenate([fold.test for fold in made])) == list(range(len(SIX)))
    for fold in made:
        assert not set(fold.train) & set(fold.test)
        if kind == "subject":
            assert owners(fold.train) == set(SUBJECTS) - {fold.subject}
        elif kind != "pooled":
            assert owners(fold.train) == owners(fold.test) == {fold.subject}


def test_blocks_are_chronological_and_folds_are_stratified():
    shuffled = SIX[np.random.default_rng(0).permutation(24)]
    blocks = Split("blocks", 4).make(shuffled)
    assert [shuffled.sample[fold.test].tolist() for fold in blocks] == [
        list(range(start, start + 600, 100)) for start in (0, 600, 0, 600)
    ]
    assert all(SIX.label[fold.test].mean() == 0.5 for fold in Split("kfold", 6).make(SIX))


def test_the_default_is_by_file_or_else_blocks(caplog):
    assert [fold.name for fold in Split().make(SIX)] == [f"file{n}" for n in range(6)]
    assert Split().make(SIX[:12])[0].name == "block 1"
    assert len(Split(folds=3, subjects="aaaaab").make(SIX)) == 5 + 3
    assert "b has one file" in caplog.text
    assert Split(subjects="abcdef").make(SIX)[0].name == "b + c + d + e + f"
    assert "model of the others" in caplog.text


def test_every_combination_of_sources():
    folds = Split("sources", subjects=SUBJECTS).make(SIX)
    assert [(fold.subject, fold.name) for fold in folds[:3]] == [
        ("ann", "bob"),
        ("ann", "cy"),
        ("ann", "bob + cy"),
    ]
    assert len(folds) == 9
    assert all(owners(fold.train) == set(fold.name.split(" + ")) for fold in folds)


def test_test_files_are_decoded_by_their_own_subject_where_possible(caplog):
    ann, cy = Split(subjects=SUBJECTS, test=[1, 4, 5]).make(SIX)
    assert (owners(ann.train), owners(cy.train)) == ({"ann"}, {"ann", "bob"})
    assert not caplog.text
    (pooled,) = Split("pooled", subjects=SUBJECTS, test=[1]).make(SIX)
    assert len(pooled.train) == 60
    Split(subjects=SUBJECTS, test=[1]).make(SIX)
    assert "No test file belongs to bob, cy" in caplog.text


def test_a_fold_travels_with_only_its_own_recordings():
    fold = Split("kfold", 3, SUBJECTS).make(SIX)[4]
    fewer, anew = fold.alone(SIX)
    assert fewer.recordings == SIX.recordings[2:4]
    for before, after in (SIX[fold.train], fewer[anew.train]), (SIX[fold.test], fewer[anew.test]):
        np.testing.assert_array_equal(before.recording - 2, after.recording)
        np.testing.assert_array_equal(before.sample, after.sample)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"kind": "random"}, "no split 'random'"),
        ({"kind": "subject"}, "2 or more subjects"),
        ({"kind": "kfold", "folds": 37}, "36 trials of 'a'"),
        ({"kind": "blocks", "folds": 73}, "cannot fill 73 blocks"),
        ({"kind": "kfold", "test": [0]}, "split of its own"),
        ({"test": range(6)}, "training files hold no trials"),
        ({"subjects": ["ann"]}, "each of 6"),
    ],
)
def test_impossible_splits(options, cause):
    with pytest.raises(InputError, match=cause):
        Split(**options).make(SIX)


def sealed(*recordings, **options):
    trials = trials_of(*recordings)
    return seal(trials, Split(**options).make(trials))


def test_training_trials_that_overlap_a_test_trial_are_left_out(caplog):
    assert len(sealed(noise(0, "ab" * 12), folds=3)[1].train) == 16
    assert not caplog.text
    middle = sealed(noise(0, "ab" * 12, step=40), folds=3)[1]
    assert middle.test.tolist() == list(range(8, 16))
    assert middle.train.tolist() == [*range(6), *range(18, 24)]
    assert "overlap in time" in caplog.text


@pytest.mark.parametrize(
    "disguise",
    [
        lambda r: r,
        lambda r: replace(r, signal=np.round(r.signal * 3 + 500, 0)),
        lambda r: r.pick(["C4", "C3"]),
        lambda r: r.resampled(250),
        lambda r: replace(r, events=r.events[4:5]),
    ],
)
def test_a_copy_is_found_however_it_was_saved(disguise):
    with pytest.raises(InputError, match=r"duplicates of training trials.*file2 at.*file1 at"):
        sealed(noise(0), noise(1), replace(disguise(noise(1)), name="file2"), test=[2])


def test_copies_on_one_side_mains_and_flat_trials_are_no_leak():
    assert sealed(noise(0), noise(0), noise(1), test=[2])
    hum = 5000 * np.sin(2 * np.pi * 40 * np.arange(1300) / 100)
    assert sealed(*(replace(noise(n), signal=noise(n).signal + hum) for n in range(2)))
    assert sealed(*(replace(noise(n), signal=np.ones((2, 1300))) for n in range(2)))


def test_real_trials_are_not_taken_for_copies(data):
    paths = sorted((data / "bciciv_2b").glob("B04*.mat"))
    options = {"rate": 250, "channel_names": ["C3", "Cz", "C4"], "channels": ["C3"]}
    assert len(sealed(*(read_recording(path, **options) for path in paths))) == 5


def test_one_class_a_file(caplog):
    files = noise(0, "a" * 12), noise(1, "b" * 12)
    with pytest.raises(InputError, match=r"Cannot train for subject, file0.*split="):
        sealed(*files)
    sealed(*files, kind="kfold")
    assert "tell files apart" in caplog.text
