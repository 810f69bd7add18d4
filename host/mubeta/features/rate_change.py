"""The low-pass filter behind which the sampling rate is lowered, designed and run with SciPy."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Self

import numpy as np
from scipy import signal
from scipy.interpolate import CubicSpline

from mubeta_gen.program import FloatArray, IntArray
from mubeta_gen.program.signal.decimate import TAP_GROUP, UNIT_GAIN

MAINS_HZ = (50.0, 60.0)
#: The edges of the pass band and the stop band, as shares of the new rate. Whatever lies below the
#: stop band folds to above the pass band.
PASS_EDGE, STOP_EDGE = 0.375, 0.625
_SPAN = 10  # of the filter, in samples at the new rate
_STOP_WEIGHT, _HUM_WEIGHT = 30, 3000  # of squared errors, against 1 in the pass band
_HUM_SPREAD_HZ = 1.0
_DESIGN_RATE = 32  # times the new rate
_SPARE_GROUP = 0.1  # a tap short is worth a group of taps less
_LEAST_RATIO = 1.1  # a smaller change saves nothing
_LARGEST_DIVISOR = 128  # the table of taps grows with it
_NUDGED_TAPS = 64


@dataclass(frozen=True)
class RateChange:
    """Lowers `rate` by up / down. The filter has a null at each of `hums` in its stop band."""

    rate: float
    up: int
    down: int
    hums: tuple[float, ...] = MAINS_HZ

    @classmethod
    def design(cls, rate: float, wanted: float, notch: float | None = None) -> Self:
        """The nearest ratio with a small table; 1 if the rate is hardly higher than wanted."""
        ratio = Fraction(1)
        if rate >= _LEAST_RATIO * wanted:
            largest = max(_LARGEST_DIVISOR, math.ceil(rate / wanted))
            ratio = Fraction(wanted / rate).limit_denominator(largest)
        return cls(rate, *ratio.as_integer_ratio(), (*([notch] if notch else []), *MAINS_HZ))

    @property
    def new_rate(self) -> float:
        return self.rate * self.up / self.down

    def stops(self, frequency: float) -> bool:
        return folded(frequency, self.rate) >= STOP_EDGE * self.new_rate

    def has_halved(self, frequency: float) -> bool:
        """Whether less than half the power at this frequency passes."""
        taps = self.phases.T.ravel() / self.up
        _, (gain,) = signal.freqz(taps, worN=[float(frequency)], fs=self.rate * self.up)
        return bool(abs(gain) ** 2 < 0.5)

    @property
    def phases(self) -> FloatArray:
        """Up x taps, from the newest sample to the oldest. Each phase sums to 1."""
        return _phases(self)

    @property
    def integer_phases(self) -> IntArray:
        """The same as `Decimate` takes them."""
        return _integer_phases(self)

    def __call__(self, samples: FloatArray) -> FloatArray:
        """Channels x samples at the new rate, less the level at which each channel began."""
        count = -(-samples.shape[1] * self.up // self.down)
        taps = self.phases.T.ravel()
        return signal.upfirdn(taps, samples - samples[:, :1], self.up, self.down)[:, :count]


def folded(frequency: float, rate: float) -> float:
    """Where a frequency appears once it is sampled at `rate`."""
    return abs(frequency - rate * round(frequency / rate))


def _nulls(change: RateChange) -> list[float]:
    """The hums in the stop band, as the converter samples them. Near ones share a null."""
    nulls: list[float] = []
    for hum in (folded(hum, change.rate) for hum in change.hums if change.stops(hum)):
        if all(abs(hum - null) > 2 * _HUM_SPREAD_HZ for null in nulls):
            nulls.append(hum)
    return sorted(nulls)


def _tones(change: RateChange, taps: int) -> FloatArray:
    """The cosine and the sine of each null, over the taps of a phase."""
    angles = 2 * np.pi * np.outer(_nulls(change), np.arange(taps)) / change.rate
    return np.vstack([np.cos(angles), np.sin(angles)])


def _prototype(change: RateChange, span: float) -> CubicSpline:
    """The least-squares low-pass filter over time, in samples at the new rate from its middle."""
    edges, weights = [0, PASS_EDGE, STOP_EDGE], [1]
    for null in _nulls(change):
        low, high = (null + np.array([-1, 1]) * _HUM_SPREAD_HZ) / change.new_rate
        if low > STOP_EDGE and high < _DESIGN_RATE / 2:
            edges += [low, low, high, high]
            weights += [_STOP_WEIGHT, _HUM_WEIGHT]
    edges, weights = [*edges, _DESIGN_RATE / 2], [*weights, _STOP_WEIGHT]
    count = round(span * _DESIGN_RATE) | 1
    gains = np.arange(len(edges)) < 2
    taps = signal.firls(count, edges, gains, weight=weights, fs=_DESIGN_RATE)
    return CubicSpline((np.arange(count) - count // 2) / _DESIGN_RATE, taps)


@cache
def _phases(change: RateChange) -> FloatArray:
    up, down = change.up, change.down
    if up == down:
        return np.eye(1, TAP_GROUP)
    taps = TAP_GROUP * math.ceil(_SPAN * down / up / TAP_GROUP - _SPARE_GROUP)
    times = (np.arange(taps * up) - (taps * up - 1) / 2) / down
    phases = _prototype(change, taps * up / down)(times).reshape(taps, up).T
    phases /= phases.sum(axis=1, keepdims=True)
    # Every phase must pass an offset alike and stop the hums, or their differences become tones.
    tones = np.vstack([np.ones(taps), _tones(change, taps)])
    errors = tones @ phases.T - np.eye(len(tones), 1)
    return phases - np.linalg.lstsq(tones, errors, rcond=1e-6)[0].T


@cache
def _integer_phases(change: RateChange) -> IntArray:
    tones = _tones(change, change.phases.shape[1])
    rounded = [_rounded(phase * UNIT_GAIN, tones) for phase in change.phases]
    return np.array(rounded, np.int16)[:, ::-1]


def _rounded(taps: FloatArray, tones: FloatArray) -> FloatArray:
    """Whole numbers with exactly the same sum, which keep the nulls as deep as a few steps can."""
    whole = np.floor(taps)
    whole[np.argsort(whole - taps, kind="stable")[: UNIT_GAIN - int(whole.sum())]] += 1
    places = np.arange(0, len(taps), math.ceil(len(taps) / _NUDGED_TAPS))
    moves = tones[:, places, None] - tones[:, None, places]
    for _ in range(len(tones)):
        left = np.sum(((tones @ whole)[:, None, None] + moves) ** 2, axis=0).round(6)
        raised, lowered = np.unravel_index(left.argmin(), left.shape)
        whole[places[raised]] += 1
        whole[places[lowered]] -= 1
    return whole
