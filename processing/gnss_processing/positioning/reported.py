"""What the device itself reports, in the tables that an analysis yields."""

import numpy as np

from gnss_processing.core.log import Fixes, Sightings
from gnss_processing.core.results import RECEIVER, Positions, Sky


def receiver_positions(fixes: Fixes) -> Positions:
    shared = {name: getattr(fixes, name) for name in Fixes.columns().keys() & Positions.columns().keys()}
    course_rad = np.radians(np.where(fixes.speed_mps == 0, 0, fixes.course_deg))  # at rest there is no course
    east_mps, north_mps = fixes.speed_mps * np.sin(course_rad), fixes.speed_mps * np.cos(course_rad)
    return Positions.of(**shared, source=RECEIVER, east_mps=east_mps, north_mps=north_mps)


def receiver_sky(sightings: Sightings) -> Sky:
    """One row for each listed satellite and time, with the strength of its tracked signal on the lowest band number."""
    listed = sightings.take(
        np.lexsort((sightings.signal, np.isnan(sightings.cn0_dbhz), sightings.satellite, sightings.time_ns))
    )
    firsts = np.flatnonzero((np.diff(listed.time_ns, prepend=-1) != 0) | (np.diff(listed.satellite, prepend=-1) != 0))
    return Sky.of(
        time_ns=listed.time_ns[firsts],
        satellite=listed.satellite[firsts],
        azimuth_deg=np.fmax.reduceat(listed.azimuth_deg, firsts),
        elevation_deg=np.fmax.reduceat(listed.elevation_deg, firsts),
        cn0_dbhz=listed.cn0_dbhz[firsts],
        used=np.logical_or.reduceat(listed.used, firsts),
    )
