"""Finds the most accurate model that fits a board and keeps up on it, or fits given sizes."""

import logging
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

from mubeta.bridge.load import measure_load
from mubeta.decoder.model import Model
from mubeta.decoder.notices import notices_muted
from mubeta.decoder.recipe import Recipe, load_recipe
from mubeta.decoder.training import fit
from mubeta.recordings import Trials
from mubeta_gen.errors import InputError, MissingToolError
from mubeta_gen.targets import build_firmware, find_target

#: What `ram_bytes` allows for the decoder's stack. Tests hold every recipe to it.
STACK_ALLOWANCE = 512
_SIZED_ON = "stm32f405"
_RECIPES = ("default", "csp-wpd", "wpd")
_CLASSIFIERS = ("lda", "forest")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Candidate:
    """One model that was tried. The sizes are the decoder's own; `refusal` says why it is out.

    `duty_cycle` estimates the share of the time that it keeps the board busy at its fastest clock.
    """

    description: str
    model: Model
    accuracy: float
    flash_bytes: int | None = None
    ram_bytes: int | None = None
    refusal: str | None = None
    duty_cycle: float | None = None


@dataclass(frozen=True)
class Budget:
    """The whole firmware must fit `target`, and the decoder alone the two limits.

    If `timed`, a model that cannot keep up with its samples on that board does not fit.
    """

    target: str
    flash_bytes: int | None = None
    ram_bytes: int | None = None
    timed: bool = True

    @classmethod
    def of(cls, target: str | None, flash: int | str | None, ram: int | str | None) -> Self | None:
        """From the user's options, or None if none is given."""
        if target is None and flash is None and ram is None:
            return None
        return cls(target or _SIZED_ON, _bytes(flash), _bytes(ram), timed=target is not None)

    def judge(self, description: str, model: Model) -> Candidate:
        candidate = Candidate(description, model, model.training["cross_validated_accuracy"])
        try:
            with tempfile.TemporaryDirectory() as folder:
                firmware = build_firmware(model.program, self.target, folder)
        except MissingToolError:
            raise
        except InputError:
            return replace(candidate, refusal=f"too large for {self.target}")
        flash, ram = firmware.decoder_flash_bytes, firmware.decoder_ram_bytes + STACK_ALLOWANCE
        limits = {"flash": (flash, self.flash_bytes), "RAM": (ram, self.ram_bytes)}
        over = [name for name, (used, most) in limits.items() if most is not None and used > most]
        refusal = f"too much {' and '.join(over)}" if over else None
        candidate = replace(candidate, flash_bytes=flash, ram_bytes=ram, refusal=refusal)
        return self._with_time(candidate) if self.timed and not over else candidate

    def _with_time(self, candidate: Candidate) -> Candidate:
        target = find_target(self.target)
        if target.chip is None:
            return candidate
        try:
            load = measure_load(candidate.model.program, target)
        except MissingToolError as error:
            _log.warning("The speed of %s was not checked. %s", candidate.description, error)
            return candidate
        if load is None:
            return candidate
        fastest = target.chip.clocks[-1]
        return replace(
            candidate,
            duty_cycle=load.decoding(fastest) + load.sampling(fastest),
            refusal=None if load.keeps_up(fastest) else f"too slow for {self.target}",
        )


def rivals(recipe: Recipe, *, any_recipe: bool, any_classifier: bool) -> list[Recipe]:
    """The recipe, and others that differ from it only where the user has left the choice open."""
    recipes = [recipe]
    if any_recipe:
        shared: dict[str, Any] = {
            key: getattr(recipe, key) for key in ("channels", "decision", "mspca", "select")
        }
        others = (load_recipe(name) for name in _RECIPES if name != recipe.name)
        recipes += [replace(other, **shared).with_classifier(recipe.classifier) for other in others]
    found = []
    for each in recipes:
        names = [each.classifier, *(_CLASSIFIERS if any_classifier else ())]
        found += [each.with_classifier(name) for name in dict.fromkeys(names)]
    return found


def try_all(
    trials: Trials,
    recipes: list[Recipe],
    budget: Budget,
    seed: int = 0,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> list[Candidate]:
    """Each recipe, shrunk step by step until it fits. The best that fits comes first."""
    find_target(budget.target)
    tried: list[Candidate] = []
    for done, recipe in enumerate(recipes):
        on_progress(done, len(recipes))
        for description, smaller in _shrinking(recipe, len(trials.recordings[0].channels)):
            try:
                with notices_muted(bool(tried)):
                    model = fit(trials, smaller, seed).model
            except InputError:
                if not tried:
                    raise
                continue
            tried.append(budget.judge(description, model))
            if tried[-1].refusal is None:
                break
    return sorted(tried, key=lambda c: (c.refusal is not None, -c.accuracy, c.flash_bytes or 0))


def best_first(
    trials: Trials,
    recipes: list[Recipe],
    budget: Budget,
    seed: int,
    progress: Callable[[int, int], None] | None,
) -> list[Candidate]:
    """As `try_all`, but it is an error if nothing fits."""
    tried = try_all(trials, recipes, budget, seed, progress or (lambda done, total: None))
    if tried[0].refusal is None:
        return tried
    if slow := [c for c in tried if c.duty_cycle is not None]:
        least = min(slow, key=lambda c: c.duty_cycle or 0)
        raise InputError(
            f"None of {len(tried)} models fits: those that are small enough are too slow for "
            f"{budget.target}. The fastest ({least.description}) needs about "
            f"{least.duty_cycle:.0%} of the time. Use a faster --fit-target, fewer --channels, a "
            "lower --device-rate or a cheaper --recipe."
        )
    built = [c for c in tried if c.flash_bytes] or tried
    least = min(built, key=lambda c: (c.flash_bytes or 0) + (c.ram_bytes or 0))
    sizes = (
        f"{least.flash_bytes:,} bytes of flash and {least.ram_bytes:,} of RAM"
        if least.flash_bytes
        else least.refusal
    )
    raise InputError(
        f"None of {len(tried)} models fits. The smallest ({least.description}): {sizes}. "
        "Allow more, or use fewer --channels or a shorter --window."
    )


def _bytes(text: int | str | None) -> int | None:
    if text is None:
        return None
    size = re.fullmatch(r"\s*(\d+(?:\.\d+)?)\s*([km]?)i?b?\s*", str(text).lower())
    if not size:
        raise InputError(f"Cannot read the size {text!r}. Write bytes, or 20K for 20 x 1024.")
    return int(float(size[1]) * {"": 1, "k": 1 << 10, "m": 1 << 20}[size[2]])


def _shrinking(recipe: Recipe, channels: int) -> list[tuple[str, Recipe]]:
    steps = [(f"{recipe.name}, {recipe.classifier}", recipe)]

    def then(words: str, **changes: Any) -> None:
        steps.append((f"{steps[-1][0]}, {words}", replace(steps[-1][1], **changes)))

    if members := recipe.make_classifier(0).get_params().get("n_estimators"):
        fewer = max(members // 4, 3)
        then(f"{fewer} members", parameters=recipe.parameters | {"n_estimators": fewer})
    if recipe.features.get("method") == "filter-bank":
        then("4 filters", features=recipe.features | {"filters": 4, "delays": [list(range(8))]})
    elif recipe.select != "cfs":
        then("cfs", select="cfs")
    if recipe.named_channels is None and channels > 3:
        then("fisher:3", channels="fisher:3")
    return steps
