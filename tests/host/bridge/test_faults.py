"""The host and the real firmware, with everything going wrong between them."""

import errno
import os
import time
from contextlib import ExitStack
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
import serial

from mubeta.bridge import LiveDecoder, connect, emulate, link, verify_device
from mubeta.bridge.frames import Frame, Health, Receiver
from mubeta.bridge.protocol import Event, Mode, Request
from mubeta_gen.errors import DeviceError, InputError
from mubeta_gen.program import Stream
from mubeta_gen.targets import build_firmware, launch
from tests.support.link import Cable, altered_firmware, assert_among, deciding_program

PATIENT = 60


def check_device(port, program, timeout=PATIENT):
    with connect(port, timeout) as device:
        device.expect_sound(program)


@pytest.fixture
def cable(monkeypatch, firmware):
    """A cable that is sound until its `share` is set, and the device behind it."""
    cable = Cable(monkeypatch)
    with launch(firmware) as process, connect(process.port, PATIENT) as cable.device:
        monkeypatch.setattr(link, "RETRY_SECONDS", 0.001)
        yield cable
        cable.share = 0


def test_ten_thousand_faults_give_no_wrong_decision(model, recording, cable):
    long = replace(recording, signal=np.tile(recording.signal, 50), events=())
    decoder, shown = LiveDecoder(model, long, cable.device), []
    cable.share = 0.3
    while cable.faults < 10_000 or len(shown) < 2000:  # a slow machine retries more often
        shown.append(next(decoder))
    cable.share = 0
    shown += decoder

    expected, health = model.decode(long), decoder.health
    assert_among(shown, expected, model.classes)
    times = [decision.time for decision in shown]
    assert times == sorted(set(times))
    # Whatever came before it, a frame that got through whole was shown.
    whole = Receiver(Health()).split(b"".join(cable.intact))
    samples = {int.from_bytes(f.payload[:4], "little") for f in whole if f.type == Event.DECISION}
    assert samples <= {round(time * model.rate) - 1 for time in times}
    assert 500 < len(expected.time) - len(shown) <= health.lost
    assert health.damaged and health.repeated and health.retries and not health.reconnections


def test_verification_is_not_fooled_by_a_bad_cable(model, recording, cable):
    cable.share = 0.3
    assert verify_device(cable.device, model.program, model.samples(recording)).passed
    assert cable.faults > 100


@pytest.mark.parametrize("fed", [True, False])
def test_a_reset_in_mid_frame(model, recording, firmware, cable, fed):
    with (
        launch(firmware, eeg=recording.signal.T, speed=20) as before,
        launch(firmware, eeg=recording.signal.T, speed=20) as after,
        connect(before.port, PATIENT) as device,
    ):
        decoder = LiveDecoder(model, recording if fed else None, device)
        decoder.freeze()
        first = list(islice(decoder, 5))
        cable.port.close()
        cable.port, device.link.port = serial.Serial(after.port, timeout=0.01), after.port
        cable.waiting = Frame(Event.DECISION, 1, 1, bytes(18)).encode()[:15]
        rest = list(islice(decoder, 40))
    assert device.link.health.reconnections == 1
    assert (np.diff([decision.time for decision in first + rest]) > 0).all()
    assert "frozen" in rest[-1].flags
    assert not fed or any("restarted" in decision.flags for decision in rest)


class Socket:
    """A port's name, which devices can be plugged into and pulled out of."""

    def __init__(self, path):
        self.path, self._plugged = path, ExitStack()

    def plug(self, firmware, **options):
        self.unplug()
        self.path.symlink_to(self._plugged.enter_context(launch(firmware, **options)).port)

    def unplug(self):
        self._plugged.close()
        self.path.unlink(missing_ok=True)


@pytest.fixture
def socket(tmp_path, firmware, recording):
    socket = Socket(tmp_path / "ttyACM0")
    socket.plug(firmware, eeg=recording.signal.T, speed=20)
    yield socket
    socket.unplug()


def test_unplugging_and_plugging_in_again(model, recording, firmware, socket, monkeypatch, caplog):
    with connect(str(socket.path), PATIENT) as device:
        decoder = LiveDecoder(model, device=device)
        first = next(decoder)
        socket.unplug()
        with monkeypatch.context() as patch:  # it comes back while the host waits for it

            def plug(_seconds):
                patch.undo()
                socket.plug(firmware, eeg=recording.signal.T, speed=20)

            patch.setattr(time, "sleep", plug)
            while not decoder.health.reconnections:
                last = next(decoder)
    assert last.time > first.time
    assert "Connecting again" in caplog.text


def test_a_port_that_stays_unplugged_is_given_up(model, socket):
    with connect(str(socket.path), PATIENT) as device:
        decoder = LiveDecoder(model, device=device)
        socket.unplug()
        device.link.timeout = 0.3
        with pytest.raises(DeviceError, match="Check its name and its cable"):
            list(decoder)


def test_another_model_is_refused_at_first_and_after_replugging(model, socket, tmp_path):
    other = deciding_program()
    with pytest.raises(DeviceError, match=f"holds model {model.hash}, not {other.hash}"):
        check_device(str(socket.path), other, PATIENT)
    with connect(str(socket.path), PATIENT) as device:
        decoder = LiveDecoder(model, device=device)
        socket.plug(build_firmware(other, "desktop", tmp_path))
        with pytest.raises(DeviceError, match=f"holds model {other.hash}, not {model.hash}"):
            list(decoder)


def test_an_absent_reader_loses_frames_but_the_decoder_goes_on(tmp_path):
    program = deciding_program()
    rows = np.random.default_rng(0).integers(-50, 50, (20_000, 2))
    with emulate(program, "desktop") as device:
        device.start(Mode.REPLAY)
        port, session = device.link._serial, device.link._session
        requests = np.diff(rows, axis=0, prepend=0).astype(np.int8).reshape(-1, 200)
        for number, values in enumerate(requests, device.link._number + 1):
            port.write(Frame(Request.FEED, session, number, b"\1" + values.tobytes()).encode())
        time.sleep(2.5)
        device.link._number = number
        device.link.hello()
        received = device.link.take(Event.DECISION)
        device.link.request(Request.FEED, b"\1\0\0")
        received += device.link.take(Event.DECISION)
    expected = program.trace(Stream.of([*rows, rows[-1]]))[-1].rows
    indices = [int.from_bytes(event.payload[:4], "little") for event in received]
    assert [event.payload[6:] for event in received] == [expected[i].tobytes() for i in indices]
    assert indices[-1] == len(rows)
    assert 0 < len(expected) - len(received) <= device.link.health.lost


def test_both_sides_numbers_wrap():
    program = deciding_program()
    stream = Stream.of(np.random.default_rng(0).integers(-50, 50, (70_000, 2)))
    with emulate(program, "desktop") as device:
        for device.link._number in (30_000, 60_000, 65_500):
            device.start(Mode.REPLAY)
        device.feed(stream)
        rows = [event.payload[6:] for event in device.link.take(Event.DECISION)]
    assert b"".join(rows) == program.trace(stream)[-1].rows.tobytes()
    assert device.link.health.lost == device.link.health.repeated == 0


def test_the_sample_index_wraps(model, recording, tmp_path):
    last_request, start = "case ADAPT_RESUME:", 2**32 - 9000
    jump = last_request, f"{last_request} device->run.index = {start}u;"
    firmware = altered_firmware(model.program, tmp_path, "device/decoding.c", *jump)
    with (
        launch(firmware, eeg=recording.signal.T, speed=20) as process,
        connect(process.port, PATIENT) as device,
    ):
        times = np.array([d.time for d in islice(LiveDecoder(model, device=device), 150)])
    assert times[0] < 2**32 / model.rate < times[-1]
    np.testing.assert_allclose(np.diff(times), model.hop, atol=1 / model.rate)


def test_a_port_with_no_firmware_behind_it_times_out():
    near, far = os.openpty()
    try:
        for port in (os.ttyname(far), "loop://"):  # one is silent, and one echoes
            with pytest.raises(DeviceError, match=r"No answer on .* for 0.3 s"):
                check_device(port, deciding_program(), timeout=0.3)
    finally:
        os.close(near)
        os.close(far)


def test_a_port_that_cannot_be_opened(tmp_path, device):
    for port in (tmp_path / "absent", device.link.port):  # the second is in use
        with pytest.raises(DeviceError, match="no other program has it open"):
            check_device(str(port), deciding_program())
    with pytest.raises(InputError, match="Cannot use"):
        check_device("nonsense://", deciding_program())


def test_a_port_of_another_group_says_how_to_join_it(monkeypatch):
    def refuse(*_arguments, **_options):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    with pytest.raises(DeviceError, match=r"failed: Permission denied\. Join .* dialout"):
        check_device("board", deciding_program())
