"""What the self-test and `verify` need to know of a decoder's input, to make up hard cases."""

import math
from dataclasses import dataclass
from typing import Self

from mubeta_gen.program.chain import Program
from mubeta_gen.program.classifiers.decide import DecisionStage
from mubeta_gen.program.converter import Converter
from mubeta_gen.program.stream import IntArray

_QUIET_MICROVOLTS = 45  # the peak of noise that no decoder takes for an artefact
_FEWEST_BITS = 3


def takes_counts(program: Program) -> bool:
    """Whether `mubeta_push` runs it: ADC counts in, decisions out."""
    is_counts = program.source.dtype == "int32" and program.source.length == 1
    return is_counts and isinstance(program.stages[-1], DecisionStage)


def output_frames(program: Program, outputs: int) -> IntArray:
    """Which unbroken input rows complete the first so many output rows."""
    rows = outputs
    while len(frames := program.emits_after(rows)) < outputs:
        rows *= 2
    return frames[:outputs]


@dataclass(frozen=True)
class Counts:
    """Levels in ADC counts, and times in input rows.

    Signed noise of `quiet_bits` is about as large as EEG. A channel is flat once it has repeated a
    count `still` times. The first decision takes `window` rows, and later ones at most `hop`.
    """

    zero: int
    bits: int
    quiet_bits: int
    rails: tuple[int, int]
    still: int
    window: int
    hop: int

    @classmethod
    def of(cls, program: Program) -> Self:
        source, first = program.source, program.stages[0]
        adc = source.adc or Converter.ads1299()
        quiet = 1 + round(math.log2(_QUIET_MICROVOLTS) - math.log2(max(source.units[0], 1e-9)))
        frames = output_frames(program, 9)
        return cls(
            zero=adc.zero,
            bits=adc.bits,
            quiet_bits=max(min(quiet, adc.bits - 3), _FEWEST_BITS),
            rails=getattr(first, "rails", adc.rails),
            still=getattr(first, "still", 1),
            window=int(frames[0]) + 1,
            hop=int((frames[1:] - frames[:-1]).max()),
        )

    @property
    def hops_to_flat(self) -> int:
        return 1 + (self.still + 1) // max(self.hop - 1, 1)
