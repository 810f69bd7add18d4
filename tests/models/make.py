"""Stores small models of the present code, from simulated EEG, in a new folder beside this file.

Run it once for each new format or new kind of stage: `python -m tests.models.make FOLDER`.
"""

import json
import sys
from pathlib import Path

from mubeta.decoder import fit, load_recipe
from mubeta.recordings import find_trials, simulate
from tests.models.outputs import outputs

FEW = {"n_estimators": 3}
PLAIN = {"classifier": "lda", "select": "cfs", "decision": {"learn_rest": False}}
MODELS = {
    "default": {},
    "default-analog": {"adc": "analog:bits=12,microvolts=0.4", "device_rate": 250},
    "csp-wpd": {"recipe": "csp-wpd", "classifier": "forest", "parameters": FEW},
    "mewt": {"recipe": "mewt", **PLAIN},
    "mewt-window": {"recipe": "mewt", "features": {"boundaries": "window"}, **PLAIN},
}

if __name__ == "__main__":
    folder = Path(__file__).parent / sys.argv[1]
    folder.mkdir()
    trials = find_trials(simulate(3, 30, rate=200, channels=["C3", "Cz", "C4"], effect=0.3))
    expected = {}
    for name, choices in MODELS.items():
        model = fit(trials, load_recipe(**choices)).model
        model.save(folder / f"{name}.mubeta")
        expected[name] = outputs(model)
    (folder / "expected.json").write_text(json.dumps(expected, indent=1) + "\n")
