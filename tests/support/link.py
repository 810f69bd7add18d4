"""A bad cable, small programs and altered firmware, for the tests of the link."""

import random

import numpy as np
import serial

from mubeta.bridge import link
from mubeta_gen.emit import c_sources
from mubeta_gen.files import C_KERNELS
from mubeta_gen.program import Port, Program
from mubeta_gen.program.classifiers.decide import CERTAIN, Decide
from mubeta_gen.targets import build_firmware


def deciding_program(gain=300):
    """One decision for every input row."""
    return Program((Decide(Port.of("int32", ["a", "b"], rate=250), gain, 2),))


def altered_firmware(program, folder, path, old, new):
    text = c_sources(program).get(path) or (C_KERNELS / path).read_text(encoding="utf-8")
    assert text.count(old) == 1
    sources = {path: text.replace(old, new)}
    return build_firmware(program, "desktop", folder, sources=sources)


def assert_among(decisions, expected, classes, offset=0.0):
    """Every decision is, to the bit, the one that `Model.decode` gives for its time."""
    assert decisions
    for decision in decisions:
        [at] = np.flatnonzero(np.abs(expected.time + offset - decision.time) < 1e-4)
        label = expected.label[at]
        assert decision.label == (classes[label] if label >= 0 else None)
        assert decision.best == classes[expected.best[at]]
        assert round(decision.confidence * CERTAIN) == round(expected.confidence[at] * CERTAIN)
        assert list(decision.probabilities.values()) == expected.probabilities[at].tolist()


def spoil(frame, chance):
    """One fault in an encoded frame: bytes lost, flipped, inserted or repeated."""
    start = chance.randrange(len(frame))
    stop = min(start + chance.choice([1, 1, 2, 5, 300]), len(frame))
    before, part, after = frame[:start], frame[start:stop], frame[stop:]
    return chance.choice(
        [
            before + after,
            before + bytes([part[0] ^ 1 << chance.randrange(8)]) + part[1:] + after,
            before + chance.randbytes(chance.choice([1, 3, 400])) + part + after,
            before + b"\0" + part + after,
            before + part + part + after,
            frame + frame,
            b"",
        ]
    )


class Cable:
    """Stands between the host and a real port, and spoils a share of the frames both ways.

    `intact` collects the device's frames that got through untouched.
    """

    def __init__(self, monkeypatch, seed=0):
        self.share, self.faults, self.intact = 0.0, 0, []
        self._chance, self._open = random.Random(seed), serial.serial_for_url
        monkeypatch.setattr(serial, "serial_for_url", self._plug)
        monkeypatch.setattr(link, "_POLL_SECONDS", 0.001)

    def _plug(self, *arguments, **options):
        self.port = self._open(*arguments, **options)
        self._partial = self.waiting = b""
        return self

    def _carry(self, frame):
        if self._chance.random() >= self.share:
            return frame
        self.faults += 1
        return spoil(frame, self._chance)

    @property
    def in_waiting(self):
        return len(self.waiting)

    def read(self, size):
        if not self.waiting:
            data = self.port.read(max(self.port.in_waiting, 1))
            *bodies, self._partial = (self._partial + data).split(b"\0")
            for frame in (b"\0" + body + b"\0" for body in bodies if body):
                carried = self._carry(frame)
                self.intact += [frame] * (carried is frame)
                self.waiting += carried
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        return data

    def write(self, frame):
        self.port.write(self._carry(frame))

    def close(self):
        self.port.close()
