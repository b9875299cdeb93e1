"""Classes of geomagnetic activity and of latitude, by which results are grouped."""

import numpy as np

from gnss_processing.core.arrays import Floats, Json
from gnss_processing.ionosphere.dipole import geomagnetic_latitude_deg
from gnss_processing.products import Products
from gnss_processing.products.indices import Indices

STORM_CLASSES = ("quiet", "moderate", "intense", "super")
LATITUDE_BANDS = ("low", "mid-low", "mid", "high")
_DST_LIMITS_NT = np.array([-50, -100, -200])  # a class begins below each (Kashcheyev et al., table 1)
_KP_LIMITS = np.array([5, 7, 8]) - 0.34  # 5-, 7- and 8-, where NOAA's storm levels G1, G3 and G4 roughly begin
_BAND_LIMITS_DEG = np.array([15, 30, 60])


def latitude_band(lat_deg: float, lon_deg: float) -> str:
    """One of LATITUDE_BANDS, by geomagnetic latitude."""
    return LATITUDE_BANDS[np.count_nonzero(abs(geomagnetic_latitude_deg(lat_deg, lon_deg)) >= _BAND_LIMITS_DEG)]


def storm_class(indices: Indices, start_ns: int, end_ns: int) -> tuple[str | None, str | None]:
    """The class of a period's worst hour, and the index that gave it: Dst, or Kp where that covers more."""
    dst_nt, kp = indices.during("dst", start_ns, end_ns), indices.during("kp", start_ns, end_ns)
    if _share_known(dst_nt) >= max(0.5, _share_known(kp) - 0.1):
        return STORM_CLASSES[np.count_nonzero(np.nanmin(dst_nt) < _DST_LIMITS_NT)], "dst"
    if _share_known(kp) >= 0.5:
        return STORM_CLASSES[np.count_nonzero(np.nanmax(kp) >= _KP_LIMITS)], "kp"
    return None, None


def _share_known(values: Floats) -> float:
    return float(np.isfinite(values).mean())


def space_weather(products: Products, start_ns: int, end_ns: int) -> Json:
    """The report's `space_weather`. Dst gives the class, but its licence keeps its values out."""
    name, source = storm_class(products.indices, start_ns, end_ns)
    kp, flux = (products.indices.during(index, start_ns, end_ns) for index in ("kp", "f107"))
    return {
        "storm_class": name,
        "storm_class_from": source,
        "kp_max": round(float(np.nanmax(kp)), 2) if _share_known(kp) else None,
        "f107_sfu": round(float(np.nanmean(flux)), 1) if _share_known(flux) else None,
        "reason": None if name else "Neither Dst nor Kp is at hand for the time of the log.",
    }
