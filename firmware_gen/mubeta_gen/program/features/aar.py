"""Adaptive autoregressive coefficients, by normalised least mean squares."""

from dataclasses import dataclass, replace

import numpy as np

from mubeta_gen.program.descriptor import Struct, Table
from mubeta_gen.program.math.fixed import raise_flag, round_shift
from mubeta_gen.program.record import require
from mubeta_gen.program.signal.blocks import as_samples, leading_silence, window_ends
from mubeta_gen.program.signal.window import Window
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import Flag, IntArray, Port

MAX_ORDER = 30
STEP_ONE = 1 << 16
COEFFICIENT_ONE = 1 << 24
_MAX_COEFFICIENT = 1 << 30
_MAX_ERROR = 1 << 20


def coefficient_names(channels: tuple[str, ...], order: int) -> list[str]:
    return [f"{channel}_ar{lag + 1}" for channel in channels for lag in range(order)]


@dataclass(frozen=True, eq=False)
class Aar(Stage):
    """Writes the `kept` coefficients, each averaged over the second half of every window.

    `kept` indexes channels x order. aar.h gives the update and the formats.
    """

    kind = name = "aar"

    length: int
    hop: int
    order: int
    step: int
    leak: int
    quiet: int
    kept: IntArray

    def __post_init__(self) -> None:
        Window(self.source, self.length, self.hop)  # it has the same limits
        require(1 <= self.order <= MAX_ORDER, f"An autoregression's order is 1 to {MAX_ORDER}.")
        require(
            0 < self.step <= STEP_ONE and 0 <= self.leak <= COEFFICIENT_ONE,
            "An autoregression's step and leak lie between 0 and 1.",
        )
        require(0 < self.quiet < 1 << 32, "An autoregression's quiet level does not fit 32 bits.")
        require(self._coefficients < 1 << 16, "Too many coefficients. Use fewer channels.")
        within = (self.kept >= 0) & (self.kept < self._coefficients)
        require(
            self.kept.ndim == 1 and 0 < len(self.kept) <= self._coefficients and within.all(),
            "A kept coefficient does not exist.",
        )

    @property
    def _coefficients(self) -> int:
        return self.source.width * self.order

    @property
    def _half(self) -> int:
        return self.length - self.length // 2

    @property
    def _shift(self) -> int:
        return int(self._half - 1).bit_length()

    @property
    def _slots(self) -> int:
        return -(-self._half // self.hop)

    @property
    def output(self) -> Port:
        # The unit turns the kernel's sum into a mean, which saves it a division.
        unit = 2**self._shift / (self._half * COEFFICIENT_ONE)
        names = coefficient_names(self.source.names, self.order)
        return Port.of("int32", names, unit).take(self.kept)

    @property
    def state_bytes(self) -> int:
        return 8 + 6 * self._coefficients + 4 * (self._slots + 1) * len(self.kept)

    def config(self) -> Struct:
        return Struct(
            "mubeta_aar_config",
            kept=Table("uint16", self.kept, self.output.names),
            outputs=len(self.kept),
            channels=self.source.width,
            block=self.source.length,
            lead=leading_silence(self.length, self.source.length),
            length=self.length,
            hop=self.hop,
            slots=self._slots,
            order=self.order,
            shift=self._shift,
            step=self.step,
            leak=self.leak,
            quiet=self.quiet,
        )

    def emits_after(self, rows: int) -> IntArray:
        return window_ends(rows, self.length, self.hop, self.source.length)

    def prune(self, kept: IntArray) -> tuple[Stage, IntArray]:
        channel, lag = np.divmod(self.kept[kept], self.order)
        read, place = np.unique(channel, return_inverse=True)
        return replace(self, source=self.source.take(read), kept=place * self.order + lag), read

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        tracks = self._track(as_samples(rows), flags).reshape(-1, self._coefficients)[:, self.kept]
        totals = round_shift(tracks, self._shift).cumsum(axis=0)
        ends = (self.emits_after(len(rows)) + 1) * self.source.length - 1
        return totals[ends] - totals[ends - self._half]

    def _track(self, rows: IntArray, flags: IntArray) -> IntArray:
        """Samples x channels x order: the coefficients after each sample."""
        padded = np.pad(rows, ((self.order, 0), (0, 0)))
        pasts = np.lib.stride_tricks.sliding_window_view(padded[:-1], self.order, axis=0)[..., ::-1]
        energies = self.quiet + (pasts**2).sum(axis=2)
        errors, tracks = np.empty_like(rows), np.empty(pasts.shape, np.int64)
        now: IntArray = np.zeros(pasts.shape[1:], np.int64)
        for t, past in enumerate(pasts):
            errors[t] = round_shift(rows[t] * COEFFICIENT_ONE - (now * past).sum(axis=1), 20)
            error = _limit(errors[t], _MAX_ERROR)
            size = (np.abs(error) * self.step << 26) // np.maximum(energies[t], error**2 >> 8)
            learnt = round_shift((np.sign(error) * size)[:, None] * past, 22)
            tracks[t] = now + learnt - round_shift(now * self.leak, 24)
            now = _limit(tracks[t], _MAX_COEFFICIENT)
        raise_flag(flags, np.abs(errors) > _MAX_ERROR, Flag.SATURATED)
        raise_flag(flags, np.abs(tracks) > _MAX_COEFFICIENT, Flag.SATURATED)
        return _limit(tracks, _MAX_COEFFICIENT)


def _limit(values: IntArray, largest: int) -> IntArray:
    return np.minimum(np.maximum(values, -largest), largest)
