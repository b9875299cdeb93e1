"""Losses of lock, from the time for which the receiver says it has held each phase."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.time import SECOND_NS


def previous_rows(time_ns: Ints, satellite: Ints, signal: Ints, present: Bools) -> Ints:
    """For each row, the last earlier one of its satellite and signal that is `present`; itself if there is none."""
    rows = np.flatnonzero(present)
    if (np.diff(time_ns[rows]) < 0).any():
        rows = rows[np.argsort(time_ns[rows], kind="stable")]
    for key in (signal, satellite):  # sorting 16-bit keys in turn is several times quicker than one wide key
        rows = rows[np.argsort(key[rows].astype(np.int16), kind="stable")]
    follows = (satellite[rows][1:] == satellite[rows][:-1]) & (signal[rows][1:] == signal[rows][:-1])
    previous = np.arange(len(time_ns))
    previous[rows[1:][follows]] = rows[:-1][follows]
    return previous


def lock_lost(time_ns: Ints, previous: Ints, lock_s: Floats, longest_s: float) -> Bools:
    """Lock times are rounded down, at worst to half, and stop growing at `longest_s`."""
    gap_s = (time_ns - time_ns[previous]) / SECOND_NS
    return (
        (lock_s < lock_s[previous]) | ((2 * lock_s + 1 < gap_s) & (lock_s < longest_s)) | ((lock_s == 0) & (gap_s >= 1))
    )
