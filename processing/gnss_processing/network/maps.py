"""Regional maps by natural-neighbour interpolation of pierce points (T. Kos et al.)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import HOUR_NS, MINUTE_NS
from gnss_processing.ionosphere.shell import SHELL_HEIGHT_M
from gnss_processing.network.beat import utc_floor_ns
from gnss_processing.network.natural_neighbour import natural_neighbour
from gnss_processing.network.pierce_points import PiercePoints, cell_means, pierce_points
from gnss_processing.network.region import EARTH_RADIUS_KM, Grid, Plane
from gnss_processing.network.stations import Station
from gnss_processing.network.tables import MapNodes, Uncomputable

MASK_DEG = 20.0
REACH_KM = 500.0  # a node farther than this from every pierce point stays empty
CELL_KM = 100.0
FOLDS = 8  # up to this many stations are left out one by one; more, in this many groups


@dataclass(frozen=True, eq=False)
class Maps:
    time_ns: Ints
    interval_ns: int
    grid: Grid
    vtec_tecu: Floats  # by time, latitude and longitude; NaN without data
    roti_tecu_min: Floats
    prediction_rms_tecu: list[float | None]  # of each station's VTEC, from the others' pierce points

    def gradients(self) -> tuple[Floats, Floats]:
        """East and north, in TECU per 100 km along the shell, by central differences."""
        step = np.radians(self.grid.step_deg) * (EARTH_RADIUS_KM + SHELL_HEIGHT_M / 1e3) / 100
        north, east = (np.gradient(self.vtec_tecu, step, axis=axis) for axis in (1, 2))
        return east / np.maximum(np.cos(np.radians(self.grid.lat_deg)), 0.01)[:, None], north

    def nodes(self) -> MapNodes:
        at = when, row, column = np.nonzero(np.isfinite(self.vtec_tecu))
        east, north = self.gradients()
        return MapNodes.of(
            time_ns=self.time_ns[when],
            lat_deg=self.grid.lat_deg[row],
            lon_deg=self.grid.lon_deg[column],
            vtec_tecu=self.vtec_tecu[at],
            east_tecu_per_100km=east[at],
            north_tecu_per_100km=north[at],
            roti_tecu_min=self.roti_tecu_min[at],
        )


def _interpolated(km: Floats, values: Floats, places_km: Floats) -> Floats:
    known = np.isfinite(values)
    east, north, means = cell_means(km[known], CELL_KM, [*km[known].T, values[known]])
    return natural_neighbour(np.column_stack([east, north]), means, places_km, REACH_KM)


def make_maps(stations: Sequence[Station], span_ns: int) -> Maps:
    interval_ns = (15 if span_ns > 6 * HOUR_NS else 5 if span_ns > HOUR_NS // 2 else 1) * MINUTE_NS
    points = pierce_points(stations, interval_ns, MASK_DEG, SHELL_HEIGHT_M)
    if not len(points):
        raise Uncomputable("No station has calibrated TEC, which takes a long enough log on two frequencies.")
    plane = Plane.about([station.position for station in stations])
    grid = Grid.over(points.lat_deg, plane.unwrapped(points.lon_deg), (1.0, 2.5, 5.0), 4000)
    nodes_km = plane.km(*grid.nodes)
    times, vtec, roti, misses = [], [], [], []
    for epoch in points.epochs():
        km = plane.km(epoch.lat_deg, epoch.lon_deg)
        times.append(epoch.time_ns[0])
        vtec.append(_interpolated(km, epoch.vtec_tecu, nodes_km).reshape(grid.shape))
        roti.append(_interpolated(km, epoch.roti_tecu_min, nodes_km).reshape(grid.shape))
        misses.append(_prediction_errors(epoch, km))
    if not np.isfinite(vtec).any():
        raise Uncomputable(
            "The pierce points never enclose a node of the map: there are too few, or they lie in a line."
        )
    miss = np.concatenate(misses)
    predicted = points.station[np.isfinite(miss)]
    count = np.bincount(predicted, minlength=len(stations))
    squares = np.bincount(predicted, miss[np.isfinite(miss)] ** 2, len(stations))
    rms = [float(np.sqrt(total / n)) if n else None for total, n in zip(squares, count, strict=True)]
    time_ns = utc_floor_ns(np.array(times), interval_ns)
    return Maps(time_ns, interval_ns, grid, np.maximum(vtec, 0), np.array(roti), rms)


def _prediction_errors(epoch: PiercePoints, km: Floats) -> Floats:
    errors, fold = np.empty(len(epoch)), epoch.station % FOLDS
    for each in np.unique(fold):
        out = fold == each
        errors[out] = _interpolated(km[~out], epoch.vtec_tecu[~out], km[out]) - epoch.vtec_tecu[out]
    return errors
