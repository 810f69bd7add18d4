"""Commands from continuous EEG, in integers and with no options, beside pyRiemann."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from benchmarks.commands_pyriemann import RiemannSwitch
from benchmarks.common import DATA, table
from mubeta.decoder import Commands, fit, load_recipe
from mubeta.decoder.commands import Asked, all_commands, count_commands
from mubeta.decoder.notices import notices_muted
from mubeta.recordings import Recording, Trials, find_trials, read_recording

THE_TWELVE = tuple(range(1, 24, 2))
_GDF_BLOCKS = 10


@cache
def _run(subject: int, run: int) -> Recording | None:
    path = next(DATA.glob(f"eegmmidb*/**/S{subject:03}R{run:02}.edf"), None)
    return read_recording(path) if path else None


def fists(subject: int) -> Trials:
    runs = [recording for run in (4, 8, 12) if (recording := _run(subject, run))]
    return find_trials(runs, {"T1": "left", "T2": "right"})


def _ours(recipe: str, trials: Trials, **changes: Any) -> Any:
    return fit(trials, load_recipe(recipe, **changes)).model


def _shuffled(trials: Trials) -> Trials:
    return trials.with_labels(np.random.default_rng(trials.sample).permutation(trials.label))


_DECODERS: dict[str, Callable[[Trials], Any]] = {
    "`default`": partial(_ours, "default"),
    "`csp-wpd`": partial(_ours, "csp-wpd"),
    "`default` with `learn_rest = false`": partial(
        _ours, "default", decision={"learn_rest": False}
    ),
    "`default`, trained on shuffled labels": lambda trials: _ours("default", _shuffled(trials)),
    "pyRiemann, floating point": RiemannSwitch,
}


def _commands(decoder: Any, trials: Trials, tested: np.ndarray) -> Commands:
    """In the time of the `tested` trials, which lie in one recording."""
    index = trials.recording[tested][0]
    decisions = decoder.decode(trials.recordings[index])
    asked = Asked.at(trials, index, decisions.time)
    held = tested[asked.trial]
    return count_commands(
        decisions.label[held], decisions.onset[held], asked.take(held), decoder.hop
    )


def _physionet_row(train: Callable[[Trials], Any]) -> list[str]:
    people, at_rest, right = [], [], []
    for subject in THE_TWELVE:
        trials, runs = fists(subject), []
        for tested in trials.recording == np.arange(3)[:, None]:
            decoder = train(trials[~tested])
            runs.append(_commands(decoder, trials, tested))
            right.append(np.mean(decoder.predict(trials[tested]) == trials.label[tested]))
            if rest := _run(subject, 1):
                at_rest.append(decoder.decode(rest).onset.mean() * 60 / decoder.hop)
        people.append(all_commands(runs))
    total, halves = all_commands(people), (all_commands(people[at::2]).f1 for at in (0, 1))
    return [
        *(f"{total.recall:.0%}", str(total.wrong), f"{total.false_per_minute:.1f}"),
        *(f"{total.precision:.0%}", f"{total.f1:.2f}", " and ".join(f"{f:.2f}" for f in halves)),
        *(f"{total.delay:.1f}", f"{np.mean(at_rest):.1f}", f"{np.mean(right):.1%}"),
    ]


def _gdf_row(train: Callable[[Trials], Any]) -> list[str]:
    trials = find_trials(read_recording(DATA / "formats/gdf/sample.gdf"))
    blocks = np.arange(len(trials)) * _GDF_BLOCKS // len(trials) == np.arange(_GDF_BLOCKS)[:, None]
    total = all_commands(_commands(train(trials[~tested]), trials, tested) for tested in blocks)
    figures = total.false_per_minute, total.delay
    return [f"{total.right} of {total.trials}", str(total.wrong), *(f"{x:.1f}" for x in figures)]


def measure() -> str:
    with notices_muted():
        twelve = [[name, *_physionet_row(train)] for name, train in _DECODERS.items()]
        skilled = [[name, *_gdf_row(train)] for name, train in _DECODERS.items()]
    scores = "Trials right", "Wrong", "False a minute"
    more = "Precision", "F1", "F1 of each half", "Delay, s", "A minute at rest", "Forced choice"
    return (
        f"{table(['Twelve people', *scores, *more], twelve)}\n\n"
        f"{table(['One skilled person', *scores, 'Delay, s'], skilled)}"
    )
