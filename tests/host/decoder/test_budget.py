import pytest

from mubeta.decoder import budget, load_recipe
from mubeta.decoder.budget import Budget, best_first
from mubeta.recordings import find_trials
from mubeta_gen.errors import InputError, MissingToolError
from tests.support.boards import need_target
from tests.support.decoders import session, trained


def test_a_model_that_is_small_enough_but_cannot_keep_up_does_not_fit():
    need_target("microbit")
    recipe = load_recipe("mspca-wpd", classifier="lda", hop=0.02, features={"levels": 2})
    trials = find_trials(session(), window=(0.5, 1.5))
    with pytest.raises(InputError, match=r"too slow for microbit.* needs about \d+% of the time"):
        best_first(trials, [recipe], Budget("microbit"), 0, None)
    (chosen,) = best_first(trials, [recipe], Budget("stm32f405"), 0, None)
    assert 0 < chosen.duty_cycle < 0.5


def test_sizes_alone_are_not_timed():
    need_target("stm32f405")
    candidate = Budget.of(None, "64K", None).judge("default", trained().model)
    assert (candidate.refusal, candidate.duty_cycle) == (None, None)


def test_without_an_emulator_the_sizes_decide_and_the_user_is_told(monkeypatch, caplog):
    def missing(*arguments):
        raise MissingToolError("Install QEMU.")

    need_target("microbit")
    monkeypatch.setattr(budget, "measure_load", missing)
    assert Budget("microbit").judge("default", trained().model).refusal is None
    assert "speed of default was not checked. Install QEMU." in caplog.text
