"""From an amplifier, or a simulated person, to a recording."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

from mubeta.bridge import Block, Decision, Source
from mubeta.bridge.cued_session import Phase, plan_calibration, simulate_calibration
from mubeta.bridge.headset import simulated_headset
from mubeta.decoder import Model
from mubeta.recordings import SimulatedHead
from mubeta.workflow.recording import CuedSession, classes_to_cue, with_score
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike


def record(
    output: PathLike,
    source: Source | None = None,
    *,
    target: str | None = None,
    classes: Sequence[str] | None = None,
    trials: int = 20,
    fixation: float = 2.0,
    cue: float = 4.0,
    rest: float = 2.0,
    seed: int = 0,
    channels: Sequence[str] | None = None,
    feedback: Model | None = None,
    speed: float = 1.0,
    adc: str | None = None,
    on_phase: Callable[[str], None] = print,
    on_decision: Callable[[Decision], None] = lambda decision: None,
) -> dict[str, Any]:
    """Record a cued session, as ``mubeta record`` does. An interruption loses nothing.

    Parameters
    ----------
    output : path
        The BrainVision header to write, such as ``"monday.vhdr"``. It must not exist yet.
    source : mubeta.bridge.Source, optional
        Live EEG, from `mubeta.bridge.brainflow_source`, `mubeta.bridge.lsl_source` or
        `mubeta.bridge.headset_source`.
    target : {"desktop"}, optional
        In place of `source`: a simulated person, who wears a simulated headset.
    classes : list of str, optional
        What to imagine. The default is the classes of `feedback`, or else the two hands.
    trials : int
        The number of trials of each class.
    fixation, cue, rest : float
        The seconds of each phase of a trial. A rest is lengthened at random by up to half.
    seed : int
        Fixes the order of the cues and the lengths of the rests.
    channels : list of str, optional
        The channels to keep. The default is all of them.
    feedback : Model, optional
        A model that decodes the EEG as it comes, for practice.
    speed : float
        With `target`: how fast the session runs, as a multiple of real time.
    adc : str, optional
        With `target`: the simulated headset's converter, as in `train`.
    on_phase : callable
        Shows the wearer what to do. It is called as each phase starts, with ``"fixation"``, the
        name of a class, or ``"rest"``. The default prints that.
    on_decision : callable
        With `feedback`: called with each `mubeta.bridge.Decision`.

    Returns
    -------
    dict
        The ``file``, its ``rate`` in Hz, ``channels``, ``seconds``, ``events`` and ``gaps``. With
        `feedback`, it also scores the ``commands``.
    """
    if (source is None) == (target is None):
        raise InputError("Give either a source of EEG, or --target desktop to simulate one.")
    cued = classes_to_cue(classes, feedback)
    phases = plan_calibration(cued, trials, fixation=fixation, cue=cue, rest=rest, seed=seed)
    shown: Phase | None = None

    def show(phase: Phase, _: Block) -> None:
        nonlocal shown
        if phase is not shown:
            shown = phase
            on_phase(phase.label or phase.kind)

    with (
        simulated_wearer(target, phases, channels, seed, feedback, speed, adc)
        if source is None
        else nullcontext(source)
    ) as amplifier:
        session = CuedSession(amplifier, phases, output, feedback, channels)
        session.run(show, lambda decision, _: on_decision(decision))
    return with_score(session.summary(), session.score())


def simulated_wearer(
    target: str | None,
    phases: Sequence[Phase],
    channels: Sequence[str] | None,
    seed: int,
    model: Model | None,
    speed: float,
    adc: str | None,
) -> AbstractContextManager[Source]:
    """A person who follows the cues. With a model, they wear the headset it was trained for."""
    if target != "desktop":
        raise InputError("Only --target desktop has a simulated headset. For a board, give --port.")
    if model is not None:
        rate = 500 if model.rate == 500 else 250  # the two at which a headset records
        head = SimulatedHead(seed=seed, channels=channels or model.channels, rate=rate)
        adc = str(model.converter) if adc is None else adc
    else:
        head = SimulatedHead(seed=seed, channels=channels) if channels else SimulatedHead(seed=seed)
    return simulated_headset(simulate_calibration(phases, head), speed, adc)
