"""Windows and macOS, as far as they can be tried from Linux."""

import os
import subprocess
import sys
from dataclasses import replace
from itertools import islice
from pathlib import PureWindowsPath

import numpy as np
import pytest
import ziglang

from mubeta.bridge import LiveDecoder, connect, emulate, run_firmware
from mubeta_gen.emit import export
from mubeta_gen.errors import DeviceError
from mubeta_gen.files import C_KERNELS
from mubeta_gen.targets import TARGETS, build_firmware, compiler, launch, tools
from mubeta_gen.targets.headset import eeg_text
from tests.support.boards import EMULATED, loudest_channel, need_target
from tests.support.decoders import session, trained
from tests.support.link import assert_among
from tests.support.needs import ROOT, need_tools
from tests.support.portability import assert_verifies, program_and_input
from tests.support.wine import wine

MINGW = "x86_64-w64-mingw32-gcc"
DESKTOP = TARGETS["desktop"]
# MinGW's own isnan sets off the last warning.
WARNINGS = "-Werror", "-Wshadow", "-Wconversion", "-Wno-float-conversion"
STRICT = replace(DESKTOP, flags=(*DESKTOP.flags, *WARNINGS))


@pytest.fixture
def no_terminals(monkeypatch):
    monkeypatch.delattr(os, "openpty")
    monkeypatch.delattr(os, "setpgid")


@pytest.fixture(scope="module")
def runnable(tmp_path_factory):
    need_tools(MINGW)
    with wine(tmp_path_factory.mktemp("wine")) as function:
        yield function


@pytest.fixture
def for_windows(runnable, no_terminals, monkeypatch, tmp_path):
    def build(program):
        monkeypatch.setenv("CC", MINGW)
        firmware = build_firmware(program, STRICT, tmp_path)
        assert firmware.image.name == "firmware.exe"
        return replace(firmware, image=runnable(firmware.image))

    return build


@pytest.mark.parametrize("name", ["default", "csp-wpd", "classifiers"])
def test_the_desktop_firmware_is_bit_exact_on_windows(for_windows, name):
    program, stream = program_and_input(name)
    with run_firmware(for_windows(program)) as device:
        assert_verifies(device, program, stream)


def test_on_windows_it_samples_for_one_host_after_another(for_windows):
    model, recording = trained().model, session()
    with launch(for_windows(model.program), eeg=recording.signal.T, speed=20) as process:
        for _ in range(2):
            with connect(process.port, 60) as device:
                times = [d.time for d in islice(LiveDecoder(model, device=device), 20)]
            np.testing.assert_allclose(np.diff(times[-10:]), model.hop, atol=1 / model.rate)


def test_on_windows_it_plays_a_file_and_counts_its_own_size(for_windows, tmp_path):
    firmware = for_windows(loudest_channel())
    text = eeg_text(firmware.program.source, np.array([[9e4, 0], [0, 9e4], [np.nan, 0]]))
    (tmp_path / "eeg.csv").write_text(text, newline="\r\n")
    command = [firmware.image, "--demo", "eeg.csv"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    assert [line.split()[5] for line in done.stdout.splitlines()][:2] == ["C3", "C4"]

    report = compiler.run([MINGW.replace("gcc", "size"), "-A", str(tmp_path / "firmware.exe")])
    rows = [line.split() for line in report.splitlines() if line.startswith(".")]
    sizes = {name: int(size) for name, size, _ in rows if not name.startswith((".debug", ".reloc"))}
    assert firmware.flash_bytes == sum(sizes.values()) - sizes[".bss"]
    assert sizes[".bss"] < firmware.ram_bytes < sizes[".bss"] + 4096
    assert 500 < firmware.decoder_flash_bytes < firmware.flash_bytes


def test_the_library_passes_its_own_tests_on_windows(runnable, tmp_path):
    need_tools("cmake")
    options = ["-DCMAKE_SYSTEM_NAME=Windows", f"-DCMAKE_C_COMPILER={MINGW}", "-DMUBETA_WERROR=ON"]
    compiler.run(["cmake", "-S", str(ROOT), "-B", str(tmp_path), *options])
    compiler.run(["cmake", "--build", str(tmp_path)])
    programs = sorted(tmp_path.glob("test_*.exe"))
    assert len(programs) == len(list(ROOT.glob("tests/c_kernels/test_*.c"))) > 0
    for program in programs:
        subprocess.run([runnable(program)], check=True, timeout=120)


def test_nothing_in_the_library_needs_more_than_msvc_has(tmp_path):
    """Clang for MSVC's target defines _MSC_VER and not __GNUC__. Without /std, MSVC has C89 with
    most of C99, but no `restrict`; it never has arrays of variable length, nor GCC's extensions."""
    export(trained().model.program, tmp_path, optimize="speed")
    sources = [p for part in ("src/*", "device", "adc") for p in C_KERNELS.glob(f"{part}/*.c")]
    sources += tmp_path.glob("src/mubeta_model*.c")
    folders = {path.parent for path in sources} | {C_KERNELS / "include", tmp_path / "include"}
    (tmp_path / "string.h").write_text(
        "#include <stddef.h>\nvoid *memcpy(void *, const void *, size_t);\n"
        "void *memset(void *, int, size_t);\n"
        "#ifdef __GNUC__\n#error\n#endif\n#pragma GCC poison "
        "restrict __attribute__ __asm__ __typeof__ __builtin_clz __builtin_memcpy\n"
    )
    command = [
        sys.executable,
        "-m",
        "ziglang",
        "clang",
        "--target=x86_64-windows-msvc",
        "-ffreestanding",
    ]
    command += ["-isystem", f"{ziglang.__path__[0]}/lib/include", f"-I{tmp_path}"]
    command += ["-include", "string.h", *(f"-I{folder}" for folder in folders), "-fsyntax-only"]
    command += ["-std=c99", "-Werror", "-Wpedantic", "-Wvla", "-U__SSE2__"]
    command += ["-Wno-microsoft-include"]  # the export has a second copy of the headers
    compiler.run([*command, *map(str, sources)])


def test_the_desktop_firmware_builds_for_macos_and_counts_its_size(monkeypatch, tmp_path):
    by_gcc = build_firmware(loudest_channel(), need_target("desktop"), tmp_path)
    monkeypatch.setenv("CC", "zig cc --target=aarch64-macos")
    firmware = build_firmware(loudest_channel(), STRICT, tmp_path)
    assert firmware.image.read_bytes().startswith(b"\xcf\xfa\xed\xfe")
    assert firmware.ram_bytes == pytest.approx(by_gcc.ram_bytes, rel=0.05)
    assert 0.5 < firmware.decoder_flash_bytes / by_gcc.decoder_flash_bytes < 2


@pytest.mark.parametrize("target", ["desktop", *EMULATED])
def test_with_no_terminals_a_socket_serves(no_terminals, target):
    model, recording = trained().model, session(trials=2)
    with emulate(model.program, need_target(target).name) as device:
        assert device.link.port.startswith("socket://127.0.0.1:")
        decisions = list(LiveDecoder(model, recording, device))
    expected = model.decode(recording)
    assert len(decisions) == len(expected.time)
    assert_among(decisions, expected, model.classes)


def test_a_device_that_dies_before_it_listens_says_why(no_terminals, tmp_path):
    firmware = build_firmware(loudest_channel(), need_target("desktop"), tmp_path)
    firmware.image.write_text("#!/bin/sh\necho 'error: No room.' >&2; exit 3")
    with pytest.raises(DeviceError, match=r"status 3\. No room\."), launch(firmware):
        pass


def test_backslashes_do_not_hide_the_decoder(monkeypatch, tmp_path):
    usual = build_firmware(loudest_channel(), need_target("microbit"), tmp_path)
    cache = compiler._cache_folder()
    monkeypatch.setattr(compiler, "_cache_folder", lambda: cache)
    monkeypatch.setattr(compiler, "Path", PureWindowsPath)
    firmware = build_firmware(loudest_channel(), "microbit", tmp_path)
    assert firmware.decoder_flash_bytes == usual.decoder_flash_bytes > 500


def test_a_windows_path_in_a_variable_keeps_its_backslashes(monkeypatch):
    monkeypatch.setenv("CC", r'"C:\Program Files\gcc.exe" -IC:\include')
    with monkeypatch.context() as patch:
        patch.setattr(os, "sep", "\\")
        candidates = tools.NATIVE_CC._candidates()
    assert candidates == [[r"C:\Program Files\gcc.exe", r"-IC:\include"]]
