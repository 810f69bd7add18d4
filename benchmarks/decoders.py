"""What whole decoders cost on emulated chips, from ADC counts to decisions.

The EEG is simulated, at 250 Hz, so the counts need no recordings.
"""

from functools import cache
from itertools import product
from typing import Any

from benchmarks.common import MOTOR, table
from mubeta.bridge import PowerEstimate, Profile, estimate_power, profile_program
from mubeta.decoder import Model, fit, load_recipe, recipe_names
from mubeta.recordings import Recording, find_trials, simulate
from mubeta_gen.emit import Optimize
from mubeta_gen.program import Stream
from mubeta_gen.targets import TARGETS

BOARDS = [name for name, target in TARGETS.items() if target.chip]
_AROUND = (f"{row}{place}" for row in ("FC", "CP", "P", "F") for place in range(1, 7))
_SITES = (*MOTOR, *_AROUND, "C1", "C2", "C5", "C6", "Pz")


@cache
def _recording(channels: int) -> Recording:
    return simulate(trials=40, channels=_SITES[:channels], effect=0.2)


@cache
def _model(recipe: str, classifier: str | None, channels: int, seconds: float) -> Model:
    trials = find_trials(_recording(channels), window=(4 - seconds, 4))
    return fit(trials, load_recipe(recipe, classifier=classifier, channels="all")).model


def trained(
    recipe: str = "default", classifier: str | None = None, channels: int = 3, seconds: float = 3.5
) -> tuple[Model, Stream]:
    """A model, and the counts of the recording that it was trained on."""
    model = _model(recipe, classifier, channels, seconds)
    return model, model.samples(_recording(channels))


def cost(
    recipe: str = "default",
    target: str = "stm32f405",
    classifier: str | None = None,
    optimize: Optimize = "size",
    channels: int = 3,
    seconds: float = 3.5,
) -> Profile:
    return _profile(target, optimize, recipe, classifier, channels, seconds)


@cache
def _profile(target: str, optimize: Optimize, *training: Any) -> Profile:
    model, samples = trained(*training)
    return profile_program(model.program, samples, target, optimize, windows=8)


def estimate(spent: Profile, channels: int = 3) -> PowerEstimate:
    """At the clock that `mubeta build` chooses."""
    source = trained(channels=channels)[0].program.source
    found = estimate_power(
        spent, source.rate, cycles_per_instruction=1.5, battery_milliamp_hours=200, source=source
    )
    assert found is not None
    return found


def _on_each_chip() -> str:
    rows = []
    for target in BOARDS:
        c = cost(target=target)
        sizes = c.flash_bytes, c.ram_bytes, c.firmware_flash_bytes, c.firmware_ram_bytes
        rows.append([f"`{target}`", c.instructions_per_second, *sizes])
    header = ["`default`", "Instructions a second", "Flash", "RAM"]
    return table([*header, "Firmware's flash", "Firmware's RAM"], rows)


def _worst_calls() -> str:
    rows = []
    for target, channels in product(BOARDS, (3, 8)):
        spent = cost(target=target, channels=channels)
        timed = estimate(spent, channels)
        clock, busy = f"{(timed.clock_hertz or 0) / 1e6:g}", f"{timed.duty_cycle:.1%}"
        worst = spent.worst_call, f"{timed.worst_call_periods:.1f}", timed.queue_frames
        rows.append([f"`{target}`", channels, clock, busy, *worst])
    header = ["`default`", "Channels", "Clock, MHz", "Duty cycle", "Worst call"]
    return table([*header, "In sample periods", "Samples that can queue"], rows)


def _of_each_recipe() -> str:
    costs = {name: cost(name) for name in recipe_names()}
    return table(
        ["On `stm32f405`", "Instructions a decision", "Worst call", "Flash", "RAM"],
        (
            [f"`{name}`", c.instructions_per_decision, c.worst_call, c.flash_bytes, c.ram_bytes]
            for name, c in costs.items()
        ),
    )


def _as_it_grows() -> str:
    sizes = [*((channels, 3.5) for channels in (3, 8, 16, 32)), (3, 1.0), (3, 10.0)]
    costs = {size: cost(channels=size[0], seconds=size[1]) for size in sizes}
    return table(
        ["`default`: channels", "Window, s", "Instructions a decision on `stm32f405`", "RAM"],
        ([n, f"{s:g}", c.instructions_per_decision, c.ram_bytes] for (n, s), c in costs.items()),
    )


def measure() -> str:
    return "\n\n".join([_on_each_chip(), _worst_calls(), _of_each_recipe(), _as_it_grows()])
