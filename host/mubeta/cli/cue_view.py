"""What the wearer sees in a cued session. Rich is slow to import, so import this late."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import scipy.signal  # noqa: F401  (or `signal_quality` would stall a trial to import it)
from rich.align import Align
from rich.console import Group, RenderableType
from rich.live import Live
from rich.panel import Panel
from rich.text import Text

from mubeta.bridge import Block, Decision, Source
from mubeta.bridge.cued_session import Phase
from mubeta.cli.output import console, printable
from mubeta.recordings import Recording, signal_quality

_QUALITY_SECONDS = 2.0
_HALF_BAR = 16  # characters
_BLANK = Text(" ")  # an empty text would take no line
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


def _spoken(label: str) -> str:
    return printable(label).replace("_", " ")


def _cue(phase: Phase, practice: bool) -> Text:
    if phase.label:
        shape = next((s for word, s in _ARROWS.items() if word in phase.label.lower()), "{}")
        return Text(shape.format(_spoken(phase.label).upper()), "bold cyan")
    if phase.kind == "fixation":
        return Text("+", "bold")
    if phase.trial:
        return Text("rest", "dim")
    aim = ", and fill the bar." if practice else "."
    return Text(f"Sit still. Imagine each movement shown{aim}", "dim")


def _bar(share: float, colour: str) -> Text:
    """It grows from the middle: a look to one side could pass for that side's imagery."""
    filled = round(share * _HALF_BAR)
    empty = "▁" * (_HALF_BAR - filled), "bright_black"
    return Text.assemble(empty, ("▇" * 2 * filled, colour), empty)


class CueView:
    """Redraws only when something changes, since movement draws the eyes. Where standard error is
    not a terminal, it prints a line for each phase and each command."""

    def __init__(self, live: Live, source: Source, trials: int, practice: bool) -> None:
        self._live, self._trials, self._practice = live, trials, practice
        self._electrodes, self._problems = _Electrodes(source), ""
        self._phase: Phase | None = None
        self._decision: Decision | None = None
        self._imagery = 1.0
        self._asked: str | None = None  # by this trial's cue, which holds through its rest

    def show_samples(self, phase: Phase, block: Block) -> None:
        self._electrodes.add(block)
        if block.after_gap:
            self._decision = None  # the next takes a whole window
        if phase is self._phase:
            return
        self._phase = phase
        if phase.kind != "rest":
            self._asked = phase.label
        if phase.kind != "cue":  # a cue must not wait
            self._problems = self._electrodes.problems()
        problems = f" ({self._problems})" if self._problems else ""
        self._show(f"{phase.label or phase.kind}{problems}")

    def show_decision(self, decision: Decision, imagery: float | None) -> None:
        """A class's probability is against the others alone, so even rest would fill the bar."""
        self._decision, self._imagery = decision, 1.0 if imagery is None else imagery
        self._show(f"command: {decision.label}" if decision.onset else None)

    def _show(self, line: str | None) -> None:
        assert self._phase is not None
        screen = self._live.console
        if screen.is_terminal:
            self._live.update(self._picture(self._phase, screen.height), refresh=True)
        elif line:
            screen.print(printable(f"{self._phase.trial}/{self._trials} {line}"))

    def _picture(self, phase: Phase, rows: int) -> RenderableType:
        lines = [_cue(phase, self._practice)]
        if self._practice:  # the cue keeps the middle, where the fixation cross was
            lines = [*[_BLANK] * 3, *lines, _BLANK, *self._feedback(phase)]
        problems = Text(printable(self._problems), "red")
        return Panel(
            Align.center(Group(*map(Align.center, lines)), vertical="middle"),
            title=f"trial {phase.trial} of {self._trials}" if phase.trial else "get ready",
            subtitle=problems or "Ctrl-C stops, and keeps all",
            border_style="bright_black",
            width=76,
            height=min(rows, 15),
        )

    def _feedback(self, phase: Phase) -> tuple[Text, Text]:
        """How likely the decoder finds the cued class, and the command that stands."""
        now = self._decision
        command, colour = _BLANK, "cyan"
        if now and now.label:
            mark, colour = ("✓", "green") if now.label == self._asked else ("✗", "red")
            command = Text(f"{mark} {_spoken(now.label)}", f"bold {colour}")
        if phase.label is None:
            return _BLANK, command
        return _bar(self._imagery * now.probabilities[phase.label] if now else 0, colour), command


@contextmanager
def cue_view(source: Source, trials: int, practice: bool) -> Iterator[CueView]:
    """Draws on standard error. In `practice` there is room for the decoder's feedback."""
    screen = console(stderr=True)
    with Live(console=screen, auto_refresh=False, transient=True, redirect_stdout=False) as live:
        yield CueView(live, source, trials, practice)
