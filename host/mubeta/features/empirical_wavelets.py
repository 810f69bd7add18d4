"""The empirical wavelet transform (Gilles, 2013), and joint amplitudes and frequencies.

Frequencies are in cycles a sample. A window is taken as one period of its signal.
"""

import numpy as np

from mubeta_gen.program import FloatArray
from mubeta_gen.program.features.envelope import POWER_FLOOR
from mubeta_gen.program.features.window_mewt import meyer_step


def meyer_bank(boundaries: FloatArray, length: int) -> FloatArray:
    """Bands x bins of `rfft`: gains whose squares add up to 1, so they form a tight frame."""
    edges = np.r_[boundaries, 0.5]
    # Just narrow enough that no two transitions overlap.
    ratio = (1 - 1 / max(length, 2)) * np.min(np.diff(edges) / (edges[1:] + edges[:-1]), initial=1)
    x = np.clip((np.fft.rfftfreq(length) / edges[:-1, None] - 1 + ratio) / (2 * ratio), 0, 1)
    crossed = meyer_step(x)
    rising = np.pad(crossed, ((1, 0), (0, 0)), constant_values=1)
    falling = np.pad(1 - crossed, ((0, 1), (0, 0)), constant_values=1)
    return np.sin(np.pi / 2 * np.clip(np.minimum(rising, falling), 0, 1))


def one_sided(bank: FloatArray, length: int) -> FloatArray:
    """The gains of the analytic signals: doubled for each bin that has a negative twin."""
    bins = np.arange(bank.shape[-1])
    return bank * np.where((bins == 0) | (2 * bins == length), 1, 2)


def analytic_bands(window: FloatArray, bank: FloatArray) -> np.ndarray:
    """Bands x channels x samples, complex: each band of a window, with its Hilbert transform."""
    length = window.shape[-1]
    return np.fft.ifft(one_sided(bank, length)[:, None] * np.fft.rfft(window), length)


def joint_amplitude(analytic: np.ndarray) -> FloatArray:
    """Bands x samples: the JIA, `sqrt(sum A^2)` across channels."""
    return np.linalg.norm(analytic, axis=1)


def joint_frequency(analytic: np.ndarray) -> FloatArray:
    """Bands x samples: the JIF, `sum A^2 F / sum A^2` across channels, or 0 with no amplitude."""
    length = analytic.shape[-1]
    # Differentiating in the spectrum is exact, and needs no unwrapping of the phase.
    turning = np.fft.ifft(np.fft.fft(analytic) * np.arange(length) / length)
    weighted = (analytic.conj() * turning).real.sum(axis=1)
    power = joint_amplitude(analytic) ** 2
    return np.divide(weighted, power, out=np.zeros_like(power), where=power > 0)


def amplitude_features(amplitude: FloatArray) -> FloatArray:
    """Bands x 4: log power, log Teager-Kaiser energy, Shannon entropy and log-energy entropy."""
    power = amplitude**2 + POWER_FLOOR
    x = np.sqrt(power)
    energy = np.abs(power[:, 1:-1] - x[:, 2:] * x[:, :-2])
    return np.column_stack(
        [
            np.log(power.mean(axis=1)),
            np.log(np.maximum(energy.sum(axis=1) / max(energy.shape[1], 1), POWER_FLOOR)),
            (x * np.log(x)).sum(axis=1),
            np.log(power).sum(axis=1),
        ]
    )
