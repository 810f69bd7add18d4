"""Signal travels between stages in blocks: rows of `Port.length` samples of every channel.

A hop is a whole number of blocks. The first block begins with as much silence as makes every
window end with a block. A block of one sample is a plain row, as in the first models.
"""

import numpy as np

from mubeta_gen.program.record import require
from mubeta_gen.program.stream import IntArray, Port

#: Longer blocks would cost RAM, and save few instructions.
LONGEST_BLOCK = 32


def block_length(hop: int) -> int:
    """The samples in a block, for windows that are `hop` samples apart."""
    return max(block for block in range(1, LONGEST_BLOCK + 1) if hop % block == 0)


def leading_silence(length: int, block: int) -> int:
    """The samples of silence that the first block begins with, for windows of `length`."""
    return -length % block


def require_blocks(source: Port, dtype: str, hop: int | None = None) -> None:
    require(
        source.dtype == dtype and source.length < 1 << 14, f"This stage takes blocks of {dtype}."
    )
    require(hop is None or hop % source.length == 0, "A hop must be a whole number of blocks.")


def window_ends(rows: int, length: int, hop: int, block: int = 1) -> IntArray:
    """The last block of each window. Every stage that works by the hop keeps this timetable."""
    return np.arange((length - 1) // block, rows, hop // block)


def as_samples(blocks: IntArray) -> IntArray:
    """Blocks x channels x samples as samples x channels."""
    return np.atleast_3d(blocks).swapaxes(1, 2).reshape(-1, blocks.shape[1])


def as_blocks(samples: IntArray, port: Port) -> IntArray:
    """Samples x channels as rows of the port."""
    return samples.reshape(-1, port.length, port.width).swapaxes(1, 2).reshape(-1, *port.shape)
