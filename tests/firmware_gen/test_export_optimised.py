import json
import re
import subprocess

import pytest

from mubeta_gen.emit import export
from tests.support.boards import loudest_channel
from tests.support.needs import need_tools


@pytest.mark.parametrize(
    ("options", "levels"),
    [
        ([], ["-O2"]),
        (["-DCMAKE_BUILD_TYPE=Debug"], []),
        (["-DCMAKE_BUILD_TYPE=MinSizeRel"], ["-Os"]),
        (["-DCMAKE_C_FLAGS=-g -O1"], ["-O1"]),
    ],
)
def test_an_export_builds_optimised_unless_told_otherwise(options, levels, tmp_path, monkeypatch):
    need_tools("cmake", "cc")
    for name in "CFLAGS", "CMAKE_BUILD_TYPE":
        monkeypatch.delenv(name, raising=False)
    export(loudest_channel(), tmp_path)
    configure = ["cmake", "-S", ".", "-B", "build", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON", *options]
    subprocess.run(configure, cwd=tmp_path, check=True, capture_output=True)
    commands = json.loads((tmp_path / "build/compile_commands.json").read_text())
    (command,) = (entry["command"] for entry in commands if entry["file"].endswith("decide.c"))
    assert re.findall(r"(?<= )-O\w*", command) == levels
