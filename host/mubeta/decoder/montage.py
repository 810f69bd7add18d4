"""Chooses the electrodes of any 10-05 montage that best cover the motor cortex."""

import re
from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from mubeta.recordings.channels import RENAMED_SITES, clean_name

# Positions are seen from above, in 10-10 steps from the vertex: to the right, and to the nose.
_ROWS = "fp afp af aff f ffc fc fcc c ccp cp cpp p ppo po poo o".split()  # noqa: SIM905
_TEMPORAL_ROWS = {
    "fft": "ffc",
    "ft": "fc",
    "ftt": "fcc",
    "t": "c",
    "ttp": "ccp",
    "tp": "cp",
    "tpp": "cpp",
}
_SITE = re.compile(r"([a-z]+?)(z|10|[1-9])(h?)")

#: FC3, FC4, C3, Cz, C4, CP3, CPz and CP4: as many as one ADS1299 has inputs. Where two electrodes
#: are equally near, the nudges prefer the pair that surrounds the hand area diagonally.
_TARGETS = np.array([(-1.9, 1), (1.9, 1), (-2, 0), (0, 0), (2, 0), (-2.1, -1), (0, -1), (2.1, -1)])
#: C3, Cz and C4 keep their own electrodes, whatever else would like them.
_IMPORTANCE = np.array([1, 1, 4, 2, 4, 1, 1, 1])
#: Further from every target than this, an electrode sees little of the motor rhythms.
_FARTHEST = 2.3
#: From this row forward, it sees mostly the eyes.
_FOREHEAD = 3
MOST_CHANNELS = len(_TARGETS)


def scalp_position(name: str) -> tuple[float, float] | None:
    """Of a 10-05 electrode, or of the first of a pair such as `C3-A2`. None for other names."""
    site = re.split(r"\s*[-:]", clean_name(name).casefold())[0]
    if not (parts := _SITE.fullmatch(RENAMED_SITES.get(site, site))):
        return None
    row, column, halfway = _TEMPORAL_ROWS.get(parts[1], parts[1]), parts[2], parts[3]
    if row not in _ROWS:
        return None
    number = 0 if column == "z" else int(column)
    across = max((number + 1) // 2 - len(halfway) / 2, 0)
    return -across if number % 2 else across, (_ROWS.index("c") - _ROWS.index(row)) / 2


def over_motor_cortex(names: Sequence[str]) -> list[str]:
    """Up to eight of the names: for each target in turn, the electrode that stands in for it."""
    places = {name: scalp_position(name) for name in names}
    sites = {name: place for name, place in places.items() if place and place[1] < _FOREHEAD}
    offsets = np.reshape(list(sites.values()), (-1, 2)) - _TARGETS[:, None]
    distances = np.linalg.norm(offsets, axis=2)
    near = np.flatnonzero(distances.min(axis=0) <= _FARTHEST)
    # A target with no electrode near takes whichever spare one is nearest to any target.
    costs = np.where(distances <= _FARTHEST, distances, _FARTHEST + distances.min(axis=0))
    _, chosen = linear_sum_assignment(costs[:, near] * _IMPORTANCE[:, None])
    return [list(sites)[index] for index in near[chosen]]
