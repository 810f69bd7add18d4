"""The `mubeta` command: parse, call, print."""

import signal
import sys
from collections.abc import Sequence

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the ``mubeta`` command, and exit with its code.

    Parameters
    ----------
    arguments : list of str, optional
        The words after ``mubeta``. The default is the process's own.
    """
    try:
        # Imported here, so that Ctrl-C is quiet during start-up too.
        from mubeta.cli.app import run
        from mubeta_gen.interrupts import ending_like_ctrl_c

        with ending_like_ctrl_c():
            run(arguments)
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
