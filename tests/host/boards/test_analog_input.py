"""Record, train, export and stream through a simulated 12-bit input, with its rails."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from mubeta.decoder import load_model
from mubeta.recordings import read_recording, write_recording
from mubeta_gen.program import Converter, Flag
from tests.support.boards import need_target
from tests.support.needs import need_tools

PUSH_ROWS = r"""
#include <stdio.h>
#include "mubeta_model.h"

static void print(void *context, const mubeta_decision *decision) {
    (void)context;
    printf("%d %u\n", decision->label, decision->flags);
}

int main(void) {
    static mubeta_model_state state;
    mubeta_model_input row[MUBETA_MODEL_INPUTS];
    mubeta_model_init(&state);
    while (fread(row, sizeof row, 1, stdin) == 1) {
        mubeta_push(&state.decoder, row, 1, print, NULL);
    }
    return 0;
}
"""


def exported_decisions(cli, model_file, counts, folder):
    assert cli("export", model_file, "-o", folder).code == 0
    (folder / "push.c").write_text(PUSH_ROWS)
    sources = ["push.c", *folder.glob("src/*.c")]
    subprocess.run(["cc", "-Iinclude", "-Isrc", *sources, "-o", "push"], cwd=folder, check=True)
    return np.loadtxt(subprocess.check_output(folder / "push", input=counts.tobytes()).splitlines())


@pytest.mark.parametrize("signed", ["", ",signed"])
def test_the_whole_way(cli, tmp_path, signed):
    need_target("desktop")
    need_tools("cc")
    adc = f"analog:bits=12,microvolts=0.8{signed}"
    session, model_file = tmp_path / "s.vhdr", tmp_path / "m.mubeta"
    headset = "--target", "desktop", "--adc", adc, "--channels", "C3,Cz,C4"
    made = cli("record", *headset, "--trials", 10, "--speed", 200, "-o", session, "--json").json
    assert (made["adc"], made["gaps"]) == (adc, 0)
    recording = read_recording(session)
    steps = recording.signal / 0.8
    assert np.abs(steps - np.rint(steps)).max() < 1e-3
    assert abs(np.median(steps)) < 50

    done = cli("train", session, "--adc", made["adc"], "-o", model_file, "--json")
    assert done.json["cross_validated_accuracy"] >= 0.8
    assert "AC-coupled" not in done.err
    model = load_model(model_file)

    # An electrode is knocked, far beyond each rail in turn.
    knocked = replace(recording, signal=recording.signal[:, :10_000].copy(), events=())
    knocked.signal[0, 2500:2600], knocked.signal[2, 6000:6100] = 9000, -9000
    knocked_file = write_recording(knocked, tmp_path / "knocked.vhdr")
    counts, expected = model.samples(knocked).rows, model.decode(knocked)
    assert (counts.min(), counts.max()) == Converter.parse(adc).span
    railed = expected.flags & Flag.RAILED != 0
    for knock in (10, 24):
        assert railed[(expected.time > knock + 0.3) & (expected.time < knock + 1)].all()
    assert not railed[expected.time < 10].any()
    assert (expected.label[railed] == -1).all()
    assert (expected.label[expected.time > 30] >= 0).any()

    exported = exported_decisions(cli, model_file, counts, tmp_path / "export")
    np.testing.assert_array_equal(exported, np.c_[expected.label, expected.flags])

    build = "build", model_file, "--target", "desktop", "--eeg", knocked_file, "-o", tmp_path / "b"
    command = [
        cli(*build, "--json").json["image"],
        "--speed",
        "20",
        "--eeg",
        tmp_path / "b/eeg.csv",
    ]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as device:
        try:
            port = device.stdout.readline().strip()
            done = cli("stream", model_file, "--port", port, "--limit", 170)
        finally:
            device.kill()
    streamed = [json.loads(line) for line in done.out.splitlines()]
    assert {each["label"] for each in streamed if "railed" in each["flags"]} == {None}
    assert any(each["label"] for each in streamed)

    demo = [command[0], "--demo", command[-1], "--raw", "--speed", "0"]
    sampled = np.loadtxt(subprocess.check_output(demo, timeout=120).splitlines(), int)
    np.testing.assert_array_equal(sampled, model.program.trace(model.samples(knocked))[-1].rows)


def test_our_boards_say_that_they_have_no_analog_driver(cli, tmp_path):
    need_target("microbit")
    options = "--channels", "C3", "--adc", "analog:bits=10,microvolts=4.9", "--adc-rate", 256
    done = cli("build", *options, "--target", "microbit", "-o", tmp_path, "--json")
    assert "--format arduino --link" in done.json["cannot_sample"]
