"""The integer stages: their parameters, their ranges and, in NumPy, the bits that they compute."""

from mubeta_gen.program.chain import Program
from mubeta_gen.program.converter import Converter
from mubeta_gen.program.descriptor import Function, Struct, Table
from mubeta_gen.program.record import Record, require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import Flag, FloatArray, IntArray, Port, Stream

__all__ = [
    "Converter",
    "Flag",
    "FloatArray",
    "Function",
    "IntArray",
    "Port",
    "Program",
    "Record",
    "Stage",
    "Stream",
    "Struct",
    "Table",
    "require",
]
