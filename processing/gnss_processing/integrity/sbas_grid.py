"""An SBAS's ionospheric grid: at each grid point, a plane through the pierce points around it.

The method is the planar fit with an irregularity detector that WAAS began with. The steps of the bound are those of
RTCA DO-229. The other constants are this emulation's own, and no safety case stands behind them.
"""

from functools import cache

import numpy as np
from scipy.special import chdtri

from gnss_processing.core.arrays import Floats, Ints

SHELL_HEIGHT_M = 350_000.0
SPACING_DEG = 5.0
GIVE_STEPS_M = np.array([0.3, 0.6, 0.9, 1.2, 1.5, 1.8, 2.1, 2.4, 2.7, 3.0, 3.6, 4.5, 6.0, 15.0, 45.0])
SIGMAS_PER_GIVE = 3.29
LEAST_POINTS, WANTED_POINTS = 10, 30
LEAST_RADIUS_KM, MOST_RADIUS_KM = 800.0, 2100.0
DECORRELATION_M = 0.35  # of a quiet ionosphere from a plane
UNSEEN_M = 2.0  # deviation allowed for what no ray crosses, where all points lie at the edge of the fit
_RISK = 1e-3  # of the detector, both of a false alarm and of a miss


@cache
def _chi_square_limits(most_points: int) -> Floats:
    return np.asarray(chdtri(np.maximum(np.arange(most_points + 1) - 3, 1), [[_RISK], [1 - _RISK]]))


def _limits(count: Ints) -> Floats:
    return _chi_square_limits(1 << int(count.max(initial=1)).bit_length())[:, count]


def fit_grid(axes: Floats, points_km: Floats, delay_m: Floats, variance_m2: Floats) -> tuple[Floats, Floats]:
    """The vertical delay and its bound (GIVE) at each grid point; NaN where it isn't monitored.

    `axes` are the grid points' east, north and up directions, and `points_km` the pierce points, Earth-fixed.
    """
    delays_m, give_m = np.full((2, len(axes)), np.nan)
    if len(points_km) < LEAST_POINTS:
        return delays_m, give_m
    local_km = axes @ points_km.T
    local_km[:, 2] -= np.linalg.norm(points_km[0])
    distance_km = np.linalg.norm(local_km, axis=1)
    wanted = min(WANTED_POINTS, len(points_km)) - 1
    radius_km = np.partition(distance_km, wanted, axis=1)[:, wanted].clip(LEAST_RADIUS_KM, MOST_RADIUS_KM)
    used = distance_km <= radius_km[:, None]
    monitored = used.sum(axis=1) >= LEAST_POINTS
    used, design = used[monitored], local_km[monitored] / radius_km[monitored, None, None]
    design[:, 2] = 1

    weight = used / (variance_m2 + DECORRELATION_M**2)
    weighted = design * weight[:, None]
    normal = weighted @ design.transpose(0, 2, 1)
    covariance = np.linalg.inv(normal + 1e-9 * np.eye(3))
    plane = np.einsum("gij,gj->gi", covariance, weighted @ delay_m)
    chi_square = (weight * (delay_m - np.einsum("gi,gip->gp", plane, design)) ** 2).sum(axis=1)
    alarm, lowest = _limits(used.sum(axis=1))
    off_centre = np.hypot(normal[:, 2, 0], normal[:, 2, 1]) / normal[:, 2, 2]
    # The scatter may be larger than these few points show, by as much as the test could miss.
    variance = np.maximum(chi_square / lowest, 1) * (covariance[:, 2, 2] + DECORRELATION_M**2)
    step = np.searchsorted(GIVE_STEPS_M, SIGMAS_PER_GIVE * np.sqrt(variance + (UNSEEN_M * off_centre**2) ** 2))
    step = np.where(chi_square > alarm, np.maximum(step, len(GIVE_STEPS_M) - 1), step)
    give_m[monitored] = np.append(GIVE_STEPS_M, np.nan)[step]
    delays_m[monitored] = np.maximum(plane[:, 2], 0)
    return np.where(np.isnan(give_m), np.nan, delays_m), give_m
