"""Heights above sea level, brought to the ellipsoid."""

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.flags import Flag
from gnss_processing.core.geoid import geoid_height_m
from gnss_processing.readers.notes import noted

_LARGEST_SEPARATION_M = 120  # the geoid lies between -107 and 86 m


def ellipsoidal(
    lat_deg: Floats, lon_deg: Floats, altitude_m: Floats, separation_m: Floats | float = np.nan
) -> tuple[Floats, tuple[Flag, ...]]:
    """Adds the device's own geoid separation, which undoes what it did, or EGM96's where it gives none or zero."""
    stated = (separation_m != 0) & (np.abs(separation_m) < _LARGEST_SEPARATION_M)
    height_m = altitude_m + np.where(stated, separation_m, 0)
    assumed = np.isfinite(altitude_m) & ~stated & (np.abs(lat_deg) <= 90) & (np.abs(lon_deg) <= 360)
    if not assumed.any():
        return height_m, ()
    height_m[assumed] += geoid_height_m(lat_deg[assumed], lon_deg[assumed])
    converted = np.isfinite(height_m[assumed]).all()
    return height_m, noted("height-from-geoid", converted) + noted("no-geoid", not converted)
