"""Every one-line fault that some simple rules can plant in C source."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

_SWAPS = {
    **{"<": "<=", "<=": "<", ">": ">=", ">=": ">", "==": "!=", "!=": "==", "&&": "||", "||": "&&"},
    **{"+": "-", "-": "+", "*": "+", "/": "*", "%": "/", "<<": ">>", ">>": "<<", "&": "|"},
    **{"|": "&", "^": "|", "+=": "-=", "-=": "+=", "|=": "=", "&=": "|=", "^=": "|="},
}
_RULES: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    *((rf"(?<= ){re.escape(old)}(?= |$)", new) for old, new in _SWAPS.items()),
    *((r"\btrue\b", "false"), (r"\bfalse\b", "true"), (r"\+\+", "--"), (r"--", "++")),
    (r"(?<![\w.])\d+(?![\d.x])", lambda number: str(int(number[0]) + 1)),
    (r"(?<![\w.])[1-9]\d*(?![\d.x])", lambda number: str(int(number[0]) - 1)),
    (r"(?<=\bif \()(?=.*\) \{$)", "0 && "),
    (r"(?<=^    ) *[\w*][^ ]*(?: [-+|&^]?= .*|\(.*\)|\+\+);$", ";"),  # a statement left out
    (r"\bint64_t(?=\))", "int32_t"),
]
_COMMENT = re.compile(r"/\*.*?\*/|//[^\n]*", re.DOTALL)
_NO_CODE = re.compile(r'\s*(?:#(?!define)|")')


@dataclass(frozen=True)
class Fault:
    path: str
    line: int
    old: str
    new: str

    def planted(self, sources: Mapping[str, str]) -> dict[str, str]:
        lines = sources[self.path].split("\n")
        lines[self.line - 1] = self.new
        return {self.path: "\n".join(lines)}

    def __str__(self) -> str:
        return f"{self.path}:{self.line}: {self.old.strip()}  ->  {self.new.strip()}"


def possible_faults(path: str, text: str) -> Iterator[Fault]:
    """A table's entries are all alike, so each of its lines offers one fault, not dozens."""
    code = _COMMENT.sub(lambda comment: re.sub(r".", " ", comment[0]), text)
    for number, (line, bare) in enumerate(zip(text.split("\n"), code.split("\n"), strict=True), 1):
        if _NO_CODE.match(bare):
            continue
        changed = [
            line[: found.start()] + (new(found) if callable(new) else new) + line[found.end() :]
            for pattern, new in _RULES
            for found in re.finditer(pattern, bare.rstrip())
        ]
        is_table = re.fullmatch(r"[\d\s,u]+(?:\};)?", bare)
        yield from (Fault(path, number, line, new) for new in changed[: 1 if is_table else None])
