"""The sums of a real discrete Fourier transform, in integers."""

import numpy as np

from mubeta_gen.program.stream import IntArray

_TABLE_VALUES = 1 << 20


def turns(length: int) -> IntArray:
    """2 x length: the cosine and the sine of each 2 pi n / length, in Q30."""
    # Folding whole numbers into a quarter of the circle keeps every symmetry exact.
    angles = 4 * np.arange(length) + np.array([[length], [0]])
    folded = length - np.abs((angles + length) % (4 * length) - 2 * length)
    return np.sign(folded) * np.round(np.sin(np.pi / 2 * np.abs(folded) / length) * 2**30).astype(
        np.int64
    )


def project(terms: IntArray, wave: IntArray) -> IntArray:
    """For k from 0 to half the wave's length, the exact sum of `terms[..., n] * wave[k * n]`."""
    bins, places = np.arange(len(wave) // 2 + 1), np.arange(terms.shape[-1])
    blocks = np.array_split(bins, 1 + len(bins) * len(places) // _TABLE_VALUES)
    tables = (wave[np.outer(block, places) % len(wave)] for block in blocks)
    return np.concatenate([np.einsum("...n,kn->...k", terms, table) for table in tables], axis=-1)
