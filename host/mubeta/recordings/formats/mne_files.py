"""The formats that MNE reads, and what it leaves to its caller: joins, lost ends and units."""

import gzip
import re
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mubeta.recordings.channels import clean_name, is_electrode, is_site, other_quantities
from mubeta.recordings.companions import beside
from mubeta.recordings.encoding import marked_encoding
from mubeta.recordings.formats.edf import EdfHeader
from mubeta.recordings.formats.matlab import check_mat, is_hdf5
from mubeta.recordings.formats.mne_objects import epochs_source, raw_source
from mubeta.recordings.labels import as_label
from mubeta.recordings.limits import check_unpacked
from mubeta.recordings.recording import Event
from mubeta.recordings.source import Request, Source
from mubeta.recordings.units import microvolts_in
from mubeta.recordings.writer import AMPLIFIER_CHANNELS
from mubeta_gen.errors import InputError, MissingToolError
from mubeta_gen.extras import import_extra

_TELLING_WARNINGS = re.compile(
    "Omitted|Scaling factor|Physical range|Invalid tag|multiple events|record length|not found"
)
_MICROVOLT = 1e-6


def _open(reader: Callable[..., Any], path: Path, request: Request | None, **options: Any) -> Any:
    """Call one of MNE's readers, and pass on the warnings that mean something was lost."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = reader(path, verbose="warning", **options)
    for message in dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught):
        if request and _TELLING_WARNINGS.search(message):
            request.note(message)
    return data


def _with_own_names(source: Source) -> Source:
    """MNE numbers duplicate names, as C3-0 and C3-1, which hides that a site is there twice."""
    stems = {name[:-2] for name in source.names if name.endswith("-0")}
    stems = {stem for stem in stems if f"{stem}-1" in source.names and is_site(stem)}
    source.names = [
        name.rpartition("-")[0] if name.rpartition("-")[0] in stems else name
        for name in source.names
    ]
    return source


def _read_edf(path: Path, request: Request) -> Source:
    import mne

    header = EdfHeader.read(path, request)
    reader = mne.io.read_raw_bdf if path.suffix.lower() == ".bdf" else mne.io.read_raw_edf
    # Latin-1 keeps every byte, so annotations in a legacy code page cannot stop the reader.
    raw = _open(reader, path, None if header.discontinuous else request, encoding="latin1")
    if header.discontinuous:
        # MNE places annotations as if the records followed on from each other.
        raw.set_annotations(None)
    # MNE converts only the units that it knows, and does not say which those were.
    specimen = mne.io.read_raw_edf(header.specimen(), preload=True, verbose="error")
    source = raw_source(raw, request, specimen.get_data()[:, 0])
    source.units = [microvolts_in(unit) for unit in header.signal_units]
    others = other_quantities(source.names, source.units, header.signal_units)
    source.not_eeg = [*source.not_eeg, *others]
    if header.discontinuous:
        source.times, source.gaps = header.sample_times(path, source.samples, request)
        notes = mne.read_annotations(path, encoding="latin1")
        placed = zip(source.samples_at(notes.onset), notes.description, notes.duration, strict=True)
        source.events += [Event(at, as_label(text), float(lasts)) for at, text, lasts in placed]
    source.events = [replace(e, label=_decoded(e.label, request)) for e in source.events]
    return _with_own_names(source)


def _decoded(label: str, request: Request) -> str:
    try:
        return label.encode("latin-1").decode(request.encoding or "utf-8")
    except UnicodeError:
        return label


def _read_brainvision(path: Path, request: Request) -> Source:
    import mne

    unreadable = request.refusal(
        "its header or its marker file is not in the encoding that it states. Save both as UTF-8."
    )
    for part in path, path.with_suffix(".vmrk"):
        if part.is_file() and marked_encoding(part.read_bytes()) not in (None, "utf-8-sig"):
            raise unreadable
    header = path.read_bytes().decode("latin-1")
    try:
        raw = _open(
            mne.io.read_raw_brainvision, path, request, overrides=_in_any_case(path, header)
        )
    except UnicodeError:
        raise unreadable from None
    source = raw_source(raw, request, [channel["range"] for channel in raw.info["chs"]])
    _settle_brainvision_units(source, raw, header)
    if listing := re.search(f"^{AMPLIFIER_CHANNELS}([^\r\n]+)", header, re.MULTILINE):
        names = listing[1].encode("latin-1").decode(errors="replace").split(",")
        source.amplifier_channels = [clean_name(name.replace(r"\1", ",")) for name in names]
    if not re.search(r"^DataFormat *= *ASCII", header, re.MULTILINE | re.IGNORECASE):
        frame = len(raw.ch_names) * (2 if raw.orig_format == "short" else 4)
        if Path(raw.filenames[0]).stat().st_size % frame:
            request.note("its data file is truncated; the incomplete last sample is left out.")
    for index, event in enumerate(source.events):
        if text := re.fullmatch(r"(?:Stimulus|Comment)/(?!S *\d+$)(.+)", event.label):
            source.events[index] = replace(event, label=text[1], code=event.label)
    return _with_own_names(source)


def _in_any_case(path: Path, header: str) -> dict[str, str]:
    """The data and marker files that a header names, where they are now in another letter case."""
    found = {}
    for key, field in ("data_fname", "DataFile"), ("marker_fname", "MarkerFile"):
        named = re.search(rf"^{field} *= *([\w .()+-]*\w)\s*$", header, re.MULTILINE | re.ASCII)
        if named and (file := beside(path, named[1])):
            found[key] = file.name
    return found


def _settle_brainvision_units(source: Source, raw: Any, header: str) -> None:
    """MNE calls a channel "misc" if it does not know its unit, even one that is only misspelt."""
    stated = dict(re.findall(r"^Ch(\d+)=[^,\n]*,[^,\n]*,[^,\n]*,([^,\r\n]*)", header, re.MULTILINE))
    units = [stated.get(str(row + 1), "").strip() or "uV" for row in range(len(source.names))]
    source.units = [microvolts_in(unit) for unit in units]
    kinds = raw.get_channel_types()
    source.not_eeg = [row for row, kind in enumerate(kinds) if kind not in ("eeg", "misc")]
    source.not_eeg += other_quantities(source.names, source.units, units)
    # It also does so with a channel that has no position, where the others have one.
    unplaced = [row for row, kind in enumerate(kinds) if kind == "misc" and source.units[row]]
    if "eeg" in kinds:
        source.not_eeg += [row for row in unplaced if not is_electrode(source.names[row])]


def _read_eeglab(path: Path, request: Request) -> Source:
    import mne

    check_mat(path, request)
    if is_hdf5(path):
        import_extra("pymatreader", "matlab")  # MNE reads these only with it
    try:
        raw = _open(mne.io.read_raw_eeglab, path, request)
    except TypeError as error:
        if "number of trials" not in str(error):
            raise
        epochs = _open(mne.io.read_epochs_eeglab, path, request)
        return _with_own_names(epochs_source(epochs, request, _MICROVOLT))
    return _with_own_names(raw_source(raw, request, _MICROVOLT))


def _read_fif(path: Path, request: Request) -> Source:
    import mne

    if path.suffix.lower() == ".gz":
        with gzip.open(path) as file:
            while file.read(2**24):
                check_unpacked(file.tell(), request.name)
    try:
        raw = _open(mne.io.read_raw_fif, path, request)
    except ValueError as error:
        if "No raw data" not in str(error):
            raise
        return epochs_source(_open(mne.read_epochs, path, request, preload=False), request)
    return raw_source(raw, request)


def read_with_mne(path: Path, request: Request) -> Source | None:
    """A file of any other format in MNE's table of readers, or None if it is of none."""
    import mne

    reader = mne.io.read_raw
    if path.suffix == ".cnt":
        # Two makers share this suffix, and MNE hides why a file failed if it has tried both.
        with path.open("rb") as file:
            from_ant = file.read(4) in (b"RIFF", b"RF64")
        reader = mne.io.read_raw_ant if from_ant else mne.io.read_raw_cnt
    options = {"ch_type": "eeg"} if path.suffix == ".data" else {}  # Nicolet's files do not say.
    try:
        return _with_own_names(raw_source(_open(reader, path, request, **options), request))
    except InputError:
        raise
    except (ValueError, RuntimeError, ImportError) as error:
        if str(error).startswith(("Unsupported file type", "Could not read file using any")):
            return None
        if needed := re.search(r"pip install (\S+)", str(error)):
            raise MissingToolError(
                f"{request.name}: MNE needs another package to read this format. Install it with: "
                f"pip install {needed[1]}"
            ) from error
        raise


MNE_READERS = {
    ".edf": _read_edf,
    ".bdf": _read_edf,
    ".vhdr": _read_brainvision,
    ".ahdr": _read_brainvision,
    ".set": _read_eeglab,
    ".fif": _read_fif,
    ".fif.gz": _read_fif,
}
