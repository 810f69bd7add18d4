"""Plants one-line faults in the kernels, and counts those that `verify` and the self-test catch.

`python -m benchmarks.mutation SEED COUNT` tries other faults. Either way, those that escape are
listed on standard error.
"""

import os
import random
import resource
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import numpy as np

from benchmarks.common import fists_and_feet, recordings_2b, table
from benchmarks.mutation_rig.faults import Fault, possible_faults
from benchmarks.mutation_rig.script import oracle_script
from mubeta.bridge import connect
from mubeta.bridge.checks import Run
from mubeta.bridge.device import input_stream
from mubeta.bridge.link import LinkLostError
from mubeta.bridge.rough import rough_stretch
from mubeta.bridge.verify import verify_runs
from mubeta.decoder import Model, fit, load_recipe
from mubeta.recordings import Recording, find_trials
from mubeta_gen.emit import c_sources
from mubeta_gen.errors import DeviceError
from mubeta_gen.targets import Firmware, build_firmware, launch
from mubeta_gen.targets.compiler import CompilerError

#: Continuous recordings give a decoder that learns rest, and separate trials one that does not.
RECIPES = {
    "default": lambda: fists_and_feet().recordings,
    "csp-wpd": lambda: recordings_2b(4)[:3],
}
SEED, FAULTS_A_RECIPE = 2, 150
_VERIFIED_SECONDS, _ORACLE_MINUTES = 60, 180
_CPU_SECONDS = 10  # a fault may loop for ever
_PATIENCE_SECONDS = 3, 120
#: The model's own constants, and the two files that do the checking.
_NO_KERNELS = "src/mubeta_model", "src/self_test.c", "src/crc.c"
_ORACLE = {"boards/desktop/oracle.c": (Path(__file__).parent / "mutation_rig/oracle.c").read_text()}


@dataclass(frozen=True)
class Verdict:
    """`compared` is whether verify's own comparisons failed. It also reports the self-test."""

    fault: Fault
    oracle: bool
    compared: bool
    self_test: bool

    @property
    def verify(self) -> bool:
        return self.compared or self.self_test

    @property
    def matters(self) -> bool:
        return self.oracle or self.verify


class Bench:
    """One model, with everything that is the same for each of its faults worked out once."""

    def __init__(self, model: Model, unseen: Recording, folder: Path, minutes: float) -> None:
        self._program, self._folder = model.program, folder
        self.sources = c_sources(model.program)
        samples = input_stream(model.program, model.samples(unseen))
        streams = samples[: round(_VERIFIED_SECONDS * model.rate)], rough_stretch(model.program)
        self._run, self._rough = (Run.of(model.program, stream) for stream in streams)
        script = oracle_script(samples.rows, model.program.source, minutes)
        (folder / "script").write_bytes(script)
        sound = self._build({})
        self._image, self._hash = sound.image.read_bytes(), self._ask_oracle(sound)
        if not self._hash or any(self._verify(sound)):
            raise RuntimeError("The firmware fails before any fault is planted.")

    def faults(self) -> list[Fault]:
        kernels = (
            p for p in self.sources if p.startswith("src/") and not p.startswith(_NO_KERNELS)
        )
        return [fault for path in kernels for fault in possible_faults(path, self.sources[path])]

    def judge(self, fault: Fault) -> Verdict | None:
        """None if it does not compile, or leaves the machine code as it was."""
        try:
            firmware = self._build(fault.planted(self.sources))
        except CompilerError:
            return None
        if firmware.image.read_bytes() == self._image:
            return None
        return Verdict(fault, self._ask_oracle(firmware) != self._hash, *self._verify(firmware))

    def _build(self, changed: dict[str, str]) -> Firmware:
        return build_firmware(self._program, "desktop", self._folder, sources=changed | _ORACLE)

    def _ask_oracle(self, firmware: Firmware) -> bytes:
        environment = {"MUBETA_ORACLE_SCRIPT": str(self._folder / "script")}
        with subprocess.Popen([firmware.image], env=environment, stdout=subprocess.PIPE) as oracle:
            _limit(oracle.pid)
            return oracle.communicate()[0]

    def _verify(self, firmware: Firmware) -> tuple[bool, bool]:
        """Silence counts only if the firmware has died, so that a busy machine catches nothing."""
        for patience in _PATIENCE_SECONDS:
            self_test = True  # unless it gets through to its greeting
            with launch(firmware) as running:
                _limit(running.process.pid)
                try:
                    with connect(running.port, patience) as device:
                        self_test = device.greeting.failed_stage is not None
                        return verify_runs(device, self._run, self._rough).mismatches > 0, self_test
                except LinkLostError:
                    if running.process.poll() is not None:
                        break
                except DeviceError:
                    break
        return True, self_test


def _limit(process: int) -> None:
    resource.prlimit(process, resource.RLIMIT_CPU, (_CPU_SECONDS, _CPU_SECONDS))
    resource.prlimit(process, resource.RLIMIT_CORE, (0, 0))


def verdicts(recipe: str, seed: int, count: int) -> Iterator[Verdict]:
    *training, unseen = RECIPES[recipe]()
    events = {"T1": "fists", "T2": "feet"} if "T1" in unseen.event_counts else None
    model = fit(find_trials(training, events), load_recipe(recipe)).model
    # The faulty objects must not crowd the sound ones out of the user's cache.
    with tempfile.TemporaryDirectory() as work, mock.patch.dict(os.environ, XDG_CACHE_HOME=work):
        bench = Bench(model, unseen, Path(work), _ORACLE_MINUTES)
        faults = bench.faults()
        random.Random(f"{recipe} {seed}").shuffle(faults)
        for _, verdict in zip(range(count), filter(None, map(bench.judge, faults)), strict=False):
            if not (verdict.verify and verdict.oracle):
                missed = "verify" if verdict.oracle else "the oracle" if verdict.verify else "all"
                print(f"{recipe}, unseen by {missed}: {verdict.fault}", file=sys.stderr, flush=True)
            yield verdict


def measure(seed: int = SEED, count: int = FAULTS_A_RECIPE) -> str:
    found = {f"`{recipe}`": list(verdicts(recipe, seed, count)) for recipe in RECIPES}
    found["Both"] = [verdict for each in found.values() for verdict in each]
    rows = []
    for name, planted in found.items():
        real = [verdict for verdict in planted if verdict.matters]
        ways = ([getattr(v, way) for v in real] for way in ("verify", "compared", "self_test"))
        shares = (f"{sum(caught)} ({np.mean(caught):.1%})" for caught in ways)
        rows.append([name, len(planted), len(real), *shares])
    caught = "`verify` catches", "Its comparisons alone", "The self-test alone"
    return table(["Recipe", "Faults", "Change behaviour", *caught], rows)


if __name__ == "__main__":
    print(measure(*map(int, sys.argv[1:])))
