import pytest

from benchmarks.support.edf import write_edf
from tests.support.amplifiers import EEG, NAMES
from tests.support.formats import write_xdf


@pytest.fixture
def text(tmp_path):
    def write(*rows, name="s.csv"):
        (tmp_path / name).write_text("\n".join(rows) + "\n", encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def xdf(tmp_path):
    return lambda *streams: write_xdf(tmp_path / "s.xdf", streams)


@pytest.fixture
def edf(tmp_path):
    def write(signal=EEG[:3], names=NAMES, notes=(), name="s.edf", **options):
        return write_edf(tmp_path / name, signal, 100, names, notes, **options)

    return write
