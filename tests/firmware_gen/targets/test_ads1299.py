"""The driver against the simulated chip, under sanitizers."""

import subprocess
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from mubeta_gen.files import C_KERNELS, write_tree
from mubeta_gen.program import Program
from mubeta_gen.targets import TARGETS, Wiring, recorder_program
from mubeta_gen.targets.headset import config_header
from tests.support.boards import ideal_counts
from tests.support.needs import need_tools
from tests.support.stages import SANITIZE, STRICT

STOPPED, STARTING, RUNNING, NO_CHIP = range(4)
SOURCES = ["adc/adc.c", "adc/ads1299.c", "adc/ads1299_registers.c"]
SOURCES += ["boards/application/converter.c", "boards/desktop/ads1299_simulation.c"]
FOLDERS = ("include", "device", "adc", "boards/application", "boards/desktop")
INCLUDES = [f"-I{C_KERNELS / folder}" for folder in FOLDERS]
NOISE = np.random.default_rng(0).normal(0, 30_000, (200, 8))


@pytest.fixture(scope="module")
def sampler(tmp_path_factory):
    need_tools("cc")

    @cache
    def build(
        inputs=(1, 2, 3), reference="srb1", rate=250, gain=24, mistake=None, target="desktop"
    ):
        names = [f"in{number}" for number in inputs]
        wiring = Wiring(dict(zip(names, inputs, strict=True)), reference)
        files = {Path(path).name: (C_KERNELS / path).read_text() for path in SOURCES}
        if mistake:
            assert sum(mistake[0] in text for text in files.values()) == 1
            files = {name: text.replace(*mistake) for name, text in files.items()}
        folder = tmp_path_factory.mktemp("sampler")
        [stage] = recorder_program(names, gain=gain).stages
        program = Program((replace(stage, source=replace(stage.source, rate=float(rate))),))
        config = config_header(program, TARGETS[target], wiring)
        write_tree(folder, files | {"firmware_config.h": config})
        checks = [] if mistake else [*STRICT, *SANITIZE]
        checks += [f"-DFEMTOVOLTS={round(stage.source.units[0] * 1e9)}", f"-DMILLIHERTZ={rate}000"]
        sources = [Path(__file__).with_name("sampler.c"), *files]
        subprocess.run(["cc", *checks, "-I.", *INCLUDES, *sources, "-lm"], cwd=folder, check=True)
        return folder / "a.out"

    def run(microvolts, *event, **options):
        given = np.ascontiguousarray(microvolts, float).tobytes()
        command = [build(**options), *map(str, event)]
        lines = defaultdict(list)
        for line in subprocess.check_output(command, input=given).decode().splitlines():
            lines[line.split()[0]].append(line.split()[1:])
        frames = np.array(lines["frame"], int).reshape(-1, 10)
        assert lines["powered"] == [["0"]]
        return SimpleNamespace(
            states=[int(state) for [state] in lines["state"]],
            lost=frames[:, 0],
            lead_off=frames[:, 1],
            counts=frames[:, 2:],
            waited=int(lines["waited"][0][0]),
            period=int(lines["period"][0][0]),
            registers=bytes(map(int, lines["registers"][0])),
            objection=" ".join(lines["objection"][0]),
        )

    return run


@pytest.mark.parametrize(
    ("options", "registers"),
    [
        ({}, "96 c0 ec 00 606060 8181818181 07 00 07 00"),
        (
            {"inputs": (8, 2, 5), "reference": "srb2", "rate": 500, "gain": 12},
            "95 c0 ec 00 81588181588181 58 00 92 00 92",
        ),
        (
            {
                "inputs": (8, 7, 6, 5, 4, 3, 2, 1),
                "reference": "differential",
                "rate": 2000,
                "gain": 1,
            },
            "93 c0 ec 00 0000000000000000 ff ff ff ff",
        ),
    ],
)
def test_settings_counts_and_lead_off(sampler, options, registers):
    inputs = np.array(options.get("inputs", (1, 2, 3))) - 1
    microvolts = np.vstack([NOISE, np.full((2, 8), [[1e7], [-1e7]]), np.diag(np.full(8, np.nan))])
    run = sampler(microvolts, **options)

    assert run.objection == ""
    assert run.states == [STARTING, RUNNING, STOPPED]
    assert run.period == 10**9 // options.get("rate", 250)
    assert run.registers[1:17] == bytes.fromhex(registers)
    assert run.registers[0x15] == (0 if "reference" in options else 0x20)
    expected = ideal_counts(microvolts[:202, inputs], options.get("gain", 24))
    np.testing.assert_array_equal(run.counts[:202, : len(inputs)], expected)
    assert not run.counts[:, len(inputs) :].any()
    assert not run.lost.any()
    flags = run.lead_off[:, None] >> np.arange(len(inputs)) & 1
    np.testing.assert_array_equal(flags, np.isnan(microvolts[:, inputs]))


@pytest.mark.parametrize(
    ("event", "missing"),
    [
        (("busy", 50, 80), []),
        (("busy", 50, 100), range(81, 100)),
        (("stuck", 20, 27), range(20, 27)),
    ],
)
def test_every_lost_frame_is_counted_where_it_was_lost(sampler, event, missing):
    run = sampler(NOISE, *event)
    kept = np.delete(np.arange(len(NOISE)), list(missing))
    np.testing.assert_array_equal(run.counts[:, :3], ideal_counts(NOISE[kept, :3]))
    np.testing.assert_array_equal(np.cumsum(run.lost + 1) - 1, kept)


def test_a_real_board_gives_vcap1_a_second_to_charge(sampler):
    run = sampler(NOISE, target="microbit")
    assert 1000 < run.waited < 1200
    assert (run.objection, len(run.counts)) == ("", len(NOISE))


def test_a_chip_that_falls_silent_is_found_again(sampler):
    run = sampler(NOISE, "unplugged", 60, 61)
    assert run.objection == ""
    assert run.states == [STARTING, RUNNING, NO_CHIP, RUNNING, STOPPED]
    assert np.flatnonzero(run.lost).tolist() == [60]
    np.testing.assert_array_equal(run.counts[:, :3], ideal_counts(NOISE[:, :3]))


@pytest.mark.parametrize(
    ("identity", "inputs", "accepted"),
    [
        (0x3C, (1, 2, 3), True),  # ADS1299-4
        (0x3C, (1, 5), False),
        (0x3D, (1, 5), True),  # ADS1299-6
        (0x92, (1, 2, 3), False),  # ADS1298
        (0x00, (1, 2, 3), False),
        (0xFF, (1, 2, 3), False),
    ],
)
def test_only_a_chip_with_those_inputs_is_accepted(sampler, identity, inputs, accepted):
    run = sampler(NOISE, "id", identity, 0, inputs=inputs)
    assert run.states == [STARTING, RUNNING if accepted else NO_CHIP, STOPPED]
    assert len(run.counts) == accepted * len(NOISE)


@pytest.mark.parametrize(
    ("mistake", "objection"),
    [
        (("ADS1299_POWER_UP_MILLISECONDS +", "100 +"), "before power-up had ended"),
        (("ADS1299_REFERENCE_MILLISECONDS +", "120 +"), "before the reference had settled"),
        (("RESET_MICROSECONDS = 10", "RESET_MICROSECONDS = 1"), "before the last had finished"),
        (("CLOCKS_MICROSECONDS = 3", "CLOCKS_MICROSECONDS = 1"), "within 4 clocks"),
        (("command(wiring, RESET);", ""), "before the first reset"),
        (("command(wiring, SDATAC);\n", "\n"), "without SDATAC"),
        (("CONFIG1_FIXED = 0x90", "CONFIG1_FIXED = 0x80"), "reserved bit"),
        (("input < MUBETA_ADS1299_INPUTS;", "input < 3;"), "only partly read"),
    ],
)
def test_the_simulation_objects_to_a_wrong_driver(sampler, mistake, objection):
    assert objection in sampler(NOISE, mistake=mistake).objection
