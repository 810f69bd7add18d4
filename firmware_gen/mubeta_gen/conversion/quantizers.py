"""The ways from real features to the int16 that a converted model reads, in Python and in C.

Rows may be float64 or float32, and the C has a function for each that gives the same integers.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from mubeta_gen.conversion.header import Code, quantizer_header
from mubeta_gen.lower.thresholds import before_float32_cast
from mubeta_gen.program import FloatArray, IntArray, require
from mubeta_gen.program.classifiers.missing import MISSING

#: A feature's ranks leave the lowest and the highest int16 free to stand for a missing value.
MOST_CUTS = 65533
_FLOAT32 = np.finfo(np.float32)

_GRID = """\
const {real} raised = (feature - zeros[i]) / units[i] + {lift};
const int32_t steps = raised >= 65535 ? 65535 : raised > 0 ? (int32_t)raised : 0;
*value = (int16_t)(steps - 32768);
return raised < 0 || raised >= 65536 ? ${{PREFIX}}_QUANTIZE_CLIPPED : 0;"""

_RANKS = """\
{prepare}uint32_t low = starts[i];
for (uint32_t high = starts[i + 1]; low < high;) {{
    const uint32_t middle = low + (high - low) / 2;
    if (cuts[middle] < {key}) {{
        low = middle + 1;
    }} else {{
        high = middle;
    }}
}}
*value = (int16_t)((int32_t)(low - starts[i]){lowered});
return 0;"""


class Quantizer(ABC):
    accepts_nan = False

    @abstractmethod
    def __call__(self, X: FloatArray) -> IntArray:
        """The integers for real rows, before they are clipped to 16 bits."""

    def input_notes(self) -> list[str] | None:
        """What each integer means, unless it is the feature itself."""
        return None

    def c_header(self, prefix: str) -> str | None:
        """`<prefix>_quantize.h`, if there is anything to do."""
        return None


class Whole(Quantizer):
    """The features are int16 already."""

    def __call__(self, X: FloatArray) -> IntArray:
        rows = X.clip(-32768, 32767).astype(np.int16)
        require(
            np.array_equal(rows, X),
            "With integer_inputs=True every feature must be a whole number from -32768 to 32767.",
        )
        return rows


@dataclass(frozen=True, eq=False)
class Grid(Quantizer):
    """Equal steps of each feature's unit, counted from its zero."""

    zeros: FloatArray
    units: FloatArray

    @np.errstate(over="ignore", under="ignore")
    def __call__(self, X: FloatArray) -> IntArray:
        doubles = self.zeros, self.units, 32768.5
        zeros, units, lifts = self._in_float32() if X.dtype == np.float32 else doubles
        return np.floor(((X - zeros) / units + lifts).clip(-1, 65536)).astype(np.int32) - 32768

    def _in_float32(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Zeros, units, and what to add before rounding down, which makes up for a rounded zero."""
        zeros = self.zeros.clip(_FLOAT32.min, _FLOAT32.max).astype(np.float32)
        units = self.units.clip(_FLOAT32.tiny, _FLOAT32.max).astype(np.float32)
        lifts = (32768.5 + (zeros - self.zeros) / self.units).clip(_FLOAT32.min, _FLOAT32.max)
        return zeros, units, lifts.astype(np.float32)

    def input_notes(self) -> list[str]:
        pairs = zip(self.zeros.tolist(), self.units.tolist(), strict=True)
        return [f"feature = {zero} + {unit} x this" for zero, unit in pairs]

    def c_header(self, prefix: str) -> str:
        tables = dict(zip(("zeros", "units", "lifts"), self._in_float32(), strict=True))
        floats = Code(tables, _GRID.format(real="float", lift="lifts[i]"))
        tables = {"zeros": self.zeros, "units": self.units}
        doubles = Code(tables, _GRID.format(real="double", lift="32768.5"))
        method = "An integer is (feature - zero) / unit, rounded to the nearest, halves upward."
        return quantizer_header(prefix, method, floats, doubles, self.accepts_nan)


@dataclass(frozen=True, eq=False)
class Ranks(Quantizer):
    """How many of a feature's ascending cuts lie below it: all that a tree can tell of it."""

    double_cuts: tuple[FloatArray, ...]
    float_cuts: tuple[FloatArray, ...]
    accepts_nan: bool = False

    @classmethod
    def of(cls, cuts: list[FloatArray], accepts_nan: bool) -> Self:
        """From each feature's cuts x 2: the largest double and the largest float that go left."""
        doubles = tuple(pairs[:, 0].clip(np.finfo(float).min) for pairs in cuts)
        # Two scalers may round nearly equal thresholds into opposite orders.
        floats = tuple(np.maximum.accumulate(pairs[:, 1]).astype(np.float32) for pairs in cuts)
        return cls(doubles, floats, accepts_nan)

    @property
    def lowest(self) -> int:
        """The integer below all cuts. Ranks start from 0 unless they need the negative half too."""
        return 0 if max(map(len, self.double_cuts)) < 32767 else MISSING + 1

    def __call__(self, X: FloatArray) -> IntArray:
        cuts = self.float_cuts if X.dtype == np.float32 else self.double_cuts
        ranks = np.column_stack([np.searchsorted(*pair) for pair in zip(cuts, X.T, strict=True)])
        return np.where(np.isnan(X), MISSING, ranks + self.lowest).astype(np.int16)

    def input_notes(self) -> list[str]:
        less = f", less {-self.lowest}" if self.lowest else ""
        note = "how many of its {} thresholds lie below the feature{}"
        return [note.format(len(cuts), less) for cuts in self.double_cuts]

    def c_header(self, prefix: str) -> str:
        starts = np.cumsum([0, *map(len, self.double_cuts)])
        starts = starts.astype(np.uint16 if starts[-1] < 1 << 16 else np.uint32)
        singles, wide = np.concatenate(self.float_cuts), np.concatenate(self.double_cuts)
        bits = singles.view(np.int32)
        lowered = f" - {-self.lowest}" if self.lowest else ""
        prepare = "const int32_t order = ${prefix}_float_order(feature);\n"
        floats = Code(
            {"starts": starts, "cuts": np.where(bits < 0, -(bits & 0x7FFFFFFF), bits)},
            _RANKS.format(prepare=prepare, key="order", lowered=lowered),
        )
        doubles = None
        if not np.array_equal(before_float32_cast(singles.astype(float)), wide):
            search = _RANKS.format(prepare="", key="feature", lowered=lowered)
            doubles = Code({"starts": starts, "cuts": wide}, search)
        method = "An integer counts the thresholds below its feature, so every split is exact."
        return quantizer_header(prefix, method, floats, doubles, self.accepts_nan)
