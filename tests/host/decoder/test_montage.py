from dataclasses import replace

import mne
import numpy as np
import pytest

from mubeta.decoder import fit
from mubeta.decoder.montage import over_motor_cortex, scalp_position
from mubeta.recordings import find_trials, simulate

CAP = "F3 F4 FC5 FC1 FC2 FC6 C3 Cz C4 CP5 CP1 CP2 CP6"


@pytest.mark.parametrize(
    ("montage", "chosen"),
    [
        (CAP, "FC1 FC2 C3 Cz C4 CP5 CP1 CP6"),
        ("Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2", "F3 F4 C3 Cz C4 P3 Pz P4"),
        ("AF3 F7 F3 FC5 T7 P7 O1 O2 P8 T8 FC6 F4 F8 AF4", "F3 F4 FC5 FC6 T7 T8 P7 P8"),
        ("C3-A2 c4-A1 EEG_1 Oz Fpz", "C3-A2 c4-A1"),
        ("1 2 3 E4 O1 O2", ""),
    ],
)
def test_the_electrodes_nearest_the_motor_cortex_are_chosen(montage, chosen):
    assert set(over_motor_cortex(montage.split())) == set(chosen.split())


def test_positions_agree_with_mnes_10_05_montage():
    theirs = mne.channels.make_standard_montage("colin27_1005").get_positions()["ch_pos"]
    assert " ".join(over_motor_cortex(list(theirs))) == "FC3 FC4 C3 Cz C4 CP3 CPz CP4"
    central = [name for name in theirs if name[0] in "FCP" and name[:2] not in ("Fp", "PO")]
    ours, real = (
        np.array([scalp_position(n) for n in central]),
        np.array([theirs[n] for n in central]),
    )
    assert min(np.corrcoef(ours[:, axis], real[:, axis])[0, 1] for axis in (0, 1)) > 0.94


def test_training_says_what_it_left_out_and_replaces_a_dead_electrode(caplog):
    recording = simulate(trials=8, channels=CAP.split())
    dead = recording.signal * (np.array(recording.channels) != "FC1")[:, None]
    channels = fit(find_trials(replace(recording, signal=dead)), "default").program.source.names
    assert len(channels) == 8 and "FC1" not in channels
    assert "Left out FC1: flat" in caplog.text and "leaving out F4, FC5, FC6" in caplog.text
