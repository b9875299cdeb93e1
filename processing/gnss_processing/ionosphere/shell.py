"""The thin shell: all electrons at one height above a spherical Earth."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import EARTH_RADIUS_M, IONOSPHERE_M3_S2, TECU_PER_M2
from gnss_processing.core.signals import L1_HZ
from gnss_processing.core.table import Table, column, satellite_column, time_column

SHELL_HEIGHT_M = 450_000.0  # that of the IGS maps
L1_M_PER_TECU = IONOSPHERE_M3_S2 * TECU_PER_M2 / L1_HZ**2


@dataclass(frozen=True, eq=False)
class Rays(Table):
    """Lines of sight from a receiver, in order of time and satellite."""

    time_ns: Ints = time_column("The receiver's time tag")
    satellite: Ints = satellite_column()
    lat_deg: Floats = column(float, "deg", "The receiver's latitude")
    lon_deg: Floats = column(float, "deg", "The receiver's longitude")
    height_m: Floats = column(float, "m", "The receiver's height above the ellipsoid")
    azimuth_deg: Floats = column(float, "deg", "Clockwise from north")
    elevation_deg: Floats = column(float, "deg", "Above the horizon")


def _sin_zenith_at_shell(elevation_deg: ArrayLike, shell_height_m: float) -> Floats:
    return EARTH_RADIUS_M / (EARTH_RADIUS_M + shell_height_m) * np.cos(np.radians(elevation_deg))


def mapping_factor(elevation_deg: ArrayLike, shell_height_m: float = SHELL_HEIGHT_M) -> Floats:
    """Slant TEC over vertical TEC: 1 at the zenith, about 2.8 at the horizon."""
    return 1 / np.sqrt(1 - _sin_zenith_at_shell(elevation_deg, shell_height_m) ** 2)


def central_angle_rad(elevation_deg: ArrayLike, shell_height_m: float = SHELL_HEIGHT_M) -> Floats:
    """The angle at the Earth's centre between the receiver and the pierce point."""
    return np.pi / 2 - np.radians(elevation_deg) - np.arcsin(_sin_zenith_at_shell(elevation_deg, shell_height_m))


def pierce_point(
    lat_deg: ArrayLike,
    lon_deg: ArrayLike,
    azimuth_deg: ArrayLike,
    elevation_deg: ArrayLike,
    shell_height_m: float = SHELL_HEIGHT_M,
) -> tuple[Floats, Floats]:
    """Latitude and longitude (-180 to 180) at which a line of sight crosses the shell, also beyond a pole."""
    lat, azimuth = np.radians(lat_deg), np.radians(azimuth_deg)
    angle = central_angle_rad(elevation_deg, shell_height_m)
    sin_lat, cos_lat, sin_angle = np.sin(lat), np.cos(lat), np.sin(angle)
    up, north, east = np.cos(angle), sin_angle * np.cos(azimuth), sin_angle * np.sin(azimuth)
    pierce_lat = np.arcsin(np.clip(sin_lat * up + cos_lat * north, -1, 1))
    turn = np.arctan2(east, cos_lat * up - sin_lat * north)
    return np.degrees(pierce_lat), (np.add(lon_deg, np.degrees(turn)) + 180) % 360 - 180
