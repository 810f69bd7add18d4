"""Decisions as they come, from any source and on any device."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from mubeta.bridge.decisions import Decision
from mubeta.bridge.device import Device
from mubeta.bridge.engines import DeviceEngine, HostEngine, Output
from mubeta.bridge.frames import Health
from mubeta.bridge.headset import lead_off_names
from mubeta.bridge.protocol import Mode
from mubeta.bridge.replay import Cues, replay_source
from mubeta.bridge.sources import Source
from mubeta.recordings import Recording
from mubeta.recordings.sampling import as_sampled
from mubeta_gen.native import Runner
from mubeta_gen.program import Stream, require

if TYPE_CHECKING:
    from mubeta.decoder import Model

_RATE_TOLERANCE = 1e-3


class LiveDecoder:
    """An iterator of decisions, on this computer or on a device.

    Each item is a `mubeta.bridge.Decision`. The decoder's adaptation can be controlled between
    them.

    Parameters
    ----------
    model : Model
        The trained decoder.
    source : Recording or mubeta.bridge.Source, optional
        The EEG. If there is none, the device decodes the samples of its own converter.
    device : mubeta.bridge.Device, optional
        A device that holds the model. If there is none, the same C kernels run on this computer.
    speed : float
        How fast a recording is replayed, as a multiple of real time. With 0 there is no waiting.
    """

    def __init__(
        self,
        model: "Model",
        source: Source | Recording | None = None,
        device: Device | None = None,
        *,
        speed: float = 0.0,
    ) -> None:
        self.model, self.device = model, device
        self._cues: Cues | None = None
        self._label: str | None = None
        if isinstance(source, Recording):
            recording = as_sampled(source, model.program.source)
            source, self._cues = replay_source(recording, speed), Cues(recording, model)
        self._engine: HostEngine | DeviceEngine
        if source is None:
            require(device, "There is nothing to decode. Give a source of EEG, or a device.")
            assert device is not None
            self._engine = DeviceEngine(device, model.program, Mode.SAMPLE)
            self._decisions = self._sampled(self._engine)
            return
        require(
            math.isclose(source.rate, model.rate, rel_tol=_RATE_TOLERANCE),
            f"{source.name} runs at {source.rate:g} Hz, and the model at {model.rate:g} Hz. "
            f"Train on a recording from this source, or with --device-rate {source.rate:g}.",
        )
        self._decisions = self._fed(source.pick(model.channels))
        program = model.program
        self._engine = DeviceEngine(device, program, Mode.REPLAY) if device else HostEngine(program)

    def __iter__(self) -> Iterator[Decision]:
        return self

    def __next__(self) -> Decision:
        return next(self._decisions)

    @property
    def health(self) -> Health | None:
        """That of the link, if there is a device."""
        return self.device.link.health if self.device else None

    @property
    def imagery(self) -> float | None:
        """The probability of any imagery against rest, after the latest block of samples.

        It is None on a device, and for a model that has not learnt rest.
        """
        return self._engine.imagery() if isinstance(self._engine, HostEngine) else None

    def freeze(self, frozen: bool = True) -> None:
        """Stop adapting to the signal, or start again.

        Parameters
        ----------
        frozen : bool
            True to stop, and false to resume.
        """
        self._engine.freeze(frozen)

    def reset_adaptation(self) -> None:
        """Forget what the decoder has adapted to."""
        self._engine.reset_adaptation()

    def save_adaptation(self) -> bytes:
        """Fetch what the decoder has adapted to.

        Returns
        -------
        bytes
            The format of adaptation.h, which is the same on the host and on every board.
        """
        return self._engine.save_adaptation()

    def restore_adaptation(self, saved: bytes) -> None:
        """Continue from a saved adaptation.

        Parameters
        ----------
        saved : bytes
            What `save_adaptation` returned for the same model.
        """
        checker = Runner(self.model.program)  # so that a bad file is not taken for a bad device
        checker.restore_adaptation(saved)
        self._engine.restore_adaptation(checker.save_adaptation())

    def _sampled(self, engine: DeviceEngine) -> Iterator[Decision]:
        for output, lead_off in engine.own_decisions():
            yield self._decision(output, lead_off_names(lead_off, self.model.channels))

    def _fed(self, source: Source) -> Iterator[Decision]:
        model = self.model
        for block in source.finite_blocks():
            counts = Stream.of(model.converter.counts(block.signal.T))
            flags = counts.flags * block.after_gap
            for output in self._engine.decode(
                Stream(counts.rows, flags, counts.frames + block.start)
            ):
                yield self._decision(output, block.lead_off)

    def _decision(self, output: Output, lead_off: tuple[str, ...]) -> Decision:
        sample, row = output
        decision = Decision.of(row, self.model.classes, (sample + 1) / self.model.rate, lead_off)
        stood = decision.label == self._label and "restarted" not in decision.flags
        self._label = decision.label
        cue = self._cues.at(decision.time) if self._cues else None
        return replace(decision, cue=cue, onset=decision.label is not None and not stood)
