"""Where the antenna truly was at given times, by a reference track."""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.geodesy import ecef_from_geodetic, geodetic_from_ecef
from gnss_processing.core.log import Fixes
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.sampling import GAP_INTERVALS, local_intervals_s

SAME_TIME_NS = 2_000_000  # a fix this near to a reference epoch takes it as it is, at the edge of a gap too
ALWAYS_BRIDGED_S = 0.5  # a car at 3 m/s2 leaves the straight line between points this far apart by 0.1 m
NEVER_BRIDGED_S = 10.0  # unless the track stands still across the step
STANDING_M = 0.5


def track_at(track: Fixes, time_ns: Ints) -> tuple[Floats, Floats, Floats]:
    """Latitude, longitude and height, linear in time between the track's epochs; NaN outside it and in its gaps."""
    lat_deg, lon_deg, height_m = np.full((3, len(time_ns)), np.nan)
    if not len(track):
        return lat_deg, lon_deg, height_m
    surface_m = ecef_from_geodetic(track.lat_deg, track.lon_deg, 0.0)
    after = np.searchsorted(track.time_ns, time_ns)
    before, after = np.maximum(after - 1, 0), np.minimum(after, len(track) - 1)
    since_ns, until_ns = time_ns - track.time_ns[before], track.time_ns[after] - time_ns

    between = (after > before) & np.append(_bridged(track.time_ns, surface_m), False)[before]
    nearest = np.where(np.abs(since_ns) <= np.abs(until_ns), before, after)
    known = between | (np.abs(time_ns - track.time_ns[nearest]) <= SAME_TIME_NS)
    share = np.where(between, since_ns / np.maximum(since_ns + until_ns, 1), 0.0)[known]
    before, after = np.where(between, before, nearest)[known], np.where(between, after, nearest)[known]

    place_m = surface_m[before] + share[:, None] * (surface_m[after] - surface_m[before])
    lat_deg[known], lon_deg[known], _ = geodetic_from_ecef(place_m)
    height_m[known] = track.height_m[before] + share * (track.height_m[after] - track.height_m[before])
    return lat_deg, lon_deg, height_m


def _bridged(time_ns: Ints, surface_m: Floats) -> Bools:
    """Which steps of the track are no gaps."""
    step_s = np.diff(time_ns) / SECOND_NS
    standing = np.linalg.norm(np.diff(surface_m, axis=0), axis=1) < STANDING_M
    usual = step_s <= GAP_INTERVALS * local_intervals_s(time_ns)
    return (usual & ((step_s <= NEVER_BRIDGED_S) | standing)) | (step_s < ALWAYS_BRIDGED_S)
