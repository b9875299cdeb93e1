"""Which stations form a network."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from gnss_processing.core.time import MINUTE_NS
from gnss_processing.network import Station

LINK_KM = 1000.0  # farther apart, two stations see little of the same ionosphere
LEAST_OVERLAP_NS = 10 * MINUTE_NS


def groups(stations: Sequence[Station]) -> list[list[int]]:
    """Indexes of the stations that chains of links join. Two are linked if they are near, log at once and are both
    real or both simulated. A station without a link is in no group."""
    if len(stations) < 2:
        return []
    start_ns, end_ns = np.array([(one.samples.time_ns.min(), one.samples.time_ns.max()) for one in stations]).T
    simulated = np.array([one.simulated for one in stations])
    a, b = KDTree([one.position.ecef_m / 1e3 for one in stations]).query_pairs(LINK_KM, output_type="ndarray").T
    overlap_ns = np.minimum(end_ns[a], end_ns[b]) - np.maximum(start_ns[a], start_ns[b])
    linked = (overlap_ns >= LEAST_OVERLAP_NS) & (simulated[a] == simulated[b])
    links = coo_array((linked[linked], (a[linked], b[linked])), shape=(len(stations),) * 2)
    _, group = connected_components(links, directed=False)
    return [np.flatnonzero(group == each).tolist() for each in np.flatnonzero(np.bincount(group) > 1)]
