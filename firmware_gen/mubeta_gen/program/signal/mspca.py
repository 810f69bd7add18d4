"""Multiscale principal component analysis of a window."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mubeta_gen.program.descriptor import Function, Struct, Table
from mubeta_gen.program.math.fixed import round_shift, saturate
from mubeta_gen.program.math.principal_axes import MAX_CHANNELS, ONE, principal_axes
from mubeta_gen.program.math.wavelets import (
    mirrored,
    periodized_merge,
    periodized_split,
    require_windows,
)
from mubeta_gen.program.record import require
from mubeta_gen.program.stage import Stage
from mubeta_gen.program.stream import IntArray, Port

_FRACTION_BITS = 5
_BITS = 27
_MAX_FIXED_CHANNELS = 1024  # more could overflow a projection's 64-bit sum


@dataclass(frozen=True, eq=False)
class MultiscalePca(Stage):
    """Projects each wavelet scale, and then the rebuilt window, onto a few axes across channels.

    `axes` holds, as rows in Q30, those of the details from the finest, of the approximation and of
    the window. Where it is None, each window gets its own principal axes.
    """

    kind = name = "mspca"

    taps: IntArray
    levels: int
    axes: tuple[IntArray, ...] | None

    def __post_init__(self) -> None:
        require_windows(self.source, self.taps, self.levels)
        require(len(set(self.source.units)) == 1, "MSPCA needs one unit for all channels.")
        shifted = [np.roll(np.pad(self.taps, (0, 16)), shift) for shift in range(0, 16, 2)]
        require(_orthonormal(np.array(shifted)), "MSPCA needs an orthonormal wavelet.")
        channels = self.source.width
        if self.axes is None:
            require(
                channels <= MAX_CHANNELS,
                f"MSPCA fitted to each window runs on up to {MAX_CHANNELS} channels, not "
                f"{channels}. Use its mode 'fixed' (--mspca fixed), or fewer channels.",
            )
        else:
            require(
                channels <= _MAX_FIXED_CHANNELS
                and len(self.axes) == self.levels + 2
                and all(a.shape[1:] == (channels,) and _orthonormal(a) for a in self.axes),
                f"MSPCA's fixed axes do not suit {channels} channels and {self.levels} levels.",
            )

    @classmethod
    def of(
        cls, source: Port, low_pass: ArrayLike, levels: int, axes: Sequence[ArrayLike] | None = None
    ) -> Self:
        """From an orthonormal filter, such as PyWavelets' `rec_lo`, and real axes."""
        return cls(source, _q30(low_pass), levels, None if axes is None else tuple(map(_q30, axes)))

    @property
    def scratch_bytes(self) -> int:
        channels = self.source.width
        projecting = 2 * channels + (2 * channels**2 if self.axes is None else 0)
        filtering = self.source.length + 1 + len(self.taps)
        return 4 * (channels * self._stride + max(projecting, filtering))

    @property
    def _stride(self) -> int:
        lengths = [-(-self.source.length >> level) for level in range(self.levels + 1)]
        return sum(lengths[1:]) + lengths[-1]

    def config(self) -> Struct:
        filters = np.array([self.taps, mirrored(self.taps)])
        phases = [filters[:, phase::2][:, ::-1].T.ravel() for phase in (0, 1)]
        notes = ["low-pass", "high-pass", "inverse, even phase", "inverse, odd phase"]
        fixed = self.axes or ()
        return Struct(
            "mubeta_mspca_config",
            channels=self.source.width,
            length=self.source.length,
            levels=self.levels,
            tap_count=len(self.taps),
            taps=Table("int32", [*filters, *phases], notes),
            stride=self._stride,
            find_axes=None if fixed else Function("mubeta_principal_axes"),
            ranks=Table("uint16", [len(axes) for axes in fixed]),
            axes=Table("int32", np.vstack(fixed) if fixed else []),
        )

    def reference(self, rows: IntArray, flags: IntArray) -> IntArray:
        def narrow(sums: IntArray, offset: IntArray | int = 0) -> IntArray:
            return saturate(round_shift(sums, 30) + offset, _BITS, flags)

        def project(values: IntArray, scale: int) -> IntArray:
            total, count = values.sum(axis=-1, keepdims=True), values.shape[-1]
            mean = np.sign(total) * (np.abs(total) // count)
            axes = principal_axes(values - mean) if self.axes is None else self.axes[scale]
            return narrow(axes.swapaxes(-1, -2) @ narrow(axes @ (values - mean)), mean)

        values: IntArray = rows << _FRACTION_BITS
        details = []
        for level in range(self.levels):
            low, high = map(narrow, periodized_split(values, self.taps))
            details.append((project(high, level), values.shape[-1]))
            values = low
        values = project(values, self.levels)
        for high, length in reversed(details):
            values = narrow(periodized_merge(values, high, self.taps)[..., :length])
        return saturate(round_shift(project(values, self.levels + 1), _FRACTION_BITS), 16, flags)


def _q30(values: ArrayLike) -> IntArray:
    return np.round(np.asarray(values) * ONE).astype(np.int32)


def _orthonormal(rows: IntArray) -> bool:
    """Such rows keep a signal's energy, which is what bounds the kernel's sums."""
    return len(rows) > 0 and np.allclose(rows / ONE @ rows.T / ONE, np.eye(len(rows)), atol=1e-6)
