"""Where a live decoder runs: in the C kernels on this computer, or on a device."""

import struct
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from mubeta.bridge.device import Device
from mubeta.bridge.frames import Frame
from mubeta.bridge.headset import INDICES, SampleClock, listen
from mubeta.bridge.link import LinkLostError
from mubeta.bridge.protocol import Adapt, Event, Mode
from mubeta_gen.native import Runner
from mubeta_gen.program import Flag, Program, Stream
from mubeta_gen.program.classifiers.decide import CERTAIN
from mubeta_gen.program.classifiers.switch import Switch

#: A decision's row, after the input sample that completed it.
Output = tuple[int, list[int]]

_DECISION = struct.Struct("<IH")


class HostEngine(Runner):
    frozen = False

    def freeze(self, frozen: bool) -> None:
        self.frozen = frozen

    def decode(self, stream: Stream) -> list[Output]:
        flags = stream.flags | np.uint16(Flag.FROZEN if self.frozen else 0)
        output = self.push(replace(stream, flags=flags))
        return list(zip(output.frames.tolist(), output.rows.tolist(), strict=True))

    def imagery(self) -> float | None:
        """From a switch's state, which switch.h lays out. No row carries it."""
        last, start = self.program.stages[-1], self.program.layout.states[-1]
        if not isinstance(last, Switch):
            return None
        return int(np.frombuffer(self._memory, np.int16, 1, start)[0]) / CERTAIN


class DeviceEngine:
    """After a reconnection the device is frozen or not as before, and any adaptation that was
    restored is restored again, since the device may have lost power."""

    def __init__(self, device: Device, program: Program, mode: Mode) -> None:
        device.expect_sound(program)
        self._device, self._mode = device, mode
        self._frozen, self._restored = False, b""
        self._fed = 0  # rows since the device's decoder started
        self._prepare()

    def freeze(self, frozen: bool) -> None:
        self._device.adapt(Adapt.FREEZE if frozen else Adapt.RESUME)
        self._frozen = frozen

    def reset_adaptation(self) -> None:
        self._device.adapt(Adapt.RESET)
        self._restored = b""

    def save_adaptation(self) -> bytes:
        return self._device.save_adaptation()

    def restore_adaptation(self, saved: bytes) -> None:
        self._device.restore_adaptation(saved)
        self._restored = saved

    def decode(self, stream: Stream) -> list[Output]:
        try:
            self._device.feed(stream)
        except LinkLostError as error:
            # Nobody knows how much of it the device took, so the block becomes a gap.
            self._device.reconnect(error)
            self._prepare()
            return []
        first, self._fed = self._fed, self._fed + len(stream)
        events = map(parse_decision, self._device.link.take(Event.DECISION))
        return [(int(stream.frames[(index - first) % INDICES]), row) for index, _, row in events]

    def own_decisions(self) -> Iterator[tuple[Output, int]]:
        """Those of the device's own samples, each with its lead-off bits."""
        clock = SampleClock()
        for events in listen(self._device, Event.DECISION, self._prepare):
            for index, lead_off, row in map(parse_decision, events):
                yield (clock.sample(index), row), lead_off

    def _prepare(self) -> None:
        self._device.start(self._mode)
        self._fed = 0
        self.freeze(self._frozen)
        if self._restored:
            self.restore_adaptation(self._restored)
        self._device.link.take(Event.DECISION)  # made before all this held


def parse_decision(event: Frame) -> tuple[int, int, list[int]]:
    """The sample that completed it, the lead-off bits, and its row."""
    index, lead_off = _DECISION.unpack_from(event.payload)
    return (
        index,
        lead_off,
        [v for (v,) in struct.iter_unpack("<h", event.payload[_DECISION.size :])],
    )
