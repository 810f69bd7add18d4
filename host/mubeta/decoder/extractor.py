"""Fits the stages from ADC counts to features."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mubeta.decoder.front_end import FrontEnd, fit_front_end
from mubeta.decoder.recipe import Recipe
from mubeta.decoder.steps import make_steps
from mubeta.features.base import SlidingStep, WindowStep
from mubeta.recordings import Recording, Trials
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, IntArray, Program, Stage, Stream
from mubeta_gen.program.signal.replay import Replay

_WINDOWS_AT_ONCE = 256


@dataclass(frozen=True)
class Extractor:
    """Features every hop, in integers and in floating point.

    If not `on_device`, the last step has no integer form, and `program` stops short of it.
    """

    front_end: FrontEnd
    steps: tuple[WindowStep | SlidingStep, ...]
    program: Program
    on_device: bool

    def real(self, recording: Recording, hops: IntArray) -> FloatArray:
        """The features of some of a recording's hops, in floating point from end to end."""
        length, hop = self.front_end.length, self.front_end.hop
        segments = [s for s in self.front_end.real_segments(recording) if s.shape[1] >= length]
        if isinstance(step := self.steps[0], SlidingStep):
            return np.concatenate([step.slide(segment, length, hop) for segment in segments])[hops]
        views = (sliding_window_view(segment, length, axis=1)[:, ::hop] for segment in segments)
        windows = [window for view in views for window in view.swapaxes(0, 1)]
        features = []
        for start in range(0, len(hops), _WINDOWS_AT_ONCE):
            batch = np.array([windows[i] for i in hops[start : start + _WINDOWS_AT_ONCE]])
            for step in self.steps:
                batch = step.transform(batch)
            features.append(batch)
        return np.concatenate(features)


def fit_extractor(trials: Trials, recipe: Recipe) -> Extractor:
    front_end, windows = fit_front_end(trials, recipe)
    samples, length, hop = front_end.program.output, front_end.length, front_end.hop
    steps = make_steps(recipe.mspca, recipe.features, samples.rate, front_end.hop_seconds)
    names = np.array(trials.classes)[trials.label]
    stages: list[Stage] = [front_end.window]
    on_device = True
    for step in steps:
        port = stages[-1].output
        step.fit(port.real(windows), names)
        if getattr(step, "host_only", False):
            on_device = False
        elif isinstance(step, WindowStep):
            lowered = step.lower(port)
            stages += lowered
            if step is not steps[-1]:
                windows = run(lowered, Stream.of(windows)).rows
        elif len(steps) == 1:
            stages = step.lower(samples, length, hop)
        else:
            (sliding,) = step.lower(replace(port, length=1), length, hop)
            stages.append(Replay(port, sliding))
    return Extractor(
        front_end, tuple(steps), Program((*front_end.program.stages, *stages)), on_device
    )
