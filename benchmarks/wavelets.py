"""What wavelet packets, their statistics and MSPCA cost, beside float32 C and PyWavelets.

The reference window is 3 channels of 352 samples at 100 Hz: db4, 4 levels, 285 statistics. The
signal is simulated, so the instruction counts need no recordings and repeat exactly.
"""

import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
import pywt

from benchmarks.common import table
from benchmarks.float32 import array, run_float32
from mubeta.bridge import profile_program
from mubeta.features.base import WindowStep
from mubeta.features.mspca import MSPCA
from mubeta.features.wavelet_packets import WaveletPacketStatistics
from mubeta_gen.native import run
from mubeta_gen.program import FloatArray, Port, Program, Stream

RATE, CHANNELS, LENGTH = 100, 3, 352
HOST_WINDOWS = 10_000
CORES = {"Cortex-M4": "stm32f405", "Cortex-M0": "microbit"}


@dataclass(frozen=True)
class Cost:
    """Instructions for one window."""

    wpd: int
    features: int

    @property
    def total(self) -> int:
        return self.wpd + self.features


@cache
def reference_window(target: str) -> Cost:
    return Cost(**_count(WaveletPacketStatistics(RATE), target))


@cache
def reference_costs() -> dict[tuple[str, str], Cost]:
    """By core and implementation."""
    costs = {}
    window = _windows(CHANNELS, LENGTH, 1)
    expected = WaveletPacketStatistics(RATE).fit_transform(window)[0]
    wavelet = pywt.Wavelet("db4")
    constants = array("low_pass", wavelet.rec_lo) + array("high_pass", wavelet.rec_hi)
    constants += array("window", window[0], "const float")
    for core, target in CORES.items():
        costs[core, "mubeta"] = reference_window(target)
        for fpu in (True, False) if core == "Cortex-M4" else (False,):
            stages, features = run_float32("wavelets", constants, target, fpu)
            np.testing.assert_allclose(features, expected, rtol=1e-3, atol=1e-4)
            costs[core, "float32 C, with FPU" if fpu else "float32 C, no FPU"] = Cost(*stages)
    return costs


def scaling_costs() -> dict[tuple[int, int], Cost]:
    """On the Cortex-M4, by channels and samples."""
    sizes = [(3, 352), (8, 352), (16, 352), (32, 352), (3, 1056), (3, 3520)]
    step = WaveletPacketStatistics(RATE)
    return {size: Cost(**_count(step, "stm32f405", *size)) for size in sizes}


def mspca_costs() -> dict[tuple[str, int], int]:
    """On the Cortex-M4, by mode and channels."""
    steps = [MSPCA("window"), MSPCA("fixed")]
    return {(s.mode, n): _count(s, "stm32f405", n)["mspca"] for s in steps for n in (3, 8)}


def host_seconds() -> dict[str, float]:
    """The least CPU time of five runs, for the statistics of HOST_WINDOWS reference windows."""
    windows = _windows(CHANNELS, LENGTH, HOST_WINDOWS)
    stages = _program(WaveletPacketStatistics(RATE), windows[:1]).stages
    stream = Stream.of(windows.astype(np.int16))
    batches = np.split(windows, HOST_WINDOWS // 100)
    return {
        "mubeta, through cffi": _seconds(lambda: run(stages, stream)),
        "PyWavelets and NumPy, all at once": _seconds(lambda: _numpy_statistics(windows)),
        "PyWavelets and NumPy, 100 at a time": _seconds(lambda: [*map(_numpy_statistics, batches)]),
    }


def measure() -> str:
    host = host_seconds()
    ours = next(iter(host.values()))
    tables = [
        table(
            ["Reference window", "Implementation", "`wpd`", "`features`", "Instructions"],
            [(*key, c.wpd, c.features, c.total) for key, c in reference_costs().items()],
        ),
        table(
            ["Channels", "Samples", "Instructions on the Cortex-M4", "For each sample"],
            [(c, n, x.total, f"{x.total / (c * n):.1f}") for (c, n), x in scaling_costs().items()],
        ),
        table(
            ["MSPCA mode", "Channels", "Instructions on the Cortex-M4"],
            [(*key, count) for key, count in mspca_costs().items()],
        ),
        table(
            [f"{HOST_WINDOWS:,} windows on the host", "CPU time, ms", "Times mubeta's"],
            [(name, round(1000 * spent), f"{spent / ours:.1f}") for name, spent in host.items()],
        ),
    ]
    return "\n\n".join(tables)


def _windows(channels: int, length: int, count: int) -> FloatArray:
    """Brown noise that the channels partly share, in whole steps with an rms near 1000."""
    noise = np.random.default_rng(0).normal(size=(count, channels, length))
    signal = (noise + noise.mean(axis=1, keepdims=True)).cumsum(axis=-1)
    signal -= signal.mean(axis=-1, keepdims=True)
    return np.round(1000 * signal / signal.std())


def _program(step: WindowStep, windows: FloatArray) -> Program:
    names = [f"E{channel}" for channel in range(windows.shape[1])]
    return Program(
        tuple(step.fit(windows).lower(Port.of("int16", names, 1, windows.shape[2], RATE)))
    )


def _count(
    step: WindowStep, target: str, channels: int = CHANNELS, length: int = LENGTH
) -> dict[str, int]:
    windows = _windows(channels, length, 2)
    stream = Stream.of(windows.astype(np.int16))
    return profile_program(_program(step, windows), stream, target).stages


def _numpy_statistics(windows: FloatArray) -> list[FloatArray]:
    tree = pywt.WaveletPacket(windows, "db4", "periodization", 4)
    nodes = np.stack([node.data for node in tree.get_level(4, "freq")], axis=-2)
    mean, mean_abs = nodes.mean(-1), np.abs(nodes).mean(-1)
    deviations = nodes - mean[..., None]
    squares = deviations * deviations
    variance = squares.mean(-1)
    std = np.sqrt(variance)
    skewness = (squares * deviations).mean(-1) / (variance * std)
    kurtosis = (squares * squares).mean(-1) / (variance * variance)
    ratio = mean_abs[..., :-1] / mean_abs[..., 1:]
    return [mean_abs, variance + mean * mean, std, skewness, kurtosis, ratio]


def _seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(5))
