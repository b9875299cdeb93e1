"""Fixes that look steadier than they are, because their coordinates were rounded or held."""

import numpy as np

from gnss_processing.core.arrays import Bools
from gnss_processing.core.constants import EARTH_RADIUS_M
from gnss_processing.core.results import Positions

# Decimals of degrees, minutes and seconds, coarsest first, down to about a decimetre.
GRIDS_DEG = sorted(
    (
        10.0**-decimals / parts
        for parts in (1, 60, 3600)
        for decimals in range(7)
        if 1e-6 <= 10.0**-decimals / parts < 0.02
    ),
    reverse=True,
)
LEAST_VALUES = 4  # distinct latitudes and longitudes, so that they don't all lie on a grid by chance
HELD_FIXES = 10  # in a row
HELD_SHARE = 0.3  # of fixes, from which holding distorts the scatter
COARSE_M = 0.5  # a grid from which rounding does


def rounding_m(fixes: Positions) -> float | None:
    """The north-south spacing of the coarsest grid that all coordinates lie on; None if finer than a decimetre."""
    values_deg = np.unique(
        np.concatenate([fixes.lat_deg[:: len(fixes) // 500 + 1], fixes.lon_deg[:: len(fixes) // 500 + 1]])
    )
    for grid_deg in GRIDS_DEG:
        cells = values_deg / grid_deg
        # One position alone is evidence too, if its grid is so coarse that chance would hardly put it there.
        if np.abs(cells - np.rint(cells)).max() * grid_deg < 1e-10 and (
            len(values_deg) >= LEAST_VALUES or grid_deg > 5e-5
        ):
            return float(np.radians(grid_deg) * EARTH_RADIUS_M)
    return None


def repeats(fixes: Positions) -> Bools:
    """Which fixes have exactly the latitude and longitude of the one before."""
    return (np.diff(fixes.lat_deg, prepend=np.nan) == 0) & (np.diff(fixes.lon_deg, prepend=np.nan) == 0)


def held(fixes: Positions) -> Bools:
    """Which fixes belong to a long run of one position."""
    run = np.cumsum(~repeats(fixes))
    return np.bincount(run)[run] >= max(min(HELD_FIXES, len(fixes)), 3)
