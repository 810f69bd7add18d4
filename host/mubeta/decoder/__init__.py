"""Recipes, training and the saved model."""

from mubeta.decoder.commands import Commands
from mubeta.decoder.estimator import Decoder
from mubeta.decoder.model import Decisions, Model, load_model
from mubeta.decoder.recipe import Recipe, load_recipe, recipe_names
from mubeta.decoder.training import FittedFeatures, Trained, fit, fit_features
from mubeta_gen.program import Converter as Converter

__all__ = [
    "Commands",
    "Decisions",
    "Decoder",
    "FittedFeatures",
    "Model",
    "Recipe",
    "Trained",
    "fit",
    "fit_features",
    "load_model",
    "load_recipe",
    "recipe_names",
]
