"""Which electrodes a recipe asks for."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mubeta.decoder.timeline import used_recordings
from mubeta.features.channel_selection import MOTOR18
from mubeta.recordings import Recording, Trials, match_channels
from mubeta.recordings.channels import candidates
from mubeta.recordings.messages import listed
from mubeta.recordings.sampling import coupled
from mubeta_gen.errors import InputError
from mubeta_gen.program import Converter

_log = logging.getLogger(__name__)

#: As many as one ADS1299 has inputs.
_WEARABLE = ("FC3", "FC4", "C3", "Cz", "C4", "CP3", "CPz", "CP4")
_FEWEST_MOTOR_SITES = 2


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
        best = self.best
        if self.automatic and len(names) > len(_WEARABLE):
            motor = [names[i] for site in _WEARABLE for i in candidates(site, names)]
            if len(motor) >= _FEWEST_MOTOR_SITES:
                names = motor
            else:
                best = len(_WEARABLE)
        alive = _alive(names, recordings, converter)
        return ChannelChoice(alive, best and min(best, len(alive)) if self.automatic else best)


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
