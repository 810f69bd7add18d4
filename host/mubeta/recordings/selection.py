"""Chooses which of a file's channels are read, and what they are called."""

import re
from collections import Counter
from collections.abc import Sequence

from mubeta.recordings.channels import (
    candidates,
    clean_name,
    duplicates,
    is_eeg,
    is_marker,
    match_channels,
)
from mubeta.recordings.messages import counted, listed
from mubeta.recordings.source import Request, Source


def choose_channels(source: Source, request: Request) -> tuple[list[int], list[str], list[str]]:
    """The rows to load, their names, and the names of all the amplifier's inputs in order."""
    names = [clean_name(name) or f"ch{row + 1}" for row, name in enumerate(source.names)]
    rows = [row for row, name in enumerate(names) if is_eeg(name) and row not in source.not_eeg]
    inputs = rows
    if given := request.channel_names:
        rows = _rename(names, rows, given, request)
        # A channel that is renamed "-" is an unused input, unless it may be any kind of column.
        if len(given) == len(names) and (len(inputs) < len(names) or not source.named):
            inputs = rows
    all_names = [names[row] for row in inputs]
    available = [names[row] for row in rows]
    if not rows:
        raise request.refusal(
            f"none of its channels is EEG: {listed(names)}. If some are, use --channel-names."
        )
    if (wanted := request.channels) is not None:
        nameless = not (source.named or given or any(candidates(w, available) for w in wanted))
        if nameless and len(wanted) == len(rows):
            request.note(f"its channels have no names, and are taken to be {listed(wanted)}.")
            available = all_names = [clean_name(name) for name in wanted]
        places = match_channels(wanted, available, request.name)
        if bad := [available[place] for place in places if rows[place] in source.bad]:
            request.note(f"it marks {listed(bad)} as bad, but they are read, as asked.")
        return [rows[place] for place in places], [available[place] for place in places], all_names
    if twice := duplicates(available):
        raise request.refusal(
            f"it has duplicate channel names: {listed(twice)}. Rename them all in order with "
            "--channel-names, or choose others with --channels."
        )
    used = {*rows, *source.bookkeeping}
    if others := _unused(
        [name for row, name in enumerate(names) if row not in used and name != "-"]
    ):
        request.note(f"left out as not EEG: {listed(others)}.")
    if bad := [names[row] for row in rows if row in source.bad]:
        request.note(f"left out as marked bad: {listed(bad)}. --channels can choose them.")
    rows = [row for row in rows if row not in source.bad] or rows
    return rows, [names[row] for row in rows], all_names


def _rename(names: list[str], rows: list[int], given: Sequence[str], request: Request) -> list[int]:
    """Give new names to the `rows` of EEG, or to all rows. Returns those that are then EEG."""
    if len(given) not in (len(rows), len(names)):
        raise request.refusal(
            f"--channel-names gives {counted(len(given), 'name')} for its "
            f"{counted(len(rows), 'channel')} ({listed(names[row] for row in rows)}). Name "
            "them all in order, with - for any to leave out."
        )
    renamed = rows if len(given) == len(rows) else range(len(names))
    for row, new in zip(renamed, given, strict=True):
        names[row] = clean_name(new)
    return [row for row in renamed if is_eeg(names[row])]


def _unused(names: list[str]) -> list[str]:
    """What to report of the columns that are not EEG. Triggers are not lost: they are events."""
    numbers = [name.split()[1] for name in names if re.fullmatch(r"column \d+", name)]
    named = [name for name in names if not (is_marker(name) or re.fullmatch(r"column \d+", name))]
    # A board's sensors come in sets, such as Accel Channel 0 to 2.
    sets = Counter(name.split()[0] for name in named)
    brief = (f"{word} ({sets[word]})" if sets[word := n.split()[0]] > 2 else n for n in named)
    columns = [f"column{'s' * (len(numbers) > 1)} {' '.join(numbers)}"] * bool(numbers)
    return [*dict.fromkeys(brief), *columns]
