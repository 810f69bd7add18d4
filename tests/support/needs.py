"""What a test needs from the machine. Without it the test skips, or under CI=true fails."""

import os
import shutil
from pathlib import Path

import pytest

from benchmarks.support.weka import has_weka

ROOT = Path(__file__).resolve().parents[2]


def need(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def need_tools(*tools):
    for tool in tools:
        need(shutil.which(tool), f"{tool} is not installed")


def need_weka():
    need(has_weka(), "Weka is not installed (apt install weka)")


def data_folder():
    folder = Path(os.environ.get("MUBETA_DATA", ROOT.parent / "shared" / "data"))
    need(folder.is_dir(), f"no recordings in {folder}; set MUBETA_DATA")
    return folder
