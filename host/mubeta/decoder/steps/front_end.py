"""The steps from ADC counts to 16-bit samples."""

import math
from collections.abc import Iterator

import numpy as np

from mubeta.decoder.pipeline import Fitted, Pipeline, each_part
from mubeta.decoder.recipe import Recipe, SpatialSettings
from mubeta.decoder.streams import Streams
from mubeta.decoder.timeline import used_recordings
from mubeta.features.channel_selection import FisherChannels
from mubeta.features.covariance import common_spatial_patterns
from mubeta.features.filters import Filter, IirFilter, Mixer
from mubeta.features.rate_change import RateChange, folded
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError
from mubeta_gen.program import Port, Program, require
from mubeta_gen.program.signal.blocks import block_length, leading_silence
from mubeta_gen.program.signal.decimate import Decimate
from mubeta_gen.program.signal.narrow import Narrow

_FLAT_SECONDS = 0.25
_DRIFT_CORNER_HZ = 0.5
_NOTCH_QUALITY = 15
_SHORTEST_WINDOW = 16
_UNCHANGED = each_part(lambda samples: samples)


def start(trials: Trials, recipe: Recipe, channels: tuple[str, ...]) -> Pipeline:
    """The pipeline that checks ADC counts and lowers their rate, with the timetable of windows."""
    first = trials.recordings[used_recordings(trials)[0]]
    rate = recipe.device_rate or first.rate
    change, inner = _rate_change(recipe, rate), inner_rate(recipe, rate)
    # A trial's window is rounded to samples at both ends, and the decoder's must fit in it.
    begin, end = trials.window
    recorded = round(end * first.rate) - round(begin * first.rate)
    samples = math.floor(recorded * rate / first.rate + 1e-6)
    length = samples * change.up // change.down
    if length < _SHORTEST_WINDOW:
        raise InputError(
            f"A window of {end - begin:g} s is only {length} samples at {inner:g} Hz, "
            f"and at least {_SHORTEST_WINDOW} are needed. Use a longer --window."
        )
    hop = min(max(round(recipe.hop * inner), 1), length)
    counts = Port.of_counts(recipe.converter, channels, rate, first.file_channels or first.channels)
    block = block_length(hop)
    decimate = Decimate(
        counts,
        change.integer_phases,
        change.down,
        block,
        lead=leading_silence(length, block),
        still=math.ceil(_FLAT_SECONDS * rate),
        hold=_blocks_spoilt(length, block),
    )
    streams = Streams(Program((decimate,)))
    return Pipeline(trials, counts, length, hop, hop / inner, streams, (each_part(change),))


def _rate_change(recipe: Recipe, rate: float) -> RateChange:
    notch = recipe.filter.notch or 0
    require(
        notch < rate / 2,
        f"A notch at {notch:g} Hz needs a rate above {2 * notch:g} Hz, not {rate:g}. "
        "Remove `notch` from the recipe.",
    )
    return RateChange.design(rate, recipe.rate, notch)


def _blocks_spoilt(length: int, block: int) -> int:
    """A fault spoils every window that holds it, and rings on in the filters for a block more."""
    return math.ceil(length / block) + 1


def inner_rate(recipe: Recipe, rate: float) -> float:
    """Hz after the rate change."""
    return _rate_change(recipe, rate).new_rate


def fixed_filters(recipe: Recipe, rate: float) -> Iterator[Filter]:
    """The filters after the rate change that follow from the recipe alone."""
    settings, change = recipe.filter, _rate_change(recipe, rate)
    inner, filters = change.new_rate, []
    # A Butterworth filter of order 2 or more has zeros enough at 0 Hz to remove drift itself.
    if not (settings.band and settings.design == "butterworth" and settings.order > 1):
        filters.append(IirFilter.high_pass(min(_DRIFT_CORNER_HZ, inner / 4), 1, inner))
    if settings.notch and not change.stops(settings.notch):
        width = settings.notch / _NOTCH_QUALITY
        filters.append(IirFilter.notch(folded(settings.notch, inner), width, inner))
    if settings.band:
        filters.append(_band_pass(settings.band, settings.order, settings.design, change))
    yield IirFilter(np.vstack([each.sos for each in filters]))


def _band_pass(band: tuple[float, float], order: int, design: str, change: RateChange) -> IirFilter:
    whole = IirFilter.band_pass(band, order, design, change.new_rate)
    if design == "butterworth" and change.has_halved(band[1]):
        # The rate change is the upper edge already, which saves half the sections.
        return IirFilter.high_pass(band[0], order, change.new_rate)
    return whole


def fixed_filter(design: Filter, pipeline: Pipeline) -> Fitted:
    return Fitted((design.lower(pipeline.port),), each_part(design))


def best_channels(count: int, pipeline: Pipeline) -> Fitted:
    kept = FisherChannels(count).fit(pipeline.windows(), pipeline.trials.label).get_support(True)
    return Fitted((), each_part(lambda samples: samples[kept]), kept)


def spatial_patterns(settings: SpatialSettings, pipeline: Pipeline) -> Fitted:
    if pipeline.port.width < settings.min_channels:
        return Fitted((), _UNCHANGED)
    matrix = common_spatial_patterns(
        pipeline.real_windows(), pipeline.trials.label, settings.components, settings.shrinkage
    )
    names = tuple(f"CSP{number + 1}" for number in range(len(matrix)))
    return fixed_filter(Mixer(matrix, names), pipeline)


def narrow(headroom: float, artefact: float, pipeline: Pipeline) -> Fitted:
    """Both limits are multiples of a channel's median rms over the trials."""
    rms = np.sqrt(np.mean(np.square(pipeline.windows(), dtype=float), axis=2))
    median_rms = np.median(rms, axis=0)
    shift = max(math.ceil(math.log2(max(median_rms.max(), 1) * headroom / 2**15)), 0)
    limits = np.ceil(artefact * median_rms / 2**shift).clip(1, 2**15 - 1).astype(np.int16)
    hold = _blocks_spoilt(pipeline.length, pipeline.port.length)
    return Fitted((Narrow(pipeline.port, shift, limits, hold),), _UNCHANGED)
