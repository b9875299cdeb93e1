"""A log's place as a small geometry."""

import numpy as np
from django.contrib.gis.geos import GeometryCollection, GEOSGeometry, LineString, MultiLineString, Point, Polygon

from gnss_commons.archive.grid import GRID
from gnss_processing.core.arrays import Ints
from gnss_processing.core.geodesy import ecef_from_geodetic
from gnss_processing.core.results import Positions

WGS84 = 4326
_STILL_M = 100.0  # a static log whose fixes mostly stay this near their middle is a point
_FINEST_DEG = 2e-5  # about 2 m
_MOST_VERTICES = 250
_MOST_LINES = 100


def main_track(positions: Positions) -> Positions:
    """The fixes of the first source that has any: the device's own, or else `spp`."""
    return positions.take(positions.source == positions.source.min()) if len(positions) else positions


def middle_deg(track: Positions) -> tuple[float, float, float]:
    """Latitude and longitude of the fix nearest the median, and the metres within which 95 % lie of that median."""
    ground_m = ecef_from_geodetic(track.lat_deg, track.lon_deg, 0)
    away_m = np.linalg.norm(ground_m - np.median(ground_m, axis=0), axis=1)
    nearest = np.argmin(away_m)
    return float(track.lat_deg[nearest]), float(track.lon_deg[nearest]), float(np.percentile(away_m, 95))


def cell_outline(cell: int) -> Polygon:
    west, south, east, north = map(float, GRID.bounds_deg(cell))
    return Polygon([(west, south), (east, south), (east, north), (west, north), (west, south)], srid=WGS84)


def track_outline(track: Positions, stretches_ns: Ints, *, static: bool) -> GEOSGeometry:
    """A point, or lines that break between the stretches and at the antimeridian."""
    lat_deg, lon_deg, spread_m = middle_deg(track)
    point = Point(round(lon_deg, 6), round(lat_deg, 6), srid=WGS84)
    if static and spread_m < _STILL_M:
        return point
    stretch = np.searchsorted(stretches_ns[:, 0], track.time_ns, "right")
    breaks = np.flatnonzero((np.diff(stretch) != 0) | (np.abs(np.diff(track.lon_deg)) > 180)) + 1
    parts = np.split(np.round(np.column_stack([track.lon_deg, track.lat_deg]), 6), breaks)
    longest = sorted((part for part in parts if np.ptp(part, axis=0).any()), key=len)[-_MOST_LINES:]
    if not longest:
        return point
    lines, tolerance_deg = MultiLineString([LineString(part) for part in longest]), _FINEST_DEG
    while (simple := lines.simplify(tolerance_deg)).num_points > _MOST_VERTICES:
        tolerance_deg *= 2
    if not simple.length:
        return point
    simple = simple if isinstance(simple, GeometryCollection) else MultiLineString(simple)
    simple.srid = WGS84
    return simple
