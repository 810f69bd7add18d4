"""A classifier with a detector of imagery beside it."""

import textwrap
from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program.classifiers.base import fits
from mubeta_gen.program.classifiers.classifier import Classifier
from mubeta_gen.program.descriptor import Function, Struct, Table
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

_UNROLLED = """\
static bool {symbol}(const void *config, mubeta_io *io) {{
    static const int16_t weights[{features}] = {{
{weights}
    }};
    const int16_t *x = io->input;
    int32_t sum = 0;
    for (size_t i = 0; i < {features}; i++) {{
        sum += (int32_t)x[i] * weights[i];
    }}
    ((int32_t *)io->output)[{classes}] = sum;
    return {symbol}_classes(config, io);
}}"""


@dataclass(frozen=True, eq=False)
class DetectingClassifier(Classifier):
    """Writes the class scores, and then the features' sum by `weights`: imagery against rest."""

    kind = "detector"

    weights: IntArray

    def __post_init__(self) -> None:
        super().__post_init__()
        require(
            self.source.dtype == "int16"
            and self.weights.shape == self.source.shape
            and fits(self.weights, 16)
            and np.abs(self.weights.astype(np.int64)).sum() < 1 << 16,
            "The detector does not fit its features.",
        )

    @property
    def output(self) -> Port:
        return Port.of("int32", (*self.classes, "imagery"), self.unit, rate=self.source.rate)

    @property
    def kernel(self) -> Function:
        return Function("mubeta_detector")

    def config(self) -> Struct:
        return Struct(
            "mubeta_detector_config",
            classify=self.primitive.kernel,
            classifier=self.primitive.config(),
            classes=len(self.classes),
            features=self.source.width,
            weights=Table("int16", self.weights),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        return np.column_stack([super().reference(rows, flags), rows @ self.weights])

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray] | None:
        if len(kept) < self.output.width:
            return None
        read = np.union1d(self.primitive.reads(), np.flatnonzero(self.weights)).astype(np.int64)
        read = read if len(read) else np.arange(1)
        source, primitive = self.source.take(read), self.primitive.reading(read)
        return replace(self, source=source, primitive=primitive, weights=self.weights[read]), read

    def unrolled(self, symbol: str) -> str | None:
        if (classifier := super().unrolled(f"{symbol}_classes")) is None:
            return None
        weights = ", ".join(map(str, self.weights.tolist()))
        own = _UNROLLED.format(
            symbol=symbol,
            features=self.source.width,
            classes=len(self.classes),
            weights=textwrap.indent(textwrap.fill(weights, 92), " " * 8),
        )
        return f"{classifier}\n\n{own}"
