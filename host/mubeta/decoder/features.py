"""Fits all that comes before the classifier: features, their scale, selection and recentring."""

from dataclasses import dataclass

import numpy as np

from mubeta.decoder.extractor import Extractor, fit_extractor
from mubeta.decoder.recipe import Recipe
from mubeta.decoder.streams import Streams
from mubeta.decoder.timeline import at_trials, frozen_outside, used_recordings
from mubeta.features.cfs import CorrelationSelector
from mubeta.features.recentring import Recentring
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import Flag, FloatArray, IntArray, Port, Stream
from mubeta_gen.program.features.scale import Scale


@dataclass
class Features:
    """What the classifier sees: z-scores, from the C kernels and from their floating-point twin.

    `training` holds the training trials' own. A recipe that is not `on_device` has only the twin.
    """

    extractor: Extractor
    scale: Scale
    kept: IntArray
    recentring: Recentring | None
    streams: Streams
    training: FloatArray

    @property
    def port(self) -> Port:
        return self.scale.output.take(self.kept)

    def real(self, trials: Trials) -> FloatArray:
        return at_trials(trials, lambda index: self._real(trials, index))

    def _real(self, trials: Trials, index: int) -> FloatArray:
        recording, hops = trials.recordings[index], self.streams.hops(trials, index)
        needed = np.arange(hops.max() + 1) if self.recentring else hops
        rows = self.scale.real(self.extractor.real(recording, needed))[:, self.kept]
        if self.recentring:
            return self.recentring(rows, self.streams.of(recording).flags[needed])[hops]
        return rows


def fit_feature_chain(trials: Trials, recipe: Recipe) -> Features:
    extractor = fit_extractor(trials, recipe)
    streams = Streams(extractor.program)
    if extractor.on_device:
        port, rows = extractor.program.output, streams.at(trials)
    elif recipe.recentre:
        raise InputError("Features that run on the host only cannot be recentred. Drop [recentre].")
    else:
        port, rows = _quantised(
            at_trials(
                trials, lambda i: extractor.real(trials.recordings[i], streams.hops(trials, i))
            )
        )
    scale = Scale.standardising(port, rows)
    table = scale.output.real(run([scale], Stream.of(rows)).rows)
    kept: IntArray = np.arange(port.width)
    if recipe.select == "cfs":
        kept = CorrelationSelector().fit(table, trials.label).get_support(indices=True)
    if not extractor.on_device:
        return Features(extractor, scale, kept, None, streams, table[:, kept])

    streams = streams.then(scale, kept if len(kept) < port.width else None)
    if not recipe.recentre:
        return Features(extractor, scale, kept, None, streams, table[:, kept])
    hop_seconds = extractor.front_end.hop_seconds
    window_hops = max(extractor.front_end.length // extractor.front_end.hop, 1)
    settings = recipe.recentre
    prior = max(round(settings.prior_seconds / hop_seconds), window_hops)
    counts = window_hops, prior, max(round(settings.memory_seconds / hop_seconds), prior)
    recentring, table = _fit_recentring(trials, streams, settings.discount, counts)
    stage = recentring.lower(streams.program.output)
    return Features(extractor, scale, kept, recentring, streams.then(stage), table)


def _fit_recentring(
    trials: Trials, streams: Streams, discount: float, counts: tuple[int, int, int]
) -> tuple[Recentring, FloatArray]:
    """Also the trials' features as it leaves them. It adapts only to the time of these trials."""
    port = streams.program.output
    inputs = {
        index: frozen_outside(
            streams.of(trials.recordings[index]), streams.owners(trials, index) >= 0
        )
        for index in used_recordings(trials)
    }
    joined = Stream.join(list(inputs.values()))
    taught = joined.rows[joined.flags & (Flag.FROZEN | Flag.UNUSABLE) == 0]
    rows = streams.at(trials)
    hops = port.real(taught if len(taught) else rows)
    recentring = Recentring.fit(port.real(rows), trials.label, hops, discount, *counts)
    stage = recentring.lower(port)
    centred = at_trials(trials, lambda i: run([stage], inputs[i]).rows[streams.hops(trials, i)])
    return recentring, port.real(centred)


def _quantised(features: FloatArray) -> tuple[Port, IntArray]:
    units = np.maximum(np.abs(features).max(axis=0), 1e-30) / 2**30
    names = tuple(f"feature_{index}" for index in range(len(units)))
    return Port("int32", names, tuple(units.tolist())), np.round(features / units).astype(np.int32)
