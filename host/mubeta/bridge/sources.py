"""Live EEG in one shape, whichever amplifier it comes from."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np

from mubeta.recordings import match_channels
from mubeta_gen.errors import DeviceError
from mubeta_gen.program import Converter, FloatArray, IntArray, require

SILENCE_SECONDS = 10.0
_POLL_SECONDS = 0.02

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Block:
    """An unbroken stretch of live EEG.

    Attributes
    ----------
    signal : ndarray, shape (n_channels, n_samples)
        The EEG, in microvolts.
    start : int
        The number of its first sample since the source began, counting those known to be lost.
    after_gap : bool
        Whether samples were lost just before it.
    lead_off : tuple of str
        The channels whose electrodes were off, if the amplifier can tell.
    """

    signal: FloatArray
    start: int
    after_gap: bool = False
    lead_off: tuple[str, ...] = ()

    @property
    def stop(self) -> int:
        """The number of the sample after its last."""
        return self.start + self.signal.shape[1]


@dataclass(frozen=True)
class Source:
    """Live EEG from any amplifier.

    Attributes
    ----------
    name : str
        What messages call it.
    rate : float
        The sampling rate in Hz.
    channels : tuple of str
        The channels' names, in order.
    blocks : iterator of Block
        The EEG as it arrives. If the amplifier falls silent, this raises `mubeta.DeviceError`.
    converter : mubeta_gen.program.Converter or None
        The converter of a headset that runs our firmware. None for any other amplifier.
    """

    name: str
    rate: float
    channels: tuple[str, ...]
    blocks: Iterator[Block]
    converter: Converter | None = None

    def renamed(self, names: Sequence[str]) -> Self:
        """With a new name for every channel, in order."""
        require(
            len(names) == len(self.channels),
            f"{self.name} has {len(self.channels)} channels, but {len(names)} names were given. "
            "Name them all, in order.",
        )
        return self._take(list(range(len(names))), tuple(names))

    def pick(self, channels: Sequence[str]) -> Self:
        """Only these channels, in this order. Any spelling of their names will do."""
        rows = match_channels(channels, self.channels, self.name)
        return self._take(rows, tuple(self.channels[row] for row in rows))

    def _take(self, rows: list[int], names: tuple[str, ...]) -> Self:
        renaming = {self.channels[row]: name for row, name in zip(rows, names, strict=True)}

        def taken(block: Block) -> Block:
            lead_off = tuple(renaming[name] for name in block.lead_off if name in renaming)
            return replace(block, signal=block.signal[rows], lead_off=lead_off)

        return replace(self, channels=names, blocks=map(taken, self.blocks))

    def finite_blocks(self) -> Iterator[Block]:
        """The blocks, where a sample with a NaN or an infinity has become a gap."""
        broken = warned = False
        for block in self.blocks:
            finite = np.atleast_1d(np.isfinite(block.signal).all(axis=0))
            broken |= block.after_gap
            for start, stop in pairwise([0, *1 + np.flatnonzero(np.diff(finite)), len(finite)]):
                if finite[start]:
                    signal = block.signal[:, start:stop]
                    yield Block(signal, block.start + int(start), broken, block.lead_off)
                elif not warned:
                    _log.warning("%s sends values that are not numbers: they are gaps.", self.name)
                    warned = True
                broken = not finite[start]


def polled_blocks(name: str, pull: Callable[[], tuple[FloatArray, IntArray]]) -> Iterator[Block]:
    """`pull` gives the new samples, and for each how many were lost just before it."""
    position, heard = 0, time.monotonic()
    while True:
        signal, lost = pull()
        if not len(lost):
            if time.monotonic() - heard > SILENCE_SECONDS:
                raise DeviceError(
                    f"{name} has sent nothing for {SILENCE_SECONDS:g} s. "
                    "Check that it is switched on and in range."
                )
            time.sleep(_POLL_SECONDS)
            continue
        for start, stop in pairwise([0, *1 + np.flatnonzero(lost[1:]), len(lost)]):
            block = Block(signal[:, start:stop], position + int(lost[start]), bool(lost[start]))
            position = block.stop
            yield block
        heard = time.monotonic()
