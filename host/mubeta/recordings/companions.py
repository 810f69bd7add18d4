"""The files that lie beside a recording and describe it, as in BIDS."""

import re
from itertools import chain
from pathlib import Path

from mubeta.recordings.channels import candidates, is_eeg_kind
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.source import Request, Source
from mubeta.recordings.units import microvolts_in

# A session's folder, a subject's, and the root of the data set.
_BIDS_LEVELS_ABOVE = 3


def files_in(folder: Path) -> list[Path]:
    """A folder's entries, or none if it may not be listed."""
    try:
        return sorted(folder.iterdir())
    except OSError:
        return []


def beside(path: Path, name: str) -> Path | None:
    """The file of this name, in any letter case, in the same folder."""
    if (exact := path.with_name(name)).is_file():
        return exact
    alike = (other for other in files_in(path.parent) if other.name.lower() == name.lower())
    return next(filter(Path.is_file, alike), None)


def companion(path: Path, kind: str) -> Path | None:
    """A table such as `NAME_events.tsv` beside `NAME_eeg.edf`.

    In a BIDS data set, a table that names only some of a recording's entities, such as its task
    but not its run, applies to it too, from its own folder or from one above.
    """
    stem = re.sub(r"_eeg$", "", path.stem, flags=re.IGNORECASE)
    if own := beside(path, f"{stem}_{kind}.tsv") or beside(path, f"{stem}_{kind}.csv"):
        return own
    if stem == path.stem or not stem.lower().startswith("sub-"):
        return None
    parts = {*stem.lower().split("_"), f"{kind}.tsv"}
    for folder in path.absolute().parents[: 1 + _BIDS_LEVELS_ABOVE]:
        tables = [table for table in files_in(folder) if table.name.lower().endswith(f"{kind}.tsv")]
        if fitting := [table for table in tables if set(table.name.lower().split("_")) <= parts]:
            return max(fitting, key=lambda table: len(table.name))
        if not re.fullmatch(r"eeg|ses-.+|sub-.+", folder.name.lower()):
            break
    return None


def apply_channels_table(source: Source, path: Path, request: Request) -> None:
    """Take each channel's type and status from BIDS's table, and its unit if the file has none."""
    table = TextTable(path, request, numeric=False)
    rows = ([cell.strip() for cell in cells] for _, cells in table.rows())
    heads = chain([table.header or []], rows)
    header = next((row for row in map(_lower, heads) if "name" in row), None)
    if header is None:
        request.note("it has no column called name, so it is not used.")
        return
    units = list(source.units or [None] * len(source.names))
    for cells in rows:
        facts = dict(zip(header, cells, strict=False))
        for row in candidates(facts["name"], source.names):
            units[row] = units[row] or microvolts_in(facts.get("units", ""))
            if facts.get("status", "").lower() == "bad":
                source.bad = [*source.bad, row]
            if not is_eeg_kind(facts.get("type", "")):
                source.not_eeg = [*source.not_eeg, row]
            elif facts.get("type", "").lower() == "eeg" and row not in source.bookkeeping:
                source.not_eeg = [other for other in source.not_eeg if other != row]
    source.units = units


def _lower(names: list[str]) -> list[str]:
    return [name.lower() for name in names]
