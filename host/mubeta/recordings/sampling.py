"""What a headset's converter would have made of a recording."""

import logging
import math
from dataclasses import replace

import numpy as np
from scipy.signal import lfilter

from mubeta.recordings.messages import listed
from mubeta.recordings.recording import Recording
from mubeta_gen.program import Converter, FloatArray, Port

_log = logging.getLogger(__name__)

#: A usual corner for the capacitor in front of an analog amplifier, far below the mu rhythm.
_COUPLING_HERTZ = 0.3


def as_sampled(recording: Recording, source: Port, *, quiet: bool = False) -> Recording:
    """A program's channels at its rate, in microvolts, as they would reach its converter."""
    picked = recording.pick(source.names)
    return coupled(picked, source.converter, quiet=quiet).resampled(source.rate)


def coupled(recording: Recording, converter: Converter, *, quiet: bool = False) -> Recording:
    """The recording without the electrode offsets that an analog amplifier would have blocked.

    An ADS1299 converts offsets of tens of millivolts as they are. A converter of 12 bits cannot,
    so its amplifier is AC-coupled. What such a converter recorded itself is never changed.
    """
    if converter.name != "analog":
        return recording
    reach = float(-converter.microvolts(converter.span[0] - 1))
    rows = [
        row
        for row, signal in enumerate(recording.signal)
        if np.abs(signal).max() > reach and abs(np.median(signal)) > reach / 2
    ]
    if not rows:
        return recording
    _log.log(
        logging.DEBUG if quiet else logging.WARNING,
        "%s: the offsets of %s do not fit the converter's %s uV, so they are filtered out, as an "
        "AC-coupled amplifier would.",
        recording.name,
        listed(recording.channels[row] for row in rows),
        f"{reach:,.0f}",
    )
    signal = recording.signal.astype(float)
    for start, stop in recording.segments():
        signal[rows, start:stop] = _high_pass(signal[rows, start:stop], recording.rate)
    return replace(recording, signal=signal)


def _high_pass(signal: FloatArray, rate: float) -> FloatArray:
    """Causal and of the first order, settled at the first sample."""
    pole = math.exp(-2 * math.pi * _COUPLING_HERTZ / rate)
    gain = (1 + pole) / 2
    return lfilter([gain, -gain], [1, -pole], signal - signal[:, :1])
