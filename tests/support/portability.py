"""Between them, these programs run every kind of kernel, for other compilers and systems to try."""

from mubeta.bridge import verify_device
from mubeta.decoder import load_model
from mubeta.recordings import simulate
from mubeta_gen.program import Program, Stream
from tests.firmware_gen.classifiers.test_primitives import PORT, side_by_side
from tests.support.decoders import trained
from tests.support.needs import ROOT
from tests.support.stages import hostile_rows

PROGRAMS = ("default", "csp-wpd", "stored mspca-wpd", "stored aar", "stored mewt", "classifiers")


def program_and_input(name):
    """A decoder gets simulated EEG, and then values that reach the rails."""
    if name == "classifiers":
        return Program((side_by_side(5),)), Stream.of(hostile_rows(PORT, 12))
    if name.startswith("stored "):
        model = load_model(ROOT / f"tests/models/format-1/{name.split()[1]}.mubeta")
    else:
        model = trained(name).model
    eeg = model.samples(simulate(trials=2, channels=model.channels, rate=model.rate))[:1500]
    rows = [*eeg.rows, *hostile_rows(model.program.source, 500, bits=24)]
    return model.program, Stream.of(rows)


def assert_verifies(device, program, stream):
    result = verify_device(device, program, stream)
    assert result.passed, result.first or result.failed_self_test
    assert result.windows > 1
