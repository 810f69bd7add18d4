"""Units, and amplitudes that no EEG has."""

import unicodedata
from collections.abc import Sequence

import numpy as np

from mubeta.recordings.messages import listed
from mubeta.recordings.recording import Recording
from mubeta.recordings.source import Request, Signal
from mubeta_gen.errors import InputError

_PREFIXES = {
    "": 1e6,
    "m": 1e3,
    "milli": 1e3,
    "u": 1.0,
    "μ": 1.0,
    "mu": 1.0,
    "\x83ê": 1.0,  # Shift JIS, read as Latin-1
    "î1\u20444": 1.0,  # a Greek mu in UTF-8, read as Latin-1
    "micro": 1.0,
    "n": 1e-3,
    "nano": 1e-3,
}
_MICROVOLTS = {
    prefix + volt: size for prefix, size in _PREFIXES.items() for volt in ("v", "volt", "volts")
}
_SECONDS = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "ns": 1e-9}
_PLAUSIBLE_MICROVOLTS = 0.2, 2000.0
_ODD_AMPLITUDE_RATIO = 100
_MOST_BLOCKS = 150
# Whole numbers that swing further than this are more likely a converter's counts.
_MOST_IN_WHOLE_MICROVOLTS = 150.0


def microvolts_in(unit: str) -> float | None:
    """The size of a unit that a file names, if it is one of voltage."""
    return _MICROVOLTS.get(_spelling(unit))


def seconds_in(unit: str) -> float | None:
    return _SECONDS.get(_spelling(unit))


def is_unit(text: str) -> bool:
    return bool(microvolts_in(text) or seconds_in(text))


def _spelling(unit: str) -> str:
    # A µ in UTF-8 has an Â before it when it is read as Latin-1.
    return unicodedata.normalize("NFKC", unit).strip().strip("()[]Â").lower()


def parse_units(units: str | float) -> float:
    """The size of the user's unit: a name, or microvolts a count."""
    try:
        size = microvolts_in(str(units)) or float(units)
    except ValueError:
        size = 0
    if not 0 < size < np.inf:
        raise InputError(f"Unknown --units {units!r}. Give V, mV, uV, nV, or microvolts a count.")
    return size


def to_microvolts(recording: Recording, stated: Sequence[float | None], request: Request) -> None:
    """Scale stored numbers in place, and call out a result that cannot be EEG."""
    signal = recording.signal
    amplitudes = np.array([typical_amplitude(row, recording.rate, _MOST_BLOCKS) for row in signal])
    sizes = np.array([size or 1.0 for size in stated])
    if request.units is not None:
        sizes[:] = parse_units(request.units)
        if any(size not in (None, sizes[0]) for size in stated):
            request.note(f"it states other units, but is read in {request.units}, as asked.")
    elif not any(stated) and 2e-7 < _typical(amplitudes) < 5e-4:
        request.note(
            "its values are too small for microvolts, so they are read as volts; see --units."
        )
        sizes[:] = _MICROVOLTS["v"]
    elif any(stated) and not all(stated):
        _fill_in_units(sizes, stated, amplitudes, recording.channels, request)
    low, high = _PLAUSIBLE_MICROVOLTS
    if request.units is None and not any(stated) and not (signal[:, :1000] % 1).any():
        high = _MOST_IN_WHOLE_MICROVOLTS
    if (sizes != 1).any():
        signal *= sizes[:, None]
    amplitudes *= np.abs(sizes)
    typical = _typical(amplitudes)
    _report_odd_channels(amplitudes, recording.channels, request)
    if typical and not low <= typical <= high:
        request.note(
            f"an amplitude of {typical:.3g} uV is implausible for EEG, which is about 1 to 100 uV. "
            "Set the unit of its numbers with --units: V, mV, uV, nV, or microvolts a count."
        )


def _fill_in_units(
    sizes: Signal,
    stated: Sequence[float | None],
    amplitudes: Signal,
    names: Sequence[str],
    request: Request,
) -> None:
    """A channel with no unit is in microvolts, unless it looks as the others do in theirs."""
    known = np.array(list(map(bool, stated)))
    usual, theirs = float(np.median(sizes[known])), _typical(amplitudes[known])
    alike = ~known & (amplitudes > theirs / 20) & (amplitudes < theirs * 20)
    sizes[alike] = usual
    for rows, unit in (alike, "the other channels' unit"), (~known & ~alike, "the microvolt"):
        if rows.any():
            those = listed(np.array(names)[rows])
            request.note(f"it gives no unit of voltage for {those}, so {unit} is assumed.")


def _report_odd_channels(amplitudes: Signal, names: Sequence[str], request: Request) -> None:
    low, high = _PLAUSIBLE_MICROVOLTS
    usual = _typical(amplitudes[(amplitudes >= low) & (amplitudes <= high)]) or _typical(amplitudes)
    ratios = {name: size / usual for name, size in zip(names, amplitudes, strict=True) if size}
    if odd := {n: r for n, r in ratios.items() if max(r, 1 / r) > _ODD_AMPLITUDE_RATIO}:
        sizes = (
            f"{n} is {max(r, 1 / r):,.0f} times {'larger' if r > 1 else 'smaller'}"
            for n, r in odd.items()
        )
        request.note(
            f"{listed(sizes)} than the other channels. Its unit may be wrong, or its electrode "
            "loose; --channels can leave it out."
        )


def typical_amplitude(row: Signal, rate: float, most_blocks: int | None = None) -> float:
    """The median rms of half-second blocks, which offsets, drift and artefacts hardly move."""
    length = min(len(row), max(8, round(rate / 2)))
    blocks = row[: len(row) // length * length].reshape(-1, length)
    blocks = blocks[:: 1 + len(blocks) // most_blocks] if most_blocks else blocks
    return float(np.median(np.std(blocks - blocks[:, :1], axis=1)))


def _typical(amplitudes: Signal) -> float:
    live = amplitudes[amplitudes > 0]
    return float(np.median(live)) if len(live) else 0.0
