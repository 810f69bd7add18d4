"""Plain text for people, shared by the commands and by `print` in Python."""

from collections.abc import Iterable, Sequence


def printable(value: object) -> str:
    """Text with no control characters, which a terminal would obey."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(value))


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Rows in aligned columns. The header may be empty."""
    lines = [[printable(cell) for cell in row] for row in (header, *rows) if row]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
