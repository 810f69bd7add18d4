"""Which electrodes a recipe asks for."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mubeta.decoder.montage import MOST_CHANNELS, over_motor_cortex
from mubeta.decoder.timeline import used_recordings
from mubeta.features.channel_selection import MOTOR18
from mubeta.recordings import Recording, Trials, match_channels
from mubeta.recordings.channels import candidates
from mubeta.recordings.messages import listed
from mubeta.recordings.sampling import coupled
from mubeta_gen.errors import InputError
from mubeta_gen.program import Converter

_log = logging.getLogger(__name__)

_FEWEST_MOTOR_SITES = 2
_MOST_NAMED = 12


@dataclass(frozen=True)
class ChannelChoice:
    """`names` to start from, or None for all, of which the `best` few are kept, or None for all."""

    names: tuple[str, ...] | None = None
    best: int | None = None
    automatic: bool = False

    @classmethod
    def parse(cls, channels: str | Sequence[str]) -> Self:
        if not isinstance(channels, str):
            return cls(tuple(channels))
        word, colon, count = (part.strip() for part in channels.lower().partition(":"))
        if word == "fisher":
            if colon and not (count.isdecimal() and int(count)):
                raise InputError(f"Cannot read the channels {channels!r}. Write fisher:3.")
            return cls(best=int(count or 3))
        named = {"all": cls(), "auto": cls(automatic=True), "motor18": cls(MOTOR18)}
        names = tuple(name.strip() for name in channels.split(",") if name.strip())
        return named.get(channels.strip().lower(), cls(names))

    def resolve(self, trials: Trials, converter: Converter) -> "ChannelChoice":
        """The choice with its names spelt out, less the channels that hold no EEG."""
        recordings = [trials.recordings[index] for index in used_recordings(trials)]
        first = recordings[0]
        wanted = _shared(recordings) if self.names is None else self.names
        names = [first.channels[i] for i in match_channels(wanted, first.channels, first.name)]
        if not self.automatic or len(names) <= MOST_CHANNELS:
            return ChannelChoice(_alive(names, recordings, converter), self.best)
        if len(over_motor_cortex(names)) < _FEWEST_MOTOR_SITES:
            alive = _alive(names, recordings, converter)
            return ChannelChoice(alive, min(MOST_CHANNELS, len(alive)))
        return ChannelChoice(_best_placed(names, recordings, converter))


def _best_placed(
    names: Sequence[str], recordings: Sequence[Recording], converter: Converter
) -> tuple[str, ...]:
    """Those over the motor cortex. A neighbour stands in for one that is dead."""
    chosen = over_motor_cortex(names)
    while (alive := _alive(chosen, recordings, converter)) != tuple(chosen):
        names = [name for name in names if name in alive or name not in chosen]
        chosen = over_motor_cortex(names)
    if others := [name for name in names if name not in alive]:
        _log.warning(
            "Using the electrodes nearest the motor cortex, %s, and leaving out %s. "
            "--channels chooses others.",
            ", ".join(alive),
            listed(others) if len(others) <= _MOST_NAMED else f"the other {len(others)}",
        )
    return alive


def _shared(recordings: Sequence[Recording]) -> list[str]:
    names = recordings[0].channels
    shared = [name for name in names if all(candidates(name, r.channels) for r in recordings)]
    if not shared:
        raise InputError("The recordings share no channel. Rename theirs with --channel-names.")
    if len(shared) < max(len(recording.channels) for recording in recordings):
        _log.warning("Only the channels that all recordings have are used: %s.", listed(shared))
    return shared


def _alive(
    names: Sequence[str], recordings: Sequence[Recording], converter: Converter
) -> tuple[str, ...]:
    """One dead channel would flag every window, and the decoder would never decide."""
    found = set()
    for recording in recordings:
        signals = coupled(recording.pick(names), converter).signal
        for name, counts in zip(names, map(converter.counts, signals), strict=True):
            if np.mean(converter.railed(counts[1:]) | (counts[1:] == counts[:-1])) > 0.9:
                found.add(name)
    dead = [name for name in names if name in found]
    if len(dead) == len(names):
        unit, reach = converter.microvolts_per_count, converter.microvolts(converter.rails[1])
        raise InputError(
            f"Every channel ({listed(dead)}) is flat to an ADC with steps of {unit:.3g} uV, or "
            f"beyond its {reach:,.0f} uV. Check the electrodes, --units and --adc."
        )
    if dead:
        _log.warning("Left out %s: flat or railed for most of a recording.", listed(dead))
    return tuple(name for name in names if name not in dead)
