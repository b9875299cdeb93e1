"""WGS 84 coordinates. Earth-fixed (ECEF) and local vectors lie along the last axis of their arrays."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import WGS84_FLATTENING, WGS84_SEMI_MAJOR_M

_ECCENTRICITY2 = WGS84_FLATTENING * (2 - WGS84_FLATTENING)
_SEMI_MINOR_M = WGS84_SEMI_MAJOR_M * (1 - WGS84_FLATTENING)


@dataclass(frozen=True)
class Point:
    """A place of the antenna; the height is ellipsoidal."""

    lat_deg: float
    lon_deg: float
    height_m: float

    @classmethod
    def parse(cls, text: str) -> "Point":
        """Read `lat,lon,height`, or raise ValueError naming what is wrong with it."""
        try:
            lat_deg, lon_deg, height_m = (float(part) for part in text.replace("−", "-").split(","))
        except ValueError:
            raise ValueError(
                "Expected latitude,longitude,height in decimal degrees and metres above the ellipsoid, "
                f"such as 52.27696,17.07346,124.4, but got {text[:80]!r}."
            ) from None
        if not -90 <= lat_deg <= 90:
            raise ValueError(f"The latitude must be between -90 and 90 degrees, but is {lat_deg}.")
        if not -180 <= lon_deg <= 360:
            raise ValueError(f"The longitude must be between -180 and 360 degrees, but is {lon_deg}.")
        if not -1000 <= height_m <= 100_000:
            raise ValueError(f"The height must be between -1,000 and 100,000 m, but is {height_m}.")
        return cls(lat_deg, math.remainder(lon_deg, 360), height_m)

    def __str__(self) -> str:
        return f"{self.lat_deg},{self.lon_deg},{self.height_m}"

    @property
    def ecef_m(self) -> Floats:
        return ecef_from_geodetic(self.lat_deg, self.lon_deg, self.height_m)


def ecef_from_geodetic(lat_deg: ArrayLike, lon_deg: ArrayLike, height_m: ArrayLike) -> Floats:
    """Earth-fixed metres, shape (..., 3), from geodetic coordinates and ellipsoidal height."""
    lat, lon, height = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg), height_m)
    sin_lat = np.sin(lat)
    normal_m = WGS84_SEMI_MAJOR_M / np.sqrt(1 - _ECCENTRICITY2 * sin_lat**2)
    from_axis_m = (normal_m + height) * np.cos(lat)
    z_m = (normal_m * (1 - _ECCENTRICITY2) + height) * sin_lat
    return np.stack([from_axis_m * np.cos(lon), from_axis_m * np.sin(lon), z_m], axis=-1)


def geodetic_from_ecef(ecef_m: Floats) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees and ellipsoidal height in metres, by two steps of Bowring's method."""
    x, y, z = ecef_m[..., 0], ecef_m[..., 1], ecef_m[..., 2]
    from_axis_m = np.hypot(x, y)
    reduced = np.arctan2(z, from_axis_m * (1 - WGS84_FLATTENING))
    for _ in range(2):
        lat = np.arctan2(
            z + _ECCENTRICITY2 / (1 - _ECCENTRICITY2) * _SEMI_MINOR_M * np.sin(reduced) ** 3,
            from_axis_m - _ECCENTRICITY2 * WGS84_SEMI_MAJOR_M * np.cos(reduced) ** 3,
        )
        sin_lat, cos_lat = np.sin(lat), np.cos(lat)
        reduced = np.arctan2((1 - WGS84_FLATTENING) * sin_lat, cos_lat)
    height_m = from_axis_m * cos_lat + z * sin_lat - WGS84_SEMI_MAJOR_M * np.sqrt(1 - _ECCENTRICITY2 * sin_lat**2)
    return np.degrees(lat), np.degrees(np.arctan2(y, x)), height_m


def enu_axes(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """Rotations of shape (..., 3, 3) whose rows are the local east, north and up directions in ECEF."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    sin_lat, cos_lat, sin_lon, cos_lon = np.sin(lat), np.cos(lat), np.sin(lon), np.cos(lon)
    east = np.stack([-sin_lon, cos_lon, np.zeros_like(lon)], axis=-1)
    north = np.stack([-sin_lat * cos_lon, -sin_lat * sin_lon, cos_lat], axis=-1)
    up = np.stack([cos_lat * cos_lon, cos_lat * sin_lon, sin_lat], axis=-1)
    return np.stack([east, north, up], axis=-2)


def enu_from_ecef(offset_m: Floats, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """East, north and up parts of Earth-fixed vectors, at the given places."""
    return np.einsum("...ij,...j->...i", enu_axes(lat_deg, lon_deg), offset_m)


def ecef_from_enu(enu_m: Floats, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """Earth-fixed vectors (not positions) from their east, north and up parts at the given places."""
    return np.einsum("...ji,...j->...i", enu_axes(lat_deg, lon_deg), enu_m)


def azimuth_elevation_deg(enu_m: Floats) -> tuple[Floats, Floats]:
    """Azimuth (clockwise from north, 0 to 360) and elevation of local lines of sight."""
    east, north, up = enu_m[..., 0], enu_m[..., 1], enu_m[..., 2]
    return np.degrees(np.arctan2(east, north)) % 360, np.degrees(np.arctan2(up, np.hypot(east, north)))
