"""Code multipath and noise: the code against two phases, which cancel range, clocks and the ionosphere."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.quality.slips import GROSS_M, Slips

LEAST_ARC_EPOCHS = 10  # the mean of a shorter arc takes most of the multipath with it


def multipath_rms_m(slips: Slips, kind: Ints, kinds: int, counted: Bools) -> Floats:
    """For each kind of signal, the RMS about each arc's mean; NaN without a second band.

    `kind` and `counted` have a value for each of the log's observations.
    """
    steps = slips.steps
    slip, counted = slips.slip[steps.rows], counted[steps.rows]
    change_m = steps.code_m - steps.phase_m - 2 * steps.ionosphere_factor * steps.geometry_free_m
    linked = ~np.isnan(change_m) & ~slip & ~slip[steps.partner] & counted & np.roll(counted, 1)
    linked &= np.abs(steps.geometry_free_m) < GROSS_M  # amid scintillation such a step may hide a slip
    if not linked.any():
        return np.full(kinds, np.nan)
    starts = np.flatnonzero(~linked)
    lengths = np.diff(starts, append=len(linked))
    level_m = np.cumsum(np.where(linked, change_m, 0))
    level_m -= np.repeat(np.add.reduceat(level_m, starts) / lengths, lengths)
    long = lengths >= LEAST_ARC_EPOCHS
    kind_of_arc = kind[steps.rows[starts[long]]]
    squares_m2 = np.bincount(kind_of_arc, np.add.reduceat(level_m**2, starts)[long], kinds)
    freedom = np.bincount(kind_of_arc, lengths[long] - 1, kinds)
    return np.sqrt(squares_m2 / np.where(freedom, freedom, np.nan))
