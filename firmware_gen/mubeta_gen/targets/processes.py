"""Child processes that never outlive this one."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from mubeta_gen.errors import DeviceError

# A watcher reads from a pipe, whose other end closes however this process ends. Then it kills.
_GROUP_WATCHER = ("/bin/sh", "-c", "read -r line; kill -s KILL 0")
_PROCESS_WATCHER = "import os, sys; sys.stdin.read(); os.kill(int(sys.argv[1]), 9)"
# On Windows, this keeps the console's Ctrl-C from a child, as a process group does elsewhere.
_OWN_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)


@contextmanager
def tied_process(
    command: list[str], log: Path, terminal: int | None = None
) -> Iterator[subprocess.Popen[bytes]]:
    """Runs a command in the folder of its log, until the block ends or this process dies.

    It reads and writes the `terminal`, if there is one. All else that it prints goes to the log.
    """
    with ExitStack() as stack:

        def start(arguments: list[str], **options: Any) -> subprocess.Popen[bytes]:
            try:
                child = subprocess.Popen(arguments, creationflags=_OWN_GROUP, **options)
            except OSError as error:
                raise DeviceError(f"Cannot start {arguments[0]}: {error.strerror}.") from error
            return stack.enter_context(child)

        group = None
        if hasattr(os, "setpgid"):
            group = start([*_GROUP_WATCHER], stdin=subprocess.PIPE, process_group=0).pid
        with log.open("wb") as said:
            stdin, stdout = (subprocess.DEVNULL, said) if terminal is None else (terminal, terminal)
            process = start(
                command,
                cwd=log.parent,
                stdin=stdin,
                stdout=stdout,
                stderr=said,
                process_group=group,
            )
        stack.callback(process.wait)
        stack.callback(process.kill)
        if group is None:
            watcher = [sys.executable, "-I", "-S", "-c", _PROCESS_WATCHER, str(process.pid)]
            stack.callback(start(watcher, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL).kill)
        yield process
