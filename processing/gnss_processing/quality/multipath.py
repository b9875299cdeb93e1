"""Code multipath and noise: the code against two phases, which cancel range, clocks and the ionosphere."""

import numpy as np

from gnss_processing.core.arrays import Floats

LEAST_ARC_EPOCHS = 10  # the mean of a shorter arc takes most of the multipath with it


def about_arc_means_m(steps_m: Floats) -> Floats:
    """Sum the steps of a series, of which a NaN begins each arc, and take off each arc's mean. NaN in short arcs."""
    starts = np.flatnonzero(np.isnan(steps_m))
    if len(starts) == len(steps_m):
        return steps_m
    lengths = np.diff(starts, append=len(steps_m))
    level_m = np.cumsum(np.where(np.isnan(steps_m), 0, steps_m))
    means_m = np.where(lengths >= LEAST_ARC_EPOCHS, np.add.reduceat(level_m, starts) / lengths, np.nan)
    return level_m - np.repeat(means_m, lengths)
