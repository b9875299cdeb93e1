"""An emulated GPS L1 SBAS whose monitoring stations are the network's, as in Ngaya et al."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial import KDTree

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.geodesy import azimuth_elevation_deg, ecef_from_enu, ecef_from_geodetic, enu_axes
from gnss_processing.core.signals import GPS, system_of
from gnss_processing.core.table import Table, column, satellite_column, time_column
from gnss_processing.core.time import MINUTE_NS
from gnss_processing.integrity import sbas_grid, sbas_user
from gnss_processing.ionosphere.shell import L1_M_PER_TECU, mapping_factor, pierce_point
from gnss_processing.network.beat import utc_floor_ns
from gnss_processing.network.pierce_points import PiercePoints, cell_means, pierce_points
from gnss_processing.network.region import EARTH_RADIUS_KM, Grid, Plane, coordinates, unit_vectors
from gnss_processing.network.stations import Station
from gnss_processing.network.tables import Availability, GridDelays, Monitoring, Uncomputable

STEP_NS = 5 * MINUTE_NS
LEAST_STATIONS = 3  # that must track a satellite for it to be monitored
SERVICE_REACH_KM = 500.0  # the service area lies within this of a station
_GRID_REACH_KM = SERVICE_REACH_KM + 2400  # a 5 degree ray crosses the shell 1,600 km away, inside a 800 km cell
_CELL_KM = 100.0
_CALIBRATION_M = 0.3  # of a station's slant L1 delay
_GPS_ORBIT_M = 26_560_000.0  # near enough to carry a line of sight from a station to a user


@dataclass(frozen=True, eq=False)
class Sbas:
    grid: GridDelays
    monitoring: Monitoring
    availability: Availability
    step_deg: float  # of the users


@dataclass(frozen=True, eq=False)
class _Tracks(Table):
    time_ns: Ints = time_column("Epoch")
    satellite: Ints = satellite_column()
    elevation_deg: Floats = column(float, "deg", "At the station")
    sight: Floats = column(float, "", "Earth-fixed unit vector, three values a row")
    place_m: Floats = column(float, "m", "The satellite, Earth-fixed, three values a row")


def _tracks(station: Station) -> _Tracks:
    every, place = station.samples, station.position
    one = every.take((every.time_ns % STEP_NS == 0) & (system_of(every.satellite) == GPS) & (every.arc >= 0))
    azimuth, elevation = np.radians([one.azimuth_deg, one.elevation_deg], dtype=float)
    enu = np.column_stack([np.cos(elevation) * np.sin(azimuth), np.cos(elevation) * np.cos(azimuth), np.sin(elevation)])
    sight = ecef_from_enu(enu, place.lat_deg, place.lon_deg)
    along_m = sight @ place.ecef_m
    range_m = np.sqrt(along_m**2 + _GPS_ORBIT_M**2 - place.ecef_m @ place.ecef_m) - along_m
    return _Tracks(one.time_ns, one.satellite, one.elevation_deg, sight, place.ecef_m + range_m[:, None] * sight)


def _monitored(tracks: _Tracks) -> tuple[Floats, Floats]:
    """Places of the monitored satellites, and the covariances of their orbits and clocks."""
    seen = [tracks.satellite == each for each in np.flatnonzero(np.bincount(tracks.satellite) >= LEAST_STATIONS)]
    covariances = [sbas_user.satellite_covariance_m2(tracks.sight[rows], tracks.elevation_deg[rows]) for rows in seen]
    return np.reshape([tracks.place_m[rows].mean(axis=0) for rows in seen], (-1, 3)), np.reshape(
        covariances, (-1, 4, 4)
    )


def _near(stations: Sequence[Station], reach_km: float, steps_deg: Sequence[float], most: int) -> tuple[Grid, Ints]:
    """A grid, and which of its nodes lie within reach of a station."""
    places = [station.position for station in stations]
    lat_deg, lon_deg = coordinates(places)
    lat_margin = np.degrees(reach_km / EARTH_RADIUS_KM)
    lon_margin = min(lat_margin / np.cos(np.radians(min(np.abs(lat_deg).max() + lat_margin / 2, 89))), 180)
    lon_deg = Plane.about(places).unwrapped(lon_deg)
    corners = [
        np.array([axis.min() - by, axis.max() + by]) for axis, by in ((lat_deg, lat_margin), (lon_deg, lon_margin))
    ]
    grid = Grid.over(corners[0], corners[1], steps_deg, most)
    away = KDTree(unit_vectors(lat_deg, lon_deg)).query(unit_vectors(*grid.nodes))[0]
    return grid, np.flatnonzero(away * EARTH_RADIUS_KM <= reach_km)


def _grid_delays(points: PiercePoints, plane: Plane, axes: Floats) -> tuple[Floats, Floats]:
    variance_m2 = (_CALIBRATION_M / mapping_factor(points.elevation_deg, sbas_grid.SHELL_HEIGHT_M)) ** 2
    columns = [*unit_vectors(points.lat_deg, points.lon_deg).T, L1_M_PER_TECU * points.vtec_tecu, variance_m2]
    means = cell_means(plane.km(points.lat_deg, points.lon_deg), _CELL_KM, columns)
    shell_km = (EARTH_RADIUS_KM + sbas_grid.SHELL_HEIGHT_M / 1e3) * means[:3] / np.linalg.norm(means[:3], axis=0)
    return sbas_grid.fit_grid(axes, shell_km.T, means[3], means[4])


def _levels_m(lat_deg: Floats, lon_deg: Floats, tracks: _Tracks, grid: Grid, give_m: Floats) -> tuple[Floats, Floats]:
    """A user takes a monitored satellite whose ray crosses a cell with four monitored corners."""
    places_m, covariance_m2 = _monitored(tracks)
    sight = places_m - ecef_from_geodetic(lat_deg, lon_deg, 0.0)[:, None]
    sight /= np.linalg.norm(sight, axis=2, keepdims=True)
    enu = sight @ enu_axes(lat_deg, lon_deg).transpose(0, 2, 1)
    azimuth_deg, elevation_deg = azimuth_elevation_deg(enu)
    elevation_deg = np.where(elevation_deg >= sbas_user.MASK_DEG, elevation_deg, np.nan)
    ipp = pierce_point(lat_deg[:, None], lon_deg[:, None], azimuth_deg, elevation_deg, sbas_grid.SHELL_HEIGHT_M)
    bound = (give_m.reshape(grid.shape) / sbas_grid.SIGMAS_PER_GIVE) ** 2
    vertical_m2 = RegularGridInterpolator((grid.lat_deg, grid.lon_deg), bound, bounds_error=False)(
        (ipp[0], (ipp[1] - grid.lon_deg[0]) % 360 + grid.lon_deg[0])
    )
    ranging = np.concatenate([sight, np.ones((*sight.shape[:2], 1))], axis=2)
    variance_m2 = np.einsum("usi,sij,usj->us", ranging, covariance_m2, ranging) + sbas_user.LEAST_UDRE_VARIANCE_M2
    variance_m2 += vertical_m2 * mapping_factor(elevation_deg, sbas_grid.SHELL_HEIGHT_M) ** 2
    return sbas_user.protection_levels_m(enu, variance_m2 + sbas_user.local_variance_m2(elevation_deg))


def emulate_sbas(stations: Sequence[Station]) -> Sbas:
    stations = [station for station in stations if np.isfinite(station.samples.stec_tecu).any()]
    if len(stations) < LEAST_STATIONS:
        raise Uncomputable(
            f"It takes {LEAST_STATIONS} stations with calibrated TEC to monitor a satellite; there are {len(stations)}."
        )
    tracks = _Tracks.concatenate([_tracks(station) for station in stations])
    tracks = tracks.take(np.argsort(tracks.time_ns, kind="stable"))
    grid, near = _near(stations, _GRID_REACH_KM, [sbas_grid.SPACING_DEG], 0)
    users, served = _near(stations, SERVICE_REACH_KM, (1.0, 2.5, 5.0), 1000)
    grid_lat, grid_lon = (axis[near] for axis in grid.nodes)
    user_lat, user_lon = (axis[served] for axis in users.nodes)
    plane, axes = Plane.about([station.position for station in stations]), enu_axes(grid_lat, grid_lon)

    pierced = pierce_points(stations, STEP_NS, sbas_user.MASK_DEG, sbas_grid.SHELL_HEIGHT_M)
    # Every epoch that enough stations log counts, so one at which they lose their signals counts as unavailable.
    epochs_ns, logging = np.unique(
        np.concatenate([np.unique(one.samples.time_ns) for one in stations]), return_counts=True
    )

    grids, levels, counts = [], [], []
    for epoch_ns in epochs_ns[(epochs_ns % STEP_NS == 0) & (logging >= LEAST_STATIONS)]:
        now = tracks.take(slice(*np.searchsorted(tracks.time_ns, [epoch_ns, epoch_ns + 1])))
        points = pierced.take(slice(*np.searchsorted(pierced.time_ns, [epoch_ns, epoch_ns + 1])))
        give_m = np.full(grid.shape[0] * grid.shape[1], np.nan)
        delay_m, give_m[near] = _grid_delays(points, plane, axes)
        time_ns = int(utc_floor_ns(epoch_ns, STEP_NS))
        every = GridDelays.of(time_ns=time_ns, lat_deg=grid_lat, lon_deg=grid_lon, delay_m=delay_m, give_m=give_m[near])
        grids.append(every.take(np.isfinite(delay_m)))
        levels.append(_levels_m(user_lat, user_lon, now, grid, give_m))
        counts.append((time_ns, np.count_nonzero(np.bincount(now.satellite) >= LEAST_STATIONS), len(grids[-1])))
    if not any(satellites for _, satellites, _ in counts):
        raise Uncomputable(f"No GPS satellite is ever tracked by {LEAST_STATIONS} stations at once.")

    hpl_m, vpl_m = np.transpose(levels, (1, 0, 2))
    available = (hpl_m <= sbas_user.APV1_HORIZONTAL_M) & (vpl_m <= sbas_user.APV1_VERTICAL_M)
    hpl_m, vpl_m = (np.nan_to_num(np.median(each, axis=0), posinf=np.nan) for each in (hpl_m, vpl_m))
    time_ns, satellites, grid_points = np.array(counts).T
    return Sbas(
        GridDelays.concatenate(grids),
        Monitoring.of(
            time_ns=time_ns, satellites=satellites, grid_points=grid_points, apv1_availability=available.mean(axis=1)
        ),
        Availability.of(
            lat_deg=user_lat, lon_deg=user_lon, apv1_availability=available.mean(axis=0), hpl_m=hpl_m, vpl_m=vpl_m
        ),
        users.step_deg,
    )
