import itertools
import os
import signal
from pathlib import Path
from signal import SIGINT

import pytest

from mubeta_gen.errors import InputError
from mubeta_gen.files import write_atomically, write_tree


def test_a_link_is_followed_and_stays(tmp_path):
    (tmp_path / "latest").symlink_to("monday")
    write_atomically(tmp_path / "latest", "new")
    assert (tmp_path / "latest").is_symlink()
    assert (tmp_path / "monday").read_text() == "new"


def test_a_pipe_is_written_to_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    with os.fdopen(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"model")
        assert reader.read() == b"model"
    assert pipe.is_fifo()


def test_a_private_file_stays_private(tmp_path):
    write_atomically(tmp_path / "file", "old").chmod(0o600)
    assert write_atomically(tmp_path / "file", "new").stat().st_mode & 0o777 == 0o600


def tree(folder):
    return {p.relative_to(folder): p.is_dir() or p.read_text() for p in folder.rglob("*")}


@pytest.mark.parametrize("failing", range(6))
def test_a_tree_is_put_back_if_any_rename_fails(tmp_path, monkeypatch, failing):
    write_tree(tmp_path, {"a": "old", "src/b": "old", "stale": "old"})
    before, renames, replace = tree(tmp_path), itertools.count(), Path.replace

    def flaky(path, target):
        if next(renames) == failing:
            raise PermissionError(13, "Permission denied")
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", flaky)
    with pytest.raises(InputError, match="Permission denied"):
        write_tree(tmp_path, {"a": "new", "new/c": "new", "src/b": "new"}, remove=["stale"])
    assert tree(tmp_path) == before


def test_ctrl_c_waits_until_a_tree_is_whole(tmp_path, monkeypatch):
    replace = Path.replace
    monkeypatch.setattr(Path, "replace", lambda *p: signal.raise_signal(SIGINT) or replace(*p))
    earlier = signal.signal(SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        write_tree(tmp_path, {"a": "new", "b": "new"})
    signal.signal(SIGINT, earlier)
    assert tree(tmp_path) == {Path("a"): "new", Path("b"): "new"}
