"""Places of a region in a plane, and grids over it. Longitudes run on across the date line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import EARTH_RADIUS_M
from gnss_processing.core.geodesy import Point, enu_axes

EARTH_RADIUS_KM = EARTH_RADIUS_M / 1e3


def unit_vectors(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    lat, lon = np.radians(np.asarray(lat_deg, float)), np.radians(np.asarray(lon_deg, float))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def coordinates(points: Sequence[Point]) -> tuple[Floats, Floats]:
    return np.array([point.lat_deg for point in points]), np.array([point.lon_deg for point in points])


@dataclass(frozen=True)
class Plane:
    """The stereographic plane about a centre. It keeps circles, and so natural neighbours."""

    lat_deg: float
    lon_deg: float

    @classmethod
    def about(cls, points: Sequence[Point]) -> "Plane":
        x, y, z = unit_vectors(*coordinates(points)).sum(axis=0)
        return cls(float(np.degrees(np.arctan2(z, np.hypot(x, y)))), float(np.degrees(np.arctan2(y, x))))

    def km(self, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
        """East and north, along the last axis."""
        local = unit_vectors(lat_deg, lon_deg) @ enu_axes(self.lat_deg, self.lon_deg).T
        return 2 * EARTH_RADIUS_KM * local[..., :2] / np.maximum(1 + local[..., 2:], 1e-9)

    def unwrapped(self, lon_deg: Floats) -> Floats:
        return (lon_deg - self.lon_deg + 180) % 360 - 180 + self.lon_deg


@dataclass(frozen=True, eq=False)
class Grid:
    lat_deg: Floats  # both ascend, in multiples of the step
    lon_deg: Floats
    step_deg: float

    @classmethod
    def over(cls, lat_deg: Floats, lon_deg: Floats, steps_deg: Sequence[float], most_nodes: int) -> "Grid":
        """The finest grid that covers the places with no more nodes than allowed, or else the coarsest."""
        for step in steps_deg:
            lat, lon = (
                np.round(step * np.arange(np.floor(axis.min() / step), np.floor(axis.max() / step) + 2), 6)
                for axis in (lat_deg, lon_deg)
            )
            if len(lat) * len(lon) <= most_nodes:
                break
        if lon[-1] - lon[0] > 350:
            lon = np.arange(-180, 180 + step / 2, step)
        elif lon[0] < -180:
            lon = lon + 360
        return cls(lat[np.abs(lat) <= 90], lon, step)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lat_deg), len(self.lon_deg)

    @property
    def nodes(self) -> tuple[Floats, Floats]:
        return np.repeat(self.lat_deg, len(self.lon_deg)), np.tile(self.lon_deg, len(self.lat_deg))
