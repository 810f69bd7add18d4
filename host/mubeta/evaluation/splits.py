"""Ways to part whole trials into training and test sets."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Self

import numpy as np
from sklearn.model_selection import StratifiedKFold

from mubeta.evaluation.metrics import Answers, accuracy_of
from mubeta.evaluation.subjects import UNNAMED
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError
from mubeta_gen.program import FloatArray, IntArray

_log = logging.getLogger(__name__)

#: The target of folds that mix subjects.
POOLED = "pooled"
#: 10 subjects make 5,110 folds, and each one more doubles that.
MOST_SOURCE_SUBJECTS = 10

KINDS = {
    "file": "each file left out in turn",
    "blocks": "chronological blocks within a subject",
    "kfold": "stratified folds of trials within a subject",
    "subject": "each subject left out in turn",
    "pooled": "stratified folds of all subjects' trials",
    "sources": "every combination of source subjects for each target",
    "test": "the test files held out",
}


@dataclass(frozen=True, eq=False)
class Fold:
    """Numbers of trials to train on and to test. `subject` is who is tested."""

    subject: str
    name: str
    train: IntArray
    test: IntArray
    #: Held-out recordings with no trials, in which every activation is false.
    resting: tuple[int, ...] = ()

    def answers(self, trials: Trials, scores: FloatArray) -> Answers:
        return Answers(self.test, trials.label[self.test], scores)

    def summary(self, answers: Answers) -> dict[str, Any]:
        return {
            "subject": self.subject,
            "name": self.name,
            "training_trials": len(self.train),
            "trials": len(self.test),
            "accuracy": accuracy_of([answers]),
        }

    def alone(self, trials: Trials) -> tuple[Trials, Self]:
        """Only the recordings that this fold reads, for sending to a worker, and the fold anew."""
        used = np.union1d(trials.recording[np.r_[self.train, self.test]], self.resting).astype(int)
        kept = np.flatnonzero(np.isin(trials.recording, used))
        fewer = replace(
            trials[kept],
            recordings=tuple(trials.recordings[index] for index in used),
            recording=np.searchsorted(used, trials.recording[kept]),
        )
        return fewer, replace(
            self,
            train=np.searchsorted(kept, self.train),
            test=np.searchsorted(kept, self.test),
            resting=tuple(np.searchsorted(used, self.resting).tolist()),
        )


@dataclass(frozen=True)
class Split:
    """How to divide trials into training and test sets. No trial is ever on both sides.

    Attributes
    ----------
    kind : {"file", "blocks", "kfold", "subject", "pooled", "sources", "test"} or None
        With None, each file is left out in turn, and a single file is cut into blocks.
    folds : int
        The number of folds, for ``"blocks"``, ``"kfold"`` and ``"pooled"``.
    subjects : list of str
        Each recording's subject. By default they are all one person.
    test : list of int
        The indices of the recordings to hold out.
    """

    kind: str | None = None
    folds: int = 10
    subjects: Sequence[str] = ()
    test: Sequence[int] = ()

    def __post_init__(self) -> None:
        if self.kind not in (None, *KINDS):
            raise InputError(f"There is no split {self.kind!r}. Choose from {', '.join(KINDS)}.")
        if self.folds < 2:
            raise InputError("A split needs at least 2 folds.")
        if self.test and self.kind not in (None, "test", "pooled"):
            raise InputError(f"--test is a split of its own. Drop it, or --split {self.kind}.")
        if self.kind == "test" and not self.test:
            raise InputError("The split 'test' needs files to hold out. Name them with --test.")

    def owners(self, trials: Trials) -> list[str]:
        """Each recording's subject."""
        if self.subjects and len(self.subjects) != len(trials.recordings):
            raise InputError(f"Name one subject for each of {len(trials.recordings)} recordings.")
        return list(self.subjects) or [UNNAMED] * len(trials.recordings)

    def members(self, trials: Trials) -> dict[str, IntArray]:
        """Each subject's trials, in time order."""
        order = np.lexsort((trials.sample, trials.recording))
        owner = np.array(self.owners(trials))[trials.recording[order]]
        return {subject: order[owner == subject] for subject in dict.fromkeys(owner.tolist())}

    def kind_for(self, trials: Trials) -> str:
        """The kind that is used on these trials."""
        if self.test:
            return "test"
        return self.kind or ("file" if len(np.unique(trials.recording)) > 1 else "blocks")

    def make(self, trials: Trials, seed: int = 0) -> list[Fold]:
        """The folds for these trials. The seed shuffles those of ``kfold`` and ``pooled``."""
        members = self.members(trials)
        match kind := self.kind_for(trials):
            case "test":
                folds = self._held_out(trials)
            case "file":
                folds = _by_file(trials, members, self.folds)
            case "blocks":
                folds = (f for s in members for f in _blocks(s, members[s], self.folds))
            case "kfold" | "pooled":
                groups = members if kind == "kfold" else {POOLED: np.arange(len(trials))}
                folds = (f for s in groups for f in _kfold(trials, s, groups[s], self.folds, seed))
            case _:
                folds = _across_subjects(members, every_combination=kind == "sources")
        return list(folds)

    def _held_out(self, trials: Trials) -> Iterator[Fold]:
        held = np.isin(trials.recording, self.test)
        if held.all() or not held.any():
            side = "training" if held.all() else "test"
            raise InputError(f"The {side} files hold no trials. Check --events.")
        owners, unused = self.owners(trials), ~held
        for subject, own in self.members(trials).items():
            if not held[own].any():
                continue
            train, name = own[~held[own]], "own training files"
            if self.kind == "pooled" or not len(train):
                train, name = np.flatnonzero(~held), "all training files"
            unused[train] = False
            resting = (r for r in self.test if owners[r] == subject and r not in trials.recording)
            yield Fold(subject, name, train, own[held[own]], tuple(resting))
        if idle := sorted({owners[r] for r in trials.recording[unused]}):
            _log.warning(
                "No test file belongs to %s, so those training files are not used. "
                "--split pooled trains on all subjects at once.",
                ", ".join(idle),
            )


def _by_file(trials: Trials, members: dict[str, IntArray], blocks: int) -> Iterator[Fold]:
    files = {subject: np.unique(trials.recording[own]) for subject, own in members.items()}
    if all(len(own) == 1 for own in files.values()):
        if len(members) == 1:
            raise InputError("A split by file needs trials in 2 files. Try --split blocks.")
        _log.warning(
            "Each subject has one file, so each is decoded by a model of the others. "
            "--split blocks scores within subjects."
        )
        yield from _across_subjects(members, every_combination=False)
        return
    for subject, own in members.items():
        if len(files[subject]) == 1:
            _log.warning("%s has one file, which is split into chronological blocks.", subject)
            yield from _blocks(subject, own, blocks)
            continue
        for file in files[subject]:
            held = trials.recording[own] == file
            yield Fold(subject, trials.recordings[file].name, own[~held], own[held])


def _blocks(subject: str, own: IntArray, count: int) -> Iterator[Fold]:
    if len(own) < count:
        raise InputError(f"{len(own)} trials of {subject} cannot fill {count} blocks. See --folds.")
    for number, test in enumerate(np.array_split(own, count), 1):
        yield Fold(subject, f"block {number}", own[~np.isin(own, test)], test)


def _kfold(trials: Trials, subject: str, own: IntArray, count: int, seed: int) -> Iterator[Fold]:
    labels = trials.label[own]
    sizes = np.bincount(labels, minlength=len(trials.classes))
    if sizes.min() < count:
        raise InputError(
            f"{sizes.min()} trials of {trials.classes[sizes.argmin()]!r} ({subject}) cannot fill "
            f"{count} folds. Lower --folds, or bring more trials."
        )
    parts = StratifiedKFold(count, shuffle=True, random_state=seed).split(own, labels)
    for number, (train, test) in enumerate(parts, 1):
        yield Fold(subject, f"fold {number}", own[train], own[test])


def _across_subjects(members: dict[str, IntArray], every_combination: bool) -> Iterator[Fold]:
    if len(members) < 2:
        raise InputError(
            "This split needs 2 or more subjects, and all files belong to one. "
            "Say who is who with --subjects or --subject-pattern."
        )
    if every_combination and len(members) > MOST_SOURCE_SUBJECTS:
        raise InputError(
            f"{len(members)} subjects make too many combinations; the limit is "
            f"{MOST_SOURCE_SUBJECTS}. Try --split subject."
        )
    for target, test in members.items():
        others = [subject for subject in members if subject != target]
        for size in range(1 if every_combination else len(others), len(others) + 1):
            for sources in combinations(others, size):
                train = np.concatenate([members[source] for source in sources])
                yield Fold(target, " + ".join(sources), train, test)
