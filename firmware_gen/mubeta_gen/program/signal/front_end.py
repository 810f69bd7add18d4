"""What the stages from ADC counts to 16-bit samples share."""

from dataclasses import replace

import numpy as np

from mubeta_gen.program.math.fixed import raise_flag
from mubeta_gen.program.record import require
from mubeta_gen.program.stream import Flag, IntArray, Port

COUNT_BITS = 24
FRACTION_BITS = 4
SIGNAL_BITS = 29


def require_row(source: Port, dtype: str) -> None:
    require(source.dtype == dtype and source.length == 1, f"This stage takes rows of {dtype}.")


def rescaled(port: Port, factor: float) -> Port:
    """The port with steps that are worth `factor` times as much."""
    units = tuple(unit * factor for unit in port.units)
    return replace(port, units=units, adc=None, recorded_channels=())


def hold_flag(flags: IntArray, seen: np.ndarray, hold: int, flag: Flag) -> None:
    """Raise a flag for `hold` rows from each row in which something was seen."""
    rows = np.arange(len(seen))
    last_seen = np.maximum.accumulate(
        np.where(seen.reshape(len(seen), -1).any(axis=1), rows, -hold)
    )
    raise_flag(flags, rows - last_seen < hold, flag)
