"""PhysioNet's EEG Motor Movement/Imagery recordings, which MNE downloads and keeps."""

import logging
import threading
import urllib.error
import urllib.request
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from mubeta.recordings.reading import read_recording
from mubeta.recordings.recording import Recording
from mubeta_gen.errors import InputError

_log = logging.getLogger(__name__)

_SUBJECTS = 109
_PATIENCE_SECONDS = 5
_FISTS_AND_FEET = 6, 10, 14
_MEANINGS: dict[tuple[int, ...], dict[str, str]] = {
    (1, 2): {},
    (3, 7, 11): {"T1": "moved_left", "T2": "moved_right"},
    (4, 8, 12): {"T1": "left", "T2": "right"},
    (5, 9, 13): {"T1": "moved_fists", "T2": "moved_feet"},
    _FISTS_AND_FEET: {"T1": "fists", "T2": "feet"},
}
_LABELS_OF_RUN = {run: labels for runs, labels in _MEANINGS.items() for run in runs}


def read_physionet(
    subject: int, runs: Sequence[int] | None = None, **options: Any
) -> list[Recording]:
    """Read a subject of PhysioNet's EEG Motor Movement/Imagery data set.

    Files that are not in MNE's data folder yet are downloaded to it.

    Parameters
    ----------
    subject : int
        The subject, from 1 to 109.
    runs : list of int, optional
        The runs, from 1 to 14. The default is 6, 10 and 14, imagined fists and feet.
    **options
        Passed to `read_recording` for every file.

    Returns
    -------
    list of Recording
        One for each run, with T1 and T2 renamed for what they mean in it, such as ``"fists"``.

    References
    ----------
    Schalk et al., IEEE Transactions on Biomedical Engineering 51(6), 2004.
    """
    runs = runs or _FISTS_AND_FEET
    if not 1 <= subject <= _SUBJECTS:
        raise InputError(f"PhysioNet has no subject {subject}. Choose from 1 to {_SUBJECTS}.")
    if not set(runs) <= set(_LABELS_OF_RUN) or len(set(runs)) < len(runs):
        raise InputError(f"PhysioNet's runs are 1 to {len(_LABELS_OF_RUN)}. Name each once.")
    recordings = []
    for run, path in zip(runs, _fetch(subject, runs), strict=True):
        recording, names = read_recording(path, **options), _LABELS_OF_RUN[run]
        events = (
            replace(e, label=names.get(e.label, e.label), code=e.label) for e in recording.events
        )
        recordings.append(replace(recording, events=tuple(events)))
    return recordings


def _fetch(subject: int, runs: Sequence[int]) -> list[Path]:
    import mne
    from mne.datasets import eegbci

    setting = mne.get_config("MNE_DATASETS_EEGBCI_PATH") or mne.get_config("MNE_DATA")
    cache = Path(setting or "~/mne_data").expanduser()
    folder = cache / "MNE-eegbci-data/files/eegmmidb/1.0.0" / f"S{subject:03}"
    paths = [folder / f"S{subject:03}R{run:02}.edf" for run in runs]
    if not (missing := [path.name for path in paths if not path.exists()]):
        return paths
    address = eegbci.eegbci.EEGMI_URL
    remedy = f"Connect and try again, or put {', '.join(missing)} in {folder}."
    if not _reachable(address):
        raise InputError(f"Cannot download from PhysioNet: no network reaches it. {remedy}")
    _log.warning("Downloading %s from PhysioNet (ODC-By 1.0) to %s.", ", ".join(missing), folder)
    try:
        return eegbci.load_data(
            subject, list(runs), path=cache, update_path=False, base_url=address, verbose="error"
        )
    except (OSError, ValueError) as error:
        raise InputError(f"The download from PhysioNet failed: {error}. {remedy}") from error


def _reachable(address: str) -> bool:
    """Asked first, since the downloader waits and retries for minutes."""
    answered = threading.Event()

    def ask() -> None:
        try:
            request = urllib.request.Request(address, method="HEAD")
            urllib.request.urlopen(request, timeout=_PATIENCE_SECONDS).close()
        except urllib.error.HTTPError:
            pass
        except OSError:
            return
        answered.set()

    # A thread, because a socket's time limit does not cover looking up the name.
    thread = threading.Thread(target=ask, daemon=True)
    thread.start()
    thread.join(_PATIENCE_SECONDS)
    return answered.is_set()
