import io
import re
import struct
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from elftools.elf.elffile import ELFFile
from sklearn.neighbors import KNeighborsClassifier

from mubeta_gen.errors import InputError, MissingToolError
from mubeta_gen.files import C_KERNELS
from mubeta_gen.lower import lower_classifier
from mubeta_gen.program import Port, Program
from mubeta_gen.program.gather import Gather
from mubeta_gen.program.signal.window import Window
from mubeta_gen.targets import TARGETS, Wiring, build_firmware, compiler, recorder_program
from tests.support.boards import CHIPS, loudest_channel, need_target
from tests.support.needs import need_tools

PROGRAM = loudest_channel()


def symbols(path):
    table = ELFFile(io.BytesIO(path.read_bytes())).get_section_by_name(".symtab")
    return {symbol.name: symbol for symbol in table.iter_symbols()}


def with_window(length):
    return Program((Window(Port.of("int16", ["C3"]), length, 1),))


@pytest.fixture
def compiled(monkeypatch, tmp_path):
    """The files that are really compiled, starting from an empty cache."""
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    paths, run = [], compiler.run

    def spy(command, folder=None):
        paths.extend(part for part in command if part.endswith(".c"))
        return run(command, folder)

    monkeypatch.setattr(compiler, "run", spy)
    return paths


@pytest.mark.parametrize("name", TARGETS)
def test_sizes_are_those_of_the_image_and_nothing_warns(name, tmp_path):
    target = need_target(name)
    strict = replace(target, flags=(*target.flags, "-Werror", "-Wshadow", "-Wconversion"))
    main = (C_KERNELS / "boards/application/main.c").read_text()
    probe = "mubeta_model_state model;\nvoid firmware_main(void) {\n    mubeta_model_init(&model);"
    sources = {"boards/application/main.c": main.replace("void firmware_main(void) {", probe)}
    firmware = build_firmware(PROGRAM, strict, tmp_path, sources=sources)
    assert firmware.decoder_ram_bytes == symbols(firmware.image)["model"]["st_size"]
    assert 500 < firmware.decoder_flash_bytes < firmware.flash_bytes
    assert firmware.decoder_ram_bytes < firmware.ram_bytes
    if target.chip:
        assert firmware.flash_bytes == (tmp_path / "firmware.bin").stat().st_size


@pytest.mark.parametrize("name", CHIPS)
def test_hex_and_bin_equal_those_of_objcopy(name, tmp_path):
    objcopy = need_target(name).compiler.name.replace("gcc", "objcopy")
    need_tools(objcopy)
    over_64_kb = (
        "const char pad[70000] = {1}; const char *p = pad; void firmware_main(void) { p++; }"
    )
    build_firmware(PROGRAM, name, tmp_path, sources={"boards/application/main.c": over_64_kb})

    def converted(*arguments):
        subprocess.run([objcopy, *arguments, "out"], cwd=tmp_path, check=True)
        return (tmp_path / "out").read_bytes()

    binary = (tmp_path / "firmware.bin").read_bytes()
    assert len(binary) > 70000
    assert binary == converted("-Obinary", "firmware.elf")
    assert binary == converted("-Iihex", "-Obinary", "firmware.hex")
    first_records = (
        converted("-Osrec", "firmware.elf"),
        converted("-Iihex", "-Osrec", "firmware.hex"),
    )
    assert len({text.splitlines()[1] for text in first_records}) == 1


def test_the_nrf52840_image_has_its_vectors_and_its_uf2_spares_the_boot_record(tmp_path):
    firmware = build_firmware(PROGRAM, need_target("nrf52840"), tmp_path)
    table, binary = symbols(firmware.image), (tmp_path / "firmware.bin").read_bytes()
    vectors = np.frombuffer(binary[:128], "<u4")
    handlers = {
        0: "stack_top",
        1: "boot",
        3: "on_fault",
        18: "on_serial",
        22: "on_pin",
        27: "on_timer",
    }
    assert {i: vectors[i] for i in handlers} == {
        i: table[n]["st_value"] for i, n in handlers.items()
    }

    blocks = list(struct.iter_unpack("<8I476sI", (tmp_path / "firmware.uf2").read_bytes()))
    assert len(blocks) == -(-len(binary) // 256)
    for number, (*header, _, end) in enumerate(blocks):
        where = [0x2000, 0x1000 + 256 * number, 256, number, len(blocks), 0xADA52840]
        assert [*header, end] == [0x0A324655, 0x9E5D5157, *where, 0x0AB16F30]
    assert struct.unpack_from("<2I", blocks[0][8]) == (vectors[0] + 8, vectors[1] + 0x1000)


def test_a_short_uf2_overwrites_the_mark_of_the_softdevice(tmp_path):
    """Adafruit's bootloader starts a SoftDevice if it finds this word at 0x3004."""
    mark, memory = (0x51B1E5DB).to_bytes(4, "little"), bytearray(b"\xff" * 0x26000)
    memory[0x3004:0x3008] = mark
    idle = "void firmware_main(void) {}\nvoid acquisition_on_data_ready(void) {}"
    sources = {"boards/application/main.c": idle, "boards/application/converter.c": ""}
    build_firmware(PROGRAM, need_target("nrf52840"), tmp_path, sources=sources)
    assert 0x1000 + (tmp_path / "firmware.bin").stat().st_size < 0x3004
    for block in struct.iter_unpack("<8I476sI", (tmp_path / "firmware.uf2").read_bytes()):
        address, size, data = block[3], block[4], block[8]
        memory[address : address + size] = data[:size]
    assert memory[0x3004:0x3008] != mark


def test_the_hifive1_keeps_constants_in_ram_if_they_fit(tmp_path):
    target = need_target("rv32")
    firmware = build_firmware(PROGRAM, target, tmp_path)
    assert not firmware.slow_constants
    table = symbols(firmware.image)
    assert (
        firmware.ram_bytes
        > table["bss_start"]["st_value"] % 2**28 + table["bss_size"]["st_value"] - 16
    )
    assert symbols(firmware.image)["mubeta_model_program"]["st_value"] >> 28 == 8

    table = "const char table[12000] = {1};\n"
    table += '__attribute__((section(".boot.interrupts"))) const char *const root = table;'
    firmware = build_firmware(PROGRAM, target, tmp_path, sources={"src/table.c": table})
    assert firmware.slow_constants
    assert symbols(firmware.image)["mubeta_model_program"]["st_value"] >> 28 == 2


def test_the_cache_is_safe_and_compiles_only_what_changed(compiled, tmp_path):
    need_target("microbit")

    def build(folder, **options):
        return build_firmware(PROGRAM, "microbit", tmp_path / folder, **options).image.read_bytes()

    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(build, "ab")
    compiled.clear()
    assert first == second == build("c")
    assert not compiled

    assert build("d", wiring=Wiring(pin_class="C3")) != first
    assert "boards/bare_metal/start.c" in compiled
    assert not [path for path in compiled if path.startswith("src/")]

    for entry in list((tmp_path / "cache").rglob("*.o"))[::8]:
        entry.write_bytes(entry.read_bytes()[:-9])
    assert build("e") == first


def test_the_cache_stays_small_and_may_be_unwritable(monkeypatch, tmp_path):
    need_tools("cc")
    monkeypatch.setattr(compiler, "_MOST_OBJECTS", 4)
    (tmp_path / "a.c").write_text("int a;")
    for cache in ("cache", "a.c"):
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / cache))
        for number in range(6):
            compiler.compile_object(["cc", f"-DN={number}"], "a.c", {"a.c": "int a;"}, tmp_path)
    assert 0 < len(list((tmp_path / "cache").rglob("*.o"))) <= 4


def test_too_much_ram_is_refused_before_compiling(compiled, tmp_path):
    with pytest.raises(InputError) as refusal:
        build_firmware(with_window(5000), "microbit", tmp_path / "out")
    assert re.search(
        r"at least 2\d,\d{3} bytes of RAM, and 16,384 are available", str(refusal.value)
    )
    assert refusal.match("stage 'window'.*shorter window.*larger target: stm32f405, nrf52840")
    assert not compiled
    assert not (tmp_path / "out").exists()


def test_too_much_flash_is_refused_before_compiling(compiled, tmp_path):
    source = Port.of("int16", [f"x{i}" for i in range(100)])
    rows = np.random.default_rng(0).integers(-9999, 9999, (3000, 100))
    neighbours = KNeighborsClassifier().fit(rows, np.arange(3000) % 2)
    program = Program((lower_classifier(neighbours, source, ["a", "b"]),))
    with pytest.raises(InputError) as refusal:
        build_firmware(program, "microbit", tmp_path)
    assert refusal.match(
        r"[36]\d\d,\d{3} bytes of flash, and 262,144 are available.*training points"
    )
    assert not compiled

    need_target("stm32f405")
    needed = int(re.search(r"at least ([\d,]+)", str(refusal.value))[1].replace(",", ""))
    assert needed <= build_firmware(program, "stm32f405", tmp_path).flash_bytes < needed + 8192


def test_what_only_just_overflows_gets_the_same_message(tmp_path):
    need_target("microbit")
    room = 16384 - build_firmware(with_window(1000), "microbit", tmp_path).ram_bytes
    longest = 1000 + room // 16 * 4
    assert build_firmware(with_window(longest), "microbit", tmp_path).ram_bytes > 16360
    with pytest.raises(InputError, match=r"at least 16,4\d\d bytes of RAM, and 16,384 are"):
        build_firmware(with_window(longest + 12), "microbit", tmp_path)


@pytest.mark.parametrize(
    ("name", "package"),
    [("desktop", "build-essential"), ("stm32f405", "gcc-arm-none-eabi"), ("rv32", "gcc-riscv64")],
)
def test_a_missing_compiler_is_named_with_its_package(name, package, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv(TARGETS[name].compiler.variable, raising=False)
    monkeypatch.setitem(sys.modules, "ziglang", None)
    with pytest.raises(MissingToolError, match=rf"mubeta\[toolchain\].*apt install {package}"):
        build_firmware(PROGRAM, name, tmp_path)


def test_a_compiler_that_fails_is_quoted(monkeypatch, tmp_path):
    need_tools("cc")
    monkeypatch.setenv("MUBETA_RISCV_CC", "cc -O1")
    with pytest.raises(InputError, match=r"(?s)cc failed.*(ilp32|rv32imc)"):
        build_firmware(PROGRAM, "rv32", tmp_path)


def test_a_compiler_that_writes_nothing_is_named(monkeypatch, tmp_path):
    monkeypatch.setenv("CC", "true")
    with pytest.raises(InputError, match="true wrote nothing"):
        build_firmware(PROGRAM, "desktop", tmp_path)


def test_no_earlier_uf2_is_left_beside_a_model_too_large_for_one(tmp_path, caplog):
    (tmp_path / "firmware.uf2").write_text("another model")
    cramped = "MEMORY { FLASH : ORIGIN = 0, LENGTH = 1K\n RAM : ORIGIN = 1M, LENGTH = 64K }"
    sources = {"boards/nrf52840/uf2.ld": cramped}
    build_firmware(PROGRAM, need_target("nrf52840"), tmp_path, sources=sources)
    assert sorted(path.suffix for path in tmp_path.iterdir()) == [".bin", ".elf", ".hex"]
    assert "No .uf2" in caplog.text


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        ({"rate": 160.0}, "expects 160 Hz"),
        ({"units": (0.1,)}, "0.1 microvolts a count"),
        ({"dtype": "int16"}, "32-bit counts"),
    ],
)
def test_a_program_that_the_chip_cannot_feed_builds_and_says_why(change, reason, tmp_path):
    source = replace(recorder_program(["C3"]).source, **change)
    program = Program((Gather(source, np.array([0])),))
    firmware = build_firmware(program, need_target("desktop"), tmp_path)
    assert reason in firmware.cannot_sample
    demo = subprocess.run([firmware.image, "--demo", "any"], capture_output=True, text=True)
    assert (demo.returncode, demo.stderr) == (2, f"error: {firmware.cannot_sample}\n")
