"""Event labels: their spellings, and which of them name no class."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

UNLABELLED = "unlabelled"

# GDF and OpenViBE codes for rest, trial and run limits, feedback, beeps, eye tasks and rejection.
_HOUSEKEEPING_CODES = {276, 277, 768, 781, 785, 786, 800, 897, 898, 1010, 1023, 1072, 33281, 33282}
_HOUSEKEEPING_CODES |= {*range(1077, 1082), *range(32766, 32779)}
_PERIOD, _LIMIT = "(?:recording|experiment|session|run|block|trial)", "(?:start|begin|end|stop)"
_HOUSEKEEPING = re.compile(
    r"t0|(?:bad|edge)(?:[\W_].*)?|boundary|(?:new segment|syncstatus|time 0)(?:/.*)?|/muse/.*"
    r"|fixation(?:[ _-]cross)?|beep|start|end"
    rf"|{_PERIOD}[ _-]?{_LIMIT}s?|{_LIMIT}[ _-](?:of[ _-])?{_PERIOD}",
    re.IGNORECASE,
)
_STIMULUS = re.compile(r"(?:stimulus/s ?|s )(\d+)")


def as_label(value: object) -> str:
    """A cell or an array's element as a label: 1.0 gives `1`, and NaN `unlabelled`."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    text = unicodedata.normalize("NFC", text).replace("\0", "").strip()
    if re.fullmatch(r"-?\d+[.,]0*", text):
        return re.split("[.,]", text)[0]
    if re.fullmatch(r"-?\d\.\d+e\+0\d", text, re.IGNORECASE) and float(text).is_integer():
        return str(int(float(text)))
    return UNLABELLED if value is None or text.lower() in ("", "nan", "n/a", "na") else text


def spelling(label: str) -> str:
    """What two spellings of a label share. BrainVision's `Stimulus/S  1` is `1`."""
    label = " ".join(unicodedata.normalize("NFKC", as_label(label)).casefold().split()).rstrip(".")
    code = _STIMULUS.fullmatch(label)
    return code[1] if code else label


def usual_spellings(labels: Iterable[str]) -> dict[str, str]:
    """For each label, the commonest way in which it is spelt among them."""
    counts = Counter(labels)
    usual = {spelling(label): label for label, _ in reversed(counts.most_common())}
    return {label: usual[spelling(label)] for label in counts}


def is_housekeeping(label: str) -> bool:
    if label.isdecimal() and len(label) < 6:
        return int(label) in _HOUSEKEEPING_CODES
    return bool(_HOUSEKEEPING.fullmatch(label))


def natural_order(labels: Iterable[str]) -> list[str]:
    """Sorted, with 2 before 10."""
    return sorted(labels, key=lambda label: re.sub(r"\d+", lambda n: n[0].zfill(20), label))
