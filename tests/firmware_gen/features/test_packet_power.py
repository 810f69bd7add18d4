from dataclasses import replace

import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

from mubeta.features import SlidingWaveletPackets
from mubeta.features.packet_power import causal_packets
from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import Port, Stream
from mubeta_gen.program.features.packet_power import PacketPower
from mubeta_gen.program.signal.blocks import as_blocks, leading_silence
from tests.support.decoders import physionet
from tests.support.stages import assert_bit_exact, assert_clean_under_sanitizers, hostile_rows


def random_packets(seed):
    """With the largest taps allowed, and blocks that need not divide by the tree's step."""
    rng = np.random.default_rng(seed)
    block, levels = int(rng.choice([1, 3, 5, 16, 25])), int(rng.integers(1, 7))
    taps = rng.normal(size=2 * rng.integers(1, 9))
    taps = (taps / np.abs(taps).sum() * 65535).clip(-32767, 32767).astype(np.int16)
    bands = np.sort(rng.choice(3 << levels, 5, replace=False))
    offsets, floors = rng.integers(1 - 2**22, 2**22, 5), rng.integers(0, 2**32, 5) >> seed % 33
    hop = block * int(rng.integers(1, 5))
    source = Port.of("int16", "abc", length=block)
    length = hop + int(rng.integers(40))
    return PacketPower(source, taps, levels, bands, offsets, floors, tuple("vwxyz"), length, hop)


@given(st.integers(0, 9999))
def test_the_kernel_equals_its_reference(seed):
    stage = random_packets(seed)
    assert len(assert_bit_exact([stage], Stream.of(hostile_rows(stage.source, 150, seed), [60])))


@pytest.mark.parametrize(
    ("seed", "flags"), [(1, []), (4, ["-DMUBETA_DSP=1"]), (10, ["-DMUBETA_DSP=1"])]
)
def test_sanitizers_find_nothing(seed, flags):
    """Seed 10 gives six taps, which have a loop of their own."""
    stage = random_packets(seed)
    assert_clean_under_sanitizers([stage], hostile_rows(stage.source, 500), flags=flags)


@pytest.mark.parametrize("wavelet", ["haar", "db2", "db8"])
def test_the_causal_tree_is_the_start_of_pywavelets_packets(wavelet):
    signal = np.random.default_rng(0).normal(size=203)
    nodes = pywt.WaveletPacket(signal, wavelet, "zero", 3).get_level(3, "freq")
    np.testing.assert_allclose(causal_packets(signal, wavelet, 3), [n.data[:25] for n in nodes])


@pytest.mark.parametrize(
    ("wavelet", "levels", "length", "hop", "block"),
    [
        ("db2", 2, 224, 16, 16),
        ("haar", 3, 227, 17, 17),
        ("db4", 3, 350, 40, 20),
        ("db2", 1, 99, 9, 1),
    ],
)
def test_real_eeg_is_within_a_hundredth_of_a_bit_of_pywavelets(wavelet, levels, length, hop, block):
    samples = np.round(np.diff(physionet(4).signal[:, :4001]) * 32)
    step = SlidingWaveletPackets(160, wavelet, levels, hop=hop / 160)
    step.fit(samples[:, : 8 * length].reshape(3, 8, length).swapaxes(0, 1) / 32)
    port = Port.of("int16", "abc", 1 / 32, block, 160)
    (stage,) = step.lower(port, length, hop)
    padded = np.pad(samples.T, ((leading_silence(length, block), 0), (0, 0)))
    blocks = as_blocks(padded[: len(padded) // block * block].astype(np.int16), port)
    actual = stage.output.real(run([stage], Stream.of(blocks)).rows)
    np.testing.assert_allclose(actual, step.slide(samples / 32, length, hop), atol=0.01)


@pytest.mark.parametrize("change", [{"levels": 7}, {"bands": np.arange(5)[::-1]}, {"length": 0}])
def test_what_the_kernel_could_not_run_is_refused(change):
    with pytest.raises(InputError):
        replace(random_packets(0), **change)
