"""Broadcast orbits and clocks against the analysis centres' precise ones."""

import numpy as np

from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.signals import SYSTEM_LETTERS, satellite_id
from gnss_processing.core.time import gps_from_calendar
from gnss_processing.products import read_product, satellite_states
from tests.real_data import DATA

ESBC, HERS = DATA / "stations/2020-06-25-esbc", DATA / "stations/2018-01-01-algo-hers"
PAIRS = (
    (ESBC / "ESBC00DNK_R_20201770000_01D_MN.rnx.gz", ESBC / "GRG0MGXFIN_20201770000_01D_15M_ORB.SP3.gz"),
    (HERS / "brdc0010.18n", HERS / "igs19821.sp3"),
)
# GFZ's rapid multi-GNSS orbits (GBM0MGXRAP) at 2020-06-25 00:00 GPS time: every BeiDou and QZSS satellite for which
# ESBC's navigation file has a healthy record then. The SP3 file beside it has neither system.
GFZ_KM = {
    "C05": (21892.329210, 36001.715444, -1109.128093),
    "C07": (-12428.075804, 23252.820366, 33092.524010),
    "C09": (-1579.427190, 41906.746380, -371.657762),
    "C10": (4047.742683, 28714.385037, 30916.378320),
    "C11": (-14344.882905, 19409.899214, 14104.147521),
    "C12": (-15650.650497, 20.019815, 23132.398564),
    "C19": (5365.255650, -16018.424763, 22237.834234),
    "C20": (19547.584850, -879.665429, 19931.128380),
    "C22": (-12209.481872, -22208.979578, 11649.195224),
    "C23": (4301.784654, 15598.628871, 22744.582175),
    "C25": (-15270.101754, 16979.506896, 16048.726520),
    "C28": (1768.006194, 25468.283819, -11279.079437),
    "C29": (9575.920283, -25490.379904, -6122.030787),
    "C30": (16364.096705, -10319.880187, -20124.447344),
    "C32": (22711.434249, 15208.957230, 5682.978044),
    "C34": (-16371.061472, 10753.875104, 19858.247004),
    "C35": (-2524.481745, -25500.259962, 11084.446436),
    "C36": (15893.298089, -16549.584216, -15861.503852),
    "C37": (21836.470831, 5600.880794, 16466.588551),
    "J02": (-30739.759953, 23143.439934, 21995.268265),
}


def broadcast_minus_gfz_m():
    """Each satellite's distance from its precise position."""
    satellite = np.array([satellite_id(name) for name in GFZ_KM])
    time_ns = np.full(len(satellite), gps_from_calendar("2020-06-25T00:00"))
    ours_m = satellite_states(read_product(PAIRS[0][0]), satellite, time_ns).position_m
    return dict(zip(GFZ_KM, np.linalg.norm(ours_m - 1000 * np.array([*GFZ_KM.values()]), axis=1), strict=True))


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
