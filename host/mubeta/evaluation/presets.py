"""Grids of methods, and those of three published studies."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from mubeta.decoder import Recipe, load_recipe
from mubeta.decoder.recipe import with_boundaries
from mubeta.evaluation.splits import Split
from mubeta.recordings import Trials


@dataclass(frozen=True)
class Grid:
    """The methods to compare: every combination of some choices.

    Where a list is empty, each recipe's own choice stands.

    Attributes
    ----------
    recipes : list of str
        Names or files of recipes.
    channels, mspca, boundaries, select, classifiers : list of str
        The values to try, as `mubeta.compare` takes them.
    parameters : dict of str to dict
        For a classifier's name, the parameters that it is given.
    """

    recipes: Sequence[str] = ("default",)
    channels: Sequence[str] = ()
    mspca: Sequence[str] = ()
    boundaries: Sequence[str] = ()
    select: Sequence[str] = ()
    classifiers: Sequence[str] = ()
    parameters: Mapping[str, dict[str, Any]] = field(default_factory=dict)

    def methods(self) -> dict[str, Recipe]:
        """Each is named after the choices that set it apart."""
        features = self.recipes, self.channels, self.mspca, self.boundaries, self.select
        axes = [tuple(dict.fromkeys(axis)) or (None,) for axis in (*features, self.classifiers)]
        wording = "{}", "{}", "mspca {}", "{} boundaries", "{} features", "{}"
        methods = {}
        for choices in product(*axes):
            recipe = self._recipe(*choices)
            labelled = zip(wording, choices, axes, strict=True)
            parts = [words.format(choice) for words, choice, axis in labelled if len(axis) > 1]
            methods[", ".join(parts or [recipe.name, recipe.classifier])] = recipe
        return methods

    def _recipe(self, name: Any, *choices: str | None) -> Recipe:
        channels, mspca, boundaries, select, classifier = choices
        recipe = load_recipe(
            name, channels=channels, mspca=mspca, select=select, classifier=classifier
        )
        parameters = self.parameters.get(recipe.classifier, recipe.parameters)
        return with_boundaries(replace(recipe, parameters=parameters), boundaries)


@dataclass(frozen=True)
class Preset:
    grid: Grid
    #: One comparison is made for each.
    splits: tuple[str | None, ...] = (None,)
    #: The fields of Scores that get a table by subject.
    by_subject: tuple[str, ...] = ("accuracy",)

    def splits_for(self, trials: Trials, asked: Split) -> list[Split]:
        """A split that was asked for replaces the preset's. One subject needs no pooling."""
        if asked.kind or asked.test:
            return [asked]
        alone = len(asked.members(trials)) == 1
        return [replace(asked, kind=k) for k in self.splits if not (alone and k == "pooled")]


_LEARNERS = "svm-poly", "knn", "forest", "c45", "rep-tree", "random-tree"
_BOOSTERS = "adaboost", "lpboost", "rusboost", "bagging", "subspace"

PRESETS = {
    # Subasi and Mian Qaisar, 2021
    "wpd-ensembles": Preset(
        Grid(
            recipes=["mspca-wpd"],
            channels=["C3,Cz,C4"],
            classifiers=[f"{e}:{base}" for e in ("subspace", "rotation") for base in _LEARNERS],
        ),
        splits=("kfold", "pooled"),
        by_subject=("accuracy", "f_measure", "auc"),
    ),
    # Bhattacharyya et al., 2014
    "aar-ensembles": Preset(
        Grid(
            recipes=["aar"],
            channels=["C3,C4"],
            classifiers=[*(f"{ensemble}:mlp" for ensemble in _BOOSTERS), "mlp"],
        ),
        splits=("kfold",),
    ),
    # Sadiq et al., 2019: within subjects, then across them
    "mewt": Preset(
        Grid(
            recipes=["mewt"],
            channels=["motor18", "C3,Cz,C4", "fisher:3"],
            # On the device, MSPCA that is fitted to each window stops at 8 channels.
            mspca=["off", "fixed"],
            select=["all", "cfs"],
            classifiers=["logistic", "mlp", "ls-svm", "lmt", "naive-bayes"],
            parameters={"mlp": {"hidden_units": "auto"}},
        ),
        splits=("kfold",),
    ),
    "mewt-sources": Preset(
        Grid(["mewt"], ["C3,Cz,C4"], mspca=["window"], select=["cfs"], classifiers=["ls-svm"]),
        splits=("sources",),
    ),
}
