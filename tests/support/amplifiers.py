"""One short cued recording, for the tests that write it as real programs do."""

import numpy as np

from tests.support.formats import Stream

NAMES = ("C3", "Cz", "C4")
N = np.arange(4200)
EEG = np.random.default_rng(0).normal(0, 15, (16, len(N))).round()
CODES = [1, 1, 2, 2, 1, 2, 2, 1]
ONSETS = 1 + 5 * np.arange(8)
CUES = [(100 * onset, str(code)) for onset, code in zip(ONSETS.tolist(), CODES, strict=True)]
NOTES = [(onset, 4, code) for onset, code in zip(ONSETS, CODES, strict=True)]
MARKS = np.zeros(len(N), int)
MARKS[100 * ONSETS] = CODES
AMP = Stream("Amp", "EEG", 100, 100 + N / 100, EEG[:3].T, NAMES)
MARKERS = Stream("Cues", "Markers", 0, 100 + ONSETS, [[str(code)] for code in CODES])


def cues(recording):
    return [(event.sample, event.label) for event in recording.events]


def lines(*columns, delimiter=","):
    return [delimiter.join(map(str, row)) for row in zip(*columns, strict=True)]
