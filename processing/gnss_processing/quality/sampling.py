"""How a log is sampled: its interval, and where epochs are missing."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.robust import running_median

GAP_INTERVALS = 1.5  # a step longer than this many intervals has lost an epoch
REGULAR_SHARE = 0.75  # of steps, which must be within a fifth of the interval for a log to have a fixed rate


def nominal_interval_ns(time_ns: Ints) -> int | None:
    """The median step between distinct, ordered times, to the millisecond; None for fewer than two times."""
    steps_ns = np.diff(time_ns)
    if not len(steps_ns):
        return None
    middle = (len(steps_ns) - 1) // 2
    median_ns = int(np.partition(steps_ns, middle)[middle])
    return round(median_ns, -6) or median_ns or None


def local_intervals_s(time_ns: Ints) -> Floats:
    """For each step between the times, the usual step around it: a log may change its rate on the way."""
    return running_median(np.diff(time_ns) / SECOND_NS, 15)


def has_fixed_rate(time_ns: Ints, *, raw: bool = False) -> bool:
    """False for a logger that writes a point only when it sees fit, as many handhelds do; never for `raw` epochs."""
    if len(time_ns) < 2:
        return False
    ratio = np.diff(time_ns) / SECOND_NS / local_intervals_s(time_ns)
    return raw or bool(np.mean(np.abs(ratio - 1) < 0.2) >= REGULAR_SHARE)


def missing_epochs(time_ns: Ints) -> Ints:
    """For each step between the times, how many epochs should have been inside it."""
    ratio = np.diff(time_ns) / SECOND_NS / local_intervals_s(time_ns)
    return np.where(ratio > GAP_INTERVALS, np.rint(ratio) - 1, 0).astype(np.int64)
