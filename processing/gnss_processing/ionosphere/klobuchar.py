"""The broadcast ionosphere models of GPS (IS-GPS-200, 20.3.3.5.2.5) and BeiDou (B1I ICD 3.0, 5.2.4.7)."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial.polynomial import polyval

from gnss_processing.core.arrays import Floats
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.signals import L1_HZ
from gnss_processing.core.time import BEIDOU_BEHIND_GPS_NS, DAY_NS, SECOND_NS
from gnss_processing.ionosphere.shell import Rays, mapping_factor, pierce_point

_NIGHT_S = 5e-9
_PEAK_S = 50_400  # 14:00 local time
_SHORTEST_PERIOD_S = 72_000
_BEIDOU_LONGEST_PERIOD_S = 172_800
_BEIDOU_SHELL_M = 375_000.0
_BEIDOU_B1I_HZ = 1561.098e6


def klobuchar_delay_m(coefficients: Sequence[float], rays: Rays) -> Floats:
    """Group delay on GPS L1 from four alphas and four betas. Angles inside are in semicircles, as specified."""
    elevation = np.maximum(rays.elevation_deg, 0) / 180
    azimuth_rad = np.radians(rays.azimuth_deg)
    angle = 0.0137 / (elevation + 0.11) - 0.022
    lat = np.clip(rays.lat_deg / 180 + angle * np.cos(azimuth_rad), -0.416, 0.416)
    lon = rays.lon_deg / 180 + angle * np.sin(azimuth_rad) / np.cos(np.pi * lat)
    magnetic_lat = lat + 0.064 * np.cos(np.pi * (lon - 1.617))
    local_s = (43_200 * lon + rays.time_ns % DAY_NS / SECOND_NS) % 86_400
    amplitude_s = np.maximum(polyval(magnetic_lat, coefficients[:4]), 0)
    period_s = np.maximum(polyval(magnetic_lat, coefficients[4:]), _SHORTEST_PERIOD_S)
    phase2 = (2 * np.pi * (local_s - _PEAK_S) / period_s) ** 2
    day_s = np.where(phase2 < 1.57**2, amplitude_s * (1 - phase2 / 2 + phase2**2 / 24), 0)
    return SPEED_OF_LIGHT_MPS * (1 + 16 * (0.53 - elevation) ** 3) * (_NIGHT_S + day_s)


def beidou_klobuchar_delay_m(coefficients: Sequence[float], rays: Rays) -> Floats:
    """BeiDou's form, in geographic latitude and with a true cosine, scaled from B1I to GPS L1."""
    elevation_deg = np.maximum(rays.elevation_deg, 0)
    lat_deg, lon_deg = pierce_point(rays.lat_deg, rays.lon_deg, rays.azimuth_deg, elevation_deg, _BEIDOU_SHELL_M)
    local_s = (240 * lon_deg + (rays.time_ns - BEIDOU_BEHIND_GPS_NS) % DAY_NS / SECOND_NS) % 86_400
    lat = np.abs(lat_deg) / 180
    amplitude_s = np.maximum(polyval(lat, coefficients[:4]), 0)
    period_s = np.clip(polyval(lat, coefficients[4:]), _SHORTEST_PERIOD_S, _BEIDOU_LONGEST_PERIOD_S)
    phase = 2 * np.pi * (local_s - _PEAK_S) / period_s
    vertical_s = _NIGHT_S + np.where(np.abs(phase) < np.pi / 2, amplitude_s * np.cos(phase), 0)
    slant_m = SPEED_OF_LIGHT_MPS * vertical_s * mapping_factor(elevation_deg, _BEIDOU_SHELL_M)
    return slant_m * (_BEIDOU_B1I_HZ / L1_HZ) ** 2
