"""Signals that end a run: all of them unwind as Ctrl-C does, and none cuts a save in half."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress

_ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def ending_like_ctrl_c() -> Iterator[None]:
    """Makes `kill` and a closed terminal unwind the block, then exit with 128 plus the signal.

    Unwinding, unlike dying, stops emulators, saves recordings and removes temporary folders.
    """
    received: list[int] = []

    def interrupt(number: int, _frame: object) -> None:
        _leave_closed_terminal(terminals)
        received.append(number)
        # A hang-up comes from the terminal and again from the shell. The second must not
        # interrupt the tidying that the first began.
        if len(received) == 1:
            raise KeyboardInterrupt

    terminals = [descriptor for descriptor in (1, 2) if os.isatty(descriptor)]
    with _handling(_ENDINGS, interrupt):
        try:
            yield
        finally:
            if received:
                sys.exit(128 + received[0])


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Holds back Ctrl-C, `kill` and a hang-up until the block has ended."""
    held: list[int] = []
    try:
        with _handling([signal.SIGINT, *_ENDINGS], lambda number, _: held.append(number)):
            yield
    finally:
        if held:
            signal.raise_signal(held[0])


@contextmanager
def _handling(numbers: Sequence[int], handler: Callable[[int, object], None]) -> Iterator[None]:
    """A signal that is ignored, as under `nohup`, stays so. Only the main thread gets signals."""
    with ExitStack() as undo:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                if signal.getsignal(number) not in (signal.SIG_IGN, None):
                    undo.callback(signal.signal, number, signal.signal(number, handler))
        yield


def _leave_closed_terminal(terminals: Sequence[int]) -> None:
    """Printing to a terminal that has closed fails, which would stop the tidying halfway."""
    for descriptor in terminals:
        if not os.isatty(descriptor):
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), descriptor)
