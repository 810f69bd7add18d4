"""The stage that turns features into class scores."""

from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program.classifiers.base import Primitive
from mubeta_gen.program.descriptor import Function, Struct
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port


@dataclass(frozen=True, eq=False)
class Classifier(Stage):
    """Names the inputs and outputs of a primitive, whose kernel it runs directly.

    The prediction is the first of the highest scores. `unit` is what one step of a score is worth.
    """

    kind = name = "classifier"

    primitive: Primitive
    classes: tuple[str, ...]
    unit: float

    def __post_init__(self) -> None:
        source, primitive = self.source, self.primitive
        require(
            (source.dtype, source.shape) == (primitive.input_dtype, (primitive.inputs,))
            and (primitive.output_dtype, primitive.outputs) == ("int32", len(self.classes)),
            "The classifier does not fit its features or its classes.",
        )

    @property
    def output(self) -> Port:
        return Port.of("int32", self.classes, self.unit, rate=self.source.rate)

    @property
    def scratch_bytes(self) -> int:
        return self.primitive.scratch_bytes

    @property
    def kernel(self) -> Function:
        return self.primitive.kernel

    def config(self) -> Struct:
        return self.primitive.config()

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        return self.primitive.reference(rows, flags)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray] | None:
        if len(kept) < len(self.classes):
            return None
        read = self.primitive.reads()
        if not len(read):  # a constant answer, but a row cannot be empty
            read = np.arange(1)
        smaller = self.primitive.reading(read)
        return replace(self, source=self.source.take(read), primitive=smaller), read

    def unrolled(self, symbol: str) -> str | None:
        return self.primitive.unrolled(symbol, self.source.names)
