"""Each board keeps the promises of board.h."""

import struct
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
import serial

from mubeta_gen.targets import Wiring, build_firmware, launch
from tests.support.boards import EMULATED, loudest_channel, need_target

ECHO = {"boards/application/converter.c": ""}
ECHO["boards/application/main.c"] = Path(__file__).with_name("echo.c").read_text()
NVIC_ISPR = 0xE000E200


@pytest.fixture
def board(tmp_path):
    @contextmanager
    def start(target, **options):
        firmware = build_firmware(
            loudest_channel(),
            need_target(target),
            tmp_path,
            wiring=Wiring(pin_class="C4"),
            sources=ECHO,
        )
        with (
            launch(firmware, **options) as device,
            serial.Serial(device.port, timeout=30, write_timeout=30) as port,
        ):
            yield Board(port, device)

    return start


class Board:
    def __init__(self, port, device):
        self.port, self.device = port, device

    def tell(self, letter, first=0, second=0):
        self.port.write(b"\xff" + struct.pack("<cII", letter.encode(), first, second))

    def ask(self, *request):
        self.tell(*request)
        return struct.unpack("<II", self.port.read(8))


@pytest.mark.parametrize("target", ["desktop", *EMULATED])
def test_a_burst_far_larger_than_the_rings_loses_no_byte(board, target):
    burst = bytes(range(255)) + np.random.default_rng(0).integers(0, 255, 3000, np.uint8).tobytes()
    with board(target) as running:
        running.port.write(burst)
        assert running.port.read(len(burst)) == burst


@pytest.mark.parametrize("target", ["desktop", *EMULATED])
def test_a_slow_reader_loses_no_byte(board, target):
    words = 25_000  # more than a pseudo-terminal holds
    with board(target) as running:
        running.tell("c", words)
        time.sleep(1)
        received = running.port.read(4 * words)
    assert received == np.arange(words, dtype="<u4").tobytes()


@pytest.mark.parametrize("target", EMULATED)
def test_instructions_and_stack_are_counted_exactly(board, target):
    with board(target, count_instructions=True) as running:
        ticks, stack = np.transpose([running.ask("m", size) for size in (1, 1, 2, 2, 20, 20)])
        instructions = np.rint(ticks * running.device.instructions_per_tick)
    assert (instructions - instructions[0]).tolist() == [0, 0, 2000, 2000, 38000, 38000]
    assert 2000 < instructions[0] < 2040
    assert (stack - stack[0]).tolist() == [0, 0, 64, 64, 1216, 1216]
    assert 64 <= stack[0] <= 128


def test_the_desktop_measures_stack_but_not_instructions(board):
    with board("desktop", count_instructions=True) as running:
        running.ask("m", 1)  # the first call to a shared library goes deep
        assert running.ask("m", 40)[1] - running.ask("m", 20)[1] == 20 * 64
        assert running.device.instructions_per_tick is None


@pytest.mark.parametrize("target", ["desktop", *EMULATED])
def test_milliseconds_pass_no_faster_than_time(board, target):
    with board(target) as running:
        started, (first, _) = time.monotonic(), running.ask("t")
        while (passed := running.ask("t")[0] - first) < 200 and time.monotonic() < started + 60:
            time.sleep(0.05)
        assert 200 <= passed <= 1000 * (time.monotonic() - started) + 20


@pytest.mark.parametrize(
    ("target", "levels", "pin"), [("microbit", 0x50000504, 3), ("rv32", 0x1001200C, 23)]
)
def test_only_the_chosen_decision_drives_the_pin(board, target, levels, pin):
    with board(target) as running:
        seen = []
        for label, holds in [(0, 1), (1, 1), (0xFFFF, 1), (1, 1), (1, 0)]:
            running.ask("d", label, holds)
            seen.append(running.ask("r", levels)[0] >> pin & 1)
    assert seen == [0, 1, 0, 1, 0]


@pytest.mark.parametrize(
    ("target", "edge"),
    [
        ("stm32f405", (NVIC_ISPR, 1 << 10)),  # QEMU has no pins here, so the interrupt is pended
        ("microbit", (NVIC_ISPR, 1 << 6)),
        ("rv32", (0x10012008, 1 << 0)),  # the pulled-up pin becomes an output, and so falls
    ],
)
def test_data_ready_reaches_the_driver(board, target, edge):
    with board(target) as running:
        running.ask("l", 1)
        assert running.ask("t")[1] == 0
        running.ask("w", *edge)
        assert running.ask("t")[1] == 1


@pytest.mark.parametrize("target", ["stm32f405", "microbit"])
def test_a_fault_restarts_the_board(board, target):
    with board(target) as running:
        running.ask("w", NVIC_ISPR, 1 << (10 if target == "stm32f405" else 6))
        running.tell("r", 0x70000000)
        assert running.port.read(1) == b"\0"
        assert running.ask("t")[1] == 0
