"""A recording as a live source."""

import time
from bisect import bisect_left
from collections.abc import Iterator
from typing import TYPE_CHECKING

from mubeta.bridge.sources import Block, Source
from mubeta.recordings import Recording
from mubeta_gen.program import require

if TYPE_CHECKING:
    from mubeta.decoder import Model

_PACED_SECONDS, _UNPACED_SECONDS = 0.05, 2.0


def replay_source(recording: Recording, speed: float = 0.0) -> Source:
    """At `speed` times real time, or at 0 as fast as it is read."""
    require(speed == 0 or speed >= 0.1, "The speed is 0, or a number from 0.1.")
    return Source(recording.name, recording.rate, recording.channels, _blocks(recording, speed))


def _blocks(recording: Recording, speed: float) -> Iterator[Block]:
    length = max(round((_PACED_SECONDS if speed else _UNPACED_SECONDS) * recording.rate), 1)
    began = time.monotonic()
    for first, last in recording.segments():
        for start in range(first, last, length):
            stop = min(start + length, last)
            if speed:
                time.sleep(max(began + stop / recording.rate / speed - time.monotonic(), 0))
            yield Block(recording.signal[:, start:stop], start, after_gap=start == first > 0)


class Cues:
    """Which of a model's classes a recording asks for, and when."""

    def __init__(self, recording: Recording, model: "Model") -> None:
        classes = {name: name for name in model.classes} | model.events
        self._spans = sorted(
            (event.sample / recording.rate, event.duration or model.window[1], classes[event.label])
            for event in recording.events
            if event.label in classes
        )

    def at(self, seconds: float) -> str | None:
        if not (begun := bisect_left(self._spans, (seconds,))):
            return None
        start, duration, name = self._spans[begun - 1]
        return name if seconds <= start + duration + 1e-9 else None
