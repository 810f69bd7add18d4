"""What the wearer sees in a calibration. Rich is slow to import, so import this late."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np
import scipy.signal  # noqa: F401  (or `signal_quality` would stall a trial to import it)
from rich.align import Align
from rich.console import RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from mubeta.bridge import Block, Source
from mubeta.bridge.cued_session import Phase
from mubeta.cli.output import console, printable
from mubeta.recordings import Recording, signal_quality

_QUALITY_SECONDS = 2.0
_ARROWS = {
    "left": "◀◀◀  {}     ",
    "right": "     {}  ▶▶▶",
    "feet": "▼  {}  ▼",
    "tongue": "▲  {}  ▲",
}


class _Electrodes:
    """Keeps the last seconds of EEG, to say which electrodes need attention."""

    def __init__(self, source: Source) -> None:
        self._source, self._length = source, round(_QUALITY_SECONDS * source.rate)
        self._recent = np.empty((len(source.channels), 0))
        self._last: Block | None = None

    def add(self, block: Block) -> None:
        if block is not self._last:
            self._recent = np.hstack([self._recent, block.signal])[:, -self._length :]
            self._last = block

    def problems(self) -> str:
        found = [f"{name} off" for name in self._last.lead_off] if self._last else []
        if self._recent.shape[1] == self._length:
            recording = Recording(self._recent, self._source.rate, self._source.channels)
            found += [
                f"{quality.channel} {problem}"
                for quality in signal_quality(recording)
                for problem in quality.problems
                if problem != "mains"  # every decoder filters it out
            ]
        return ", ".join(found)


def _picture(phase: Phase, trials: int, problems: str, rows: int) -> RenderableType:
    if phase.label:
        shape = next((s for word, s in _ARROWS.items() if word in phase.label.lower()), "{}")
        centre = Text(shape.format(phase.label.upper().replace("_", " ")), "bold cyan")
    elif phase.kind == "fixation":
        centre = Text("+", "bold")
    else:
        centre = Text("rest" if phase.trial else "Sit still. Imagine each movement shown.", "dim")
    return Panel(
        Align.center(centre, vertical="middle"),
        title=f"trial {phase.trial} of {trials}" if phase.trial else "get ready",
        subtitle=Text(printable(problems), "red") if problems else "Ctrl-C stops, and keeps all",
        border_style="bright_black",
        width=76,
        height=min(rows, 15),
    )


@contextmanager
def cue_view(source: Source, trials: int) -> Iterator[Callable[[Phase, Block], None]]:
    """Draws on standard error, and only when the phase changes: movement would draw the eyes."""
    screen, electrodes = console(stderr=True), _Electrodes(source)
    shown, problems = None, ""
    with Live(console=screen, auto_refresh=False, transient=True, redirect_stdout=False) as live:

        def show(phase: Phase, block: Block) -> None:
            nonlocal shown, problems
            electrodes.add(block)
            if phase is shown:
                return
            shown = phase
            if phase.kind != "cue":  # a cue must not wait
                problems = electrodes.problems()
            if screen.is_terminal:
                live.update(_picture(phase, trials, problems, screen.height), refresh=True)
            else:
                line = f"{phase.trial}/{trials} {phase.label or phase.kind}"
                screen.print(printable(f"{line} ({problems})" if problems else line))

        yield show
