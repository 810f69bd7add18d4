from dataclasses import replace

import numpy as np
import pytest

from mubeta.bridge import Profile, estimate_power, profile_program
from mubeta_gen.emit.golden import golden_vectors
from mubeta_gen.errors import InputError
from mubeta_gen.program import Converter, Port, Program, Stream
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets import TARGETS
from mubeta_gen.targets.chips import Clock, Supply
from mubeta_gen.targets.clocks import INSTRUCTIONS_PER_SAMPLE
from tests.support.boards import need_target


class Nops(Gather):
    """A stage of a known cost: so many no-operations, and a return."""

    kind = "test_nops"

    @property
    def name(self):
        return f"nops_{self.source.units[0]:.0f}"

    def unrolled(self, symbol):
        return f"""static bool {symbol}(const void *config, mubeta_io *io) {{
            (void)config, (void)io;
            __asm__ volatile(".rept {self.source.units[0]:.0f}\\n nop\\n .endr");
            return true;
        }}"""


@pytest.mark.parametrize("target", ["stm32f405", "microbit", "rv32"])
def test_known_instructions_are_counted_with_nothing_of_the_link_or_the_meter(target):
    need_target(target)
    ports = [Port.of("int32", "a", count, rate=100) for count in (300, 100, 700)]
    program = Program(tuple(Nops(port, np.array([0])) for port in ports))
    profile = profile_program(program, Stream.of(np.zeros((9, 1), int)), target, "speed")
    stages = profile.stages
    assert stages["nops_700"] - stages["nops_100"] == 600
    for count in (300, 100, 700):
        assert 0 < stages[f"nops_{count}"] - count < 60  # the runtime's call
    assert profile.instructions_per_decision == profile.worst_call
    assert profile.instructions_per_decision == pytest.approx(sum(stages.values()), abs=1)
    assert profile.instructions_per_second == 100 * profile.instructions_per_decision
    rows = sum(part.fields["rows"] for part in golden_vectors(program).fields["stretches"])
    assert 1100 * rows < profile.self_test_instructions < 3000 * rows + 2000


@pytest.mark.parametrize("target", ["stm32f405", "microbit"])
def test_counts_repeat_exactly(cli, model, model_file, recording_file, target):
    need_target(target)
    command = "profile", model_file, recording_file, "--target", target, "--windows", 4, "--json"
    found = cli(*command).json
    assert found == cli(*command).json
    assert list(found["stages"]) == list(dict.fromkeys(s.name for s in model.program.stages))
    per_decision = found["instructions_per_decision"]
    assert found["instructions_per_second"] == pytest.approx(per_decision / model.hop, rel=0.01)
    assert found["ram_bytes"] > model.program.layout.memory_bytes + found["stack_bytes"]
    assert 0 < found["flash_bytes"] < found["firmware_flash_bytes"]
    assert 0 < found["estimate"]["duty_cycle"] < 1
    assert found["stack_bytes"] < found["self_test_stack_bytes"] < 1024
    assert 200 < found["self_test_flash_bytes"] < 2000
    assert found["self_test_instructions"] > found["instructions_per_second"] * 3.5
    assert 0 < found["estimate"]["self_test_seconds"] < 4  # the watchdog allows 8


def test_start_up_is_left_out(model, recording):
    need_target("stm32f405")
    stream = model.samples(recording)
    few, many = (profile_program(model.program, stream, "stm32f405", windows=n) for n in (2, 20))
    assert (few.windows, many.windows) == (2, 20)
    assert few.instructions_per_decision == pytest.approx(many.instructions_per_decision, rel=0.01)
    with pytest.raises(InputError, match="two windows"):
        profile_program(model.program, stream[:100], "stm32f405")


def test_the_report_labels_its_estimates(cli, model_file, recording_file):
    need_target("stm32f405")
    report = cli("profile", model_file, recording_file, "--target", "stm32f405", "--windows", 2).out
    for words in ("emulated", "worst single call", "duty cycle", "not measurements", "200 mAh"):
        assert words in report
    assert "STM32F405 at 8 MHz" in report
    assert "the whole headset" in report


def test_a_board_with_no_emulator_is_counted_on_its_core(cli, model_file, recording_file):
    need_target("stm32f405")
    command = "profile", model_file, recording_file, "--windows", 2, "--json", "--target"
    done, emulated = cli(*command, "nrf52840"), cli(*command, "stm32f405").json
    assert "counted on stm32f405" in done.err
    assert (done.json["target"], done.json["stages"]) == ("nrf52840", emulated["stages"])
    assert done.json["firmware_flash_bytes"] != emulated["firmware_flash_bytes"]
    duties = done.json["estimate"]["duty_cycle"], emulated["estimate"]["duty_cycle"]
    assert duties[0] / duties[1] == pytest.approx(8 / 64)
    # A quarter and a half of what these chips would draw asleep with every clock running.
    assert emulated["estimate"]["mean_milliamps"] < 12.1 / 4
    assert done.json["estimate"]["mean_milliamps"] < 0.837 / 2


def test_a_call_that_outlasts_the_queue_is_pointed_out(cli, model_file, recording_file):
    need_target("microbit")
    options = "--target", "microbit", "--windows", 2, "--cycles", 1000
    assert "only 32 samples" in " ".join(
        cli("profile", model_file, recording_file, *options).out.split()
    )


def test_the_desktop_invents_no_count(cli, model_file, recording_file):
    done = cli("profile", model_file, recording_file, "--target", "desktop", "--json")
    assert done.json["instructions_per_decision"] is done.json["estimate"] is None
    assert done.json["stages"] == {}
    assert done.json["ram_bytes"] > 0
    assert "cannot count instructions" in done.err


def test_the_estimate_by_hand(monkeypatch):
    target = TARGETS["microbit"]
    chip = replace(
        target.chip, clocks=(Clock(16_000_000, 2_160_000, Supply(3, 4, 1, "made up", 2)),)
    )
    monkeypatch.setitem(TARGETS, "microbit", replace(target, chip=chip))
    profile = Profile("microbit", 40, 200_000, 800_000, {}, 16_000, 0, 0, 0, 0, 0)
    found = estimate_power(profile, 250, cycles_per_instruction=2, battery_milliamp_hours=130)
    assert (found.duty_cycle, found.worst_call_periods) == pytest.approx((0.1, 0.5))
    assert found.microjoules_per_decision == pytest.approx(300)
    sampling = 250 * (100e-6 + INSTRUCTIONS_PER_SAMPLE / 8e6)
    chip_alone = 1 + 3 * (0.1 + sampling) + 2 * 4 * 0.01
    assert (found.mean_milliamps, found.battery_hours) == pytest.approx(
        (chip_alone, 130 / chip_alone)
    )
    assert found.headset_milliamps == pytest.approx(chip_alone + 1 + 35.7 / 3.7)

    analog = Port.of_counts(Converter.analog(12, 0.8), ["C3"], 250)
    slow = replace(profile, slow_constants=True)
    found = estimate_power(
        slow, 250, cycles_per_instruction=2, battery_milliamp_hours=1, source=analog
    )
    assert found.headset_milliamps is None
    assert "SPI flash is not counted" in " ".join(found.assumptions)
