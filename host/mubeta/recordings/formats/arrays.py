"""An array of trials or of continuous EEG, with its axes in any order."""

from collections.abc import Sequence
from itertools import permutations

import numpy as np

from mubeta.recordings.channels import is_marker
from mubeta.recordings.formats.containers import Array
from mubeta.recordings.labels import UNLABELLED
from mubeta.recordings.limits import check_channels
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Signal, Source, placeholders
from mubeta.recordings.triggers import trigger_events

_AXES = {"t": "trials", "c": "channels", "s": "samples"}


def array_source(
    array: Array,
    request: Request,
    *,
    rate: float | None,
    names: Sequence[str] | None = None,
    axes: str | None = None,
    start: float = 0.0,
) -> Source:
    """`axes` orders t(rials), c(hannels) and s(amples). Each trial has an unlabelled event, and
    begins `start` seconds after its cue."""
    order = axes or "tcs"[-array.ndim :]
    size = dict(zip(order, array.shape, strict=True))
    check_channels(size["c"], request.name)
    rate = request.settle_rate(rate)

    def load(rows: list[int]) -> Signal:
        chosen = array.take(rows, order.index("c"))
        chosen = chosen.transpose([order.index(axis) for axis in "cts" if axis in order])
        return np.ascontiguousarray(chosen, float).reshape(len(rows), -1)

    length, samples = size["s"], size["s"] * size.get("t", 1)
    source = Source(load, samples, rate, names or placeholders(size["c"]), named=bool(names))
    if "t" in order and samples:
        cue = round(-start * rate)
        if not 0 <= cue < length:
            request.note(f"its trials begin at {start:g} s; windows are counted from there.")
            cue = 0
        source.gaps = range(length, samples, length)
        lasts = (length - cue) / rate
        source.events = [Event(at + cue, UNLABELLED, lasts) for at in range(0, samples, length)]
    return source


def trigger_row_events(source: Source, request: Request) -> list[Event]:
    """The events of an array's first channel that is named like a trigger."""
    given = request.channel_names or ()
    names = given if len(given) == len(source.names) else source.names
    rows = [row for row, name in enumerate(names) if is_marker(name)]
    if not (rows and source.samples):
        return []
    return trigger_events(names[rows[0]], source.load(rows[:1])[0], source.rate, request)


def find_axes(
    shape: tuple[int, ...], labels: int | None, channels: int | None, usual: bool, request: Request
) -> str:
    """The order of the axes, from the numbers of labels and of channel names.

    Where several fit, `usual` allows trials x channels x samples to be assumed.
    """
    letters = "tcs"[-len(shape) :]
    if (order := request.order) is not None:
        if sorted(order) != sorted(letters):
            raise request.refusal(f"--axes must give {_spelt(letters)} in the order of {shape}.")
        return order
    orders = ["".join(order) for order in permutations(letters)]
    for axis, count in ("t", labels), ("c", channels):
        fitting = [o for o in orders if axis in o and shape[o.index(axis)] == count]
        orders = fitting or orders
    for larger, smaller in ("s", "c"), ("s", "t"):
        fitting = [
            o for o in orders if smaller in o and shape[o.index(larger)] > shape[o.index(smaller)]
        ]
        orders = fitting or orders
    if len(orders) == 1:
        return orders[0]
    if usual and letters in orders:
        return letters
    if len({shape[order.index("c")] for order in orders}) > 1:
        order = min(orders, key=lambda order: (order != letters, shape[order.index("c")]))
        request.note(f"its {shape} array is taken to be {_spelt(order)}; see --axes.")
        return order
    raise request.refusal(
        f"its {shape} array could be {' or '.join(map(_spelt, orders))}. Say which with --axes."
    )


def _spelt(order: str) -> str:
    return ",".join(_AXES[axis] for axis in order)
