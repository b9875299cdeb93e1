"""Indices for network RTK (Chen, Landau and Vollath): I95, IRIM and IRIU, from double-differenced L1 delays.

Each station in turn is the hub of its nearest neighbours, so the cost is linear in the stations.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.time import DAY_NS, MINUTE_NS
from gnss_processing.network.baselines import difference
from gnss_processing.network.beat import utc_floor_ns
from gnss_processing.network.hourly import hourly
from gnss_processing.network.region import EARTH_RADIUS_KM, Grid, Plane, coordinates, unit_vectors
from gnss_processing.network.stations import Samples, Station
from gnss_processing.network.tables import Iriu

MASK_DEG = 10.0
STEP_NS = 2 * MINUTE_NS
NEIGHBOURS = 6
LONGEST_BASELINE_KM = 500.0
LEAST_WIDTH_KM = 1.0  # RMS distance of the stations from their own line
LEAST_WIDTH_SHARE = 0.05  # of their RMS distance along it
MOST_GAIN = 3.0  # of errors, through an interpolation; beyond it, the rover is too far outside the stations


@dataclass(frozen=True, eq=False)
class _Differences:
    """One hub's double differences. Each row is a satellite at an epoch; column 0 is the hub, and zero."""

    time_ns: Ints
    weight: Floats
    delay_m: Floats
    adjustment_m: Floats
    sigma_m: Floats

    def by_stations(self) -> Iterator[tuple[Bools, Ints]]:
        """Each set of stations that have a value, with its rows."""
        known = np.isfinite(self.delay_m)
        pattern = known @ (1 << np.arange(known.shape[1]))
        for each in np.unique(pattern):
            rows = np.flatnonzero(pattern == each)
            yield known[rows[0]], rows


@dataclass(eq=False)
class RtkIndices:
    """Dictionaries are by the start of the hour."""

    i95_ppm: dict[int, float] = field(default_factory=dict)
    irim_m: dict[int, float] = field(default_factory=dict)
    station_irim_m: dict[str, dict[int, float]] = field(default_factory=dict)
    iriu: Iriu = field(default_factory=Iriu.of)
    step_deg: float | None = None
    code_levelling_m: float | None = None  # RMS that levelling to the code alone would leave in a double difference
    levelling_m: float | None = None  # formal RMS left after the second levelling
    most_stations: int = 0  # that share a satellite and an epoch within reach of one hub


def _spans_an_area(km: Floats) -> bool:
    if len(km) < 3:
        return False
    length, width = np.linalg.svd(km - km.mean(axis=0), compute_uv=False) / np.sqrt(len(km))
    return bool(width >= max(LEAST_WIDTH_KM, LEAST_WIDTH_SHARE * length))


def _planes(km: Floats, rovers_km: Floats) -> tuple[Floats, Floats, Floats]:
    """Weighted linear interpolation for each rover: its design, its weights, and the inverse normal matrix."""
    offset_km = km - rovers_km[:, None]
    design = np.concatenate([np.ones((*offset_km.shape[:2], 1)), offset_km], axis=2)
    weight = 1 / np.maximum(np.linalg.norm(offset_km, axis=2), 1.0)
    return design, weight, np.linalg.inv(np.einsum("rsi,rs,rsj->rij", design, weight, design))


def _double_differences(hub: Samples, others: Sequence[Samples]) -> _Differences:
    """Against the highest of the satellites that most stations see."""
    values = np.full((3, len(hub), 1 + len(others)), np.nan)
    values[:, :, 0] = 0
    day = (hub.time_ns - hub.time_ns.min()) // (DAY_NS + DAY_NS // 8)
    for rows in (np.flatnonzero(day == each) for each in np.unique(day)):
        part = hub.take(rows)
        for column, other in enumerate(others, 1):
            if baseline := difference(part, other):
                values[:, rows[baseline.rows], column] = baseline.delay_m, baseline.adjustment_m, baseline.sigma_m
    order = np.lexsort((-hub.elevation_deg, -np.isfinite(values[0]).sum(axis=1), hub.time_ns))
    first = np.diff(hub.time_ns[order], prepend=-1) != 0
    rows, reference = order[~first], order[first][np.cumsum(first) - 1][~first]
    delay_m, adjustment_m = values[:2, rows] - values[:2, reference]
    weight = np.sin(np.radians(hub.elevation_deg[rows])) ** 2
    return _Differences(
        hub.time_ns[rows], weight, delay_m, adjustment_m, np.hypot(values[2, rows], values[2, reference])
    )


def _gradients_ppm(double: _Differences, km: Floats) -> Floats:
    ppm = np.full(len(double.time_ns), np.nan)
    for known, rows in double.by_stations():
        if _spans_an_area(km[known]):
            slopes = np.linalg.pinv(km[known] - km[known].mean(axis=0)) @ double.delay_m[rows][:, known].T
            ppm[rows] = 1e3 * np.hypot(*slopes)
    return ppm


def _left_out_rms_m(double: _Differences, km: Floats) -> tuple[Ints, Floats]:
    """Epochs, and the weighted RMS over the satellites of the error of interpolating to the hub without it."""
    error_m = np.full(len(double.time_ns), np.nan)
    for known, rows in double.by_stations():
        if _spans_an_area(km[known][1:]):
            (design,), (weight,), (inverse,) = _planes(km[known][1:], km[:1])
            if np.linalg.norm(shares := inverse[0] @ design.T * weight) <= MOST_GAIN:
                error_m[rows] = double.delay_m[rows][:, known][:, 1:] @ shares
    done = np.isfinite(error_m)
    time_ns, epoch = np.unique(double.time_ns[done], return_inverse=True)
    weight = double.weight[done]
    return time_ns, np.sqrt(np.bincount(epoch, weight * error_m[done] ** 2) / np.bincount(epoch, weight))


def _uncertainty_m(double: _Differences, km: Floats, rovers_km: Floats) -> tuple[Ints, Floats]:
    """Hours, and by hour and rover the weighted RMS of the deviation of a correction from the hub to the rover."""
    hours_ns, hour = np.unique(utc_floor_ns(double.time_ns), return_inverse=True)
    sums, weights = np.zeros((2, len(hours_ns), len(rovers_km)))
    from_hub = np.column_stack([np.zeros(len(rovers_km)), rovers_km - km[0]])
    for known, rows in double.by_stations():
        if (count := int(known.sum())) < 4 or not _spans_an_area(km[known]):
            continue
        design, weight, inverse = _planes(km[known], rovers_km)
        fit = inverse @ design.transpose(0, 2, 1) * weight[:, None]
        misfit = weight[:, :, None] * (np.eye(count) - design @ fit)  # V'PV is this form of the differences
        scale = np.einsum("ri,rij,rj->r", from_hub, inverse, from_hub) / (count - 3)
        served = np.linalg.norm(fit[:, 0], axis=1) <= MOST_GAIN
        delay_m, scatter = double.delay_m[rows][:, known], np.zeros((len(hours_ns), count, count))
        np.add.at(scatter, hour[rows], double.weight[rows, None, None] * delay_m[:, :, None] * delay_m[:, None])
        sums += np.einsum("hij,rij->hr", scatter, misfit) * scale * served
        weights += np.bincount(hour[rows], double.weight[rows], len(hours_ns))[:, None] * served
    return hours_ns, np.sqrt(np.maximum(sums, 0) / np.where(weights > 0, weights, np.nan))


def _hourly_95(parts: Sequence[tuple[Ints, Floats]]) -> dict[int, float]:
    time_ns, values = map(np.concatenate, zip(*parts, strict=True))
    return hourly(time_ns, values, lambda group: np.percentile(group, 95))


def rtk_indices(stations: Sequence[Station]) -> RtkIndices:
    thinned = [
        each.take((each.time_ns % STEP_NS == 0) & (each.elevation_deg >= MASK_DEG) & np.isfinite(each.stec_tecu))
        for each in (station.samples for station in stations)
    ]
    stations, thinned = (
        [one for one, each in zip(stations, thinned, strict=True) if len(each)],
        list(filter(len, thinned)),
    )
    if len(stations) < 3:
        return RtkIndices(most_stations=len(stations))
    places = [station.position for station in stations]
    lat_deg, lon_deg = coordinates(places)
    grid = Grid.over(lat_deg, Plane.about(places).unwrapped(lon_deg), (0.02, 0.05, 0.1, 0.2, 0.5, 1.0), 1200)
    rover_lat, rover_lon = grid.nodes
    tree = KDTree(EARTH_RADIUS_KM * unit_vectors(lat_deg, lon_deg))
    away_km, master = tree.query(EARTH_RADIUS_KM * unit_vectors(rover_lat, rover_lon))
    indices = RtkIndices(step_deg=grid.step_deg, most_stations=1)
    gradients, errors, grids, levelling = [], [], [], []
    for hub, station in enumerate(stations):
        _, nearest = tree.query(tree.data[hub], NEIGHBOURS + 1, distance_upper_bound=LONGEST_BASELINE_KM)
        members = [hub, *(each for each in nearest if each != hub and each < len(stations))]
        double = _double_differences(thinned[hub], [thinned[each] for each in members[1:]])
        plane = Plane(lat_deg[hub], lon_deg[hub])
        km = plane.km(lat_deg[members], lon_deg[members])
        indices.most_stations = max(indices.most_stations, int(np.isfinite(double.delay_m).sum(axis=1).max(initial=0)))
        gradients.append((double.time_ns, _gradients_ppm(double, km)))
        errors.append(_left_out_rms_m(double, km))
        indices.station_irim_m[station.name] = _hourly_95(errors[-1:])
        rovers = np.flatnonzero((master == hub) & (away_km <= LONGEST_BASELINE_KM / 2))
        hours_ns, iriu_m = _uncertainty_m(double, km, plane.km(rover_lat[rovers], rover_lon[rovers]))
        hour, rover = np.nonzero(np.isfinite(iriu_m))
        where = {"lat_deg": rover_lat[rovers][rover], "lon_deg": rover_lon[rovers][rover]}
        grids.append(Iriu.of(time_ns=hours_ns[hour], iriu_m=iriu_m[hour, rover], **where))
        if (known := np.isfinite(double.delay_m[:, 1:])).any():
            weight = known * double.weight[:, None]
            levelling.append(
                [np.nansum(weight * each[:, 1:] ** 2) / weight.sum() for each in (double.adjustment_m, double.sigma_m)]
            )
    indices.i95_ppm = _hourly_95(gradients)
    indices.irim_m = _hourly_95(errors)
    iriu = Iriu.concatenate(grids)
    indices.iriu = iriu.take(np.lexsort((iriu.lon_deg, iriu.lat_deg, iriu.time_ns)))
    if levelling:
        indices.code_levelling_m, indices.levelling_m = np.sqrt(np.mean(levelling, axis=0)).tolist()
    return indices
