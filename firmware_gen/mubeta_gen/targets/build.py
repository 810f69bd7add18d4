"""Compiles and links a program with the firmware and one board."""

import logging
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from mubeta_gen.emit import DEFAULT_PREFIX, Optimize, c_sources
from mubeta_gen.emit.link import BAUD, link_sources
from mubeta_gen.files import C_KERNELS, PathLike, write_tree
from mubeta_gen.program import Program
from mubeta_gen.targets import memory
from mubeta_gen.targets.catalog import Target, find_target
from mubeta_gen.targets.compiler import CompilerError, compile_object, make
from mubeta_gen.targets.headset import Wiring, config_header, find_obstacle
from mubeta_gen.targets.images import as_binary, as_intel_hex, as_uf2
from mubeta_gen.targets.toolchain import Toolchain

#: The folders whose headers every board's firmware may include.
_SHARED = ("device", "adc", "boards/application")
_COMMON = ("-std=c99", "-Wall", "-Wextra", "-Iinclude", *(f"-I{folder}" for folder in _SHARED))
_KERNELS, _REST = "-O2", "-Os"
#: What an application calls. The decoder's share of the flash is all that these reach.
_DECODER_ROOTS = (f"{DEFAULT_PREFIX}_init", "mubeta_step", "mubeta_push", "mubeta_gap")
_SELF_TEST_ROOT, _SELF_TEST_OBJECTS = f"{DEFAULT_PREFIX}_self_test", ("_golden.o", "/self_test.o")

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Firmware:
    """Firmware that has been built. Sizes are in bytes.

    Attributes
    ----------
    program : Program
        What it runs.
    target : Target
        The board that it is for.
    image : pathlib.Path
        The ELF file, or for the desktop the program.
    files : tuple of pathlib.Path
        All that were written.
    flash_bytes, ram_bytes : int
        The size of the whole image, with the stack's reserve.
    decoder_flash_bytes : int
        The decoder's kernels, its tables and the library routines that they call.
    decoder_ram_bytes : int
        The decoder's state, without its stack.
    adc_inputs : dict of str to int
        Each channel's input on the converter, from 1.
    cannot_sample : str or None
        Why only a host can feed this program, if that is so.
    pins : dict of str to str
        The pin of each signal.
    baud : int
        The speed of its serial port.
    clock_hertz : int or None
        The core's clock. None on the desktop.
    slow_constants : bool
        Whether the board reads constants from slow flash, since they do not fit in its RAM.
    self_test_flash_bytes : int
        What an application that calls the self-test adds to the decoder's flash.
    """

    program: Program
    target: Target
    image: Path
    files: tuple[Path, ...]
    flash_bytes: int
    ram_bytes: int
    decoder_flash_bytes: int
    decoder_ram_bytes: int
    adc_inputs: dict[str, int]
    cannot_sample: str | None
    pins: dict[str, str] = field(default_factory=dict)
    baud: int = BAUD
    clock_hertz: int | None = None
    slow_constants: bool = False
    self_test_flash_bytes: int = 0

    @property
    def firmware_flash_bytes(self) -> int:
        """The whole image's flash, under the name that a profile gives it."""
        return self.flash_bytes

    @property
    def firmware_ram_bytes(self) -> int:
        """The whole image's RAM, under the name that a profile gives it."""
        return self.ram_bytes

    def __repr__(self) -> str:
        return (
            f"<Firmware {self.program.hash} for {self.target.name}: {self.flash_bytes:,} bytes of "
            f"flash, {self.ram_bytes:,} of RAM>"
        )


def build_firmware(
    program: Program,
    target: str | Target,
    folder: PathLike,
    *,
    optimize: Optimize = "size",
    wiring: Wiring | None = None,
    sources: Mapping[str, str] | None = None,
    beside: Mapping[str, str] | None = None,
) -> Firmware:
    """Compile and link a program with the firmware of one board. All files are written, or none.

    Parameters
    ----------
    program : Program
        A model's program, or one from `recorder_program`.
    target : str or Target
        A board that ``mubeta targets`` lists.
    folder : path
        Where to write the images.
    optimize : {"size", "speed"}
        Whether trees become tables or code.
    wiring : Wiring, optional
        The inputs, pins and speeds, if not the board's usual ones.
    sources : mapping of str to str, optional
        C files to replace or add, by their paths in `c_sources`, or as ``device/NAME``,
        ``adc/NAME`` and ``boards/FOLDER/NAME``.
    beside : mapping of str to str, optional
        Further text files for the folder, by name.

    Returns
    -------
    Firmware
        The files that were written, and their sizes.
    """
    target, wiring = find_target(target), wiring or Wiring()
    config = config_header(program, target, wiring)
    memory.refuse_oversize(program, target)
    toolchain = Toolchain.of(target)
    files = c_sources(program, optimize=optimize) | link_sources(program, DEFAULT_PREFIX)
    files |= _board_files(target)
    files |= {"boards/application/firmware_config.h": config, **(sources or {})}
    with tempfile.TemporaryDirectory(prefix="mubeta-") as work:
        build = _Build(target, toolchain, Path(work), memory.stack_bytes(program))
        objects = build.compile(files)
        slow_flash = target.chip is not None and target.chip.slow_flash
        fast_image = build.link_with_constants_in_ram(objects) if slow_flash else None
        try:
            image = fast_image or build.link(objects, "image")
        except CompilerError as error:
            memory.explain_overflow(program, target, error.output)
            raise
        whole, decoder = memory.measure([image]), memory.measure(build.decoder_alone(objects))
        tested = memory.measure(build.decoder_alone(objects, self_test=True))
        images = build.images(image, objects)
    stale = {"firmware.uf2"} - images.keys() if target.uf2_family else ()  # an earlier model's
    outputs: dict[str, bytes | str] = {**images, **(beside or {})}
    written = tuple(write_tree(folder, outputs, remove=stale, executable=["firmware"]))
    obstacle = find_obstacle(program.source, target.is_native)
    return Firmware(
        program,
        target,
        image=written[0],
        files=written,
        flash_bytes=whole.flash,
        ram_bytes=whole.ram,
        decoder_flash_bytes=decoder.flash,
        decoder_ram_bytes=memory.state_bytes(program, target),
        adc_inputs={} if obstacle else wiring.inputs_for(program.source),
        cannot_sample=obstacle.text if obstacle else None,
        pins=wiring.pins_on(target),
        baud=int(wiring.baud),
        clock_hertz=wiring.hertz_on(target),
        slow_constants=slow_flash and fast_image is None,
        self_test_flash_bytes=tested.flash - decoder.flash,
    )


def _board_files(target: Target) -> dict[str, str]:
    paths = []
    for folder in (f"boards/{name}" for name in ("application", *target.folders)):
        paths += sorted(
            p for p in (C_KERNELS / folder).iterdir() if p.suffix in (".c", ".h", ".ld")
        )
    return {p.relative_to(C_KERNELS).as_posix(): p.read_text(encoding="utf-8") for p in paths}


def _is_decoder(path: str) -> bool:
    return path.startswith(("src/", "boards/bare_metal/string."))


@dataclass(frozen=True)
class _Build:
    """Works in a folder of its own with relative paths, so that objects can be shared."""

    target: Target
    toolchain: Toolchain
    folder: Path
    stack_bytes: int

    def compile(self, files: Mapping[str, str]) -> list[str]:
        for path, text in files.items():
            (self.folder / path).parent.mkdir(parents=True, exist_ok=True)
            (self.folder / path).write_text(text, encoding="utf-8")
        command = [*self.toolchain.command, *self.toolchain.compile_flags, *_COMMON]
        command += [f"-Iboards/{name}" for name in self.target.folders]

        def compile_one(path: str) -> str:
            level = _KERNELS if self.target.is_native or _is_decoder(path) else _REST
            return compile_object([*command, level], path, files, self.folder)

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(compile_one, [path for path in files if path.endswith(".c")]))

    def link(
        self,
        objects: Sequence[str],
        output: str,
        script: str = "memory.ld",
        roots: Sequence[str] = ("boot",),
    ) -> Path:
        command = [*self.toolchain.command, *objects, *self.toolchain.link_flags]
        if not self.target.is_native:
            lines = [  # in a script, since zig takes few of the linker's options
                f"EXTERN({' '.join(roots)})",
                f"stack_size = {self.stack_bytes};",
                f"INCLUDE boards/{self.target.folders[-1]}/{script}",
                "INCLUDE boards/bare_metal/sections.ld",
            ]
            (self.folder / "whole.ld").write_text("\n".join([*lines, ""]), encoding="utf-8")
            command += ["-Wl,-T,whole.ld", "-Wl,--gc-sections", f"-Wl,--entry={roots[0]}"]
        return make(command, output + self.toolchain.program_suffix, self.folder)

    def link_with_constants_in_ram(self, objects: Sequence[str]) -> Path | None:
        """None if they do not fit. The self-test's vectors are read once, so they stay in flash."""
        moved = {name: f"{name}.in_ram.o" for name in objects if not name.endswith("_golden.o")}
        for name, copy in moved.items():
            shutil.copy(self.folder / name, self.folder / copy)
        try:
            return self.link([moved.get(name, name) for name in objects], "image")
        except CompilerError:
            return None

    def decoder_alone(self, objects: Sequence[str], self_test: bool = False) -> list[Path]:
        objects = [name for name in objects if _is_decoder(name)]
        if self.target.is_native:
            kept = (name for name in objects if self_test or not name.endswith(_SELF_TEST_OBJECTS))
            return [self.folder / name for name in kept]
        roots = (*_DECODER_ROOTS, _SELF_TEST_ROOT) if self_test else _DECODER_ROOTS
        return [self.link(objects, "tested" if self_test else "decoder", roots=roots)]

    def images(self, image: Path, objects: Sequence[str]) -> dict[str, bytes]:
        """By file name, the linked one first."""
        elf = image.read_bytes()
        if self.target.is_native:
            return {f"firmware{self.toolchain.program_suffix}": elf}
        files = {"elf": elf, "hex": as_intel_hex(elf), "bin": as_binary(elf)}
        if family := self.target.uf2_family:
            try:
                files["uf2"] = as_uf2(self.link(objects, "uf2", "uf2.ld").read_bytes(), family)
            except CompilerError:
                _log.warning("No .uf2 is written: the model leaves no room for a bootloader.")
        return {f"firmware.{extension}": content for extension, content in files.items()}
