"""Fits the stages from ADC counts to 16-bit samples, each on the output of those before."""

import math
from dataclasses import dataclass

import numpy as np

from mubeta.decoder.channels import RAIL, ChannelChoice
from mubeta.decoder.recipe import Recipe
from mubeta.decoder.timeline import adc_counts, at_trials, trial_rows, used_recordings
from mubeta.features.channel_selection import FisherChannels
from mubeta.features.covariance import common_spatial_patterns
from mubeta.features.filters import DcFilter, Filter, IirFilter, Mixer, RateChange
from mubeta.recordings import Recording, Trials
from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, IntArray, Port, Program, Stage, Stream
from mubeta_gen.program.signal.input import Input
from mubeta_gen.program.signal.narrow import Narrow
from mubeta_gen.program.signal.window import Window, window_ends

_FLAT_SECONDS = 0.25
_SHORTEST_WINDOW = 16


@dataclass(frozen=True)
class FrontEnd:
    """Integer stages and the floating-point filters that they stand for.

    Windows are `length` of their samples long, and `hop` apart.
    """

    program: Program
    filters: tuple[Filter, ...]
    length: int
    hop: int

    @property
    def window(self) -> Window:
        return Window(self.program.output, self.length, self.hop)

    @property
    def hop_seconds(self) -> float:
        return self.hop / self.program.output.rate

    def real_segments(self, recording: Recording) -> list[FloatArray]:
        """Channels x samples of each unbroken stretch, in floating point from the ADC's counts."""
        source = self.program.source
        segments = [source.real(part.rows).T for part in adc_counts(recording, source).segments()]
        for apply in self.filters:
            segments = [apply(segment) for segment in segments]
        return segments


class _Builder:
    def __init__(self, trials: Trials, recipe: Recipe, channels: tuple[str, ...]) -> None:
        indices = used_recordings(trials)
        self.rate = rate = trials.recordings[indices[0]].rate
        self.trials = trials
        seconds = trials.window[1] - trials.window[0]
        change = RateChange.design(rate, recipe.rate)
        inner_rate = rate * change.up / change.down
        # A trial's window is rounded to samples at both ends, and this must fit in it.
        samples = round(trials.window[1] * rate) - round(trials.window[0] * rate)
        self.length = samples * change.up // change.down
        self.hop = min(max(round(recipe.hop * inner_rate), 1), self.length)
        if self.length < _SHORTEST_WINDOW:
            raise InputError(
                f"A window of {seconds:g} s is only {self.length} samples at {inner_rate:g} Hz, "
                f"and at least {_SHORTEST_WINDOW} are needed. Use a longer --window."
            )

        counts = Port.of("int32", channels, recipe.microvolts_per_count, rate=rate)
        self.stages: list[Stage] = [Input(counts, RAIL, math.ceil(_FLAT_SECONDS * rate), samples)]
        self.filters: list[Filter] = []
        fixed: list[Filter] = [DcFilter.design(rate)]
        settings = recipe.filter
        if settings.notch:
            fixed.append(IirFilter.notch(settings.notch, rate))
        if change.up != change.down:
            fixed.append(change)
        if settings.band:
            band = settings.band, settings.order, settings.design
            fixed.append(IirFilter.band_pass(*band, inner_rate))
        for item in fixed:
            self.filters.append(item)
            self.stages.append(item.lower(self.output))
        self.streams = {
            i: run(self.stages, adc_counts(trials.recordings[i], counts)) for i in indices
        }

    @property
    def output(self) -> Port:
        return self.stages[-1].output

    def add(self, stage: Stage) -> None:
        self.stages.append(stage)
        self.streams = {index: run([stage], stream) for index, stream in self.streams.items()}

    def windows(self) -> IntArray:
        """Trials x channels x samples: the very windows that the device would decide on."""
        return at_trials(self.trials, self._windows_of)

    def _windows_of(self, index: int) -> IntArray:
        stream = self.streams[index]
        ends = _ends_between_gaps(stream, self.length, self.hop)
        chosen = ends[trial_rows(self.trials, index, stream[ends], self.rate)]
        return stream.rows[chosen[:, None] + np.arange(1 - self.length, 1)].swapaxes(1, 2)


def _ends_between_gaps(stream: Stream, length: int, hop: int) -> IntArray:
    """The rows of a stream of samples that complete a window."""
    ends, start = [], 0
    for segment in stream.segments():
        ends.append(start + window_ends(len(segment), length, hop))
        start += len(segment)
    return np.concatenate(ends)


def fit_front_end(trials: Trials, recipe: Recipe) -> tuple[FrontEnd, IntArray]:
    """The front end, and the trials' windows as it writes them."""
    choice = ChannelChoice.parse(recipe.channels).resolve(trials, recipe.microvolts_per_count)
    assert choice.names is not None
    builder = _Builder(trials, recipe, choice.names)
    if choice.best:
        selector = FisherChannels(choice.best).fit(builder.windows(), trials.label)
        builder = _Builder(trials, recipe, builder.output.take(selector.get_support(True)).names)

    spatial = recipe.spatial
    if spatial and builder.output.width >= spatial.min_channels:
        windows = builder.output.real(builder.windows().swapaxes(1, 2)).swapaxes(1, 2)
        matrix = common_spatial_patterns(
            windows, trials.label, spatial.components, spatial.shrinkage
        )
        mixer = Mixer(matrix, tuple(f"CSP{number + 1}" for number in range(len(matrix))))
        builder.filters.append(mixer)
        builder.add(mixer.lower(builder.output))

    usual = np.median(np.sqrt(np.mean(np.square(builder.windows(), dtype=float), axis=2)), axis=0)
    shift = max(math.ceil(math.log2(max(usual.max(), 1) * recipe.headroom / 2**15)), 0)
    limits = np.ceil(recipe.decision.artefact * usual / 2**shift).clip(1, 2**15 - 1)
    builder.add(Narrow(builder.output, shift, limits.astype(np.int16), builder.length))
    program = Program(tuple(builder.stages))
    return FrontEnd(program, tuple(builder.filters), builder.length, builder.hop), builder.windows()
