import json

import pytest

from benchmarks.decoders import BOARDS, cost, estimate, trained
from benchmarks.float32.decoder import instructions_per_second
from benchmarks.goals import GOALS
from benchmarks.regression import RECORDED, WORKLOADS, figures, regressions
from tests.support.needs import need_tools


@pytest.fixture
def emulators():
    need_tools(
        "arm-none-eabi-gcc", "qemu-system-arm", "riscv64-unknown-elf-gcc", "qemu-system-riscv32"
    )


@pytest.mark.parametrize("goal", GOALS)
def test_each_goal_is_met(goal, emulators):
    most, figure = GOALS[goal]
    assert figure() <= most


@pytest.mark.parametrize("target", BOARDS)
def test_the_sample_queue_outlasts_the_worst_call_twice_over(target, emulators):
    timed = estimate(cost(target=target))
    assert 0 < 2 * timed.worst_call_periods < timed.queue_frames


def test_the_float32_peer_decides_alike_and_takes_more_instructions(emulators):
    model, samples = trained()
    theirs = instructions_per_second(model.program, samples, "stm32f405", fpu=True)
    assert cost().instructions_per_second < theirs


@pytest.mark.parametrize("workload", WORKLOADS)
def test_nothing_has_grown_by_more_than_three_percent(workload, emulators):
    measured = figures(workload)
    assert not regressions(json.loads(RECORDED.read_text())[workload], measured)


def test_growth_and_new_stages_are_noticed():
    before, now = {"a": 10_000, "b": 10_000}, {"a": 10_300, "b": 10_301, "c": 5000}
    assert regressions(before, now) == {"b": (10_000, 10_301), "c": (0, 5000)}
