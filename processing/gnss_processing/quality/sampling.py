"""How a log is sampled: its interval, and where epochs are missing."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.log import Fixes
from gnss_processing.core.results import Positions
from gnss_processing.core.time import SECOND_NS

GAP_INTERVALS = 1.5  # a step longer than this many intervals has lost an epoch
EQUAL_WITHIN = 0.2  # of a step's length
STEADY_STEPS = 15
REGULAR_SHARE = 0.75  # of steps, which must equal the interval for a log to have a fixed rate
STREAMED_WITHIN_NS = 2 * SECOND_NS


def nominal_interval_ns(time_ns: Ints) -> int | None:
    """The usual step between distinct, ordered times, to the millisecond; None for fewer than two times."""
    steps_ns = np.diff(time_ns)
    if not len(steps_ns):
        return None
    quartile_ns, median_ns = np.sort(steps_ns)[[len(steps_ns) // 4, (len(steps_ns) - 1) // 2]].tolist()
    # Where over half of the steps have lost an epoch, the median is a multiple of the interval.
    usual_ns: int = (
        quartile_ns if len(steps_ns) >= STEADY_STEPS and median_ns > GAP_INTERVALS * quartile_ns else median_ns
    )
    return round(usual_ns, -6) or usual_ns or None


def local_intervals_s(time_ns: Ints) -> Floats:
    """For each step between the times, the interval in force: that of the last long run of equal steps.

    A log may change its rate on the way, and may lose most epochs of a bad stretch without having changed it.
    """
    step_s = np.diff(time_ns) / SECOND_NS
    run = np.cumsum(np.abs(np.diff(step_s, prepend=step_s[:1])) > EQUAL_WITHIN * step_s)
    lengths = np.bincount(run)
    steady = lengths >= STEADY_STEPS
    if not steady.any():
        return np.full(len(step_s), (nominal_interval_ns(time_ns) or 0) / SECOND_NS)
    in_force = np.maximum.accumulate(np.where(steady, np.arange(len(steady)), np.argmax(steady)))
    return (np.bincount(run, step_s) / lengths)[in_force[run]]


def has_fixed_rate(time_ns: Ints, *, streamed: bool = False) -> bool:
    """False for a logger that writes a point only when it sees fit, as many handhelds and watches do."""
    if len(time_ns) < 2:
        return False
    ratio = np.diff(time_ns) / SECOND_NS / local_intervals_s(time_ns)
    return streamed or bool(np.mean(np.abs(ratio - 1) < EQUAL_WITHIN) >= REGULAR_SHARE)


def is_streamed(fixes: Fixes | Positions) -> bool:
    """Whether these are a receiver's frequent, annotated fixes, among which every hole is a loss."""
    annotated = np.isfinite(fixes.satellites) | np.isfinite(fixes.claimed_horizontal_m)
    return bool(annotated.any()) and (nominal_interval_ns(fixes.time_ns) or 0) <= STREAMED_WITHIN_NS


def missing_epochs(time_ns: Ints) -> Ints:
    """For each step between the times, how many epochs should have been inside it."""
    ratio = np.diff(time_ns) / SECOND_NS / local_intervals_s(time_ns)
    return np.where(ratio > GAP_INTERVALS, np.rint(ratio) - 1, 0).astype(np.int64)
