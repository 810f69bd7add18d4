"""The sketches: on Arduino's real AVR core under simavr, and on a stand-in for the other cores."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import pytest

from mubeta.bridge import LiveDecoder, connect, headset, headset_source, verify_device
from mubeta.bridge.protocol import Adc
from mubeta.decoder import fit, load_recipe
from mubeta.recordings import Recording, find_trials, simulate, write_recording
from mubeta_gen.emit import export
from mubeta_gen.files import C_KERNELS
from mubeta_gen.program import Converter, Port, Program
from mubeta_gen.program.gather import Gather
from mubeta_gen.targets import recorder_program
from tests.support.decoders import MOTOR, session, trained
from tests.support.exports import build_for_mega, on_a_terminal, sh
from tests.support.link import assert_among
from tests.support.needs import need, need_tools

HERE = Path(__file__).parent
[SIMULATION] = C_KERNELS.glob("boards/**/ads1299_simulation.c")
OTHER_HEADERS = """SPI DSPI OpenBCI_Wifi_Master OpenBCI_32bit_Library esp_timer
    BLE2902 BLEDevice BLEServer"""
ADS1299, TEN_BITS = Converter.ads1299(), Converter.analog(10, 0.5)
TWELVE_BITS = Converter.analog(12, 0.2)
PATIENT = 120


@pytest.fixture(autouse=True)
def patience(monkeypatch):
    monkeypatch.setattr(headset, "NO_CHIP_SECONDS", PATIENT)  # simulated time may run slowly


@pytest.fixture(scope="module")
def mega(tmp_path_factory):
    need_tools("cc")
    need(Path("/usr/include/simavr").is_dir(), "libsimavr-dev is not installed")
    program = tmp_path_factory.mktemp("mega") / "mega"
    sources = HERE / "mega.c", SIMULATION
    sh("cc", "-O1", f"-I{SIMULATION.parent}", *sources, "-lsimavr", "-lm", "-o", program)
    return program


def for_mega(sketch, folder):
    path = folder / f"libraries/m/examples/m_{sketch}/m_{sketch}.ino"
    return build_for_mega(path, folder / "libraries", folder / "build")


def export_library(program, folder):
    export(program, folder / "libraries/m", format="arduino", link=True, prefix="m")
    return folder / "libraries/m"


def recorder(adc):
    """It leaves out the second and fourth inputs."""
    source = Port.of_counts(adc, MOTOR, 250, recorded=("C3", "x", "Cz", "y", "C4"))
    return Program((Gather(source, np.arange(3)),))


def electrodes(program, values, folder):
    """The file that plays these samples, each channel on its own input."""
    inputs = np.zeros((len(values), 8))
    inputs[:, np.array(list(program.source.adc_inputs.values())) - 1] = values
    inputs.tofile(folder / "eeg")
    return folder / "eeg"


def assert_records(device, adc, counts, samples=300):
    """Every sample is the one that was played at its time. Returns the number of gaps."""
    blocks = []
    for block in headset_source(device).blocks:
        played = counts[np.arange(block.start, block.stop) % len(counts)]
        np.testing.assert_allclose(block.signal.T, adc.microvolts(played), rtol=1e-6)
        blocks.append(block)
        if block.stop - blocks[0].start > samples:
            break
    return sum(block.after_gap for block in blocks)


def assert_decodes(model, counts, decisions):
    """The decisions are the host's on these counts, played again and again."""
    played = np.resize(counts, (round(decisions[-1].time * model.rate) + 1, counts.shape[1]))
    recording = Recording(model.program.source.converter.microvolts(played).T, model.rate, MOTOR)
    assert_among(decisions, model.decode(recording), model.classes)


def random_counts(adc):
    least, most = adc.span
    return np.random.default_rng(0).integers(least, most, (97, 3), endpoint=True)


def test_the_host_fed_sketch_verifies_on_a_mega(cli, mega, real_model, unseen, tmp_path):
    options = "--format", "arduino", "--link", "--prefix", "m", "-o", tmp_path / "libraries/m"
    assert cli("export", real_model, *options).code == 0
    assert "url=https://" in (tmp_path / "libraries/m/library.properties").read_text()
    short = replace(unseen, signal=unseen.signal[:, :1200], events=())
    file = write_recording(short, tmp_path / "short.vhdr")
    with on_a_terminal(mega, for_mega("host_fed", tmp_path)) as port:
        with connect(port, PATIENT) as device:  # by then it has run its self-test
            assert (device.greeting.target, device.greeting.largest_frame) == ("arduino", 64)
        done = cli("verify", real_model, file, "--port", port, "--json")
    assert (done.code, done.json["mismatches"]) == (0, 0)
    assert done.json["windows"] > 10


@pytest.mark.parametrize(("sketch", "adc"), [("ads1299", ADS1299), ("analog", TEN_BITS)])
def test_a_mega_samples_and_decodes_by_itself(mega, tmp_path, sketch, adc):
    model = fit(find_trials(session()), load_recipe(adc=adc)).model
    recording = simulate(trials=2, seed=1, channels=MOTOR)
    counts = model.samples(recording).rows
    export_library(model.program, tmp_path)
    file = electrodes(model.program, counts if adc.zero else adc.microvolts(counts), tmp_path)
    wiring = sketch, file, *([model.rate] if adc.zero else [])
    with (
        on_a_terminal(mega, for_mega(sketch, tmp_path), *wiring) as port,
        connect(port, PATIENT) as device,
    ):
        decisions = list(islice(LiveDecoder(model, device=device), 6))
        assert_decodes(model, counts, decisions)
        assert assert_records(device, adc, counts) == 0


@pytest.fixture(scope="module")
def stand_in(tmp_path_factory):
    """Builds a sketch for the stand-in core, and runs it."""
    need_tools("cc", "c++")
    core = tmp_path_factory.mktemp("core")
    for name in "Arduino", *OTHER_HEADERS.split():
        shutil.copy(HERE / "stand_in/Arduino.h", core / f"{name}.h")
    sh("cc", "-c", SIMULATION, cwd=core)
    sh("c++", "-c", f"-I{SIMULATION.parent}", HERE / "stand_in/core.cpp", cwd=core)

    @contextmanager
    def run(program, sketch, values, *stall, architecture="OTHER"):
        folder = tmp_path_factory.mktemp(sketch)
        library = export_library(program, folder)
        includes = f"-I{core}", f"-I{library}/src", f"-DARDUINO_ARCH_{architecture}"
        for source in library.glob("src/kernels/*.c"):
            own = source.name.startswith("m_")  # the rest is the same for every model
            if own or not (core / f"{source.stem}.o").exists():
                sh("cc", "-c", *includes, source, cwd=folder if own else core)
        checks = "-std=gnu++11", "-Wall", "-Wextra", "-Werror"
        objects = *folder.glob("*.o"), *core.glob("*.o")
        source = "-xc++", library / f"examples/m_{sketch}/m_{sketch}.ino"
        sh("c++", *checks, *includes, *objects, *source, cwd=folder)
        command = folder / "a.out", electrodes(program, values, folder), *stall
        with on_a_terminal(*command) as port, connect(port, PATIENT) as device:
            yield device

    return run


@pytest.mark.parametrize(
    ("sketch", "adc", "architecture", "loses"),
    [
        ("ads1299", ADS1299, "OTHER", True),
        ("esp32_ble", ADS1299, "ESP32", False),
        ("esp32_ble", TWELVE_BITS, "ESP32", False),
    ],
)
def test_a_stalled_loop_loses_no_sample_unnoticed(stand_in, sketch, adc, architecture, loses):
    counts = random_counts(adc)
    values = counts if adc.zero else adc.microvolts(counts)
    with stand_in(recorder(adc), sketch, values, 10_000, architecture=architecture) as device:
        assert bool(assert_records(device, adc, counts, samples=1000)) == loses


def test_the_analog_sketch_records_before_there_is_a_model(cli, stand_in, tmp_path):
    adc = "--adc", str(TWELVE_BITS)
    done = cli(
        "export", "--channels", "C3,Cz,C4", *adc, "--format", "arduino", "-o", tmp_path, "--json"
    )
    program, counts = recorder_program(MOTOR, adc=TWELVE_BITS), random_counts(TWELVE_BITS)
    assert done.json["hash"] == program.hash
    assert (tmp_path / "examples/mubeta_model_analog").is_dir()
    with stand_in(program, "analog", counts) as device:
        assert assert_records(device, TWELVE_BITS, counts) == 0


def test_a_12_bit_input_decodes_and_is_seen_to_rail(stand_in):
    model = fit(find_trials(session()), load_recipe(adc=TWELVE_BITS)).model
    recording = simulate(trials=2, seed=1, channels=MOTOR)
    recording.signal[0, 2000:2010] = 1000
    counts = model.samples(recording).rows
    with stand_in(model.program, "analog", counts) as device:
        assert verify_device(device, model.program, model.samples(recording)[:2500]).passed
        decisions = list(islice(LiveDecoder(model, device=device), 150))
    assert_decodes(model, counts, decisions)
    assert 0 < sum("railed" in decision.flags for decision in decisions) < 60


def test_the_cyton_verifies_decodes_and_never_floods_its_radio(stand_in):
    model, recording = trained().model, simulate(trials=2, seed=1, channels=MOTOR)
    counts = ADS1299.counts(recording.signal.T)
    with stand_in(model.program, "cyton", counts) as device:
        assert verify_device(device, model.program, model.samples(recording)[:1200]).passed
        decisions = list(islice(LiveDecoder(model, device=device), 20))
        assert_decodes(model, counts, decisions)
        assert assert_records(device, ADS1299, counts) > 0


def test_the_cyton_counts_the_conversions_that_it_missed(stand_in):
    counts = random_counts(ADS1299)
    with stand_in(recorder(ADS1299), "cyton", counts, 13_000) as device:
        assert assert_records(device, ADS1299, counts, samples=2000) > 0


@pytest.mark.parametrize(
    ("sketch", "adc"), [("analog", ADS1299), ("ads1299", TEN_BITS), ("cyton", Converter.ads1299(8))]
)
def test_a_model_for_another_converter_is_not_fed(stand_in, sketch, adc):
    with stand_in(recorder(adc), sketch, np.zeros((1, 3))) as device:
        assert device.greeting.adc == Adc.WRONG_UNIT
