"""Follows the tutorial on simulated EEG, and puts the real output and the pictures into its pages.

A `text` block that stands right after an `sh` block is that block's output.
"""

import contextlib
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from os import environ
from pathlib import Path

from benchmarks import tutorial_pictures
from benchmarks.common import ROOT
from mubeta.recordings import read_recording
from mubeta_gen.files import write_atomically

PAGES = "guide.md", "troubleshooting.md"
PICTURES = ROOT / "docs" / "pictures"
_BLOCK = re.compile(
    r"^```(sh|python)\n(.*?)^```\n(\n```text\n.*?^```\n)?", re.DOTALL | re.MULTILINE
)
_COLUMNS = 84
_NEEDS_HARDWARE = re.compile(r"mubeta flash|--port|--brainflow|--lsl|--dataset")


def measure() -> str:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for name in PAGES:
            page = ROOT / "docs" / name
            write_atomically(page, _BLOCK.sub(_with_output, page.read_text(encoding="utf-8")))
        write_atomically(PICTURES / "monday.png", Path("monday.png").read_bytes())
        good, bad = read_recording("monday.vhdr"), read_recording("bad.vhdr")
    tutorial_pictures.good_and_bad(good, bad, PICTURES / "good-and-bad.png")
    tutorial_pictures.electrodes(PICTURES / "electrodes.svg")
    tutorial_pictures.wiring(PICTURES / "wiring.svg")
    return f"Rewrote {', '.join(PAGES)} and docs/pictures."


def _with_output(block: re.Match[str]) -> str:
    language, code, shown = block.groups()
    if language == "python":
        commands = [["-c", code]]
    else:
        lines = [line for line in code.splitlines() if not _NEEDS_HARDWARE.search(line)]
        commands = [
            ["-m", *shlex.split(x, comments=True)] for x in lines if x.startswith("mubeta ")
        ]
    output = [line.rstrip() for command in commands for line in _run(command).splitlines()]
    text = "\n".join(map(_wrapped, output))
    return f"```{language}\n{code}```\n" + (f"\n```text\n{text}\n```\n" if shown else "")


def _wrapped(line: str) -> str:
    """Sentences wrap as they would on a terminal. The rows of a table stay whole."""
    return line if "  " in line else textwrap.fill(line, _COLUMNS, break_on_hyphens=False)


def _run(arguments: list[str]) -> str:
    done = subprocess.run(
        [sys.executable, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=environ | {"COLUMNS": str(_COLUMNS)},
    )
    if done.returncode:
        raise RuntimeError(f"{shlex.join(arguments)} failed:\n{done.stdout}")
    return done.stdout
