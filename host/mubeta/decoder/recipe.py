"""Recipes: what to train, as a small TOML file."""

import tomllib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from sklearn.base import BaseEstimator

from mubeta.classifiers import make_classifier
from mubeta.decoder.channels import ChannelChoice
from mubeta.decoder.methods import make_transformers
from mubeta.decoder.settings import arguments, plain, tidied
from mubeta.recordings import read_text
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.program import Converter

_FOLDER = Path(__file__).parent / "recipes"
_MOST_BYTES = 1 << 20
_Hertz = Annotated[float, 0.01, 100_000]
_Seconds = Annotated[float, 0, 10_000]


@dataclass(frozen=True)
class FilterSettings:
    band: tuple[_Hertz, _Hertz] | None = None
    design: Literal["butterworth", "elliptic"] = "butterworth"
    order: Annotated[int, 1, 8] = 2
    notch: _Hertz | None = None


@dataclass(frozen=True)
class SpatialSettings:
    components: Annotated[int, 1, 256] = 4
    min_channels: Annotated[int, 2, 1024] = 2
    shrinkage: Annotated[float, 1e-9, 1] = 0.001


@dataclass(frozen=True)
class RecentreSettings:
    prior_seconds: _Seconds = 30.0
    memory_seconds: _Seconds = 300.0
    discount: Annotated[float, 0, 1] = 0.75


@dataclass(frozen=True)
class DecisionSettings:
    evidence_seconds: _Seconds | None = None
    false_activations_per_minute: Annotated[float, 0, 1000] | None = None
    confidence: Annotated[float, 0, 1] | None = None
    rest: str = "rest"
    artefact: Annotated[float, 2, 1000] = 12.0
    learn_rest: bool = True
    hold_seconds: Annotated[float, 0, 60] = 2.0

    def __post_init__(self) -> None:
        if None not in (self.confidence, self.false_activations_per_minute):
            raise InputError(
                "`confidence` and `false_activations_per_minute` both set the threshold. Keep one."
            )


@dataclass(frozen=True)
class Recipe:
    """What to train: the keys of a recipe file. Get one from `load_recipe`.

    Attributes
    ----------
    name : str
        The built-in recipe's name, or the file's.
    rate : float
        The sampling rate in Hz after the rate change, at which features are computed.
    hop : float
        The seconds from one decision to the next.
    microvolts_per_count : float
        The size of an ADS1299's count, if `adc` is not given.
    headroom : float
        At least how many times the loudest channel's median rms fits in 16 bits.
    channels : str or tuple of str
        The electrodes' names, or a rule for choosing them, as in `train`.
    filter, spatial, recentre, decision : settings or None
        The recipe's tables of these names. None leaves the stage out.
    mspca, features : dict or None
        The arguments of the denoiser, and the ``method`` and arguments of the features.
    select : {"all", "cfs"}
        Whether to keep only some of the features.
    classifier : str
        The classifier's name.
    parameters : dict
        The other keys of the ``[classifier]`` table.
    adc : str or None
        The headset's converter, as in `train`.
    device_rate : float or None
        The headset's sampling rate in Hz. None means that of the first recording.
    """

    name: str = "recipe"
    rate: Annotated[float, 8, 10_000] = 100.0
    hop: Annotated[float, 0.001, 60] = 0.25
    microvolts_per_count: Annotated[float, 1e-6, 100] = Converter.ads1299().microvolts_per_count
    headroom: Annotated[float, 4, 1024] = 22.0
    channels: str | tuple[str, ...] = "all"
    filter: FilterSettings = FilterSettings()
    spatial: SpatialSettings | None = None
    mspca: dict[str, Any] | None = None
    features: dict[str, Any] = field(default_factory=dict)
    select: Literal["all", "cfs"] = "all"
    recentre: RecentreSettings | None = None
    classifier: str = "lda"
    parameters: dict[str, Any] = field(default_factory=dict)
    decision: DecisionSettings = DecisionSettings()
    adc: str | None = None
    device_rate: Annotated[float, 32, 16_000] | None = None

    def __post_init__(self) -> None:
        rates = self.adc is not None and self.converter.rates
        if rates and self.device_rate not in (None, *rates):
            offered = ", ".join(f"{rate:g}" for rate in rates)
            raise InputError(
                f"The ADS1299 is read at {offered} Hz, not at {self.device_rate:g}. "
                "Give one of those as --device-rate."
            )

    @property
    def converter(self) -> Converter:
        """What `adc` describes. Without it, an ADS1299 with steps of `microvolts_per_count`."""
        if self.adc is None:
            return Converter.ads1299_with_unit(self.microvolts_per_count)
        return Converter.parse(self.adc)

    @property
    def named_channels(self) -> tuple[str, ...] | None:
        """The only channels that need be read, or None if they are chosen from all."""
        return ChannelChoice.parse(self.channels).names

    def with_classifier(self, name: str | None) -> Self:
        """Change the classifier. A new one has its own defaults, not the old one's parameters.

        Parameters
        ----------
        name : str or None
            The classifier's name, or None for no change.

        Returns
        -------
        Recipe
            The changed recipe.
        """
        name = self.classifier if name is None else name.strip().lower()
        return self if name == self.classifier else replace(self, classifier=name, parameters={})

    def with_mspca(self, mode: str) -> Self:
        """Add, change or remove denoising by multiscale PCA.

        MSPCA leaves little of the weaker components, so adding it also gives up any spare headroom.

        Parameters
        ----------
        mode : {"window", "fixed", "off"}
            How its projections are found.

        Returns
        -------
        Recipe
            The changed recipe.
        """
        if mode.strip().lower() == "off":
            return replace(self, mspca=None)
        if self.mspca is not None:
            return replace(self, mspca=self.mspca | {"mode": mode})
        return replace(self, mspca={"mode": mode}, headroom=min(self.headroom, Recipe.headroom))

    def make_classifier(self, seed: int) -> BaseEstimator:
        """Make the recipe's classifier.

        Parameters
        ----------
        seed : int
            Fixes every random choice.

        Returns
        -------
        sklearn.base.BaseEstimator
            The classifier, not yet fitted.
        """
        return make_classifier(self.classifier, seed, **_spelt_for_sklearn(self.parameters))


def recipe_names() -> list[str]:
    """List the built-in recipes.

    Returns
    -------
    list of str
        Their names, in alphabetical order.
    """
    return sorted(path.stem for path in _FOLDER.glob("*.toml"))


def recipe_text(recipe: PathLike) -> str:
    """The TOML of a built-in recipe or a file."""
    path = Path(recipe)
    if str(recipe).strip().lower() in recipe_names():
        path = _FOLDER / f"{str(recipe).strip().lower()}.toml"
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        raise InputError(
            f"There is no recipe {str(recipe)!r}. "
            f"Give a TOML file, or one of {', '.join(recipe_names())}."
        )
    return "\n".join(read_text(path).splitlines()) + "\n"


def load_recipe(
    recipe: PathLike | Recipe = "default",
    *,
    classifier: str | None = None,
    channels: str | Sequence[str] | None = None,
    select: str | None = None,
    mspca: str | None = None,
    adc: str | Converter | None = None,
    device_rate: float | None = None,
    **keys: Any,
) -> Recipe:
    """Load a recipe, with some of its choices changed.

    Parameters
    ----------
    recipe : str, path or Recipe
        A built-in recipe's name, a TOML file, or a recipe to change.
    classifier, channels, select, mspca : optional
        Choices in place of the recipe's own, as in `train`.
    adc, device_rate : optional
        The headset's converter and its sampling rate in Hz, as in `train`.
    **keys
        Any other key of a recipe, such as ``hop=0.5``. A dictionary changes part of a table, as in
        ``features={"levels": 3}``, and None drops a table, as in ``recentre=None``.

    Returns
    -------
    Recipe
        The recipe, with every key checked.
    """
    loaded = (recipe if isinstance(recipe, Recipe) else _parse(recipe)).with_classifier(classifier)
    if mspca is not None:
        loaded = loaded.with_mspca(mspca)
    choices = {"channels": channels, "select": select, "device_rate": device_rate}
    choices["adc"] = None if adc is None else str(adc)
    changes = plain({key: value for key, value in choices.items() if value is not None} | keys)
    tables = {key: table for key, table in asdict(loaded).items() if isinstance(table, dict)}
    for key, value in changes.items():
        if key in tables and isinstance(value, dict):
            changes[key] = tables[key] | tidied(value)
    loaded = replace(loaded, **arguments(Recipe, changes, "the recipe"))
    make_transformers(loaded.mspca, loaded.features, loaded.rate, loaded.hop)
    loaded.make_classifier(0)
    ChannelChoice.parse(loaded.channels)
    return loaded


def _parse(recipe: PathLike) -> Recipe:
    text = recipe_text(recipe)
    try:
        table = tidied(tomllib.loads(text))
        named = table.get("classifier", {})
        parameters = tidied(named) if isinstance(named, dict) else {"name": named}
        table["classifier"] = str(parameters.pop("name", Recipe.classifier)).lower()
        table = {"name": Path(recipe).stem, "parameters": parameters} | table
        parsed = Recipe(**arguments(Recipe, table, "the recipe"))
        return replace(
            parsed, features=_lower_case(parsed.features), mspca=_lower_case(parsed.mspca)
        )
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{recipe} is not TOML: {error}. `mubeta recipes default` prints one to start from."
        ) from None
    except InputError as error:
        raise InputError(f"{recipe}: {error}") from None


def _lower_case(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _lower_case(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_lower_case, value))
    return value.strip().lower() if isinstance(value, str) else value


def _spelt_for_sklearn(value: Any) -> Any:
    if isinstance(value, dict):
        return {"C" if k == "c" else k: _spelt_for_sklearn(v) for k, v in tidied(value).items()}
    return value.strip().lower() if isinstance(value, str) else value


def with_boundaries(recipe: Recipe, boundaries: str | None) -> Recipe:
    """A MEWT recipe with its band boundaries "fixed" at training, or found in each "window"."""
    if boundaries is None:
        return recipe
    if str(recipe.features.get("method")).strip().lower() != "mewt":
        raise InputError(f"--boundaries is a choice of MEWT, which {recipe.name} does not use.")
    return load_recipe(recipe, features={"boundaries": boundaries})
