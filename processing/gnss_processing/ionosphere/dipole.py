"""The Earth's field as a centred dipole, and the plasmasphere that it holds."""

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import EARTH_RADIUS_M, TECU_PER_M2
from gnss_processing.core.geodesy import enu_axes, enu_from_ecef
from gnss_processing.ionosphere.shell import Rays

_POLE = enu_axes(80.6, -72.7)[2]  # the northern geomagnetic pole in 2020; it moves half a degree in ten years
_RADII = np.geomspace(1 + 1_000_000 / EARTH_RADIUS_M, 4.17, 25)  # from 1,000 km up to the GPS orbits


def geomagnetic_latitude_deg(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    return np.degrees(np.arcsin(np.clip(enu_from_ecef(_POLE, lat_deg, lon_deg)[..., 2], -1, 1)))


def plasmasphere_tecu(rays: Rays) -> Floats:
    """Slant TEC above 1,000 km for the mean density of Ozhogin et al. (2012, JGR 117, A06225).

    It is some 4 TECU at the magnetic equator and hardly grows towards the horizon there, so a thin shell alone
    mistakes it for receiver bias. Their factor of 1.01 on the latitude is left out, so that high shells stay finite.
    """
    azimuth, elevation = np.radians(rays.azimuth_deg)[:, None], np.radians(rays.elevation_deg)[:, None]
    east, north, up = enu_from_ecef(_POLE, rays.lat_deg, rays.lon_deg).T[:, :, None]
    poleward = np.cos(elevation) * (east * np.sin(azimuth) + north * np.cos(azimuth)) + up * np.sin(elevation)
    edges = np.sqrt(_RADII**2 - np.cos(elevation) ** 2) - np.sin(elevation)  # along the ray, in Earth radii
    along = (edges[:, 1:] + edges[:, :-1]) / 2
    radius = np.sqrt(1 + along**2 + 2 * along * np.sin(elevation))
    latitude = np.arcsin(np.minimum(np.abs(up + along * poleward) / radius, 0.9999))
    l_shell = radius / np.cos(latitude) ** 2
    foot_latitude = np.arccos(l_shell**-0.5)
    per_m3 = (
        1e6 * 10 ** (4.4693 - 0.4903 * np.minimum(l_shell, 50)) * np.cos(np.pi / 2 * latitude / foot_latitude) ** -0.75
    )
    return (per_m3 * np.diff(edges)).sum(axis=1) * EARTH_RADIUS_M / TECU_PER_M2
