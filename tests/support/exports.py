"""Exports built as their users build them, and run behind a pseudo-terminal."""

import os
import subprocess
import tty
from contextlib import contextmanager

from tests.support.needs import need_tools


def sh(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def build_for_mega(sketch, libraries, folder):
    """The sketch's ELF file, from Arduino's own builder and AVR core."""
    need_tools("arduino-builder", "avr-gcc")
    folder.mkdir(exist_ok=True)
    sh(
        *("arduino-builder", "-compile", "-fqbn", "arduino:avr:mega:cpu=atmega2560"),
        *("-hardware", "/usr/share/arduino/hardware", "-hardware", "/usr/share/arduino-builder"),
        *("-tools", "/usr/bin", "-libraries", libraries),
        *("-prefs", "compiler.cpp.extra_flags=-DDECIMAL_DIG=17"),  # Debian's core needs it
        *("-build-path", folder, sketch),
    )
    return folder / f"{sketch.name}.elf"


@contextmanager
def on_a_terminal(*command):
    """Runs a program whose standard input and output are a serial port, and gives its name."""
    near, far = os.openpty()
    tty.setraw(far)
    process = subprocess.Popen(
        list(map(str, command)), stdin=near, stdout=near, stderr=subprocess.PIPE, text=True
    )
    os.close(near)
    try:
        yield os.ttyname(far)
    finally:
        process.kill()
        complaint = process.communicate()[1]
        os.close(far)
        assert not complaint, complaint
