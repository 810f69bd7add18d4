"""The empirical wavelet decoder's cost on an emulated Cortex-M4, and what changes it."""

from benchmarks.common import fists_and_feet, table
from mubeta.bridge import profile_program
from mubeta.decoder import fit, load_recipe
from mubeta.recordings import find_trials

#: Channels, selection, boundaries, and the window in hundredths of a second.
_CASES = (
    ("C3,Cz,C4", "all", "fixed", 350),
    ("C3,Cz,C4", "all", "fixed", 351),
    ("C3,Cz,C4", "all", "fixed", 353),
    ("C3,Cz,C4", "all", "fixed", 175),
    ("C3,Cz,C4", "all", "window", 350),
    ("fisher:3", "cfs", "fixed", 350),
    ("motor18", "all", "fixed", 350),
    ("all", "all", "fixed", 350),
)


def measure() -> str:
    whole, rows = fists_and_feet(channels=None), []
    for channels, select, boundaries, length in _CASES:
        events, window = {"T1": "fists", "T2": "feet"}, (4 - length / 100, 4)
        trials = find_trials(whole.recordings[:2], events, window)
        features = {"boundaries": boundaries}
        recipe = load_recipe("mewt", channels=channels, select=select, features=features)
        model = fit(trials, recipe).model
        samples = model.samples(whole.recordings[2])
        cost = profile_program(model.program, samples, "stm32f405", windows=4)
        counts = model.summary()["features"], cost.stages["mewt"], cost.instructions_per_decision
        sizes = cost.ram_bytes, cost.flash_bytes
        (stage,) = (stage for stage in model.program.stages if stage.name == "mewt")
        rows.append([channels, select, boundaries, stage.source.length, *counts, *sizes])
    options = ["`--channels`", "`--select`", "`--boundaries`", "Samples", "Features"]
    instructions = ["Instructions in `mewt`", "Instructions a decision"]
    return table([*options, *instructions, "RAM", "Flash"], rows)
