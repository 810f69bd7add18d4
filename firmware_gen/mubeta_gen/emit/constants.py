"""Writes descriptors as C constants."""

import textwrap

import numpy as np

from mubeta_gen.emit.text import c_comment
from mubeta_gen.program import Function, Struct, Table
from mubeta_gen.program.descriptor import Field, structs_in

_WIDTH = 100


class Constants:
    """Collects definitions in an order that C accepts, with equal ones written once."""

    def __init__(self) -> None:
        self._pending: list[str] = []
        self._names: dict[object, str] = {}

    def take(self) -> str:
        """The definitions made since the last call."""
        pending, self._pending = self._pending, []
        return "\n\n".join(pending)

    def expression(self, value: Field, name: str) -> str:
        """C for a field's value. What it points to is defined under `name`."""
        if isinstance(value, int | np.integer):
            return _literal(int(value))
        if isinstance(value, Function):
            return value.name
        if isinstance(value, Struct):
            return "&" + self._define(value.c_type, name, "", self._members(value, name))
        if isinstance(value, Table) and len(value.values):
            if value.key not in self._names:
                size = f"[{len(value.values)}]"
                c_type = "MUBETA_IN_FLASH " * value.in_flash + value.c_type
                self._names[value.key] = self._define(c_type, name, size, _lines(value))
            return self._names[value.key]
        if structs := structs_in(value):
            items = [" ".join(self._members(s, f"{name}_{i}")) for i, s in enumerate(structs)]
            lines = [line for item in items for line in _wrap(f"{{{item.rstrip(',')}}},", " ")]
            return self._define(structs[0].c_type, name, f"[{len(structs)}]", lines)
        return "NULL"

    def _members(self, struct: Struct, name: str) -> list[str]:
        return [
            f".{field} = {self.expression(value, f'{name}_{field}')},"
            for field, value in struct.fields.items()
        ]

    def _define(self, c_type: str, name: str, size: str, lines: list[str]) -> str:
        body = "".join(f"    {line}\n" for line in lines)
        if (c_type, size, body) not in self._names:
            self._names[c_type, size, body] = name
            self._pending.append(f"static const {c_type} {name}{size} = {{\n{body}}};")
        return self._names[c_type, size, body]


def _literal(value: int) -> str:
    if value in (-(1 << 31), -(1 << 63)):
        return f"({value + 1} - 1)"
    return f"{value}u" if 1 << 31 <= value < 1 << 32 or value >= 1 << 63 else str(value)


def _wrap(text: str, indent: str = "") -> list[str]:
    # Break only after commas.
    joined = text.replace(" ", "\0").replace(",\0", ", ")
    lines = textwrap.wrap(joined, _WIDTH - 4, subsequent_indent=indent, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def _lines(table: Table) -> list[str]:
    lines = []
    rows = table.values.reshape(len(table.notes) or 1, -1).tolist()
    for index, row in enumerate(rows):
        wrapped = _wrap(", ".join(map(_literal, row)) + ",")
        if table.notes:
            note = f"/* {c_comment(table.notes[index])} */"
            short = len(wrapped) == 1 and len(wrapped[0] + note) < _WIDTH - 4
            wrapped = [f"{wrapped[0]} {note}"] if short else [note, *wrapped]
        lines += wrapped
    return lines
