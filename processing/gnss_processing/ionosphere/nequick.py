"""NeQuick G, Galileo's ionosphere model, through the reference code of the European Commission's JRC."""

import datetime as dt
from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import EARTH_RADIUS_M
from gnss_processing.core.geodesy import ecef_from_enu, enu_axes
from gnss_processing.core.time import MINUTE_NS, utc_from_gps
from gnss_processing.ionosphere.shell import L1_M_PER_TECU, Rays, mapping_factor

SAMPLE_NS = 5 * MINUTE_NS
_RAY_TOP_M = 20_200_000.0  # the GPS orbits; the model holds next to nothing above them


def is_available() -> bool:
    return find_spec("nequick") is not None


def nequick_stec_tecu(coefficients: Sequence[float], time_ns: Ints, receiver: Floats, satellite: Floats) -> Floats:
    """Slant TEC between places given as rows of longitude, latitude (degrees) and height (metres)."""
    from nequick import NeQuick

    model = NeQuick(*coefficients)
    times: list[dt.datetime] = utc_from_gps(time_ns).astype("datetime64[s]").tolist()
    ends = np.hstack([receiver, satellite]).tolist()
    return np.array([model.compute_stec(time, *places) for time, places in zip(times, ends, strict=True)])


def nequick_delay_m(coefficients: Sequence[float], rays: Rays) -> Floats:
    """Group delay on GPS L1.

    A ray costs 0.2 ms, so each satellite is traced every five minutes and at both ends of each pass. Between those
    the equivalent vertical TEC is interpolated.
    """
    delay_m = np.full(len(rays), np.nan)
    placed = np.isfinite(rays.lat_deg + rays.lon_deg + rays.azimuth_deg + rays.elevation_deg)
    for satellite in np.unique(rays.satellite[placed]):
        rows = np.flatnonzero(placed & (rays.satellite == satellite))
        rows = rows[np.argsort(rays.time_ns[rows], kind="stable")]
        track = rays.take(rows)
        bins = np.diff(track.time_ns // SAMPLE_NS)
        traced = np.append(True, bins > 0) | np.append(bins > 1, True)
        factor = mapping_factor(track.elevation_deg)
        vertical_tecu = _trace(coefficients, track.take(traced)) / factor[traced]
        since_ns = track.time_ns - track.time_ns[0]
        delay_m[rows] = L1_M_PER_TECU * factor * np.interp(since_ns, since_ns[traced], vertical_tecu)
    return delay_m


def _trace(coefficients: Sequence[float], rays: Rays) -> Floats:
    """Follow each direction over the model's spherical Earth. It takes no ray that dips under the horizon."""
    azimuth, elevation = np.radians(rays.azimuth_deg), np.radians(np.clip(rays.elevation_deg, 0.5, 90))
    height_m = np.clip(np.nan_to_num(rays.height_m), 0, 100_000)
    radius_m, top_m = EARTH_RADIUS_M + height_m, EARTH_RADIUS_M + _RAY_TOP_M
    length_m = np.sqrt(top_m**2 - (radius_m * np.cos(elevation)) ** 2) - radius_m * np.sin(elevation)
    towards = np.stack([np.sin(azimuth) * np.cos(elevation), np.cos(azimuth) * np.cos(elevation), np.sin(elevation)], 1)
    start_m = radius_m[:, None] * enu_axes(rays.lat_deg, rays.lon_deg)[:, 2]
    x, y, z = (start_m + ecef_from_enu(towards * length_m[:, None], rays.lat_deg, rays.lon_deg)).T
    top = np.stack([np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y))), 0 * x + _RAY_TOP_M], 1)
    return nequick_stec_tecu(coefficients, rays.time_ns, np.stack([rays.lon_deg, rays.lat_deg, height_m], 1), top)
