"""The steps of training. To add a stage, write its step and list it in `plan`."""

from collections.abc import Iterator
from functools import partial

from mubeta.decoder.channels import ChannelChoice
from mubeta.decoder.methods import make_transformers
from mubeta.decoder.pipeline import Pipeline, Step
from mubeta.decoder.recipe import Recipe
from mubeta.decoder.steps import features, front_end
from mubeta.features.base import SlidingStep


def plan(recipe: Recipe, channels: ChannelChoice, start: Pipeline) -> Iterator[Step]:
    """A recipe's steps in order, from checked ADC counts to what the classifier reads."""
    for design in front_end.fixed_filters(recipe, start.source.rate):
        yield partial(front_end.fixed_filter, design)
    if channels.best:
        yield partial(front_end.best_channels, channels.best)
    if recipe.spatial:
        yield partial(front_end.spatial_patterns, recipe.spatial)
    yield partial(front_end.narrow, recipe.headroom, recipe.decision.artefact)

    rate = front_end.inner_rate(recipe, start.source.rate)
    transformers = make_transformers(recipe.mspca, recipe.features, rate, start.hop_seconds)
    if not isinstance(transformers[0], SlidingStep):
        yield features.window
    for transformer in transformers:
        yield partial(features.transform, transformer)
    yield features.standardise
    if recipe.select == "cfs":
        yield features.select
    if recipe.recentre:
        yield partial(features.recentre, recipe.recentre)
