"""Values from ionosphere maps, interpolated as the IONEX definition recommends."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.time import DAY_NS, MINUTE_NS
from gnss_processing.ionosphere.shell import L1_M_PER_TECU, Rays, mapping_factor, pierce_point
from gnss_processing.products.ionex import IonosphereMap

MARGIN_NS = MINUTE_NS  # maps keep UTC, and a day of GPS time begins some seconds earlier
_POLAR_CAP_DEG = 85  # a grid that reaches this far holds its last row up to the pole


def map_vtec_tecu(maps: Sequence[IonosphereMap], time_ns: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """Vertical TEC at points of the shell; NaN where no map has a value."""
    times_ns, lats_deg, lons_deg = np.broadcast_arrays(np.atleast_1d(time_ns), lat_deg, lon_deg)
    vtec_tecu = np.full(times_ns.shape, np.nan)
    for grid, margin_ns in _by_preference(maps):
        rows = np.isnan(vtec_tecu) & _spans(grid, times_ns, margin_ns)
        if rows.any():
            vtec_tecu[rows] = _interpolate(grid, times_ns[rows], lats_deg[rows], lons_deg[rows])
    return vtec_tecu


def map_delay_m(maps: Sequence[IonosphereMap], rays: Rays) -> Floats:
    """Group delay on GPS L1, through each map's own shell; NaN where no map has a value."""
    delay_m = np.full(len(rays), np.nan)
    for grid, margin_ns in _by_preference(maps):
        rows = np.isnan(delay_m) & _spans(grid, rays.time_ns, margin_ns)
        if rows.any():
            part, height_m = rays.take(rows), grid.shell_height_m
            pierce = pierce_point(part.lat_deg, part.lon_deg, part.azimuth_deg, part.elevation_deg, height_m)
            vtec_tecu = _interpolate(grid, part.time_ns, *pierce)
            delay_m[rows] = L1_M_PER_TECU * vtec_tecu * mapping_factor(part.elevation_deg, height_m)
    return delay_m


def _by_preference(maps: Sequence[IonosphereMap]) -> list[tuple[IonosphereMap, int]]:
    """Measured maps before predicted ones and, at midnight, the day that begins before the day that ends."""
    return [
        (grid, margin_ns)
        for predicted in (False, True)
        for margin_ns in (0, MARGIN_NS)
        for grid in sorted(maps, key=lambda grid: -grid.start_ns)
        if grid.predicted == predicted
    ]


def _spans(grid: IonosphereMap, time_ns: Ints, margin_ns: int) -> Bools:
    return (time_ns >= grid.start_ns - margin_ns) & (time_ns <= grid.end_ns + margin_ns)


def _interpolate(grid: IonosphereMap, time_ns: Ints, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """Linear in time between two maps, each turned with the Sun. A regional map can't be turned, and isn't."""
    last = len(grid.time_ns) - 1
    before = np.clip(np.searchsorted(grid.time_ns, time_ns, side="right") - 1, 0, last)
    after = np.minimum(before + 1, last)
    span_ns = np.maximum(grid.time_ns[after] - grid.time_ns[before], 1)
    share = np.clip((time_ns - grid.time_ns[before]) / span_ns, 0, 1)
    turn_deg_ns = 360 / DAY_NS if _is_global(grid) else 0
    first, second = (
        _bilinear(grid, index, lat_deg, lon_deg + (time_ns - grid.time_ns[index]) * turn_deg_ns)
        for index in (before, after)
    )
    return _blend(first, second, share)


def _is_global(grid: IonosphereMap) -> bool:
    return bool(len(grid.lon_deg) * (grid.lon_deg[1] - grid.lon_deg[0]) > 359.999)


def _bilinear(grid: IonosphereMap, index: Ints, lat_deg: Floats, lon_deg: Floats) -> Floats:
    lats, lons = grid.lat_deg, grid.lon_deg
    south_deg = lats[0] if lats[0] <= -_POLAR_CAP_DEG else -90
    north_deg = lats[-1] if lats[-1] >= _POLAR_CAP_DEG else 90
    y = (np.clip(lat_deg, south_deg, north_deg) - lats[0]) / (lats[1] - lats[0])
    x = (lon_deg - lons[0]) % 360 / (lons[1] - lons[0])
    inside = (y >= 0) & (y <= len(lats) - 1 + 1e-9) & (x <= (np.inf if _is_global(grid) else len(lons) - 1 + 1e-9))
    y, x = np.where(inside, y, 0), np.where(inside, x, 0)
    row, west = np.minimum(y.astype(int), len(lats) - 2), np.minimum(x.astype(int), len(lons) - 1)
    east = (west + 1) % len(lons)
    south, north = (
        _blend(grid.vtec_tecu[index, side, west], grid.vtec_tecu[index, side, east], x - west)
        for side in (row, row + 1)
    )
    return np.where(inside, _blend(south, north, y - row), np.nan)


def _blend(first: Floats, second: Floats, share: Floats) -> Floats:
    """A missing value spoils the result only where it has weight."""
    return np.where(share <= 0, first, np.where(share >= 1, second, first + share * (second - first)))
