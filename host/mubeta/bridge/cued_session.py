"""A cued calibration: what to imagine and when, and the recording of it."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Literal

import numpy as np

from mubeta.bridge.sources import Block, Source
from mubeta.recordings import Recording, RecordingWriter, SimulatedHead
from mubeta_gen.program import require

_SETTLING_SECONDS = 4.0  # for the wearer, and for a decoder's filters
_JITTER = 0.5  # a rest is up to this share longer, so that no cue can be foreseen


@dataclass(frozen=True)
class Phase:
    """`trial` counts from 1, and `label` is the class of a cue."""

    kind: Literal["rest", "fixation", "cue"]
    seconds: float
    trial: int
    label: str | None = None


def plan_calibration(
    classes: Sequence[str],
    trials: int,
    *,
    fixation: float = 2.0,
    cue: float = 4.0,
    rest: float = 2.0,
    seed: int = 0,
) -> list[Phase]:
    """`trials` of each class. Each round holds every class once, so a stop leaves them balanced."""
    require(
        len(set(classes)) == len(classes) >= 2 and all(name.isprintable() for name in classes),
        "Name at least two classes, each once and in printable letters.",
    )
    require(trials >= 1, "Record at least one trial of each class.")
    require(
        0 < cue < math.inf and 0 <= fixation < math.inf and 0 <= rest < math.inf,
        "A cue lasts more than 0 seconds, and a fixation or a rest 0 or more.",
    )
    random = np.random.default_rng(seed)
    order = [classes[i] for _ in range(trials) for i in random.permutation(len(classes))]
    phases = [Phase("rest", _SETTLING_SECONDS, 0)]
    for trial, label in enumerate(order, 1):
        phases += [
            Phase("fixation", fixation, trial),
            Phase("cue", cue, trial, label),
            Phase("rest", rest * (1 + _JITTER * random.random()), trial),
        ]
    return [phase for phase in phases if phase.seconds]


def _ends(phases: Sequence[Phase], rate: float) -> list[int]:
    return list(accumulate(max(round(phase.seconds * rate), 1) for phase in phases))


def _movement(label: str | None, head: SimulatedHead) -> str | None:
    """The simulated person also understands "left" for left_hand, and "rest"."""
    if label is None or label.lower() == "rest":
        return None
    return next((name for name in head.classes if name.split("_")[0] == label.lower()), label)


def simulate_calibration(phases: Sequence[Phase], head: SimulatedHead) -> Recording:
    """The EEG of a simulated person who follows the cues."""
    lengths = np.diff(_ends(phases, head.rate), prepend=0)
    parts = [
        head.imagine(_movement(phase.label, head), int(samples))
        for phase, samples in zip(phases, lengths, strict=True)
    ]
    return Recording(np.hstack(parts), head.rate, head.channels)


def record_calibration(
    source: Source, phases: Sequence[Phase], writer: RecordingWriter
) -> Iterator[tuple[Phase, Block]]:
    """Writes samples and markers as they come, and yields them with the phase that they fall in.

    The amplifier's own samples keep the time, so markers cannot drift from the EEG.
    """
    ends, origin, index, marked = _ends(phases, source.rate), None, 0, -1
    for block in source.finite_blocks():
        origin = block.start if origin is None else origin
        if block.after_gap and writer.samples:
            writer.gap()
        start, stop = block.start - origin, min(block.stop - origin, ends[-1])
        at = start
        while at < stop:
            while ends[index] <= at:
                index += 1
            if (label := phases[index].label) and index != marked:
                writer.mark(label, (ends[index] - at) / source.rate)
                marked = index
            until = min(ends[index], stop)
            signal = block.signal[:, at - start : until - start]
            writer.append(signal)
            after_gap = block.after_gap and at == start
            yield phases[index], Block(signal, origin + at, after_gap, block.lead_off)
            at = until
        if stop == ends[-1]:
            return
