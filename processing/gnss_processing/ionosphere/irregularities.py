"""ROT, ROTI and the disturbed periods that they show. They need phase alone, and no calibration."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.results import Tec
from gnss_processing.core.signals import SATELLITE_LIMIT
from gnss_processing.core.time import MINUTE_NS, SECOND_NS
from gnss_processing.ionosphere.pairs import Slant

ROT_LAG_MS = 30_000  # the index is defined on 30 s data; over one second it would measure the receiver's noise
SHORTEST_LAG_MS = 10_000
ROTI_WINDOW_MS = 300_000
FEWEST_RATES = 3
DISTURBED_TECU_MIN = 0.5
DISTURBED_MASK_DEG = 30.0
DISTURBED_SATELLITES = 2  # one alone may be a slip that went unseen
_SLACK_MS = 100  # for time tags that jitter
_BIN_NS = 5 * MINUTE_NS
_BRIDGED_BINS = 3


@dataclass(frozen=True)
class Disturbance:
    start_ns: int
    end_ns: int
    peak_roti_tecu_min: float


def rates(slant: Slant) -> tuple[Floats, Floats]:
    """ROT and ROTI in TECU per minute, each from the time up to its row.

    ROT spans 30 s, or one interval if that is longer, or the arc so far from 10 s on; a log with no arc that long gets
    what it has. ROTI takes only rates of the full span, and needs them through half of its five minutes.
    """
    time_ms = (slant.time_ns - slant.time_ns.min()) // (SECOND_NS // 1000)
    key = time_ms + slant.arc * (time_ms.max() + 2 * ROTI_WINDOW_MS)
    row = np.arange(len(slant))
    arc_start = np.maximum.accumulate(np.where(np.diff(slant.arc, prepend=-1) != 0, row, 0))
    earlier = np.maximum(np.minimum(np.searchsorted(key, key - ROT_LAG_MS - _SLACK_MS), row - 1), arc_start)
    minutes = (slant.time_ns - slant.time_ns[earlier]) / MINUTE_NS
    rot = (slant.phase_tecu - slant.phase_tecu[earlier]) / np.where(minutes > 0, minutes, np.nan)

    age_ms = time_ms - time_ms[arc_start]
    if (settled := age_ms >= SHORTEST_LAG_MS - _SLACK_MS).any():
        rot[~settled] = np.nan
    full = (age_ms >= ROT_LAG_MS - _SLACK_MS) & np.isfinite(rot) & ~slant.unresolved
    first = np.searchsorted(key, key - ROTI_WINDOW_MS + _SLACK_MS)
    count, total, squares = (_window_sums(np.where(full, rot**power, 0), first) for power in (0, 1, 2))
    count = np.where((count >= FEWEST_RATES) & (age_ms >= ROTI_WINDOW_MS / 2 - _SLACK_MS), count, np.nan)
    return rot, np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))


def _window_sums(values: Floats, first: Ints) -> Floats:
    running = np.concatenate([[0], np.cumsum(values)])
    return running[1:] - running[first]


def find_disturbances(tec: Tec) -> tuple[list[Disturbance], float | None]:
    """The disturbed periods, and the share of the five-minute bins that could be judged which are disturbed."""
    judged = np.flatnonzero((tec.elevation_deg >= DISTURBED_MASK_DEG) & np.isfinite(tec.roti_tecu_min))
    if not len(judged):
        return [], None
    time_ns, roti = tec.time_ns[judged], tec.roti_tecu_min[judged]
    bins = time_ns // _BIN_NS
    high = roti > DISTURBED_TECU_MIN
    witnesses = np.unique(bins[high] * SATELLITE_LIMIT + tec.satellite[judged][high]) // SATELLITE_LIMIT
    candidates, satellites = np.unique(witnesses, return_counts=True)
    disturbed = candidates[satellites >= DISTURBED_SATELLITES]
    periods = []
    for run in np.split(disturbed, np.flatnonzero(np.diff(disturbed) > _BRIDGED_BINS) + 1) if len(disturbed) else []:
        start, end = np.searchsorted(bins, [run[0], run[-1] + 1])
        periods.append(Disturbance(int(time_ns[start]), int(time_ns[end - 1]), float(roti[start:end].max())))
    return periods, len(disturbed) / (1 + np.count_nonzero(np.diff(bins)))
