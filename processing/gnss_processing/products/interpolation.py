"""Satellite states between the samples of precise orbits."""

import numba
import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.time import SECOND_NS
from gnss_processing.products.selection import time_key
from gnss_processing.products.sp3 import PreciseOrbits

_POINTS = 10  # of the Lagrange polynomial: millimetres between samples 15 minutes apart
_LONGEST_STEP_S = 1800


def precise_states(orbits: PreciseOrbits, satellite: Ints, time_ns: Ints) -> Floats:
    """Rows as in `propagation`; NaN in gaps, across manoeuvres and without a clock.

    Daily files stop one step before midnight, so states reach one step beyond a satellite's last sample.
    """
    states = np.full((len(satellite), 8), np.nan)
    key, first = np.unique(time_key(orbits.satellite, orbits.time_ns), return_index=True)
    if len(key) < _POINTS:
        return states
    orbits = orbits.take(first)
    steps_s = np.diff(key)
    # A gap is a step longer than both of its neighbours, so that files of different rates can follow each other.
    usual_s = np.maximum(np.append(steps_s[1:], 0), np.append(0, steps_s[:-1]))
    stretch = np.cumsum(np.append(False, (steps_s > np.minimum(usual_s, _LONGEST_STEP_S)) | orbits.manoeuvre[1:]))
    wanted = time_key(satellite, time_ns)
    before = np.clip(np.searchsorted(key, wanted + 1, side="right") - 1, 0, None)
    begin, end = np.searchsorted(stretch, stretch)[before], np.searchsorted(stretch, stretch, side="right")[before]
    reach_s = np.where(np.append(orbits.manoeuvre[1:], False), 0, np.append(0, steps_s))[end - 1]
    rows = np.flatnonzero((end - begin >= _POINTS) & (wanted + 1 >= key[begin]) & (wanted <= key[end - 1] + reach_s))
    before, begin, end = before[rows], begin[rows], end[rows]

    window = np.clip(before - _POINTS // 2 + 1, begin, end - _POINTS)
    positions_m = np.column_stack([orbits.x_m, orbits.y_m, orbits.z_m])
    motion = _neville(orbits.time_ns, positions_m, window, time_ns[rows])
    left = np.minimum(before, end - 2)
    drift = (orbits.clock_s[left + 1] - orbits.clock_s[left]) / steps_s[left]
    clock_s = orbits.clock_s[left] + drift * (time_ns[rows] - orbits.time_ns[left]) / SECOND_NS
    clock_s -= 2 * np.einsum("ij,ij->i", motion[:, :3], motion[:, 3:]) / SPEED_OF_LIGHT_MPS**2
    states[rows] = np.column_stack([motion, clock_s, drift])
    states[np.isnan(states[:, 6])] = np.nan
    return states


@numba.njit(cache=True, error_model="numpy")
def _neville(sample_ns: Ints, positions_m: Floats, window: Ints, time_ns: Ints) -> Floats:
    """The polynomial through the samples from `window` on, and its derivative, by Neville's scheme."""
    motion = np.empty((len(window), 6))
    ahead_s, value, rate = np.empty(_POINTS), np.empty((_POINTS, 3)), np.empty((_POINTS, 3))
    for row in range(len(window)):
        for i in range(_POINTS):
            ahead_s[i] = (sample_ns[window[row] + i] - time_ns[row]) * 1e-9
            for axis in range(3):
                value[i, axis], rate[i, axis] = positions_m[window[row] + i, axis], 0.0
        for order in range(1, _POINTS):
            for i in range(_POINTS - order):
                near, far = ahead_s[i], ahead_s[i + order]
                inverse = 1 / (far - near)
                for axis in range(3):
                    rise = value[i + 1, axis] - value[i, axis]
                    rate[i, axis] = (far * rate[i, axis] - near * rate[i + 1, axis] + rise) * inverse
                    value[i, axis] -= near * rise * inverse
        for axis in range(3):
            motion[row, axis], motion[row, 3 + axis] = value[0, axis], rate[0, axis]
    return motion
