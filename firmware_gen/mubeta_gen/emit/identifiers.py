"""Finds and renames the identifiers of C source, as far as our own plain C needs it."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

_TOKEN = re.compile(
    r"""(?P<comment>/\*.*?\*/|//[^\n]*)
    | (?P<literal>"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|\d[\w.]*|^\#include[^\n]*)
    | (?P<directive>^[ ]*\#)
    | (?P<name>[A-Za-z_]\w*)
    | \\\n | \n | -> | \S""",
    re.DOTALL | re.MULTILINE | re.VERBOSE,
)
_NOT_OURS = re.compile(
    r"void|bool|char|short|int|long|signed|unsigned|const|volatile|restrict|static|extern|inline"
    r"|typedef|struct|union|enum|sizeof|size_t|u?int\w+_t|_[_A-Z]\w+"
)
_TAGGED = "struct", "union", "enum"


@dataclass(frozen=True)
class Identifier:
    """One use of a name. A struct's members are left out, since they have their own name space.

    `defines` says that it is declared here at file scope, and `has_body` that it is a function's
    name where the function is defined.
    """

    name: str
    start: int
    defines: bool
    has_body: bool = False


def identifiers(source: str) -> list[Identifier]:
    code, *directives = _split(source)
    found = list(_in_code(code))
    for tokens in directives:
        for index, token in enumerate(tokens[1:], 1):
            if token.lastgroup == "name" and tokens[index - 1][0] not in (".", "->"):
                defines = index == 1 and tokens[0][0] == "define"
                found.append(Identifier(token[0], token.start(), defines))
    return sorted(found, key=lambda identifier: identifier.start)


def renamed(source: str, names: Mapping[str, str]) -> str:
    pieces, done = [], 0
    for identifier in identifiers(source):
        if identifier.name in names:
            pieces += [source[done : identifier.start], names[identifier.name]]
            done = identifier.start + len(identifier.name)
    return "".join([*pieces, source[done:]])


def _split(source: str) -> list[list[re.Match[str]]]:
    """The tokens of the code, and then those of each line for the preprocessor."""
    groups: list[list[re.Match[str]]] = [[]]
    current = groups[0]
    for token in _TOKEN.finditer(source):
        if token.lastgroup == "directive":
            groups.append(current := [])
        elif token[0] == "\n":
            current = groups[0]
        elif token.lastgroup != "comment" and token[0] != "\\\n":
            current.append(token)
    return groups


def _in_code(tokens: list[re.Match[str]]) -> Iterator[Identifier]:
    words = [*(token[0] for token in tokens), "", ""]
    inside: list[str] = []  # the brackets that are open, a struct's or an enum's by that word
    for index, token in enumerate(tokens):
        word, before, after = words[index], words[index - 1], words[index + 1]
        if word in "([{" and before != '"C"':
            tag = next((each for each in (before, words[index - 2]) if each in _TAGGED), word)
            inside.append(tag if word == "{" else word)
        elif word in ")]}":
            inside[-1:] = []
        elif token.lastgroup == "name" and not _NOT_OURS.fullmatch(word):
            ends_declarator = after in (";", ",", "[", "=", "(", "{")
            is_member = inside[-1:] in (["struct"], ["union"]) and ends_declarator
            if is_member or before in (".", "->"):
                continue
            if inside == ["enum"]:
                yield Identifier(word, token.start(), before in ("{", ","))
            elif not inside and ends_declarator and before != "=":
                yield Identifier(word, token.start(), True, _has_body(words, index))
            else:
                is_pointer_type = inside == ["("] and (before, after) == ("*", ")")
                yield Identifier(word, token.start(), is_pointer_type and words[index - 2] == "(")


def _has_body(words: list[str], name: int) -> bool:
    if words[name + 1] != "(":
        return False
    return next((word for word in words[name:] if word in ("{", ";")), ";") == "{"
