"""The oracle's input: real EEG, abused at random, between random calls to the rest of the API."""

from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from mubeta_gen.program import IntArray, Port

PUSH, GAP, FREEZE, RESET, SAVE, RESTORE, RESTORE_DAMAGED, START = range(8)
_EPISODES = 12


def oracle_script(eeg: IntArray, source: Port, minutes: float) -> bytes:
    """The commands of oracle.c. Half of the episodes are observed at every stage."""
    random = np.random.default_rng(1)
    rows = round(60 * minutes * source.rate / _EPISODES)
    parts = []
    for episode in range(_EPISODES):
        parts.append(np.array([START, episode % 4 < 2]))
        parts += _episode(eeg, source, rows, random, calm=episode % 3 == 0)
    return np.concatenate(parts).astype("<i4").tobytes()


def _episode(
    eeg: IntArray, source: Port, rows: int, random: Generator, calm: bool
) -> Iterator[IntArray]:
    """A calm one lets the adaptation run to the end of its memory."""
    while rows > 0:
        length = int(source.rate * random.uniform(0.1, 12))
        start = random.integers(len(eeg) - length)
        counts = eeg[start : start + length].astype(float)
        if not calm:
            counts = _abused(counts, source, random)
        counts = np.rint(counts).clip(-(2**31), 2**31 - 1).astype(np.int64)
        cuts = np.cumsum(random.choice([0, 1, 2, 7, 60, 900], length))
        for piece in np.split(counts, cuts[cuts < length]):
            yield np.r_[PUSH, len(piece), piece.ravel()]
        if not calm and random.random() < 0.6:
            yield np.array([random.integers(GAP, START), random.integers(1000)])
        rows -= length


def _abused(counts: np.ndarray, source: Port, random: Generator) -> np.ndarray:
    (low, high), (least, most) = source.converter.rails, source.converter.span
    at, channel = random.integers(len(counts)), random.integers(source.width)
    time, size = np.arange(len(counts))[:, None] / source.rate, 2 ** random.uniform(0, 26)
    wave = np.sin(2 * np.pi * random.uniform(1, 40) * time + random.uniform(0, 7, source.width))
    match random.integers(10):
        case 0:
            return counts * 2 ** random.uniform(-12, 16, source.width)
        case 1:
            return counts * 2 ** random.uniform(-3, 4, source.width)
        case 2:
            return counts + size * wave
        case 3:
            return size * np.sign(wave)
        case 4:
            counts[at : at + int(random.uniform(0.2, 0.3) * source.rate), channel] = 7
        case 5:
            counts[at, channel] = random.choice([low, high, least, most]) + random.integers(-1, 2)
        case 6:
            counts[at, channel] = random.choice([-1, 1]) * size * 64
        case 7:
            return counts * 0 + random.choice([0, least, most])
        case 8:
            return counts + random.uniform(least, most, source.width)
    return counts
