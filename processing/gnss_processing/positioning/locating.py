"""A rough position for each epoch, from the ranges alone. All later steps are linear about it."""

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import EARTH_ROTATION_RAD_S, SPEED_OF_LIGHT_MPS
from gnss_processing.core.geodesy import geodetic_from_ecef
from gnss_processing.positioning.adjustment import adjust, rows_of, spread_over
from gnss_processing.positioning.ranges import Ranges

_SEED_EPOCHS = 64
_MOST_STEPS = 12
_SETTLED_M = 1000.0  # a step of this size leaves a few centimetres of curvature
_ROUGH_SIGMA_M = 30.0  # no atmosphere is taken off yet
HEIGHT_LIMITS_M = (-5_000.0, 100_000.0)


def locate(ranges: Ranges) -> Floats:
    """Earth-fixed positions, good to some tens of metres; NaN where the ranges give none near the Earth.

    A few epochs start at the Earth's centre, and the others from the nearest of those.
    """
    usable = ranges.chosen & np.isfinite(ranges.main.code_m)
    epochs = np.flatnonzero(np.add.reduceat(usable, ranges.starts[:-1], dtype=int) >= 4)
    position_m = np.full((len(ranges.epochs_ns), 3), np.nan)
    seeds = spread_over(epochs, _SEED_EPOCHS)
    position_m[seeds] = _converge(ranges, seeds, np.zeros((len(seeds), 3)))
    position_m[epochs] = _converge(ranges, epochs, np.nan_to_num(fill_from_nearest(position_m)[epochs]))
    return position_m


def fill_from_nearest(position_m: Floats) -> Floats:
    """Positions in which each missing one is the nearest that is there."""
    known = np.flatnonzero(np.isfinite(position_m[:, 0]))
    if not len(known):
        return position_m
    return position_m[known[np.searchsorted((known[:-1] + known[1:]) / 2, np.arange(len(position_m)))]]


def line_of_sight(satellite_m: Floats, receiver_m: Floats) -> tuple[Floats, Floats]:
    """Unit vectors towards the satellites, and the signals' path lengths while the Earth turns."""
    offset_m = satellite_m - receiver_m
    distance_m = np.sqrt(np.einsum("ij,ij->i", offset_m, offset_m))
    offset_m /= distance_m[:, None]
    turned_m2 = satellite_m[:, 0] * receiver_m[:, 1] - satellite_m[:, 1] * receiver_m[:, 0]
    return offset_m, distance_m + EARTH_ROTATION_RAD_S / SPEED_OF_LIGHT_MPS * turned_m2


def _converge(ranges: Ranges, epochs: Ints, position_m: Floats) -> Floats:
    """Gauss-Newton steps. Faults are excluded afresh in each, more keenly as the steps shrink."""
    step_m = np.where(position_m.any(axis=1), 0.0, 1e7)
    active = np.arange(len(epochs))
    for _ in range(_MOST_STEPS):
        rows, starts = rows_of(ranges.starts, epochs[active])
        counts = np.diff(starts)
        receiver_m = np.repeat(position_m[active], counts, axis=0)
        direction, path_m = line_of_sight(ranges.states.position_m[rows], receiver_m)
        value_m = path_m - ranges.main.code_m[rows] - SPEED_OF_LIGHT_MPS * ranges.states.clock_s[rows]
        slack_m = step_m[active] / 10
        sigma_m = np.where(ranges.chosen[rows], np.repeat(_ROUGH_SIGMA_M + slack_m, counts), np.nan)
        change_m = adjust(starts, direction, ranges.satellite[rows] // 100, value_m, sigma_m).estimate
        position_m[active] += change_m
        step_m[active] = np.linalg.norm(change_m, axis=1)
        active = active[(step_m[active] > _SETTLED_M) | (slack_m > _SETTLED_M)]
        active = active[step_m[active] < 1e8]
        if not len(active):
            break
    height_m = geodetic_from_ecef(position_m)[2]
    near_earth = (step_m <= _SETTLED_M) & (height_m > HEIGHT_LIMITS_M[0]) & (height_m < HEIGHT_LIMITS_M[1])
    return np.where(near_earth[:, None], position_m, np.nan)
