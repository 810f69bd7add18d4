"""Chooses the events that are cues, and gives each its class."""

import logging
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePath

from mubeta.recordings.labels import (
    UNLABELLED,
    as_label,
    is_housekeeping,
    natural_order,
    spelling,
    usual_spellings,
)
from mubeta.recordings.messages import counted, listed, tallied
from mubeta.recordings.recording import Event, Recording
from mubeta_gen.errors import InputError

_log = logging.getLogger(__name__)

_MOST_UNCHOSEN_CLASSES = 64


def choose_cues(
    recordings: Sequence[Recording],
    events: Mapping[str, str] | Sequence[str] | None,
    trial_seconds: float,
    allow_absent: bool,
) -> tuple[dict[str, str], list[list[Event]]]:
    """The map from labels to classes, and each recording's cues, labelled with their classes."""
    if isinstance(events, Mapping):
        chosen = {as_label(label): str(name) for label, name in events.items()}
    else:
        chosen = {as_label(label): as_label(label) for label in events or ()}
    recordings = _labelled_by_name(recordings, chosen)
    present = sum((Counter(recording.event_counts) for recording in recordings), Counter[str]())
    if not present:
        raise InputError(
            f"There are no events in {listed(recording.name for recording in recordings)}. Give "
            "an events table with --labels, or each file's class with --file-labels."
        )
    if unlabelled := present[UNLABELLED]:
        _log.warning(
            "Left out %s; --labels can label them.", counted(unlabelled, "unlabelled trial")
        )
    chosen = chosen or _every_class(present)
    class_of = _match_labels(chosen, present, _codes(recordings), allow_absent)
    if allow_absent:
        _report_strangers(present, class_of, chosen)
    cues = [_in_trials(r, _cues_of(r, class_of), trial_seconds) for r in recordings]
    for recording, found in zip(recordings, cues, strict=True):
        if not found:
            _log.warning("%s holds no trial of %s.", recording.name, listed(chosen))
    return chosen, cues


def _every_class(present: Mapping[str, int]) -> dict[str, str]:
    others = {label: count for label, count in present.items() if is_housekeeping(label)}
    labels = natural_order(present.keys() - others.keys() - {UNLABELLED})
    if not labels:
        raise InputError(
            f"No event names a class. Present: {tallied(present)}. "
            "Choose among them with --events, or give labels with --labels."
        )
    if len(labels) > _MOST_UNCHOSEN_CLASSES:
        raise InputError(
            f"There are {len(labels):,} different labels, too many to be classes: "
            f"{tallied(present)}. Choose among them with --events."
        )
    if others:
        _log.warning("Not taken as classes: %s. --events can make them so.", tallied(others))
    usual = usual_spellings(labels)
    return {label: label for label in labels if usual[label] == label}


def _report_strangers(
    present: Mapping[str, int], class_of: Mapping[str, str], chosen: Mapping[str, str]
) -> None:
    """A model trained on labels 0 and 1 must not quietly score half of a file of 1 and 2."""
    known = {*class_of, UNLABELLED}
    others = {k: n for k, n in present.items() if not (k in known or is_housekeeping(k))}
    if others:
        _log.warning("Left out %s: the model's events are %s.", tallied(others), listed(chosen))


def _codes(recordings: Sequence[Recording]) -> dict[str, str]:
    """The label that each code stands for, if it stands for the same one everywhere."""
    pairs = {(spelling(e.code), e.label) for r in recordings for e in r.events if e.code}
    meanings = Counter(code for code, _ in pairs)
    return {code: label for code, label in pairs if meanings[code] == 1}


def _match_labels(
    chosen: Mapping[str, str],
    present: Mapping[str, int],
    codes: Mapping[str, str],
    allow_absent: bool,
) -> dict[str, str]:
    """The class of each label that is present. A class's own name is a label for it too."""

    def spelt(text: str) -> list[str]:
        return [label for label in present if spelling(label) == spelling(text)]

    class_of = {label: name for name in chosen.values() for label in spelt(name)}
    absent = []
    for wanted, name in chosen.items():
        coded = [codes[spelling(wanted)]] if spelling(wanted) in codes else []
        class_of |= dict.fromkeys(spelt(wanted) or coded, name)
        if not (spelt(wanted) or coded or spelt(name)):
            absent.append(wanted)
    class_of |= {label: name for label, name in chosen.items() if label in present}
    if not class_of or (absent and not allow_absent):
        remedy = "Name some of these with --events"
        if any("," in label for label in present):
            remedy += """, and put a label that holds a comma in quotes: '"a,b"=left'"""
        raise InputError(
            f"There is no event {listed(absent)}. Present: {tallied(present)}. "
            f"{'Label the trials with --labels' if set(present) == {UNLABELLED} else remedy}."
        )
    return class_of


def _cues_of(recording: Recording, class_of: Mapping[str, str]) -> list[Event]:
    """A cue that is marked twice, say by a trigger and an annotation, is still one trial."""
    cues: dict[tuple[int, str], Event] = {}
    for event in sorted(recording.events, key=lambda event: (event.sample, event.duration)):
        if name := class_of.get(event.label):
            cues[event.sample, name] = replace(event, label=name)
    if repeats := sum(event.label in class_of for event in recording.events) - len(cues):
        _log.warning("%s: merged %s.", recording.name, counted(repeats, "repeated cue"))
    return list(cues.values())


def _labelled_by_name(
    recordings: Sequence[Recording], chosen: Mapping[str, str]
) -> list[Recording]:
    """Files with no events hold one class each, if their names or their folders say which."""
    present = {event.label for recording in recordings for event in recording.events}
    if any(label in chosen or not is_housekeeping(label) for label in present):
        return list(recordings)
    for kind, names in (
        ("file", [PurePath(recording.name).stem for recording in recordings]),
        ("folder", [recording.folder for recording in recordings]),
    ):
        if all(labels := _classes_in(names, chosen)):
            counts = tallied(Counter(labels))
            _log.warning("With no events, classes come from the %s names: %s.", kind, counts)
            return [as_one_class(r, label) for r, label in zip(recordings, labels, strict=True)]
    return list(recordings)


def _classes_in(names: Sequence[str], chosen: Mapping[str, str]) -> list[str]:
    """The chosen label that each name holds, or else the words in which it differs."""
    words = list(map(_words, names))
    if chosen:
        return [_named_class(name, chosen) for name in words]
    shared = set.intersection(*map(set, words))
    return ["_".join(word for word in name if word not in shared) for name in words]


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]{2,}", text)


def _named_class(words: Sequence[str], chosen: Mapping[str, str]) -> str:
    name = f"_{'_'.join(words)}_".casefold()
    found = {
        chosen[label]: label
        for label in chosen
        for text in (label, chosen[label])
        if f"_{'_'.join(_words(text))}_".casefold() in name and _words(text)
    }
    return found.popitem()[1] if len(found) == 1 else ""


def as_one_class(recording: Recording, label: str) -> Recording:
    """The recording with one event, which lasts throughout."""
    return replace(recording, events=(Event(0, label, recording.duration),))


def _in_trials(recording: Recording, cues: Sequence[Event], seconds: float) -> list[Event]:
    """A class that is cued once and then held for long is cut into trials, back to back."""
    counts, step, trials = Counter(cue.label for cue in cues), round(seconds * recording.rate), []
    for cue in cues:
        end = cue.sample + round(cue.duration * recording.rate)
        if counts[cue.label] > 1 or not 0 < 2 * step <= end - cue.sample:
            trials.append(cue)
            continue
        cut = [
            Event(sample, cue.label, seconds)
            for start, stop in recording.segments()
            for sample in range(max(start, cue.sample), min(stop, end) - step + 1, step)
        ]
        held, pieces = f"{cue.duration:.1f} s of {listed([cue.label])}", counted(len(cut), "trial")
        _log.warning("%s: %s cut into %s of %g s.", recording.name, held, pieces, seconds)
        trials += cut or [cue]
    return trials
