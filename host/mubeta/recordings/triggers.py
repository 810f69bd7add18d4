"""Tells a trigger channel's codes from the noise of an analogue or unused input."""

from collections.abc import Mapping

import numpy as np

from mubeta.recordings.markers import marker_events
from mubeta.recordings.messages import listed
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal

_MOST_CHANGES_A_SECOND = 70
_MOST_CODES, _MOST_LEVELS = 500, 16
# In standard deviations of the noise.
_LEAST_PULSE, _LEAST_BETWEEN_LEVELS = 12, 8


def trigger_events(name: str, values: Signal, rate: float, request: Request) -> list[Event]:
    """The events of a channel of numbers. Noise gives a notice, and no events."""
    values = np.nan_to_num(values, posinf=0, neginf=0).clip(-(2**53), 2**53)
    codes = values.round().astype(np.int64)
    if not len(codes) or codes.min() == codes.max():
        return []
    if not is_noise(codes, rate):
        return marker_events(codes, rate)
    if events := _analogue_pulses(values, rate):
        request.note(
            f"{listed([name])} is a noisy analogue trigger. Its {len(events)} pulses are events, "
            "numbered from 1 in order of their height."
        )
        return events
    problem = f"{listed([name])} holds noise, not trigger codes"
    if request.markers is not None:
        raise request.refusal(f"{problem}. Name another with --markers, or give --labels.")
    request.note(f"{problem}, so it gives no events.")
    return []


def first_with_events(found: Mapping[str, list[Event]], request: Request) -> list[Event]:
    """The events of the first channel or column that has any."""
    found = {name: events for name, events in found.items() if events}
    if len(found) > 1:
        request.note(f"events come from the first of {listed(found)}; see --markers.")
    return next(iter(found.values()), [])


def is_noise(codes: np.ndarray, rate: float) -> bool:
    """Whether values change faster, or take more forms, than any experiment's codes do."""
    changes = codes[1:][codes[1:] != codes[:-1]]
    a_second = len(changes) / len(codes) * rate
    if len(changes) < 50 or a_second < 2:
        return False
    if a_second > min(_MOST_CHANGES_A_SECOND, rate / 4) or len(set(changes)) > _MOST_CODES:
        return True
    if codes.dtype.kind != "i":
        return False
    # The last bit of a converter flickers to both sides of its resting value.
    away = changes - np.median(codes)
    return min(np.mean(away == -1), np.mean(away == 1)) > 0.1 and np.mean(abs(away) <= 1) > 0.9


def _analogue_pulses(values: Signal, rate: float) -> list[Event]:
    """Pulses that stand far above the noise, if they keep to a few heights."""
    heights = values - np.median(values)
    noise = max(1.48 * float(np.median(np.abs(heights))), 0.5)
    pulses = marker_events((np.abs(heights) > _LEAST_PULSE * noise).astype(int), rate)
    if not 2 <= len(pulses) < 5 * len(values) / rate:
        return []
    tops = np.array(
        [np.median(heights[p.sample :][: max(1, round(p.duration * rate))]) for p in pulses]
    )
    ordered = np.sort(tops)
    levels = np.split(ordered, 1 + np.flatnonzero(np.diff(ordered) > _LEAST_BETWEEN_LEVELS * noise))
    steady = all(np.ptp(level) < _LEAST_BETWEEN_LEVELS * noise for level in levels)
    if not steady or len(levels) > min(_MOST_LEVELS, len(pulses) / 2):
        return []
    numbers = np.searchsorted([level[0] for level in levels], tops, "right")
    return [Event(p.sample, str(n), p.duration) for p, n in zip(pulses, numbers, strict=True)]
