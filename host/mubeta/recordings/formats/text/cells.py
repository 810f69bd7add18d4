"""Numbers and times as people and spreadsheets spell them."""

import re
import unicodedata
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

_MISSING = {"", "-", "?", "na", "n/a", "nan", "-nan", "null", "none"}
SPREADSHEET_ERROR = r"#(?:N/A|[A-Z/0]+[!?])"
_PLAIN_NUMBER = re.compile(r" ?-?\d+(?:[.,]\d*)?(?:[eE][-+]?\d+)?")
_NUMBER = re.compile(r"[-+]?(?:(?:\d[\d.,]*|[.,]\d+)(?:e[-+]?\d+)?|inf(?:inity)?)")
_GROUPING_SPACE = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{group}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, group in (".,", ",.")
}
_MINUTES_AND_SECONDS = re.compile(
    r"(?<![\d:+-])(?:\d+:(\d\d):(\d\d(?:[.,:]\d+)?)|(\d+):(\d\d[.,]\d+))"
)


def is_missing(cell: str) -> bool:
    return cell.strip().lower() in _MISSING or bool(re.fullmatch(SPREADSHEET_ERROR, cell.strip()))


def is_number(cell: str) -> bool:
    if _PLAIN_NUMBER.fullmatch(cell):
        return True
    text = _bare(cell)
    single_mark = text.count(".") + text.count(",") <= 1
    grouped = any(pattern.fullmatch(text) for pattern in _GROUPED.values())
    return bool(_NUMBER.fullmatch(text)) and (single_mark or grouped)


def is_whole(cell: str) -> bool:
    return cell.strip().removeprefix("-").isdecimal()


def is_text(cell: str) -> bool:
    return not (is_number(cell) or is_missing(cell))


def to_number(cell: str, mark: str) -> float:
    """The value of a cell whose decimal mark is `mark`. Raises ValueError for text."""
    if is_missing(cell):
        return float("nan")
    text = _bare(cell)
    if _GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    return float(text.replace(",", "."))


def number_or_nan(cell: str, mark: str) -> float:
    try:
        return float(cell) if mark == "." else to_number(cell, mark)
    except ValueError:
        with suppress(ValueError):
            return to_number(cell, mark)
    return float("nan")


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that the first unmistakable number uses. 1,234 and 1.234 could be either."""
    for text in (_bare(cell) for cell in cells if ("." in cell or "," in cell) and is_number(cell)):
        grouped = [mark for mark, pattern in _GROUPED.items() if pattern.fullmatch(text)]
        marks = re.findall("[.,]", text)
        if len(marks) > 1:
            return grouped[0]
        if marks and not grouped:
            return marks[0]
    return None


def seconds_past_the_hour(cell: str) -> float:
    """From a date and time in any layout, since they all agree on minutes and seconds; or NaN."""
    if not (found := _MINUTES_AND_SECONDS.search(cell)):
        return float("nan")
    minutes, seconds = filter(None, found.groups())
    return 60 * float(minutes) + float(re.sub("[,:]", ".", seconds))


def times_of_day(cells: np.ndarray) -> np.ndarray:
    """`seconds_past_the_hour` of many cells: all at once, if only their digits differ."""
    found, text = _MINUTES_AND_SECONDS.search(cells[0]), "\n".join(cells) + "\n"
    if found and text.isascii() and len(text) == len(cells) * (len(cells[0]) + 1):
        digits = np.frombuffer(text.encode(), np.uint8).reshape(len(cells), -1) - ord("0")
        shapes = np.maximum(digits, 9)
        if (shapes == shapes[0]).all():
            (start, stop), (second, end) = (
                found.span(n) for n in (found.lastindex or 2) + np.r_[-1:1]
            )
            minutes = digits[:, start:stop] @ 10.0 ** np.arange(stop - start)[::-1]
            places = [second, second + 1, *range(second + 3, min(end, second + 12))]
            fraction = 10.0 ** (len(places) - 2)
            return (
                60 * minutes + digits[:, places] @ 10.0 ** np.arange(len(places))[::-1] / fraction
            )
    return np.array([seconds_past_the_hour(cell) for cell in cells])


def _bare(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).strip().lower().replace("\u2212", "-")
    return _GROUPING_SPACE.sub("", text.lstrip("'"))
