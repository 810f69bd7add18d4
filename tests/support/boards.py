"""What the tests of boards share."""

import numpy as np

from mubeta_gen.program import Program
from mubeta_gen.program.classifiers.decide import Decide
from mubeta_gen.targets import TARGETS, recorder_program
from mubeta_gen.targets.tools import is_zig
from tests.support.needs import need

EMULATED = [name for name, target in TARGETS.items() if target.emulator]
CHIPS = [name for name, target in TARGETS.items() if target.chip]


def need_target(name):
    target = TARGETS[name]
    for tool in filter(None, [target.compiler, target.emulator and target.emulator.tool]):
        command = tool.find()
        need(command and not is_zig(command), f"{tool.names[0]} is not installed")
    return target


def loudest_channel(channels=("C3", "C4")):
    """The least program that decides: at every sample, for the channel with the largest count."""
    return Program((Decide(recorder_program(channels).source, gain=1, shift=0),))


def ideal_counts(microvolts, gain=24):
    counts = np.rint(np.asarray(microvolts) / (4.5e6 / gain / 2**23))
    return np.clip(counts, -(2**23), 2**23 - 1).astype(np.int32)
