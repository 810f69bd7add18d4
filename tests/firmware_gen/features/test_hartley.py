import numpy as np
import pytest

from mubeta_gen.program.math.hartley import Hartley


@pytest.mark.parametrize("length", [2, 3, 17, 256, 350, 353, 365, 366, 4099])
@pytest.mark.parametrize("share", [0.05, 1])
def test_any_length_is_within_five_millionths_of_numpys_transform(length, share):
    count = 1 + int(length // 2 * share)
    positive, negative = np.random.default_rng(length).integers(-(2**30), 2**30, (2, 8, count))
    terms = np.zeros((8, length))
    terms[:, :count] = positive
    terms[:, -np.arange(1, count)] += negative[:, 1:]
    spectrum = np.fft.rfft(terms)
    expected = np.array([spectrum.real - spectrum.imag, spectrum.real + spectrum.imag])
    sums, shift = Hartley(length).series(positive, negative)
    assert np.linalg.norm(sums / 2.0 ** shift[:, None] - expected) < 5e-6 * np.linalg.norm(expected)
