"""Autoregression and empirical wavelets on an emulated Cortex-M4."""

import numpy as np
import pytest

from mubeta.bridge import profile_program, verify_program
from mubeta.features.autoregression import AdaptiveAutoregression
from mubeta.features.mewt import EmpiricalWaveletFeatures
from mubeta_gen.program import Port, Program, Stream
from mubeta_gen.program.signal.window import Window
from tests.support.needs import need_tools
from tests.support.stages import hostile_rows

SAMPLES = Port.of("int16", ["C3", "Cz", "C4"], unit=0.02, rate=100)
NOISE = np.random.default_rng(0).normal(0, 1000, (600, 3)).astype(np.int16)


@pytest.fixture(autouse=True)
def emulator():
    need_tools("arm-none-eabi-gcc", "qemu-system-arm")


def aar():
    return AdaptiveAutoregression().lower(SAMPLES, 350, 50)


def mewt(length=350, bands=10, boundaries="fixed"):
    window = Window(SAMPLES, length, 50)
    step = EmpiricalWaveletFeatures(100, bands, boundaries).fit(NOISE.T[None, :, :length])
    return [window, *step.lower(window.output)]


def mewt_by_window():
    return mewt(349, 10, "window")


def mewt_in_one_band():
    """It is wide enough for its autocorrelation to come from transforms."""
    return mewt(360, 1)


@pytest.mark.parametrize("stages", [aar, mewt, mewt_by_window, mewt_in_one_band])
def test_the_chip_computes_the_same_bits(stages):
    stream = Stream.of(np.concatenate([NOISE, hostile_rows(SAMPLES, 1000)]), gaps=[700])
    result = verify_program(Program(tuple(stages())), stream, "stm32f405")
    assert result.passed, result.first
    assert result.windows >= 18


def test_pruning_saves_instructions():
    window, stage = mewt()

    def cost(kept):
        program = Program((window, stage.prune(kept)[0]))
        return profile_program(program, Stream.of(NOISE), "stm32f405", windows=2).stages["mewt"]

    whole = cost(np.arange(40))
    assert whole < 600_000
    assert cost(np.arange(0, 40, 4)) < whole / 2  # only the log powers
    assert cost(np.arange(4, 8)) < whole / 2  # only one band
