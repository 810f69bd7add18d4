"""The steps from 16-bit samples to what the classifier reads."""

from dataclasses import replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.utils.validation import has_fit_parameter

from mubeta.decoder.pipeline import Fitted, Hops, Parts, Pipeline, each_part
from mubeta.decoder.recipe import RecentreSettings
from mubeta.decoder.schedule import REST
from mubeta.features.base import SlidingStep, WindowStep
from mubeta.features.cfs import CorrelationSelector
from mubeta.features.filter_bank import IMAGERY
from mubeta.features.recentring import Recentring
from mubeta_gen.program.features.scale import Scale
from mubeta_gen.program.signal.replay import Replay
from mubeta_gen.program.signal.window import Window

_WINDOWS_AT_ONCE = 256


def window(pipeline: Pipeline) -> Fitted:
    length, hop = pipeline.length, pipeline.hop

    def twin(segments: Parts, hops: Hops) -> Parts:
        long_enough = (segment for segment in segments if segment.shape[1] >= length)
        views = (sliding_window_view(segment, length, axis=1)[:, ::hop] for segment in long_enough)
        windows = [window for view in views for window in view.swapaxes(0, 1)]
        for start in range(0, len(hops.numbers), _WINDOWS_AT_ONCE):
            yield np.array([windows[i] for i in hops.numbers[start : start + _WINDOWS_AT_ONCE]])

    return Fitted((Window(pipeline.port, length, hop),), twin)


def transform(transformer: WindowStep | SlidingStep, pipeline: Pipeline) -> Fitted:
    trials, port, length, hop = pipeline.trials, pipeline.port, pipeline.length, pipeline.hop
    windowed = any(isinstance(stage, Window) for stage in pipeline.stages)
    rest = {}
    if pipeline.learns_rest and not windowed and has_fit_parameter(transformer, "rest"):
        rest = {"rest": pipeline.rest_windows()}
    transformer.fit(pipeline.real_windows(), np.array(trials.classes)[trials.label], **rest)
    by_window = each_part(transformer.transform)
    if isinstance(transformer, WindowStep):
        return Fitted(tuple(transformer.lower(port)), by_window)
    if windowed:
        (sliding,) = transformer.lower(replace(port, length=1), length, hop)
        return Fitted((Replay(port, sliding),), by_window)

    def twin(segments: Parts, hops: Hops) -> Parts:
        rows = [transformer.slide(s, length, hop) for s in segments if s.shape[1] >= length]
        yield np.concatenate(rows)[hops.numbers]

    return Fitted(tuple(transformer.lower(port, length, hop)), twin)


def standardise(pipeline: Pipeline) -> Fitted:
    scale = Scale.standardising(pipeline.port, pipeline.rows)
    return Fitted((scale,), each_part(scale.real))


def select(pipeline: Pipeline) -> Fitted:
    chosen = CorrelationSelector().fit(pipeline.training, pipeline.trials.label).get_support()
    chosen = chosen | np.equal(pipeline.port.names, IMAGERY)
    kept = np.flatnonzero(chosen)
    return Fitted((), each_part(lambda rows: rows[:, kept]), kept)


def recentre(settings: RecentreSettings, pipeline: Pipeline) -> Fitted:
    window_hops = max(pipeline.length // pipeline.hop, 1)
    prior = max(round(settings.prior_seconds / pipeline.hop_seconds), window_hops)
    memory = max(round(settings.memory_seconds / pipeline.hop_seconds), prior)
    rest = None
    if pipeline.learns_rest:
        rows, states = pipeline.settled_hops
        rest = rows[states == REST] if REST in states else None
    recentring = Recentring.fit(
        pipeline.training,
        pipeline.trials.label,
        pipeline.port.real(pipeline.taught_hops.rows),
        settings.discount,
        (window_hops, prior, memory),
        rest,
    )

    def twin(batches: Parts, hops: Hops) -> Parts:
        yield recentring(np.concatenate(list(batches)), hops.flags)

    return Fitted((recentring.lower(pipeline.port),), twin)
