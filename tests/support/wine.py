"""Runs programs that were built for Windows."""

import os
import shlex
import subprocess
from contextlib import contextmanager
from pathlib import Path

from tests.support.needs import need

_PROGRAMS = Path("/usr/lib/wine")
_LIBRARIES = Path("/usr/lib/x86_64-linux-gnu/wine/x86_64-windows")


@contextmanager
def wine(folder):
    """Yields a function that gives a script to run in place of an .exe.

    Wine's own first start copies 700 MB and starts services. A console program needs only links.
    """
    need((_PROGRAMS / "wine64").exists(), "Debian's wine64 is not installed")
    system, drives = folder / "drive_c/windows/system32", folder / "dosdevices"
    system.mkdir(parents=True)
    drives.mkdir()
    for library in _LIBRARIES.iterdir():
        (system / library.name).symlink_to(library)
    (drives / "c:").symlink_to("../drive_c")
    (drives / "z:").symlink_to("/")
    (folder / ".update-timestamp").write_text("disable\n")
    settings = {"WINEPREFIX": str(folder), "WINEDEBUG": "fixme-all", "DISPLAY": ""}
    settings |= {"DBUS_SYSTEM_BUS_ADDRESS": "disabled:", "TMPDIR": str(folder)}

    def runnable(program):
        assert program.read_bytes().startswith(b"MZ")
        command = ["env", *map("=".join, settings.items()), _PROGRAMS / "wine64", program]
        script = program.with_suffix(".sh")
        script.write_text(f'#!/bin/sh\nexec {shlex.join(map(str, command))} "$@"\n')
        script.chmod(0o755)
        return script

    # Started here, so that it holds none of a program's pipes and outlives each of them.
    server = [_PROGRAMS / "wineserver64", "--foreground", "--persistent"]
    environment, quiet = os.environ | settings, subprocess.DEVNULL
    with subprocess.Popen(server, env=environment, stdout=quiet, stderr=quiet) as process:
        try:
            yield runnable
        finally:
            subprocess.run([server[0], "--kill"], env=environment)
            process.kill()
