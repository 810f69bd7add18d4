import json
import os
import subprocess
import sys
import sysconfig
import venv

import pytest

from tests.support.needs import ROOT, need, need_tools

OFFLINE = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--quiet"]


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_the_demo_runs_outside_the_checkout(source, tmp_path):
    need_tools("cc", "git")
    need((ROOT / ".git").exists(), "this is no git checkout")
    pip, package = [sys.executable, "-m", "pip"], f"git+{ROOT.as_uri()}"
    if source == "wheel":
        subprocess.run([*pip, "wheel", *OFFLINE, "-w", tmp_path, ROOT], check=True)
        (package,) = tmp_path.glob("mubeta-*.whl")

    # A new environment, which borrows this one's dependencies but not its view of the checkout.
    venv.create(tmp_path / "env")
    (site,) = tmp_path.glob("env/lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    subprocess.run([*pip, "install", *OFFLINE, "--target", site, package], check=True)
    assert (site / "mubeta_gen/c_kernels/boards/application/board.h").exists()

    def demo(**changes):
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"} | changes
        command = [tmp_path / "env/bin/python", "-m", "mubeta", "demo", "--json"]
        return subprocess.run(
            command, cwd=tmp_path, env=environment, capture_output=True, text=True
        )

    # With nothing on the path, the extra `toolchain` is the only compiler.
    done = demo(PATH="", CC="") if source == "wheel" else demo()
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    assert (result["mismatches"], result["decisions"]) == (0, 120)
    assert result["accuracy"] > 0.8

    if source == "wheel":
        without_compiler = demo(PATH="", CC="cc")
        assert without_compiler.returncode == 2
        assert "install" in without_compiler.stderr.lower()
        assert "Traceback" not in without_compiler.stderr
