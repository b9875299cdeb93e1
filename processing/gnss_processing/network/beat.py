"""The 30 s beat on which stations are compared, whatever their own rates and time tags."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import HOUR_NS, MINUTE_NS, SECOND_NS, leap_seconds

BEAT_NS = 30 * SECOND_NS
LONGEST_STEP_NS = 5 * MINUTE_NS + BEAT_NS  # no rate is taken over more


def nearest_beat_ns(time_ns: Ints) -> Ints:
    return (time_ns + BEAT_NS // 2) // BEAT_NS * BEAT_NS


def ray_key(satellite: Ints, time_ns: Ints) -> Ints:
    """One number for a satellite and the nearest beat, which sorts by satellite and then time."""
    return (satellite.astype(np.int64) << 32) + nearest_beat_ns(time_ns) // BEAT_NS


def on_beat(satellite: Ints, time_ns: Ints) -> Ints:
    """The row nearest to each beat of each satellite, in order of satellite and time."""
    key = ray_key(satellite, time_ns)
    order = np.lexsort((np.abs(time_ns - nearest_beat_ns(time_ns)), key))
    return order[np.diff(key[order], prepend=-1) != 0]


def look_up(wanted: Ints, keys: Ints, values: Floats) -> Floats:
    """The values at ascending `keys`, and NaN for a key that isn't there."""
    if not len(keys):
        return np.full(len(wanted), np.nan)
    rows = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[rows] == wanted, values[rows], np.nan)


def change_per_s(values: Floats, time_ns: Ints, arc: Ints) -> Floats:
    """The rate since the row before, within an arc."""
    step_ns = np.diff(time_ns)
    follows = (np.diff(arc) == 0) & (step_ns >= BEAT_NS // 2) & (step_ns <= LONGEST_STEP_NS)
    rate = np.full(len(values), np.nan)
    rate[1:][follows] = np.diff(values)[follows] / step_ns[follows] * SECOND_NS
    return rate


def epoch_medians(epoch: Ints, values: Floats) -> Floats:
    """For each row, the median over the satellites of its epoch; NaN where fewer than three have a value."""
    _, index, rows = np.unique(epoch, return_inverse=True, return_counts=True)
    known = np.bincount(index, np.isfinite(values), len(rows)).astype(int)
    medians = values[np.lexsort((values, index))][np.cumsum(rows) - rows + np.minimum(known // 2, rows - 1)]
    return np.where(known >= 3, medians, np.nan)[index]


def utc_floor_ns(time_ns: Ints, step_ns: int = HOUR_NS) -> Ints:
    """The start of each time's UTC hour, or other step. A GPS day's first 18 s count to the UTC day of its name."""
    start_ns = time_ns // step_ns * step_ns
    return start_ns + SECOND_NS * leap_seconds(start_ns + MINUTE_NS)
