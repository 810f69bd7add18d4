"""The stages that write and take blocks."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from mubeta_gen.native import run
from mubeta_gen.program import Converter, Flag, Port, Program, Stream
from mubeta_gen.program.features.aar import Aar
from mubeta_gen.program.signal.biquad import Biquads
from mubeta_gen.program.signal.blocks import as_blocks, as_samples, leading_silence
from mubeta_gen.program.signal.decimate import Decimate
from mubeta_gen.program.signal.narrow import Narrow
from mubeta_gen.program.signal.spatial import Spatial
from mubeta_gen.program.signal.window import Window
from tests.support.stages import (
    assert_bit_exact,
    assert_clean_under_sanitizers,
    hostile_rows,
    random_bank,
)

SEEDS = st.integers(0, 9999)
CONVERTERS = [
    Converter.ads1299(),
    Converter.analog(12, 0.8),
    Converter.analog(23, 0.1, rails=(5, 2**23 - 9)),
    Converter.analog(8, 2.0, signed=True),
]


def random_decimate(seed):
    rng = np.random.default_rng(seed)
    counts = Port.of_counts(CONVERTERS[seed % len(CONVERTERS)], "abc", 250)
    up, down = sorted(rng.integers(1, 12, 2).tolist())
    phases = rng.normal(size=(up, 8 * rng.integers(1, 4)))
    phases *= (3 * 2**15 - 1) / np.abs(phases).sum(axis=1, keepdims=True)
    lead, block = sorted(rng.choice(12, 2, replace=False).tolist())
    still, hold = rng.integers(1, [30, 5]).tolist()
    phases = phases.clip(-32768, 32767).astype(np.int16)
    return Decimate(counts, phases, down, block, lead, still, hold)


def passing(converter, still=9, hold=1):
    """Blocks of four samples, unfiltered."""
    phases = np.array([[0, 0, 0, 0, 0, 0, 0, 32767]], np.int16)
    return Decimate(Port.of_counts(converter, ["C3"], 250), phases, 1, 4, 0, still, hold)


def block_stages(seed, block):
    """With windows of one length and hop, which the bank chooses."""
    rng = np.random.default_rng(seed)
    wide, narrow = (Port.of(dtype, "abc", length=block) for dtype in ("int32", "int16"))
    extreme = hostile_rows(replace(wide, length=1), 5, seed)
    bank = random_bank(seed, narrow)
    return [
        Biquads.from_sos(wide, signal.butter(2, [8, 30], "bandpass", fs=250, output="sos")),
        Biquads(wide, extreme.T.copy()),
        Spatial(wide, (extreme[:2] >> 16).astype(np.int16), ("x", "y"), 1.0),
        Narrow(wide, int(rng.integers(0, 29)), np.array([seed % 3 - 1, 900, 32767]), hold=3),
        bank,
        Window(narrow, bank.length + 1, bank.hop),
        Aar(narrow, bank.length + 1, bank.hop, 2, 3000, 1000, 50, np.arange(6)),
    ]


def front_end_and_bank():
    decimate = replace(random_decimate(4), block=12, lead=3)
    band_pass, _, spatial, narrow, bank, *_ = block_stages(4, 12)
    spatial = replace(spatial, weights=np.eye(3, dtype=np.int16) * 32767, names=("a", "b", "c"))
    return [decimate, band_pass, spatial, replace(narrow, shift=11), bank]


@given(SEEDS, st.booleans())
def test_decimating_equals_its_reference(seed, in_range):
    stage = random_decimate(seed)
    converter = stage.source.converter
    rows = hostile_rows(stage.source, 400, seed, converter.bits if in_range else 32)
    rows = rows + converter.zero * in_range
    assert_bit_exact([stage], Stream.of(rows, gaps=[1, 150]), seed)


@given(SEEDS, st.integers(1, 16), st.sampled_from([12, 16]))
def test_each_stage_equals_its_reference_on_blocks(seed, block, bits):
    for stage in block_stages(seed, block):
        rows = hostile_rows(stage.source, 40, seed, bits * stage.source.value_bytes // 2)
        assert_bit_exact([stage], Stream.of(rows, gaps=[1, 15]), seed)


@given(SEEDS, st.integers(2, 16))
def test_blocks_give_the_bits_of_single_samples(seed, block):
    for stage in block_stages(seed, block):
        single = replace(stage, source=replace(stage.source, length=1))
        lead = leading_silence(getattr(stage, "length", 0), block)
        samples = hostile_rows(single.source, 30 * block - lead, seed)
        blocks = as_blocks(np.pad(samples, ((lead, 0), (0, 0))), stage.source)
        actual = run([stage], Stream.of(blocks)).rows
        actual = actual if hasattr(stage, "hop") else as_samples(actual)
        np.testing.assert_array_equal(actual, run([single], Stream.of(samples)).rows, stage.name)


@pytest.mark.parametrize("flags", [(), ("-DMUBETA_DSP=1",), ("-DMUBETA_SHORT_MULTIPLY",)])
def test_sanitizers_find_nothing(flags):
    stages = front_end_and_bank()
    rows = hostile_rows(stages[0].source, 6000, bits=25)
    assert_clean_under_sanitizers(stages, rows, flags=flags)


def test_the_split_products_of_small_cores_are_exact_for_any_coefficient():
    _, extreme, *_ = block_stages(1, 4)
    rows = np.concatenate([hostile_rows(extreme.source, 300, bits=bits) for bits in (4, 17, 32)])
    assert_clean_under_sanitizers([extreme], rows, flags=["-DMUBETA_SHORT_MULTIPLY"])


@given(st.integers(16, 300), st.integers(1, 4), st.integers(1, 8), SEEDS)
def test_a_window_comes_from_the_call_that_brings_its_last_sample(length, blocks, block, seed):
    decimate = replace(random_decimate(seed), block=block, lead=leading_silence(length, block))
    narrow = Narrow(decimate.output, 16, np.full(3, 99), 1)
    program = Program((decimate, narrow, Window(narrow.output, length, blocks * block)))
    last_samples = np.arange(length - 1, 2000 * decimate.up // decimate.down, blocks * block)
    expected = last_samples * decimate.down // decimate.up
    assert program.emits_after(2000)[: len(expected)].tolist() == expected.tolist()


@pytest.mark.parametrize("converter", CONVERTERS, ids=str)
def test_a_count_at_either_rail_is_flagged_for_as_long_as_asked(converter):
    (low, high), rows = converter.rails, converter.zero + np.arange(40)[:, None] % 2
    rows[[1, 9, 18, 27], 0] = low + 1, low, high - 1, high
    flags = run([passing(converter, hold=2)], Stream.of(rows)).flags
    assert np.flatnonzero(flags & Flag.RAILED).tolist() == [2, 3, 6, 7]


@pytest.mark.parametrize("start", range(4, 8))
def test_a_channel_is_flat_after_exactly_so_many_repeats(start):
    for repeats, flagged in (8, []), (9, [(start + 9) // 4]):
        rows = np.arange(40)[:, None]
        rows[start : start + repeats + 1] = 99
        flags = run([passing(CONVERTERS[0], still=9)], Stream.of(rows)).flags
        assert np.flatnonzero(flags & Flag.FLAT).tolist() == flagged
