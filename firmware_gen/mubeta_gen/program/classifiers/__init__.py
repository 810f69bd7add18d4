"""The few integer primitives that every classifier is composed of, and the decision after them."""

from mubeta_gen.program.classifiers.base import Primitive
from mubeta_gen.program.classifiers.classifier import Classifier
from mubeta_gen.program.classifiers.composite import Ballot, Series, WeightedVote
from mubeta_gen.program.classifiers.forest import Forest
from mubeta_gen.program.classifiers.kernel_machine import KernelSum
from mubeta_gen.program.classifiers.linear import Layer, LinearMap
from mubeta_gen.program.classifiers.missing import MissingValues
from mubeta_gen.program.classifiers.model_tree import MapTree
from mubeta_gen.program.classifiers.naive_bayes import Gaussians
from mubeta_gen.program.classifiers.neighbours import NearestPoints
from mubeta_gen.program.classifiers.points import PointReader, Points
from mubeta_gen.program.classifiers.scores import PairwiseVotes, Probabilities

__all__ = [
    "Ballot",
    "Classifier",
    "Forest",
    "Gaussians",
    "KernelSum",
    "Layer",
    "LinearMap",
    "MapTree",
    "MissingValues",
    "NearestPoints",
    "PairwiseVotes",
    "PointReader",
    "Points",
    "Primitive",
    "Probabilities",
    "Series",
    "WeightedVote",
]
