"""A first look at a recording: its spectra, and how each class moves the sensorimotor rhythms."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mubeta.recordings.channels import candidates
from mubeta.recordings.quality import spectra
from mubeta.recordings.recording import Recording
from mubeta.recordings.source import Signal
from mubeta.recordings.trials import Trials
from mubeta_gen.files import PathLike, write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes


_BANDS = {"mu": (8, 13), "beta": (13, 30)}
_MOTOR_SITES = "C3", "Cz", "C4"
_SECONDS_BEFORE_CUE, _SMOOTHING_SECONDS = 1.5, 0.5
_HIGHEST_HZ = 80
_COLOURS = "#cc3311", "#332288", "#009988", "#ee99aa", "#999933", "#33bbee", "#882255", "0.3"
_STYLE: Any = {"text.parse_math": False, "axes.spines.top": False, "axes.spines.right": False}


def plot_overview(recordings: Sequence[Recording], trials: Trials | None, path: PathLike) -> Path:
    """Save the picture, in the format that its name says. Without trials: spectra alone."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    shown = _shown_channels(recordings[0].channels)
    slowest = min(recording.rate for recording in recordings)
    bands = {name: band for name, band in _BANDS.items() if trials and 2 * band[1] < slowest}
    picture = io.BytesIO()
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        figure = Figure((10, 3.6 + 2.4 * len(bands)), layout="constrained")
        grid = figure.add_gridspec(1 + len(bands), len(shown), height_ratios=[3] + [2] * len(bands))
        draw_spectra(figure.add_subplot(grid[0, :]), recordings[0], shown)
        for row, (name, band) in enumerate(bands.items(), 1):
            panels = [figure.add_subplot(grid[row, column]) for column in range(len(shown))]
            panels[0].set_ylabel(f"{name}, {band[0]}-{band[1]} Hz (median µV)")
            for panel, channel in zip(panels, shown, strict=True):
                assert trials is not None
                draw_rhythm(panel, trials, channel, band, legend=row == 1 and channel == shown[-1])
        figure.savefig(picture, format=Path(path).suffix[1:].lower(), dpi=110)
    return write_atomically(path, picture.getvalue())


def _shown_channels(channels: Sequence[str]) -> list[str]:
    motor = [channels[row] for site in _MOTOR_SITES for row in candidates(site, channels)[:1]]
    return motor if len(motor) > 1 else list(channels[:4])


def draw_spectra(axes: "Axes", recording: Recording, shown: Sequence[str]) -> None:
    frequencies, densities = spectra(recording)
    kept = (frequencies > 0) & (frequencies <= _HIGHEST_HZ)
    decibels = 10 * np.log10(np.where(densities[:, kept] > 0, densities[:, kept], np.nan))
    axes.plot(frequencies[kept], decibels.T, color="0.82", linewidth=0.6)
    lines = [axes.plot(frequencies[kept], decibels[recording.channels.index(c)])[0] for c in shown]
    axes.legend(lines, shown, frameon=False, ncols=len(shown))
    axes.set(title=f"Spectra of {recording.name}", xlabel="Hz", ylabel="dB re 1 µV²/Hz", xmargin=0)


def draw_rhythm(
    axes: "Axes", trials: Trials, channel: str, band: tuple[int, int], legend: bool
) -> None:
    times = np.arange(min(trials.window[0], -_SECONDS_BEFORE_CUE), trials.window[1], 0.05)
    powers = np.empty((len(trials), len(times)))
    for index, recording in enumerate(trials.recordings):
        own = recording.pick([channel])
        for trial in np.flatnonzero(trials.recording == index):
            powers[trial] = _band_power(own, trials.sample[trial], band, times)
    lines, names = [], []
    for label, (name, count) in enumerate(list(trials.counts.items())[: len(_COLOURS)]):
        chosen = np.ma.masked_invalid(powers[trials.label == label])
        if count:
            lines += axes.plot(times, np.sqrt(np.ma.median(chosen, axis=0)), color=_COLOURS[label])
            names.append(f"{name[:30]} ({count})")
    axes.axvspan(*trials.window, color="0.94", zorder=0)
    axes.axvline(0, color="0.5", linewidth=0.8)
    axes.set(title=channel, xlabel="seconds from the cue", xmargin=0)
    if legend:
        axes.legend(lines, names, frameon=False, loc="upper left", bbox_to_anchor=(1, 1))


def _band_power(recording: Recording, cue: int, band: tuple[int, int], times: Signal) -> Signal:
    """Power around a cue, and NaN where its stretch of EEG does not reach."""
    from scipy.ndimage import uniform_filter1d
    from scipy.signal import butter, sosfiltfilt

    rate, (start, stop) = recording.rate, recording.segment_at(cue)
    start = max(start, cue + round((times[0] - 1) * rate))
    stop = min(stop, cue + round((times[-1] + 1) * rate))
    sections = butter(3, band, "bandpass", fs=rate, output="sos")
    padding = min(round(rate), stop - start - 1)
    rhythm = sosfiltfilt(sections, recording.signal[0, start:stop], padlen=padding)
    power = uniform_filter1d(rhythm**2, round(_SMOOTHING_SECONDS * rate)).clip(0)
    return np.interp(times, (np.arange(start, stop) - cue) / rate, power, np.nan, np.nan)
