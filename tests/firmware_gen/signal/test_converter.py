"""The converter's record, and the rails that the first stage takes from it."""

import numpy as np
import pytest

from mubeta_gen.errors import InputError
from mubeta_gen.native import run
from mubeta_gen.program import Converter, Flag, Port, Program, Stream
from mubeta_gen.program.record import decode, encode
from mubeta_gen.program.signal.input import Input
from tests.support.stages import assert_bit_exact


@pytest.mark.parametrize(
    ("text", "span", "rails", "unit"),
    [
        ("ads1299", (-(2**23), 2**23 - 1), (-8304722, 8304722), 0.0223517),
        ("ADS1299: gain=6", (-(2**23), 2**23 - 1), (-8304722, 8304722), 0.0894070),
        ("analog:bits=12,microvolts=0.8", (0, 4095), (20, 4076), 0.8),
        ("analog:bits=12,microvolts=0.8,signed", (-2048, 2047), (-2028, 2028), 0.8),
        ("analog:bits=10,volts=5,gain=1000,rails=300..800", (0, 1023), (300, 800), 4.8828125),
        ("analog:bits=8,microvolts=2", (0, 255), (1, 255), 2),
    ],
)
def test_figures(text, span, rails, unit):
    converter = Converter.parse(text)
    assert (converter.span, converter.rails) == (span, rails)
    assert converter.microvolts_per_count == pytest.approx(unit, rel=1e-5)
    assert Converter.parse(str(converter)) == converter == decode(encode(converter, {}), {})
    counts = converter.counts([-1e9, 0, 3 * unit, 1e9])
    assert counts.tolist() == [span[0], converter.zero, converter.zero + 3, span[1]]
    assert converter.railed(counts).tolist() == [True, False, False, True]
    assert converter.counts(converter.microvolts(counts)).tolist() == counts.tolist()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "Write ads1299"),
        ("ads1298", "Write ads1299"),
        ("ads1299:gain=3", "gains are 1, 2, 4"),
        ("ads1299:bits=12", "Write ads1299"),
        ("analog", "Write ads1299"),
        ("analog:bits=12", "Write ads1299"),
        ("analog:bits=12,bits=10,microvolts=1", "Write ads1299"),
        ("analog:bits=12,microvolts=1,gain=2", "Write ads1299"),
        ("analog:bits=12,microvolts=1,signed,unsigned", "Write ads1299"),
        ("analog:bits=12,volts=3.3,gain=0", "Write ads1299"),
        ("analog:bits=12,volts=3.3,gain=1", "cannot measure EEG"),
        ("analog:bits=12,microvolts=nan", "cannot measure EEG"),
        ("analog:bits=99999999999,volts=1,gain=1", "8 to 24 bits"),
        ("analog:bits=24,microvolts=1", "Subtract mid-scale"),
        ("analog:bits=12,microvolts=1,rails=-2000..2000", "counts from 0 to 4095"),
    ],
)
def test_bad_figures(text, words):
    with pytest.raises(InputError, match=words):
        Converter.parse(text)


@pytest.mark.parametrize("extra", ["", ",signed", ",rails=700..3000"])
def test_twelve_bits_rail_at_both_ends_and_nowhere_else(extra):
    converter = Converter.parse(f"analog:bits=12,microvolts=0.8{extra}")
    stage = Input(Port.of_counts(converter, ["C3"], 250), rail=None, still=9, hold=1)
    (least, most), (low, high) = converter.span, converter.rails
    stream = Stream.of(np.arange(least, most + 1, dtype=np.int32)[:, None])
    clean = stream.rows[run([stage], stream).flags & Flag.RAILED == 0]
    assert clean.ravel().tolist() == list(range(low + 1, high))
    assert_bit_exact([stage], stream)


def program_for(port):
    return Program((Input(port, rail=None, still=9, hold=1),))


def test_channels_keep_their_inputs_when_others_are_dropped():
    worn = ["Fz", "C3", "Cz", "C4"]
    whole = program_for(Port.of_counts(Converter.ads1299(), ["C4", "Cz", "C3"], 250, worn))
    pruned = decode(encode(whole.pruned(np.array([0, 2]))[0], {}), {})
    assert pruned.source.adc_inputs == {"C4": 4, "C3": 2}
    laboratory = Port.of_counts(Converter.ads1299(), ["C4", "C3"], 250, [*worn, *"abcde"])
    assert laboratory.adc_inputs == {"C4": 1, "C3": 2}


def test_the_hash_covers_the_converter_but_not_the_wiring():
    def hashed(text, recorded=()):
        return program_for(Port.of_counts(Converter.parse(text), ["C3"], 250, recorded)).hash

    analog = "analog:bits=12,microvolts=0.8"
    assert hashed(analog) == hashed(analog, ["Fz", "C3"]) != hashed(f"{analog},signed")
