import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.io import savemat

from mubeta.evaluation import cost
from mubeta.recordings import simulate, write_recording
from mubeta_gen.errors import MissingToolError
from tests.support.needs import need_tools

CHANNELS = "C3", "Cz", "C4"
AWKWARD = "<script>$a_{$", "_b&[red]"
QEMU = "arm-none-eabi-gcc", "qemu-system-arm"


def session(seed, trials=16):
    return simulate(trials=trials, seed=seed, rate=100, channels=CHANNELS, effect=0.8)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Two runs each of two subjects."""
    folder = tmp_path_factory.mktemp("recordings")
    names = [f"sub-0{subject}_run-{run}.vhdr" for subject in (1, 2) for run in (1, 2)]
    return [write_recording(session(seed), folder / name) for seed, name in enumerate(names)]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def no_tools(monkeypatch):
    def refuse(*_, **__):
        raise MissingToolError("The compiler is not installed.")

    monkeypatch.setattr(cost, "profile_program", refuse)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, text):
        self.text += text


def test_evaluate_scores_what_train_and_predict_give(cli, data):
    runs = [data / "eegmmidb" / f"S001R{run:02}.edf" for run in (4, 8, 12, 1)]
    options = "--events", "T1=left,T2=right", "--channels", "C3,Cz,C4"
    scored = cli("evaluate", runs[0], "--test", *runs[1:], *options, "--json").json
    assert [file["test"] for file in scored["files"]] == [False, True, True, True]
    assert cli("train", runs[0], *options, "-o", "m.mubeta").code == 0
    assert scored["accuracy"] == cli("predict", "m.mubeta", *runs[1:3], "--json").json["accuracy"]
    assert scored["float_accuracy"] == pytest.approx(scored["accuracy"], abs=0.04)
    # About 3 s after each of 30 trials, and the minute at rest.
    assert scored["continuous"]["idle_minutes"] == pytest.approx(2.8, abs=0.1)


def test_subjects_are_shown_and_can_be_named(cli, files):
    shown = cli("evaluate", *files, "--split", "sources", "--recipe", "csp-wpd")
    assert re.search(r"sub-02 +32 +sub-02_run-1.vhdr, sub-02_run-2.vhdr", shown.out)
    assert re.search(r"Sources +sub-01 +sub-02", shown.out)
    named = cli("evaluate", *files[:2], "--subjects", "ann,bob", "--split", "subject", "--json")
    assert list(named.json["subjects"]) == ["ann", "bob"]
    assert "bob: sub-01_run-2.vhdr" in named.err


def test_permutations_give_a_p_value(cli):
    options = "--recipe", "csp-wpd", "--folds", 2, "--permutations", 9, "--json"
    scored = cli("evaluate", write_recording(session(0, 40), "long.vhdr"), *options).json
    assert (scored["split"], scored["p_value"]) == ("blocks", 0.1)


def test_the_report_is_one_page_with_users_text_as_text(cli, files, tmp_path, no_tools):
    events = f"left_hand={AWKWARD[0]},right_hand={AWKWARD[1]}"
    assert cli("evaluate", *files[:2], "--events", events, "--report", "r.html").code == 0
    page = Page(tmp_path / "r.html")
    assert "script" not in page.tags
    for expected in *AWKWARD, "False commands", "Not measured. The compiler is not installed.":
        assert expected in page.text
    assert re.search(r"Adjusted p\s*C[34], (8-10|10-13|16-20|20-25) Hz", page.text)
    assert all(link.startswith("data:") for link in page.links)
    images = [base64.b64decode(link.partition(",")[2]) for link in page.links if "svg" in link[:20]]
    assert [ElementTree.fromstring(image).tag[-3:] for image in images] == ["svg"] * 6
    assert b"_b&amp;[red]" in images[0]


def test_compare_plots_costs_from_the_emulator(cli, files, tmp_path):
    need_tools(*QEMU)
    options = "--recipe", "csp-wpd", "--classifiers", "lda,forest", "--plot", "c.png", "--json"
    first = cli("compare", *files[:2], *options).json
    lda, forest = (method["cost"] for method in first["methods"])
    assert 0 < lda["flash_bytes"] < forest["flash_bytes"]
    assert 0 < lda["stages"]["classifier"] < forest["stages"]["classifier"]
    assert (tmp_path / "c.png").read_bytes().startswith(b"\x89PNG")
    again = cli("compare", *files[:2], *options)
    assert again.json == first
    assert "4 of 4 runs" in again.err


def test_compare_carries_on_without_the_tools(cli, files, no_tools):
    done = cli("compare", *files, "--recipes", "default,csp-wpd", "--plot", "c.svg")
    assert done.code == 0
    assert "No device cost: default; csp-wpd. The compiler is not installed." in done.err
    assert "Friedman's test over 2 subjects" in done.out


def write_iva(subject, recording):
    """Files in the documented layout of BCI Competition III IVa, with half the labels withheld."""
    y = np.array([1.0 + (event.label == "right_hand") for event in recording.events])
    withheld = np.arange(len(y)) >= len(y) // 2
    markers = {
        "pos": np.array([event.sample + 1.0 for event in recording.events]),
        "y": np.where(withheld, np.nan, y),
        "className": np.array(["right", "foot"], object),
    }
    centred = recording.signal - recording.signal.mean(axis=1, keepdims=True)
    info = {"fs": 100.0, "clab": np.array(CHANNELS, object)}
    contents = {"cnt": (10 * centred.T).astype(np.int16), "mrk": markers, "nfo": info}
    savemat(f"data_set_IVa_{subject}.mat", contents)
    savemat(f"true_labels_{subject}.mat", {"true_y": y, "test_idx": 1 + np.flatnonzero(withheld)})
    return f"data_set_IVa_{subject}.mat", f"true_labels_{subject}.mat"


def test_the_iva_files_give_the_table_in_one_command(cli):
    recordings, labels = zip(write_iva("aa", session(0)), write_iva("al", session(1)), strict=True)
    smaller = "--folds", 2, "--classifiers", "subspace:knn,rotation:rep-tree", "--json"
    table = cli("compare", *recordings, "--labels", *labels, "--preset", "wpd-ensembles", *smaller)
    for study in table.json, table.json["pooled"]:
        assert [method["trials"] for method in study["methods"]] == [32, 32]
        assert {"accuracy", "f_measure", "auc"} <= study["methods"][0]["subjects"]["al"].keys()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["evaluate", "--boundaries", "window"], "choice of MEWT"),
        (["evaluate", "--report", "."], "Cannot write"),
        (["evaluate", "--split", "subject"], "2 or more subjects"),
        (["evaluate", "--jobs", "0"], "cannot be 0"),
        (["compare", "--preset", "nature"], "no preset"),
        (["compare", "--plot", "plot.doc"], ".png"),
        (["compare", "--classifiers", "lda,forrest"], "Did you mean forest"),
        (["compare", "--results", "."], "is a folder"),
    ],
)
def test_bad_input_is_refused_by_name(cli, files, arguments, cause):
    refused = cli(*arguments, files[0])
    assert refused.code == 2
    assert cause in refused.err


def test_a_copy_among_the_test_files_is_refused(cli, files):
    copy = write_recording(session(0), "copy.vhdr")
    refused = cli("evaluate", files[0], "--test", files[1], copy, "--subjects", "me")
    assert refused.code == 2
    assert "16 test trial(s) are duplicates" in refused.err
