"""A closed terminal and `kill` end a command as Ctrl-C does."""

import os
import signal
import subprocess
import sys

import pytest

from mubeta_gen.interrupts import ending_like_ctrl_c
from mubeta_gen.native import Runner
from tests.support.decoders import trained
from tests.support.needs import need_tools

# The first terminal that the leader of a new session opens becomes its own.
IN_A_TERMINAL = "import os, mubeta.cli; os.close(os.open(os.ttyname(1), 2)); mubeta.cli.main()"


@pytest.mark.parametrize("shown", [(), ("--csv", "-")], ids=["live view", "csv"])
def test_closing_the_terminal_saves_the_adaptation_and_leaves_no_folders(tmp_path, shown):
    need_tools("cc")
    model, saved, temporary = trained().model, tmp_path / "saved", tmp_path / "temporary"
    temporary.mkdir()
    command = "stream", model.save(tmp_path / "m.mubeta"), "--target", "desktop", "--speed", "10"
    window, line = os.openpty()
    with subprocess.Popen(
        [sys.executable, "-c", IN_A_TERMINAL, *command, "--save", saved, *shown],
        **dict.fromkeys(("stdin", "stdout", "stderr"), line),
        env=os.environ | {"TMPDIR": str(temporary), "TERM": "xterm"},
        start_new_session=True,
    ) as process:
        os.close(line)
        seen = b""
        while seen.count(b"right_hand") < 3:
            seen += os.read(window, 4096)
        assert list(temporary.iterdir())
        os.close(window)
        assert process.wait() == 128 + signal.SIGHUP
    Runner(model.program).restore_adaptation(saved.read_bytes())
    assert not list(temporary.iterdir())


@pytest.mark.parametrize("number", [signal.SIGHUP, signal.SIGTERM])
def test_a_second_signal_does_not_stop_the_tidying(number):
    done = []
    earlier = signal.signal(number, signal.SIG_DFL)
    with pytest.raises(SystemExit) as stop, ending_like_ctrl_c():
        try:
            signal.raise_signal(number)
        except KeyboardInterrupt:
            signal.raise_signal(number)
            done.append("tidied")
    assert signal.signal(number, earlier) == signal.SIG_DFL
    assert (stop.value.code, done) == (128 + number, ["tidied"])


def test_nohup_is_honoured():
    earlier = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    with ending_like_ctrl_c():
        assert signal.signal(signal.SIGHUP, earlier) == signal.SIG_IGN
