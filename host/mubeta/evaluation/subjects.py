"""Which recordings belong to which subject."""

import re
from collections.abc import Sequence
from pathlib import PurePath

from mubeta_gen.errors import InputError

#: The subject of files whose names do not say.
UNNAMED = "subject"

# Each finds the subject in a file's name, or else in the name of a folder above it.
_CONVENTIONS = (
    r"(?<![a-z])(sub-[a-z0-9]+)",  # BIDS
    r"^data_set_IVa_([a-z]{2})",  # BCI Competition III
    r"^([AB]\d\d)(?:\d\d)?[TE]\b",  # BCI Competition IV 2a and 2b
    r"^(S\d{3})R\d\d",  # PhysioNet
    r"(?<![a-z])((?:subject|subj|sub|participant)[ _-]?\d+)",
)


def name_subjects(
    paths: Sequence[str | PurePath], names: Sequence[str] = (), pattern: str | None = None
) -> list[str]:
    """Say whose each recording is. By default, the naming of the public data sets is recognised.

    Parameters
    ----------
    paths : list of path
        The recordings' files.
    names : list of str, optional
        A name for each file, or one name for all.
    pattern : str, optional
        In place of `names`: a regular expression whose first group is the subject in a path.

    Returns
    -------
    list of str
        The subject of each file.
    """
    if names and pattern:
        raise InputError("Give --subjects or --subject-pattern, not both.")
    if pattern:
        return [_matched(pattern, PurePath(path)) for path in paths]
    if not names:
        return [_by_convention(PurePath(path)) for path in paths]
    if len(names) not in (1, len(paths)) or not all(names):
        raise InputError(
            f"--subjects needs one name for all files, or one for each of the {len(paths)}, "
            f"test files last. It has {sum(map(bool, names))}."
        )
    return list(names) * (len(paths) // len(names))


def _by_convention(path: PurePath) -> str:
    for part in reversed(path.parts):
        for convention in _CONVENTIONS:
            if found := re.search(convention, part, re.IGNORECASE):
                return found[1]
    return UNNAMED


def _matched(pattern: str, path: PurePath) -> str:
    try:
        found = re.search(pattern, path.as_posix())
    except re.error as error:
        raise InputError(f"--subject-pattern is not a regular expression: {error}.") from error
    if not (found and (subject := found[min(1, found.re.groups)])):
        raise InputError(f"--subject-pattern finds no subject in {path}. Try --subjects instead.")
    return subject
