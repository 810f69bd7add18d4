"""Constant C data, described once: cffi builds it in memory and the export writes it as source."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mubeta_gen.program.record import require


@dataclass(frozen=True)
class Function:
    """A pointer to one of the C library's functions, in a descriptor.

    Attributes
    ----------
    name : str
        The function's name in C.
    """

    name: str


class Table:
    """A pointer to a constant array, or NULL if it is empty. Equal tables are stored once.

    Parameters
    ----------
    dtype : str
        The integer type of the values, such as ``"int16"``.
    values : array-like, any shape
        The values, which must fit the type exactly. They are flattened.
    notes : list of str, optional
        Comments for the exported C. The values are split into one equal line for each.
    in_flash : bool
        Whether the kernel's pointer to it is marked ``MUBETA_IN_FLASH``, which matters on an AVR.
    """

    def __init__(
        self, dtype: str, values: ArrayLike, notes: Sequence[str] = (), in_flash: bool = False
    ) -> None:
        exact = np.asarray(values).ravel()
        self.values: NDArray[Any] = exact.astype(dtype)
        self.notes = tuple(notes)
        self.in_flash = in_flash
        require(np.array_equal(self.values, exact), f"A table's values do not fit {dtype}.")

    @property
    def c_type(self) -> str:
        """The type of a value in C, such as ``int16_t``."""
        return f"{self.values.dtype.name}_t"

    @property
    def key(self) -> tuple[str, bytes, bool]:
        """What equal tables have in common."""
        return self.c_type, self.values.tobytes(), self.in_flash


Field: TypeAlias = "int | np.integer[Any] | Table | Function | Struct | Sequence[Struct] | None"


class Struct:
    """A value of one of the structs in the C library's headers.

    Parameters
    ----------
    c_type : str
        The struct's name in C.
    **fields
        Its fields. A `Struct`, a list of them, a `Table` or a `Function` becomes a pointer.
    """

    def __init__(self, c_type: str, /, **fields: Field) -> None:
        self.c_type = c_type
        self.fields = fields

    def symbols(self) -> Iterator[str]:
        """The types and functions that it needs, at any depth."""
        yield self.c_type
        for value in self.fields.values():
            if isinstance(value, Function):
                yield value.name
            for struct in structs_in(value):
                yield from struct.symbols()


def structs_in(value: Field) -> Sequence[Struct]:
    """The structs that a field points to, if any."""
    if isinstance(value, Struct):
        return [value]
    return value if isinstance(value, Sequence) else []
