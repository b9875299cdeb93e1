"""What each range should be, seen from the rough position of its epoch."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import EARTH_ROTATION_RAD_S, SPEED_OF_LIGHT_MPS
from gnss_processing.core.geodesy import azimuth_elevation_deg, enu_axes, geodetic_from_ecef
from gnss_processing.ionosphere.shell import Rays
from gnss_processing.positioning.locating import line_of_sight
from gnss_processing.positioning.ranges import Ranges
from gnss_processing.positioning.troposphere import slant_factor, zenith_delay_m


@dataclass(frozen=True, eq=False)
class Geometry:
    origin_m: Floats  # (epochs, 3), Earth-fixed
    axes: Floats  # (epochs, 3, 3): east, north and up there
    rays: Rays  # this and the rest are by row
    design: Floats  # (rows, 3): how the range grows as the antenna moves east, north and up
    sin_elevation: Floats
    modelled_m: Floats  # path and troposphere, minus the satellite's clock
    modelled_mps: Floats  # its rate, for an antenna at rest

    def ecef_m(self, offset_enu_m: Floats) -> Floats:
        return self.origin_m + np.einsum("eji,ej->ei", self.axes, offset_enu_m)


def look_from(origin_m: Floats, ranges: Ranges) -> Geometry:
    states, counts = ranges.states, np.diff(ranges.starts)
    lat_deg, lon_deg, height_m = geodetic_from_ecef(origin_m)
    axes = enu_axes(lat_deg, lon_deg)
    receiver_m = np.repeat(origin_m, counts, axis=0)
    direction, path_m = line_of_sight(states.position_m, receiver_m)
    local = np.column_stack(
        [np.einsum("ij,ij->i", np.repeat(axes[:, axis], counts, axis=0), direction) for axis in range(3)]
    )
    azimuth_deg, elevation_deg = azimuth_elevation_deg(local)
    sin_elevation = local[:, 2].copy()
    slant = slant_factor(sin_elevation)
    zenith_m = zenith_delay_m(lat_deg, height_m)
    local[:, 2] += slant * np.repeat(zenith_m - zenith_delay_m(lat_deg, height_m + 1), counts)

    velocity_mps = states.velocity_mps
    turning_m2_s = velocity_mps[:, 0] * receiver_m[:, 1] - velocity_mps[:, 1] * receiver_m[:, 0]
    rate_mps = np.einsum("ij,ij->i", direction, velocity_mps) + EARTH_ROTATION_RAD_S / SPEED_OF_LIGHT_MPS * turning_m2_s
    rays = Rays(
        np.repeat(ranges.epochs_ns, counts),
        ranges.satellite,
        np.repeat(lat_deg, counts),
        np.repeat(lon_deg, counts),
        np.repeat(height_m, counts),
        azimuth_deg,
        elevation_deg,
    )
    return Geometry(
        origin_m,
        axes,
        rays,
        np.negative(local, out=local),
        sin_elevation,
        path_m - SPEED_OF_LIGHT_MPS * states.clock_s + slant * np.repeat(zenith_m, counts),
        rate_mps - SPEED_OF_LIGHT_MPS * states.clock_drift,
    )
