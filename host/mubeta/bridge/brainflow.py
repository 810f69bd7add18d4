"""The OpenBCI Cyton and other commercial boards, through BrainFlow."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any

from mubeta.bridge.sources import Source, polled_blocks
from mubeta.recordings.counters import CYTON, DAISY, GANGLION, LiveLosses
from mubeta_gen.errors import DeviceError, InputError
from mubeta_gen.extras import import_extra
from mubeta_gen.program import FloatArray, IntArray, require

#: Other boards count their packets in ways of their own, so only arrival times show their losses.
_COUNTERS = {
    "cyton": CYTON,
    "cyton_daisy": DAISY,
    "ganglion": GANGLION,
    "ganglion_native": GANGLION,
    "synthetic": CYTON,
}
_RELAYS = ("playback_file", "streaming")


@contextmanager
def brainflow_source(board: str, options: Mapping[str, str] | None = None) -> Iterator[Source]:
    """Read live EEG from a BrainFlow board, in a ``with`` block.

    Parameters
    ----------
    board : str
        BrainFlow's name for the board, such as ``"cyton"`` or ``"synthetic"``.
    options : dict of str to str, optional
        Fields of BrainFlowInputParams, such as ``{"serial_port": "/dev/ttyUSB0"}``.

    Yields
    ------
    Source
        The board's EEG channels.
    """
    shim = import_extra("brainflow.board_shim", "brainflow")
    options = dict(options or {})
    board = kind = _known(shim, board)
    if board in _RELAYS:
        require("master_board" in options, f"The board {board} needs the option master_board.")
        kind = _known(shim, options["master_board"])
        options["master_board"] = str(_ids(shim)[kind])
    shim.BoardShim.disable_board_logger()
    layout = shim.BoardShim.get_board_descr(_ids(shim)[kind])
    rows = layout.get("eeg_channels", [])
    require(rows, f"The board {kind} has no EEG channels. Choose another.")
    names = layout.get("eeg_names", ",".join(f"ch{n + 1}" for n in range(len(rows)))).split(",")
    name = f"BrainFlow board {board}"

    session = shim.BoardShim(_ids(shim)[board], _parameters(shim, options))
    rate = float(layout["sampling_rate"])
    losses = LiveLosses(rate, _COUNTERS.get(kind))

    def pull() -> tuple[FloatArray, IntArray]:
        data = session.get_board_data()
        arrivals, counts = data[layout["timestamp_channel"]], data[layout["package_num_channel"]]
        return losses.check(data[rows], arrivals, counts)

    try:
        session.prepare_session()
        if board == "playback_file":
            session.config_board("old_timestamps")  # the file's arrival times show its losses
        session.start_stream()
        yield Source(name, rate, tuple(names), polled_blocks(name, pull))
    except shim.BrainFlowError as error:
        raise DeviceError(
            f"{name} failed: {error}. Check that it is switched on, and its options, such as "
            "serial_port=/dev/ttyUSB0."
        ) from error
    finally:
        with suppress(shim.BrainFlowError):
            session.release_session()


def _ids(shim: Any) -> dict[str, int]:
    boards = (board for board in shim.BoardIds if board.name != "NO_BOARD")
    return {board.name.lower().replace("_board", ""): board.value for board in boards}


def _known(shim: Any, board: str) -> str:
    name = board.lower().replace("-", "_").replace("_board", "")
    require(name in _ids(shim), f"BrainFlow has no board {board!r}: {', '.join(_ids(shim))}.")
    return name


def _parameters(shim: Any, options: Mapping[str, str]) -> Any:
    parameters = shim.BrainFlowInputParams()
    defaults = vars(parameters)
    for key, text in options.items():
        require(key in defaults, f"BrainFlow has no option {key!r}: {', '.join(defaults)}.")
        try:
            setattr(parameters, key, text if isinstance(defaults[key], str) else int(text))
        except ValueError:
            raise InputError(f"The option {key} takes a whole number, not {text!r}.") from None
    return parameters
