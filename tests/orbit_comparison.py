"""Broadcast orbits and clocks against the analysis centres' precise ones."""

import numpy as np

from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.signals import SYSTEM_LETTERS
from gnss_processing.products import read_product, satellite_states
from tests.real_data import DATA

ESBC, HERS = DATA / "stations/2020-06-25-esbc", DATA / "stations/2018-01-01-algo-hers"
PAIRS = (
    (ESBC / "ESBC00DNK_R_20201770000_01D_MN.rnx.gz", ESBC / "GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz"),
    (HERS / "brdc0010.18n", HERS / "igs19821.sp3"),
)


def broadcast_minus_precise(navigation, orbits):
    """By system, the RMS difference in metres of positions, and of clocks about their mean, between SP3 samples."""
    precise = read_product(orbits)
    satellite, time_ns = precise.orbits.satellite, precise.orbits.time_ns + 317_000_000_000
    ours, theirs = (satellite_states(each, satellite, time_ns) for each in (read_product(navigation), precise))
    both = ours.healthy & theirs.healthy
    found = {}
    for system in np.unique(satellite[both] // 100):
        rows = both & (satellite // 100 == system)
        distance_m = np.linalg.norm(ours.position_m[rows] - theirs.position_m[rows], axis=1)
        clock_m = SPEED_OF_LIGHT_MPS * (ours.clock_s - theirs.clock_s)[rows]
        found[SYSTEM_LETTERS[system - 1]] = np.sqrt(np.mean(distance_m**2)), np.std(clock_m)
    return found
