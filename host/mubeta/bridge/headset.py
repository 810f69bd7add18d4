"""A device that samples by itself: its decisions and its raw samples, through unplugging."""

import struct
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from mubeta.bridge.device import Device, emulate
from mubeta.bridge.frames import Frame
from mubeta.bridge.link import LinkLostError
from mubeta.bridge.protocol import Adc, Area, Event, Greeting, Mode
from mubeta.bridge.sources import Block, Source
from mubeta.recordings import Recording
from mubeta.recordings.sampling import as_sampled
from mubeta_gen.errors import DeviceError
from mubeta_gen.program import Converter
from mubeta_gen.targets import recorder_program

INDICES = 1 << 32
NO_CHIP_SECONDS = 5.0
_QUIET_SECONDS = 1.0  # after which the device is asked how it is
_NO_EVENT_SECONDS = 120.0  # longer than any window
_SAMPLE = struct.Struct("<I?B")

_OBSTACLES: dict[int, str] = {
    Adc.WRONG_RATE: "its converter cannot run at the model's rate",
    Adc.WRONG_UNIT: "the model was trained for another converter or gain",
    Adc.WRONG_INPUTS: "the model reads more channels than its converter has",
}


class SampleClock:
    """Extends the device's sample index, which wraps, and starts again when the device does."""

    def __init__(self) -> None:
        self._index = self._sample = -1

    def sample(self, index: int) -> int:
        step = (index - self._index) % INDICES
        restarted = self._sample >= 0 and not 0 < step < INDICES // 2
        self._sample += index + 1 if restarted else step
        self._index = index
        return self._sample


def listen(device: Device, kind: Event, prepare: Callable[[], None]) -> Iterator[list[Frame]]:
    """The events of one kind, as they come. `prepare` is called again after a reconnection."""
    while True:
        try:
            yield _await_events(device, kind)
        except LinkLostError as error:
            device.reconnect(error)
            prepare()


def _await_events(device: Device, kind: Event) -> list[Frame]:
    link = device.link
    since = asked = time.monotonic()
    while not (events := link.take(kind)):
        if time.monotonic() - asked > _QUIET_SECONDS:
            _check_adc(device, link.hello().adc, time.monotonic() - since)
            asked = time.monotonic()
        link.poll()
    return events


def _check_adc(device: Device, state: int, silence: float) -> None:
    if state in _OBSTACLES:
        raise DeviceError(
            f"The device cannot sample by itself: {_OBSTACLES[state]}. "
            "Train with its --adc and --device-rate, or feed the device with --replay."
        )
    if state != Adc.RUNNING and silence > NO_CHIP_SECONDS:
        part = "ADS1299" if _converter(device.greeting).gain else "converter"
        raise DeviceError(
            f"The device's {part} does not answer. Check its wiring and power, or feed the "
            "device with --replay."
        )
    if silence > _NO_EVENT_SECONDS:
        raise DeviceError(
            f"The device has decided nothing for {silence:.0f} s: it keeps losing samples. "
            "Check its wiring, and with `mubeta profile` that the model is fast enough."
        )


def lead_off_names(bits: int, channels: Sequence[str]) -> tuple[str, ...]:
    return tuple(name for index, name in enumerate(channels) if bits >> index & 1)


def headset_source(device: Device) -> Source:
    """Read raw EEG from a board that runs our firmware.

    Parameters
    ----------
    device : Device
        The connected board.

    Returns
    -------
    Source
        The channels that its firmware was built for.
    """
    device.expect_sound()
    _check_adc(device, device.greeting.adc, silence=0)
    channels = tuple(device.read(Area.NAMES).decode(errors="replace").split("\0")[:-1])
    name = f"The headset on {device.link.port}"
    blocks = _blocks(device, channels)
    return Source(name, device.greeting.rate, channels, blocks, _converter(device.greeting))


def _converter(greeting: Greeting) -> Converter:
    ads1299 = Converter.ads1299_with_unit(greeting.microvolts_per_count)
    if ads1299.gain and greeting.bits == ads1299.bits:
        return Converter.ads1299(ads1299.gain)
    return Converter.analog(greeting.bits, greeting.microvolts_per_count, signed=not greeting.zero)


def _blocks(device: Device, channels: tuple[str, ...]) -> Iterator[Block]:
    """Their `start` is the device's own count."""
    clock, due = SampleClock(), None
    device.start(Mode.RECORD)
    for events in listen(device, Event.SAMPLE, lambda: device.start(Mode.RECORD)):
        runs: list[tuple[int, bool, list[bytes]]] = []
        lead_off = 0
        for event in events:
            index, restarted, off = _SAMPLE.unpack_from(event.payload)
            sample = clock.sample(index)
            after_gap = due is not None and (restarted or sample != due)
            if after_gap or not runs:
                runs.append((sample, after_gap, []))
            runs[-1][2].append(event.payload[_SAMPLE.size :])
            lead_off, due = lead_off | off, sample + 1
        for start, after_gap, rows in runs:
            counts = _int24(b"".join(rows)).reshape(len(rows), -1).T
            signal = (counts - device.greeting.zero) * device.greeting.microvolts_per_count
            yield Block(signal, start, after_gap, lead_off_names(lead_off, channels))


def _int24(data: bytes) -> np.ndarray:
    padded = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
    return padded.view("<i4").ravel() >> 8


@contextmanager
def simulated_headset(
    recording: Recording, speed: float = 1.0, adc: str | Converter | None = None
) -> Iterator[Source]:
    """The desktop firmware, whose simulated converter plays a recording from its first sample."""
    program = recorder_program(recording.channels, recording.rate, adc=adc)
    eeg = as_sampled(recording, program.source, quiet=True).signal.T
    with emulate(program, "desktop", eeg=eeg, speed=speed) as device:
        device.start(Mode.REPLAY)  # switches the chip off, and it plays from the top when next on
        yield replace(headset_source(device), name="The simulated headset")
