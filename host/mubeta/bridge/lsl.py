"""Lab Streaming Layer: EEG in, decisions out."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from mubeta.bridge.decisions import Decision
from mubeta.bridge.sources import SILENCE_SECONDS, Source, polled_blocks
from mubeta.recordings.counters import LiveLosses
from mubeta.recordings.units import microvolts_in, parse_units
from mubeta_gen.errors import DeviceError
from mubeta_gen.extras import import_extra
from mubeta_gen.program import FloatArray, IntArray, require

if TYPE_CHECKING:
    from mubeta.decoder import Model

_SEARCH_SECONDS = 0.5
_LINGER_SECONDS = 0.3

_log = logging.getLogger(__name__)


@contextmanager
def lsl_source(name: str, units: str | None = None) -> Iterator[Source]:
    """Read live EEG from Lab Streaming Layer, in a ``with`` block.

    Parameters
    ----------
    name : str
        The stream's name, or its type, such as ``"EEG"``, if only one has that type.
    units : str, optional
        The unit of its values, such as ``"mV"``, in place of what the stream says.

    Yields
    ------
    Source
        The stream's channels.
    """
    unit = None if units is None else parse_units(units)
    pylsl = import_extra("pylsl", "lsl")
    inlet = pylsl.StreamInlet(_find(pylsl, name))
    try:
        try:
            info = inlet.info(SILENCE_SECONDS)
            inlet.open_stream(SILENCE_SECONDS)
        except RuntimeError as error:
            raise DeviceError(f"Cannot open the LSL stream {name!r}: {error}") from error
        title, rate = f"LSL stream {info.name()!r}", info.nominal_srate()
        require(
            rate > 0 and info.channel_format() != pylsl.cf_string,
            f"{title} is not a signal with a regular rate. Name the EEG stream.",
        )
        channels, scales = _channels(info, title, unit)
        yield Source(title, rate, channels, polled_blocks(title, _puller(inlet, rate, scales)))
    finally:
        inlet.close_stream()


def _find(pylsl: Any, name: str) -> Any:
    deadline = time.monotonic() + SILENCE_SECONDS
    while True:
        streams = pylsl.resolve_streams(_SEARCH_SECONDS)
        found = [stream for stream in streams if stream.name() == name]
        found = found or [stream for stream in streams if stream.type().lower() == name.lower()]
        seen = ", ".join(repr(stream.name()) for stream in found or streams) or "none"
        require(
            len(found) <= 1,
            f"Several LSL streams match {name!r}: {seen}. Name one, or stop the others.",
        )
        if found:
            return found[0]
        if time.monotonic() > deadline:
            raise DeviceError(
                f"No LSL stream has the name or type {name!r}; the streams in sight are: {seen}. "
                "Start it, and check the firewall."
            )


def _channels(info: Any, title: str, unit: float | None) -> tuple[tuple[str, ...], FloatArray]:
    """Their names, and microvolts a unit."""
    names, scales = [], []
    channel = info.desc().child("channels").child("channel")
    for number in range(1, info.channel_count() + 1):
        names.append(channel.child_value("label") or f"ch{number}")
        scales.append(unit or microvolts_in(channel.child_value("unit")))
        channel = channel.next_sibling()
    if not any(scales):
        _log.warning(
            "%s names no unit of voltage, so it is read as microvolts; see --units.", title
        )
    return tuple(names), np.array([scale or 1.0 for scale in scales])


def _puller(
    inlet: Any, rate: float, scales: FloatArray
) -> Callable[[], tuple[FloatArray, IntArray]]:
    losses = LiveLosses(rate)

    def pull() -> tuple[FloatArray, IntArray]:
        try:
            samples, stamps = inlet.pull_chunk()
        except RuntimeError as error:
            raise DeviceError(f"The LSL stream was lost: {error} Start it again.") from error
        signal = (np.reshape(samples, (-1, len(scales))) * scales).T
        return losses.check(signal, np.array(stamps))

    return pull


@contextmanager
def lsl_outlet(name: str, model: "Model") -> Iterator[Callable[[Decision], None]]:
    """Publish decisions as a Lab Streaming Layer stream, in a ``with`` block.

    Each sample holds the label's index (-1 for none), the confidence and each class's probability.
    A second stream, of type ``Markers`` and named ``NAME-commands``, gives each command's class
    once, at its onset.

    Parameters
    ----------
    name : str
        The name of the new stream. Its type is ``Decisions``.
    model : mubeta.Model
        The model whose decisions are published.

    Yields
    ------
    callable
        Call it with each `Decision`.
    """
    pylsl = import_extra("pylsl", "lsl")
    require(name, "An LSL outlet needs a name.")
    labels = ["label", "confidence", *model.classes]
    info = pylsl.StreamInfo(
        name, "Decisions", len(labels), pylsl.IRREGULAR_RATE, "float32", f"{name}-{model.hash}"
    )
    info.set_channel_labels(labels)
    outlet = pylsl.StreamOutlet(info)
    markers = pylsl.StreamInfo(
        f"{name}-commands",
        "Markers",
        1,
        pylsl.IRREGULAR_RATE,
        "string",
        f"{info.source_id()}-commands",
    )
    commands = pylsl.StreamOutlet(markers)

    def publish(decision: Decision) -> None:
        index = -1 if decision.label is None else model.classes.index(decision.label)
        outlet.push_sample([index, decision.confidence, *decision.probabilities.values()])
        if decision.onset:
            commands.push_sample([decision.label])

    yield publish
    if outlet.have_consumers() or commands.have_consumers():
        time.sleep(_LINGER_SECONDS)  # a closing outlet drops what it has not yet sent
