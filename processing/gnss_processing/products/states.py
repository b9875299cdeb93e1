"""Where satellites are and what their clocks read, from the best orbits at hand."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.navigation import Navigation
from gnss_processing.core.signals import GLONASS, system_of
from gnss_processing.products.container import Products
from gnss_processing.products.interpolation import precise_states
from gnss_processing.products.propagation import glonass_states, kepler_states
from gnss_processing.products.selection import choose_glonass, choose_kepler, kepler_healthy


@dataclass(frozen=True, eq=False)
class States:
    """One row for each satellite and time asked for; NaN without an orbit."""

    position_m: Floats  # (rows, 3), in the Earth-fixed frame of that instant
    velocity_mps: Floats
    clock_s: Floats  # satellite time minus system time, with the relativistic term and without group delays
    clock_drift: Floats
    healthy: Bools  # it has an orbit, and no broadcast record marks it unusable
    precise: Bools  # from SP3
    record: Ints  # its row in the navigation's `glonass` or `kepler` table; -1 without one


def satellite_states(
    products: Products, satellite: ArrayLike, time_ns: ArrayLike, *, record: Ints | None = None
) -> States:
    """States at GPS times of transmission. `record`, from an earlier call, overrides the choice of records."""
    satellite, time_ns = np.broadcast_arrays(np.atleast_1d(satellite), np.asarray(time_ns, np.int64))
    navigation = products.navigation
    is_glonass = system_of(satellite) == GLONASS
    if record is None:
        record = _choose(navigation, satellite, time_ns, is_glonass)
    values = np.full((len(satellite), 8), np.nan)
    healthy = np.ones(len(satellite), bool)
    if len(rows := np.flatnonzero(~is_glonass & (record >= 0))):
        values[rows] = kepler_states(navigation.kepler, record[rows], time_ns[rows])
        healthy[rows] = kepler_healthy(navigation.kepler)[record[rows]]
    if len(rows := np.flatnonzero(is_glonass & (record >= 0))):
        values[rows] = glonass_states(navigation.glonass, record[rows], time_ns[rows])
        healthy[rows] = navigation.glonass.health[record[rows]] == 0
    precise = np.zeros(len(satellite), bool)
    if len(products.orbits):
        better = precise_states(products.orbits, satellite, time_ns)
        precise = np.isfinite(better[:, 0])
        values[precise] = better[precise]
    healthy &= np.isfinite(values[:, 0] + values[:, 6])
    return States(values[:, :3], values[:, 3:6], values[:, 6], values[:, 7], healthy, precise, record)


def _choose(navigation: Navigation, satellite: Ints, time_ns: Ints, is_glonass: Bools) -> Ints:
    record = np.empty(len(satellite), np.int64)
    record[~is_glonass] = choose_kepler(navigation.kepler, satellite[~is_glonass], time_ns[~is_glonass])
    record[is_glonass] = choose_glonass(navigation.glonass, satellite[is_glonass], time_ns[is_glonass])
    return record
