import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mubeta.bridge import protocol
from mubeta.bridge.frames import PAYLOAD_BYTES, Frame, Health, Receiver
from mubeta.bridge.headset import SampleClock
from mubeta_gen.errors import DeviceError
from mubeta_gen.files import C_KERNELS
from tests.support.needs import ROOT

halves = st.integers(0, 0xFFFF)
frames = st.builds(Frame, st.integers(0, 255), halves, halves, st.binary(max_size=PAYLOAD_BYTES))


@given(st.binary(max_size=600), frames, st.integers(1, 300))
def test_a_frame_is_found_after_anything_and_in_any_pieces(noise, frame, size):
    data, receiver = noise + frame.encode(), Receiver(Health())
    found = [f for at in range(0, len(data), size) for f in receiver.split(data[at : at + size])]
    assert found == [frame]


def test_no_flipped_bit_gets_through():
    frame = Frame(0x81, 7, 9, bytes(range(20)))
    encoded = int.from_bytes(frame.encode()[1:-1])
    size = len(frame.encode()) - 2
    for bit in range(8 * size):
        health = Health()
        assert not Receiver(health).split((encoded ^ 1 << bit).to_bytes(size) + b"\0")
        assert health.damaged


def test_numbers_count_losses_and_repeats_across_their_wrap():
    health = Health()
    receiver = Receiver(health)
    numbers = [0, 40_000, 65_534, 65_535, 65_535, 2, 65_534, 3]
    new = [receiver.is_new(Frame(0x81, 1, number)) for number in numbers]
    assert new == [True, True, True, True, False, True, False, True]
    assert (health.received, health.repeated, health.lost) == (6, 2, 65_536 + 4 - 6)


def test_the_sample_clock_runs_on_through_a_wrap_and_a_restart():
    clock = SampleClock()
    samples = [clock.sample(index) for index in (2**32 - 2, 2**32 - 1, 900, 9, 9)]
    assert samples == [2**32 - 2, 2**32 - 1, 2**32 + 900, 2**32 + 910, 2**32 + 920]


@given(st.lists(st.integers(0, 31).flatmap(lambda b: st.integers(-(2**b), 2**b - 1)), max_size=400))
def test_fed_values_are_narrowed_without_loss(values):
    decoded = [
        int.from_bytes(payload[at : at + payload[0]], "little", signed=True)
        for payload in protocol.feed_payloads(np.array(values, np.int32))
        for at in range(1, len(payload), payload[0])
    ]
    assert decoded == values


@pytest.mark.parametrize("payload", [b"", b"\1", b"\2" + bytes(30)])
def test_another_version_of_the_protocol_is_refused(payload):
    with pytest.raises(DeviceError, match="version 1"):
        protocol.Greeting.parse(payload)


@pytest.mark.parametrize("name", ["Request", "Event", "Status", "Mode", "Adapt", "Area", "Adc"])
def test_the_numbers_are_those_of_the_firmware(name):
    headers = (C_KERNELS / file for file in ("device/protocol.h", "adc/mubeta/adc.h"))
    text = re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in headers), flags=re.S)
    numbers = {}
    for body in re.findall(r"enum \{(.*?)\}", text, re.S):
        number = -1
        for symbol, value in re.findall(r"(\w+)(?: = (\w+))?", body):
            number = numbers[symbol] = int(value, 0) if value else number + 1
    prefix = "MUBETA_ADC_" if name == "Adc" else f"{name.upper()}_"
    in_c = {s.removeprefix(prefix): n for s, n in numbers.items() if s.startswith(prefix)}
    assert in_c == {member.name: member.value for member in getattr(protocol, name)}


def test_the_example_in_the_specification():
    example = Frame(protocol.Request.HELLO, 0x1234, 1).encode().hex(" ")
    assert example in (ROOT / "docs/protocol.md").read_text(encoding="utf-8")
