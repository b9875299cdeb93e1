"""Which stretches of a log lie clear of its owner's privacy zones.

The cut is by time, not by row: raw measurements, satellite angles and pierce points of an epoch give its position
back, so an epoch goes from every table if any source, or the reference, puts it under a zone's cover.
"""

from collections.abc import Sequence

import numpy as np

from gnss_commons.accounts.models import PrivacyZone
from gnss_processing.core.analysis import Analysis
from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.geodesy import ecef_from_enu, ecef_from_geodetic, geodetic_from_ecef
from gnss_processing.core.time import SECOND_NS

_LONGEST_BRIDGE_NS = 120 * SECOND_NS  # between fixes; where the device was during a longer gap is unknown
_TAG_SLACK_NS = SECOND_NS // 2  # the tags of one epoch differ a little between tables
_SHORTEST_OUTING_NS = 120 * SECOND_NS  # a shorter time outside, between two times inside, may be a stray fix
_SHORTEST_END_NS = 10 * SECOND_NS  # and so may this, at either end of the log


def covered(zones: Sequence[PrivacyZone], lat_deg: Floats, lon_deg: Floats) -> Bools:
    """Whether each place is under a zone's cover, at any height."""
    ground_m = ecef_from_geodetic(lat_deg, lon_deg, 0)
    inside = np.zeros(np.shape(lat_deg), bool)
    for zone in zones:
        centre_m = ecef_from_geodetic(zone.cover_lat_deg, zone.cover_lon_deg, 0)
        inside |= np.linalg.norm(ground_m - centre_m, axis=-1) <= zone.cover_radius_m
    return inside


def covered_fixes(analysis: Analysis, zones: Sequence[PrivacyZone]) -> Bools:
    """Whether each fix, or its reference (which anyone can work out as the fix minus its error), is covered."""
    fixes, errors = analysis.positions, analysis.errors
    inside = covered(zones, fixes.lat_deg, fixes.lon_deg)
    for source in np.unique(errors.source):
        own, own_errors = np.flatnonzero(fixes.source == source), errors.take(errors.source == source)
        _, at, error_at = np.intersect1d(fixes.time_ns[own], own_errors.time_ns, return_indices=True)
        lat_deg, lon_deg = fixes.lat_deg[own[at]], fixes.lon_deg[own[at]]
        error_m = np.stack([own_errors.east_m[error_at], own_errors.north_m[error_at], np.zeros(len(at))], axis=-1)
        reference_m = ecef_from_geodetic(lat_deg, lon_deg, 0) - ecef_from_enu(error_m, lat_deg, lon_deg)
        inside[own[at]] |= covered(zones, *geodetic_from_ecef(reference_m)[:2])
    return inside


def clear_stretches(fix_ns: Ints, fix_covered: Bools) -> Ints:
    """First and last GPS time, shape (n, 2), of each stretch in which the device is known to be outside the zones."""
    time_ns, epoch = np.unique(fix_ns, return_inverse=True)
    inside = np.bincount(epoch, fix_covered, len(time_ns)) > 0
    edges = np.flatnonzero(np.diff(np.concatenate([[True], inside, [True]])))
    stretches = []
    for first, stop in edges.reshape(-1, 2):
        run_ns, cut_ends = time_ns[first:stop], int(first > 0) + int(stop < len(time_ns))
        if run_ns[-1] - run_ns[0] < (0, _SHORTEST_END_NS, _SHORTEST_OUTING_NS)[cut_ends]:
            continue
        parts = np.split(run_ns, np.flatnonzero(np.diff(run_ns) > _LONGEST_BRIDGE_NS) + 1)
        found = np.array([(part[0] - _TAG_SLACK_NS, part[-1] + _TAG_SLACK_NS) for part in parts])
        if first > 0:
            found[0, 0] = max(found[0, 0], (time_ns[first - 1] + run_ns[0]) // 2 + 1)
        if stop < len(time_ns):
            found[-1, 1] = min(found[-1, 1], (time_ns[stop] + run_ns[-1]) // 2 - 1)
        stretches.append(found)
    return np.concatenate(stretches) if stretches else np.empty((0, 2), np.int64)


def within(stretches_ns: Ints, time_ns: Ints) -> Bools:
    """Whether each time lies in one of the stretches, which are in order and apart."""
    return np.searchsorted(stretches_ns[:, 0], time_ns, "right") > np.searchsorted(stretches_ns[:, 1], time_ns, "left")
