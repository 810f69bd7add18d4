"""Chooses a file's reader, by the file's name in any letter case and by how it begins."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from mubeta.recordings.companions import beside, files_in
from mubeta.recordings.encoding import is_binary
from mubeta.recordings.formats import bci2000
from mubeta.recordings.formats.containers import CONTAINERS
from mubeta.recordings.formats.cyton_sd import is_cyton_sd, read_cyton_sd
from mubeta.recordings.formats.gdf import read_gdf
from mubeta.recordings.formats.mne_files import MNE_READERS, read_with_mne
from mubeta.recordings.formats.text.reader import read_table
from mubeta.recordings.formats.variables import read_variables
from mubeta.recordings.formats.xdf import read_xdf
from mubeta.recordings.source import Request, Source
from mubeta_gen.errors import InputError

_Reader = Callable[[Path, Request], Source]

FOLDER_FORMATS = ".mff", ".mefd", ".ds"
_READERS: dict[str, _Reader] = {
    **MNE_READERS,
    **dict.fromkeys(CONTAINERS, read_variables),
    **dict.fromkeys((".xdf", ".xdfz", ".xdf.gz"), read_xdf),
    ".gdf": read_gdf,
}
_HEADERS_OF = {
    ".eeg": (".vhdr", ".ahdr"),
    ".vmrk": (".vhdr",),
    ".amrk": (".ahdr",),
    ".fdt": (".set",),
    ".dat": (".vhdr", ".lay", ".dap"),
}
_TEXT = "", ".csv", ".tsv", ".txt", ".asc", ".dat", ".data", ".log"
_NO_RECORDINGS = {
    b"PK\3\4": "a zip archive or a spreadsheet. Unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Office document. Save the sheet as CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it",
    b"PAR1": "a Parquet table. Save it as CSV",
    b"\x89HDF": "HDF5 of a layout that is not read. Save it as EDF or .npz",
}


@contextmanager
def opened(path: Path, request: Request) -> Iterator[Source]:
    """What a file holds. Its samples can be loaded until the context ends."""
    headers = (beside(path, path.stem + end) for end in _HEADERS_OF.get(_suffix(path), ()))
    path = next(filter(None, headers), path)
    reader = _reader(path)
    if reader in (read_table, read_cyton_sd, read_gdf, bci2000.read_bci2000, read_variables):
        yield reader(path, request)
    else:
        with _in_usual_case(path) as usual:
            yield reader(usual, request)


def _suffix(path: Path) -> str:
    return "".join(path.suffixes[-2 if path.suffix.lower() == ".gz" else -1 :]).lower()


def _reader(path: Path) -> _Reader:
    if path.is_dir():
        return _read_other
    if reader := _READERS.get(_suffix(path)):
        return reader
    head = _head(path)
    if bci2000.FIRST_LINE.match(head):
        return bci2000.read_bci2000
    if is_cyton_sd(head):
        return read_cyton_sd
    if re.match(rb"GDF \d\.", head):
        return read_gdf
    return read_table if _suffix(path) in _TEXT and not is_binary(path) else _read_other


def _head(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(4096)


def _read_other(path: Path, request: Request) -> Source:
    """Whatever else MNE has a reader for; or else text, whatever its name."""
    is_text = path.is_file() and not is_binary(path)
    try:
        source = read_with_mne(path, request)
    except Exception:
        if is_text:
            with suppress(InputError):
                return read_table(path, request)
        raise
    if source is not None:
        return source
    if is_text:
        return read_table(path, request)
    head = _head(path)
    if known := [what for mark, what in _NO_RECORDINGS.items() if head.startswith(mark)]:
        raise request.refusal(f"it is a binary file, and seems to be {known[0]}.")
    raise request.refusal(
        "it is a binary file whose format is unknown. Export it as EDF, BDF, GDF, BrainVision, "
        "EEGLAB, FIF, XDF, .mat, .npz or CSV."
    )


@contextmanager
def _in_usual_case(path: Path) -> Iterator[Path]:
    """The file under a name that libraries know, among its companions under the names they seek.

    Old amplifiers and FAT cards write names in capitals, and a header may name its data file in
    another case than it now has. Where that matters, links in a temporary folder stand in.
    """
    stem = path.name[: len(path.name) - len(_suffix(path))]
    everything = files_in(path.absolute().parent)
    ends = {
        f: f.name[len(stem) :] for f in everything if f.name.lower().startswith(f"{stem.lower()}.")
    }
    if all(file.with_name(stem + end.lower()).exists() for file, end in ends.items()):
        yield path.with_name(stem + _suffix(path)) if ends else path
        return
    links = {
        spelt + suffix: file
        for file, end in ends.items()
        for spelt in (stem, stem.lower(), stem.upper())
        for suffix in (end.lower(), end.upper())
    }
    links |= {file.name: file for file in everything} | {stem + _suffix(path): path.absolute()}
    with TemporaryDirectory() as folder:
        for name, file in links.items():
            with suppress(FileExistsError):
                Path(folder, name).symlink_to(file)
        yield Path(folder, stem + _suffix(path))
