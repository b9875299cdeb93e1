"""The neutral atmosphere's delay, from a standard atmosphere: a log tells nothing of the weather."""

import numpy as np
from numpy.typing import ArrayLike

from gnss_processing.core.arrays import Floats

_SEA_LEVEL_HPA = 1013.25
_LAPSE_K_M = 0.0065
_TROPOPAUSE_M = 11_000.0
_STRATOSPHERE_SCALE_M = 6342.0
_VAPOUR_SCALE_M = 2200.0
_HUMIDITY = 0.8


def zenith_delay_m(lat_deg: ArrayLike, height_m: ArrayLike) -> Floats:
    """Saastamoinen's dry and wet delays: about 2.4 m at sea level. The air is 27 °C at the equator, -8 °C at a pole."""
    height = np.clip(height_m, -1000, 100_000)
    low_m = np.minimum(height, _TROPOPAUSE_M)
    pressure_hpa = _SEA_LEVEL_HPA * (1 - _LAPSE_K_M * low_m / 288.15) ** 5.2559
    pressure_hpa = pressure_hpa * np.exp((low_m - height) / _STRATOSPHERE_SCALE_M)
    sin2_lat = np.sin(np.radians(lat_deg)) ** 2
    dry_m = 0.0022768 * pressure_hpa / (1 - 0.00266 * (1 - 2 * sin2_lat) - 0.28e-6 * low_m)
    celsius = 27 - 35 * sin2_lat
    vapour_hpa = _HUMIDITY * 6.112 * np.exp(17.62 * celsius / (243.12 + celsius))  # Magnus's formula
    wet_m = 0.002277 * (1255 / (celsius + 273.15) + 0.05) * vapour_hpa
    return dry_m + wet_m * np.exp(-height / _VAPOUR_SCALE_M)


def slant_factor(sin_elevation: Floats) -> Floats:
    """Slant delay over zenith delay, as in RTCA DO-229: good from 4 degrees up."""
    return 1.001 / np.sqrt(0.002001 + sin_elevation**2)


def troposphere_delay_m(lat_deg: ArrayLike, height_m: ArrayLike, elevation_rad: ArrayLike) -> Floats:
    return zenith_delay_m(lat_deg, height_m) * slant_factor(np.sin(elevation_rad))
