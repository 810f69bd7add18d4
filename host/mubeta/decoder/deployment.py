"""What can be done with a trained model: export, build, flash, verify and profile it.

The bridge and the generator are imported where they are used, so that loading a model is quick.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mubeta.recordings import Recording, read_recordings
from mubeta.recordings.batch import Files
from mubeta_gen.emit.link import BAUD
from mubeta_gen.errors import InputError
from mubeta_gen.files import PathLike
from mubeta_gen.program import Program, Stream

if TYPE_CHECKING:
    from mubeta.bridge import Flashed, ProfileReport, VerificationReport
    from mubeta_gen.emit import Optimize
    from mubeta_gen.targets import Firmware


class Deployable(ABC):
    """The methods of `Model` that take it to a device."""

    program: Program

    @abstractmethod
    def samples(self, recording: Recording) -> Stream: ...

    def read(self, files: Files = None, **reading: Any) -> list[Recording]:
        """Read recordings for this model.

        Only the model's channels are loaded, and its rate stands in for a file that states none.

        Parameters
        ----------
        files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
            The recordings.
        **reading
            Passed to `read_recordings`.

        Returns
        -------
        list of Recording
            One for each file, in order.
        """
        source = self.program.source
        return read_recordings(files, channels=source.names, default_rate=source.rate, **reading)

    def export(self, folder: PathLike, **options: Any) -> list[Path]:
        """Write the model as a self-contained C project, with an example and a self-test.

        Parameters
        ----------
        folder : path
            Where to write. An earlier export there is replaced, unless you have edited it.
        **options
            Passed to `mubeta_gen.emit.export`. `format` is ``"cmake"`` (the default),
            ``"arduino"``, ``"platformio"`` or ``"zephyr"``, and `prefix` starts the C names.
            With ``link=True``, `verify` can reach any firmware that is built on the export.

        Returns
        -------
        list of pathlib.Path
            The files that were written.
        """
        from mubeta_gen.emit import export

        return export(self.program, folder, **options)

    def build(self, folder: PathLike, *, target: str, **building: Any) -> "Firmware":
        """Build a headset's firmware around the model.

        Parameters
        ----------
        folder : path
            Where to write the images.
        target : str
            A board that ``mubeta targets`` lists.
        **building
            Passed to `mubeta.bridge.build_program`, such as ``inputs={"C3": 1, "C4": 2}``.

        Returns
        -------
        mubeta_gen.targets.Firmware
            The files that were written, and their sizes.
        """
        from mubeta.bridge import build_program

        return build_program(self.program, folder, target, **building)

    def flash(self, *, target: str, **flashing: Any) -> "Flashed":
        """Build firmware, program a board through pyOCD, and check the board over its serial port.

        Parameters
        ----------
        target : str
            A board that ``mubeta targets`` lists.
        **flashing
            Passed to `mubeta.bridge.flash_program`, such as `port` and `probe`.

        Returns
        -------
        mubeta.bridge.Flashed
            The firmware, the probe and the port.
        """
        from mubeta.bridge import flash_program

        return flash_program(self.program, target, **flashing)

    def verify(
        self,
        files: Files = None,
        *,
        target: str | None = None,
        port: str | None = None,
        baud: int = BAUD,
        optimize: "Optimize" = "size",
        check: bool = True,
        progress: Callable[[int, int], None] | None = None,
        **reading: Any,
    ) -> "VerificationReport":
        """Check that firmware computes the same bits as the integer reference, at every stage.

        Parameters
        ----------
        files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
            The EEG to send to the device. Each recording is run from start-up.
        target : str, optional
            A board that ``mubeta targets`` lists. Its firmware is built and run in an emulator.
        port : str, optional
            In place of `target`: the serial port of a board that holds this model.
        baud : int
            With `port`: the baud rate of its firmware.
        optimize : {"size", "speed"}
            With `target`: whether trees become tables or code.
        check : bool
            If false, a difference is only reported in the result, and no error is raised.
        progress : callable, optional
            Called with the samples done and their total, for each recording in turn.
        **reading
            Passed to `read_recordings`.

        Returns
        -------
        mubeta.bridge.VerificationReport
            How many values were compared, and the first that differed.

        Raises
        ------
        DeviceError
            If a value differs, the self-test fails, or the device holds another model.
        """
        from mubeta.bridge import connect, emulate
        from mubeta.bridge.reports import verify_streams

        if (target is None) == (port is None):
            raise InputError(f"Give {'' if port is None else 'only '}one of --target, --port.")
        streams = ((each.name, self.samples(each)) for each in self.read(files, **reading))
        if port is None:
            opened = emulate(self.program, target or "", optimize)
        else:
            opened = connect(port, baud=baud)
        with opened as device:
            emulated = port is None and device.greeting.target != "desktop"
            report = verify_streams(
                device, self.program, streams, emulated=emulated, progress=progress
            )
        if check:
            report.require_passed()
        return report

    def profile(
        self,
        files: Files = None,
        *,
        target: str,
        optimize: "Optimize" = "size",
        windows: int = 40,
        cycles: float = 1.5,
        battery: float = 200,
        **reading: Any,
    ) -> "ProfileReport":
        """Count the model's instructions and bytes on an emulated board, and estimate its energy.

        Parameters
        ----------
        files : path, Recording, mne.io.Raw, mne.Epochs, or a list of them
            The EEG to decode while counting.
        target : str
            A board that ``mubeta targets`` lists.
        optimize : {"size", "speed"}
            Whether trees become tables or code.
        windows : int
            The most decisions to measure.
        cycles : float
            The clock cycles that one instruction is assumed to take, for the estimates.
        battery : float
            The battery's capacity in mAh, for the estimates.
        **reading
            Passed to `read_recordings`.

        Returns
        -------
        mubeta.bridge.ProfileReport
            The counts and the estimates. Print it for a table.
        """
        from mubeta.bridge import estimate_power, profile_program
        from mubeta.bridge.reports import report_profile

        if windows < 1:
            raise InputError("--windows counts decisions. Give 1 or more.")
        stream = Stream.join([self.samples(each) for each in self.read(files, **reading)])
        profile = profile_program(self.program, stream, target, optimize, windows)
        source = self.program.source
        estimate = estimate_power(
            profile,
            source.rate,
            cycles_per_instruction=cycles,
            battery_milliamp_hours=battery,
            source=source,
        )
        return report_profile(profile, estimate)
