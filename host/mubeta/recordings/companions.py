"""The files that lie beside a recording and describe it, as in BIDS."""

import re
from itertools import chain
from pathlib import Path

from mubeta.recordings.channels import candidates, is_eeg_kind
from mubeta.recordings.failures import reading_of
from mubeta.recordings.formats.text.table import TextTable
from mubeta.recordings.messages import listed
from mubeta.recordings.source import Request, Source
from mubeta.recordings.units import microvolts_in
from mubeta_gen.errors import InputError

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
    try:
        facts = {
            row: f for f in _rows(path, request) for row in candidates(f["name"], source.names)
        }
    except InputError as error:
        request.note(f"its table of channels is not used. {error}")
        return
    request.note(f"its channels' types and status are read from {path.name}.")
    source.bad = [*source.bad, *(r for r, f in facts.items() if f.get("status") == "bad")]
    kinds = {row: fact.get("type", "") for row, fact in facts.items()}
    others = {row for row, kind in kinds.items() if not is_eeg_kind(kind)}
    eeg = {row for row, kind in kinds.items() if kind == "eeg"} - set(source.bookkeeping)
    # A table that calls nothing EEG was made without looking.
    if len(others) < len(source.names):
        source.not_eeg = sorted({*source.not_eeg, *others} - eeg)
    own = source.units or [None] * len(source.names)
    stated = {row: microvolts_in(fact.get("units", "")) for row, fact in facts.items()}
    source.units = [unit or stated.get(row) for row, unit in enumerate(own)]
    # Where all of them differ, the two files only describe different stages of a conversion.
    differing = [row for row in sorted(eeg) if stated[row] not in (None, source.units[row])]
    if 0 < len(differing) < len(eeg):
        names = listed(source.names[row] for row in differing)
        request.note(f"{path.name} gives {names} another unit, but the file's own is used.")


def _rows(path: Path, request: Request) -> list[dict[str, str]]:
    """Each row of a table of channels, in lower case and by the names of its columns."""
    about = Request(path.name, encoding=request.encoding)
    with reading_of(path):
        table = TextTable(path, about, numeric=False)
        rows = map(_lower, chain([table.header or []], (cells for _, cells in table.rows())))
        if (header := next((row for row in rows if "name" in row), None)) is None:
            raise about.refusal("it has no column called name.")
        return [dict(zip(header, row, strict=False)) for row in rows]


def _lower(names: list[str]) -> list[str]:
    return [name.strip().lower() for name in names]
