"""Plausible EEG of motor imagery, for demonstrations and tests. It is no model of any person."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mubeta.recordings.channels import match_channels
from mubeta.recordings.limits import check_size
from mubeta.recordings.recording import Event, Recording
from mubeta_gen.errors import InputError

_Signal = NDArray[np.float64]

# Seen from above, in 10-20 steps from the vertex: to the right, and towards the nose.
_SITES = {
    row + column: (x, y)
    for row, y in {"F": 1.0, "FC": 0.5, "C": 0.0, "CP": -0.5, "P": -1.0}.items()
    for column, x in zip("531z246", np.linspace(-1.5, 1.5, 7), strict=True)
} | {"Fp1": (-0.6, 1.9), "Fp2": (0.6, 1.9), "O1": (-0.6, -1.9), "O2": (0.6, -1.9)}
_CHANNELS = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4", "Pz")
# The patches of cortex whose rhythms weaken. Each hand is on the opposite side.
_PATCHES = {
    "left_hand": [(1.0, -0.1)],
    "right_hand": [(-1.0, -0.1)],
    "feet": [(0.0, 0.0)],
    "tongue": [(-1.5, 0.4), (1.5, 0.4)],
}
_OWNERS = np.array([name for name, patches in _PATCHES.items() for _ in patches])
_BACKGROUND = [(x, y) for x in (-1.4, -0.5, 0.5, 1.4) for y in (-1.2, 0.0, 1.2)]
_OCCIPUT, _EYES = (0.0, -1.8), (0.0, 2.3)
_REACTION_SECONDS = 0.25
_BLINKS_A_SECOND = 0.15


class SimulatedHead:
    """Endless EEG from someone who imagines what they are told to.

    The anatomy is fixed, so another seed is another day with the same person. `effect` is the
    share of a rhythm's amplitude that imagery takes away.
    """

    classes = tuple(_PATCHES)

    def __init__(
        self,
        *,
        seed: int = 0,
        rate: float = 250.0,
        channels: Sequence[str] = _CHANNELS,
        effect: float = 0.5,
        mains: float = 50.0,
    ) -> None:
        from scipy.signal import butter

        if not (64 <= rate <= 16_000 and 0 <= effect <= 1):
            raise InputError("The simulator needs a rate of 64 to 16,000 Hz, and effect 0 to 1.")
        names = list(_SITES)
        self.channels = tuple(names[i] for i in match_channels(channels, names, "The simulator"))
        self.rate, self._effect, self._mains, self._sample = float(rate), effect, mains, 0
        seeds = iter(np.random.SeedSequence(seed).spawn(16))
        count, patches = len(self.channels), len(_OWNERS)

        def noise(width: int, order: int, band: float | tuple[float, float]) -> _Noise:
            kind = "bandpass" if isinstance(band, tuple) else "lowpass"
            sections = butter(order, band, kind, fs=rate, output="sos")
            return _Noise(np.random.default_rng(next(seeds)), width, sections, rate)

        self._mu, self._beta = noise(patches, 2, (9.5, 12.5)), noise(patches, 2, (18, 25))
        self._alpha, self._drift = noise(1, 2, (8.5, 11)), noise(count, 2, 0.05)
        # Equal power below corners two octaves apart sums to a 1/f spectrum.
        self._pink = [noise(len(_BACKGROUND), 1, corner) for corner in (0.45, 1.8, 7.2, 28.8)]
        self._sensor, self._eyelid, setup = (np.random.default_rng(next(seeds)) for _ in range(3))
        self._offset = setup.uniform(-20_000, 20_000, (count, 1))
        self._hum = setup.uniform(4, 12, (count, 1))
        self._weakening = _Filter(
            butter(1, 1 / (2 * np.pi * _REACTION_SECONDS), fs=rate, output="sos"), patches
        )
        self._blink = _Filter(butter(2, 2.5, fs=rate, output="sos"), 1)

    def imagine(self, label: str | None, samples: int) -> _Signal:
        """The next samples, as channels x samples in microvolts. `None` is rest."""
        if label is not None and label not in self.classes:
            raise InputError(f"The simulator can imagine {', '.join(self.classes)}; not {label!r}.")
        if samples == 0:
            return np.empty((len(self.channels), 0))
        aim = np.repeat(self._effect * np.isin(_OWNERS, [label or ""])[:, None], samples, axis=1)
        rhythms = (1 - self._weakening(aim)) * (9 * self._mu(samples) + 4 * self._beta(samples))
        blinks = self._eyelid.random((1, samples)) < _BLINKS_A_SECOND / self.rate
        time = (self._sample + np.arange(samples)) / self.rate
        self._sample += samples
        return (
            self._spread([site for sites in _PATCHES.values() for site in sites], 0.6) @ rhythms
            + self._spread(_BACKGROUND, 0.9) @ sum(5 * octave(samples) for octave in self._pink)
            + self._spread([_OCCIPUT], 1.0) @ (14 * self._alpha(samples))
            + self._spread([_EYES], 1.0) @ self._blink(blinks * 35 * self.rate)
            + self._sensor.standard_normal((samples, len(self.channels))).T
            + self._hum * np.sin(2 * np.pi * self._mains * time) * (self._mains < self.rate / 2)
            + 60 * self._drift(samples)
            + self._offset
        )

    def _spread(self, sources: Sequence[tuple[float, float]], depth: float) -> _Signal:
        """Volume conduction: what each electrode sees of a radial dipole at each source."""
        sites = np.array([_SITES[name] for name in self.channels])
        distance = np.linalg.norm(sites[:, None] - np.array(sources), axis=2)
        return (1 + (distance / depth) ** 2) ** -1.5


class _Filter:
    def __init__(self, sections: _Signal, width: int) -> None:
        self._sections, self._state = sections, np.zeros((len(sections), width, 2))

    def __call__(self, block: _Signal) -> _Signal:
        from scipy.signal import sosfilt

        filtered, self._state = sosfilt(self._sections, block, zi=self._state)
        return filtered


class _Noise:
    """Filtered noise of unit variance, the same however it is split into blocks."""

    def __init__(
        self, random: np.random.Generator, width: int, sections: _Signal, rate: float
    ) -> None:
        self._random, self._width, self._filter = random, width, _Filter(sections, width)
        self._gain = 1 / np.linalg.norm(_Filter(sections, 1)(np.eye(1, round(30 * rate))))

    def __call__(self, samples: int) -> _Signal:
        return self._gain * self._filter(self._random.standard_normal((samples, self._width)).T)


def simulate(
    classes: int = 2,
    trials: int = 60,
    *,
    seed: int = 0,
    rate: float = 250.0,
    channels: Sequence[str] = _CHANNELS,
    effect: float = 0.5,
    mains: float = 50.0,
) -> Recording:
    """Simulate a cued session of motor imagery. Accuracy on it says nothing about people.

    Each trial has 2 to 3 s of rest, and then 4 s of imagery. The classes are balanced and shuffled.

    Parameters
    ----------
    classes : int
        How many of left_hand, right_hand, feet and tongue there are, from 2 to 4.
    trials : int
        The number of trials of all the classes together.
    seed : int
        The same seed gives the same recording.
    rate : float
        The sampling rate in Hz.
    channels : list of str
        The electrodes, by their 10-10 names.
    effect : float
        The strength of the event-related desynchronisation (ERD): the share of its amplitude that
        a rhythm loses during imagery, from 0 to 1.
    mains : float
        The frequency of the mains hum in Hz.

    Returns
    -------
    Recording
        The simulated EEG in microvolts, with an event at each cue.
    """
    if not (2 <= classes <= len(_PATCHES) and trials >= 1):
        raise InputError("The simulator makes 2 to 4 classes, and at least one trial.")
    head = SimulatedHead(seed=seed, rate=rate, channels=channels, effect=effect, mains=mains)
    check_size(len(channels), round(7 * rate * trials), "The simulation")
    random = np.random.default_rng(seed)
    blocks, events, sample = [], [], 0
    for index in random.permutation(np.arange(trials) % classes):
        rest, task = round(random.uniform(2, 3) * rate), round(4 * rate)
        blocks += [head.imagine(None, rest), head.imagine(head.classes[index], task)]
        events.append(Event(sample + rest, head.classes[index], 4.0))
        sample += rest + task
    blocks.append(head.imagine(None, round(2 * rate)))
    return Recording(np.hstack(blocks), head.rate, head.channels, tuple(events), name="simulated")
