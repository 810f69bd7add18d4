"""What a decoder costs on the reference chip, where that can be measured."""

from dataclasses import dataclass

from mubeta.bridge import profile_program
from mubeta.decoder import Trained
from mubeta.decoder.notices import notices_muted
from mubeta_gen.errors import MubetaError

TARGET = "stm32f405"
_WINDOWS = 8


@dataclass(frozen=True)
class Cost:
    """The decoder's own share, counted under emulation. Instructions are not cycles."""

    flash_bytes: int
    ram_bytes: int
    instructions_per_decision: int
    instructions_per_second: int
    stages: dict[str, int]


def measure_cost(trained: Trained) -> Cost | str:
    """The cost, or why there is none: a missing tool, or a model that does not fit."""
    try:
        with notices_muted():
            model, trials = trained.model, trained.trials
        samples = model.samples(trials.recordings[trials.recording[0]])
        profile = profile_program(model.program, samples, TARGET, windows=_WINDOWS)
    except MubetaError as error:
        return str(error)
    assert profile.instructions_per_decision and profile.instructions_per_second
    return Cost(
        profile.flash_bytes,
        profile.ram_bytes,
        profile.instructions_per_decision,
        profile.instructions_per_second,
        profile.stages,
    )
