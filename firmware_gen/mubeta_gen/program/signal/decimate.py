"""Takes ADC counts, watches for electrodes that give no EEG, and writes blocks at a lower rate."""

from dataclasses import dataclass

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import in_pairs
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import as_blocks
from mubeta_gen.program.signal.front_end import SIGNAL_BITS, hold_flag, require_row
from mubeta_gen.program.stage import ChannelwiseStage
from mubeta_gen.program.stream import Flag, IntArray, Port

#: The kernel takes taps so many at a time.
TAP_GROUP = 8
#: What the taps of each phase sum to: as near to 1 as Q15 comes.
UNIT_GAIN = 2**15 - 1
_PRODUCT_SHIFT = 16


@dataclass(frozen=True, eq=False)
class Decimate(ChannelwiseStage):
    """A polyphase FIR filter that makes one sample for each of its `phases` from every `down`.

    Each phase lists its taps from the oldest sample to the newest. A row holds `block` samples, and
    the first begins with `lead` samples from before the signal. The rails and the range of counts
    are those of the source's converter; `still` and `hold` are those of decimate.h.
    """

    kind = "decimate"
    name = "input"

    phases: IntArray
    down: int
    block: int
    lead: int
    still: int
    hold: int

    def __post_init__(self) -> None:
        require_row(self.source, "int32")
        require(
            self.phases.ndim == 2
            and 0 < len(self.phases) <= self.down < 1 << 15
            and 0 < self.phases.shape[1] < 1 << 16
            and self.phases.shape[1] % TAP_GROUP == 0
            and np.abs(self.phases.astype(np.int64)).sum(axis=1).max() < 3 << 15,
            "The rate change is out of range. Choose a rate nearer to the recording's.",
        )
        require(
            0 <= self.lead < self.block < 1 << 14
            and all(0 < count < 1 << 23 for count in (self.still, self.hold)),
            "A block length or an input limit is out of range.",
        )

    @property
    def up(self) -> int:
        return len(self.phases)

    @property
    def output(self) -> Port:
        source, step = self.source, 2.0 ** (_PRODUCT_SHIFT - self._shift) / UNIT_GAIN
        units = tuple(unit * step for unit in source.units)
        return Port("int32", source.names, units, self.block, source.rate * self.up / self.down)

    @property
    def state_bytes(self) -> int:
        return 24 + (2 + self._capacity) * self.source.nbytes

    @property
    def _taps(self) -> int:
        return self.phases.shape[1]

    @property
    def _shift(self) -> int:
        return SIGNAL_BITS - self.source.converter.bits

    @property
    def _capacity(self) -> int:
        return self._taps + (self.block * self.down - 1) // self.up + 1

    @property
    def _primed(self) -> int:
        return -(-self.lead * self.down // self.up)

    @property
    def _good_counts(self) -> tuple[int, int]:
        """The lowest and the highest that are not railed."""
        (least, most), (low, high) = self.source.converter.span, self.source.converter.rails
        return max(low + 1, least), min(high - 1, most)

    def config(self) -> Struct:
        (least, most), (lowest, highest) = self.source.converter.span, self._good_counts
        notes = [f"phase {phase}" for phase in range(self.up)]
        return Struct(
            "mubeta_decimate_config",
            lowest_good=lowest,
            good_range=highest - lowest,
            shift=self._shift,
            capacity=self._capacity,
            least=least,
            most=most,
            still=self.still,
            hold=self.hold,
            primed=self._primed,
            first_phase=self._primed * self.up - self.lead * self.down,
            channels=self.source.width,
            block=self.block,
            up=self.up,
            down=self.down,
            taps=self._taps,
            phases=Table("int32", in_pairs(self.phases), notes, in_flash=True),
        )

    def emits_after(self, rows: int) -> IntArray:
        first = (self.block - 1 - self.lead) * self.down
        return np.arange(first, rows * self.up, self.block * self.down) // self.up

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        ends = self.emits_after(len(rows))
        counts = np.clip(rows, *self.source.converter.span)
        flags[ends] |= self._faults(rows, counts, ends)

        past = np.pad(counts << self._shift, ((self._taps - 1 + self._primed, 0), (0, 0)), "edge")
        times = np.arange(len(ends) * self.block) - self.lead
        oldest, phase = np.divmod(times * self.down + self._primed * self.up, self.up)
        total = np.zeros((len(times), self.source.width), np.int64)
        for place, taps in enumerate(self.phases.T):
            total += past[oldest + place] * taps[phase, None] >> _PRODUCT_SHIFT
        return as_blocks(total - total[self.lead], self.output)

    def _faults(self, rows: IntArray, counts: IntArray, ends: IntArray) -> IntArray:
        """The flags of each block."""
        time = np.arange(len(rows))[:, None]
        changed = np.diff(counts, axis=0, prepend=counts[:1]) != 0
        repeats = time - np.maximum.accumulate(np.where(changed, time, 0))
        lowest, highest = self._good_counts
        faults = {Flag.RAILED: (rows < lowest) | (rows > highest), Flag.FLAT: repeats >= self.still}
        flags = np.zeros(len(ends), np.uint16)
        for flag, seen in faults.items():
            in_blocks = np.logical_or.reduceat(seen[: ends[-1] + 1], np.r_[0, ends[:-1] + 1])
            hold_flag(flags, in_blocks, self.hold, flag)
        return flags
