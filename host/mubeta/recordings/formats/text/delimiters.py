"""What parts a line's cells, given that a comma may also be the decimal mark."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from mubeta.recordings.formats.text.cells import is_number
from mubeta.recordings.source import Request

_SPACED_DECIMAL_COMMAS = re.compile(r"\d,\d+ +-?\d+,\d")
_DIGITS_AND_COMMAS = re.compile(r"\s*[-+]?\d+(?:,-?\d+(?:[eE][-+]?\d+)?)*\s*")


def find_delimiter(lines: Sequence[str]) -> str | None:
    """None stands for runs of spaces. A comma comes last, since it may be the decimal mark."""
    bare = [re.sub(r'"[^"]*"', "0", line).strip(" ") for line in lines]
    for delimiter in ";", "\t", "|", ",":
        if sum(delimiter in line.strip("\t") for line in bare) > len(bare) / 2:
            spaced = delimiter == "," and all(map(_SPACED_DECIMAL_COMMAS.search, bare))
            return None if spaced else delimiter
    return None if sum(map(_is_spaced_numbers, bare)) > len(bare) / 2 else "\t"


def _is_spaced_numbers(line: str) -> bool:
    """As opposed to one label of several words, such as `class 1`."""
    numbers = list(map(is_number, line.split()))
    return numbers[0] or sum(numbers) > len(numbers) / 2


def each_cell(line: str, delimiter: str | None) -> Iterator[str]:
    """A line's cells with their quotes, one at a time, since a whole channel may be on it."""
    mark = re.escape(delimiter or "")
    pattern = rf'(?:^|{mark})("[^"]*"|[^{mark}]*)' if delimiter else r'("[^"]*"|\S+)'
    return (cell[1] for cell in re.finditer(pattern, line))


def commas_are_decimal(head: Sequence[str], request: Request) -> bool:
    """Whether a file's first lines, such as `-12,05`, hold one number each and not two."""
    rows = [line.strip().split(",") for line in head if _DIGITS_AND_COMMAS.fullmatch(line)]
    if request.decimal == "." or len(rows) <= len(head) / 2:
        return False
    above = head[: next(n for n, line in enumerate(head) if _DIGITS_AND_COMMAS.fullmatch(line))]
    if above and "," in above[-1]:
        return False
    # Only a fraction begins with a zero, unless whole numbers are padded too.
    zero_led = {place for row in rows for place, cell in enumerate(row) if re.match(r"0\d", cell)}
    fractional = bool(zero_led) and 0 not in zero_led
    if max(map(len, rows)) > 2:
        if fractional:
            raise request.refusal(
                "commas seem to be both its separator and its decimal mark. Save it with "
                "semicolons or decimal points; if its numbers are whole, give --decimal ."
            )
        return False
    if fractional or request.decimal == ",":
        return True
    if _could_be_fractions(rows):
        example = next(",".join(row) for row in rows if row[1:])
        raise request.refusal(
            f"a row such as {example} could be one number or two. Give --decimal , for one, or "
            "--decimal . for two."
        )
    return False


def _could_be_fractions(rows: Sequence[Sequence[str]]) -> bool:
    """Unlike a marker they keep changing, and unlike a second channel they differ in form."""
    ends = ["".join(row[1:]) for row in rows]
    if any("-" in end for end in ends) or sum(a != b for a, b in pairwise(ends)) < len(ends) / 4:
        return False
    return any(row[0].startswith("-") for row in rows) or min(map(len, ends)) < 2
