import pickle
import subprocess
import sys

import pytest

from mubeta_gen.arguments import flags_kept
from mubeta_gen.errors import InputError


@pytest.mark.parametrize(
    ("written", "in_python"),
    [
        ("Give it in Hz with --rate.", "Give it in Hz with `rate=`."),
        ("Check --events and --channel-names.", "Check `events=` and `channel_names=`."),
        ("Or try --split kfold.", 'Or try `split="kfold"`.'),
        ("--split is wrong (--mspca fixed).", '`split=` is wrong (`mspca="fixed"`).'),
        ("Give --decimal , or --decimal .", 'Give `decimal=","` or `decimal="."`'),
        ("The model's rate; see --rate. It's odd.", "The model's rate; see `rate=`. It's odd."),
        ("Or use --force.", "Or use `force=True`."),
        ("Run `pyocd erase --mass -t x`.", None),
        ("There is no label 'a --b' in x--y.edf.", None),
        ("The linker failed:\nunknown option --nmagic", None),
    ],
)
def test_python_reads_keywords_and_the_command_reads_flags(written, in_python):
    error = pickle.loads(pickle.dumps(InputError(written)))  # as from a worker
    assert str(error) == (in_python or written)
    with flags_kept():
        assert str(error) == written


@pytest.mark.parametrize(
    ("setup", "shown"),
    [
        ("pass", "See `rate=`, 5%.\n"),
        ("logging.basicConfig()", "WARNING:mubeta.x:See `rate=`, 5%.\n"),
    ],
)
def test_a_notice_is_printed_once_with_or_without_logging_set_up(setup, shown):
    log = "logging.getLogger('mubeta.x').warning('See --rate, %d%%.', 5)"
    command = [sys.executable, "-c", f"import logging, mubeta; {setup}; {log}"]
    assert subprocess.run(command, capture_output=True, text=True).stderr == shown
