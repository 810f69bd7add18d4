"""Channel names: one electrode has many spellings, and not every column is an electrode."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

from mubeta.recordings.messages import listed
from mubeta_gen.errors import InputError

_PREFIX = re.compile(r"^(?:eeg|raw)[\s:._-]+(?=[a-z])", re.IGNORECASE)
_SUFFIX = re.compile(r"[\s:_-]+(?:ref|le|ar|avg|car)$", re.IGNORECASE)
_REFERENCE = re.compile(r"\s*[-:]\s*(?:a1|a2|m1|m2|a1\+?a2|m1\+?m2)$", re.IGNORECASE)
_SITE = re.compile(r"(fp|af|fc|ft|cp|tp|po|[fctpoiamn])(z|\d{1,2})", re.IGNORECASE)
_ELECTRODE = re.compile(r"(fp|af|f[ct]?|cp?|tp?|po?|o|i)(z|10|[1-9])h?([-:]\w+)?")
# The other types of channel that BIDS and XDF name.
_OTHER_KINDS = re.compile(
    r"audio|eyegaze|gaze|pupil|sysclock|ref|gnd|ground|ecog|seeg|dbs|meg.*|nirs.*|adc|dac|mocap"
    r"|(position|orientation|quality|bio).*|aux.*|accel.*|gyro.*",
    re.IGNORECASE,
)
_OTHER_UNITS = re.compile(r"\W?(?:deg)?[CFK]|.{0,2}S|ARU|%|m?g|bpm|Hz|[kM]?[oO]hms?|mmHg|m/s.*")
RENAMED_SITES = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}
_MARKER = re.compile(
    r"(status|trig(ger)?s?|stim(ulus|uli|ulation)?s?|mark(er)?s?|events?|annotations?|cues?|elements)"
    r"[\s_]*(channel|id|code|type|name|label|value(int)?|\d+)?|sti[\s_]*\d*",
    re.IGNORECASE,
)
_NOT_EEG = re.compile(
    r"""(?:[hvlr]?eog|ecg|ekg|emg|gsr|eda|ppg|resp(?:iration)?|temp(?:erature)?|spo2|pulse|pleth?
    |erg|loc|roc|photic
    |acc(?:el(?:erometer)?)?[xyz]?|gyro(?:scope)?[xyz]?|mag[xyz]?|(?:right|left)?\s*aux|analog
    |digital|battery|batt|counter|packet|package|other|not\ used|unused|impedance|validation
    |interpolated|hsi|headbandon|cq|eq|mot|pow|pm|optics|misc|delta|theta|alpha|beta|gamma
    |sti|time|timestamps?|index|sample|subject|session|run|heart|event|marker(?:index|type))(?![a-z])""",
    re.IGNORECASE | re.VERBOSE,
)


def clean_name(name: str) -> str:
    """A name without its padding and decoration: `EEG Fc3.-Ref` gives `FC3`."""
    name = " ".join(unicodedata.normalize("NFKC", name).replace("\0", " ").split())
    name = _SUFFIX.sub("", _PREFIX.sub("", name)).strip(". ") or name
    if site := _SITE.fullmatch(name):
        return site[1].upper().replace("FP", "Fp") + site[2].lower()
    return name


def is_eeg(name: str) -> bool:
    name = clean_name(name)
    return any(map(str.isalnum, name)) and not (_NOT_EEG.match(name) or is_marker(name))


def is_marker(name: str) -> bool:
    return bool(_MARKER.fullmatch(name.strip()))


def is_eeg_kind(kind: str) -> bool:
    """Whether a type that a file gives a channel allows it to be EEG. An unknown type does."""
    return not (_NOT_EEG.match(kind) or is_marker(kind) or _OTHER_KINDS.fullmatch(kind))


def is_electrode(name: str) -> bool:
    """Whether a name is certainly a position of the 10-10 system."""
    return bool(_ELECTRODE.fullmatch(_spelling(name)))


def other_quantities(
    names: Sequence[str], sizes: Sequence[float | None], units: Sequence[str]
) -> list[int]:
    """The channels whose unit shows that they are not EEG. `sizes` is None for all but voltages.

    A unit that is only misspelt must not hide the EEG. So an unknown one does not count against a
    channel with an electrode's name, nor if most channels have it.
    """
    usual = [unit for unit, count in Counter(units).items() if count > len(units) / 2]
    known = any(size and is_electrode(name) for name, size in zip(names, sizes, strict=True))
    return [
        row
        for row, (name, size, unit) in enumerate(zip(names, sizes, units, strict=True))
        if unit and not size and any(sizes)
        if _OTHER_UNITS.fullmatch(unit) or not (is_electrode(name) or (unit in usual and not known))
    ]


def is_site(name: str) -> bool:
    """Whether a name is spelt like a position on the scalp, or a pair of them."""
    return bool(re.fullmatch(r"[a-z]{1,3}(z|\d{1,2}h?)([-:]\w+)?", _spelling(name)))


def match_channels(
    wanted: Sequence[str], available: Sequence[str], source: str = "The recording"
) -> list[int]:
    """Where each wanted channel is among those available, whatever their spellings."""
    if not len(wanted):
        raise InputError("No channels were chosen. Name at least one.")
    found = [candidates(name, available) for name in wanted]
    if missing := [name for name, places in zip(wanted, found, strict=True) if not places]:
        raise InputError(
            f"{source} has no channel {listed(missing)}. It has {listed(available)}. "
            "Choose among these, or rename them all in order with --channel-names."
        )
    if unclear := [name for name, places in zip(wanted, found, strict=True) if len(places) > 1]:
        raise InputError(
            f"{source} has duplicate channels named {listed(unclear)}. "
            "Rename them all in order with --channel-names."
        )
    chosen = [places[0] for places in found]
    if twice := [available[place] for place, count in Counter(chosen).items() if count > 1]:
        raise InputError(f"Channel {listed(twice)} was chosen twice. Name each channel once.")
    return chosen


def candidates(name: str, available: Sequence[str]) -> list[int]:
    """The places of the closest spellings of a name."""
    for key in (_spelling, _electrode):
        sought = key(name)
        if places := [place for place, other in enumerate(available) if key(other) == sought]:
            return places
    return []


def duplicates(names: Sequence[str]) -> list[str]:
    counts = Counter(map(_spelling, names))
    return list(dict.fromkeys(name for name in names if counts[_spelling(name)] > 1))


@lru_cache(maxsize=4096)
def _spelling(name: str) -> str:
    return re.sub(r"[\s_]", "", clean_name(name)).casefold()


def _electrode(name: str) -> str:
    """The site alone: without an ear reference, and by its 10-10 name."""
    site = _spelling(_REFERENCE.sub("", name))
    return RENAMED_SITES.get(site, site)
