"""Protection levels by solution separation, for one faulty satellite at a time.

They describe what the geometry and an error budget allow. They are not certified, and not for safety of life.
"""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints

FAULT_FREE_SIGMAS = 5.33  # a normal error exceeds this with a probability of 1e-7
MISSED_SIGMAS = 3.29  # and this with 1e-3: 1e-7 in all, where a satellite is at fault one time in 10,000
OVERBOUND = 2.0  # real errors have longer tails than the deviations that weight them best
NOMINAL_BIAS_M = 0.75  # of each range, taken with the worst sign
_LEAST_FREEDOM = 1e-6


def protection_levels(
    starts: Ints, gain: Floats, freedom: Floats, sigma_m: Floats, bias_m: Floats | float, threshold: float
) -> tuple[Floats, Floats]:
    """Horizontal and vertical levels by epoch; NaN where some satellite's fault would go unseen at any size.

    `gain` (rows, 3) turns a range's error into east, north and up, and is zero for a range that isn't used. `freedom`
    is the share of that error which shows in the range's residual, which is caught at `threshold` deviations.
    """
    firsts, counts = starts[:-1], np.diff(starts)
    sigma_m, bias_m = np.nan_to_num(sigma_m), np.nan_to_num(bias_m) + NOMINAL_BIAS_M
    checked = freedom > _LEAST_FREEDOM
    amplified = np.divide(1, freedom, out=np.zeros(len(freedom)), where=checked)
    levels_m = []
    for along in np.abs(gain.T):
        share_m2 = (along * sigma_m) ** 2
        variance_m2 = np.add.reduceat(share_m2, firsts)
        # Both terms grow with the separation, so the satellite with the largest one sets the level.
        separation_m2 = np.maximum.reduceat(share_m2 * amplified, firsts)
        faulted_m = threshold * np.sqrt(separation_m2) + MISSED_SIGMAS * OVERBOUND * np.sqrt(
            variance_m2 + separation_m2
        )
        level_m = np.maximum(faulted_m, FAULT_FREE_SIGMAS * OVERBOUND * np.sqrt(variance_m2))
        blind = np.logical_or.reduceat(~checked & (share_m2 > 1e-9 * np.repeat(variance_m2, counts)), firsts)
        levels_m.append(np.where(blind | (variance_m2 == 0), np.nan, level_m + np.add.reduceat(along * bias_m, firsts)))
    return np.hypot(levels_m[0], levels_m[1]), levels_m[2]
