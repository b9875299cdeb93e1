"""The delay that each ionosphere model predicts, driven by whatever the products hold."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.time import DAY_NS
from gnss_processing.ionosphere import nequick
from gnss_processing.ionosphere.klobuchar import beidou_klobuchar_delay_m, klobuchar_delay_m
from gnss_processing.ionosphere.maps import map_delay_m
from gnss_processing.ionosphere.shell import Rays
from gnss_processing.products import Products

COEFFICIENT_AGE_NS = 7 * DAY_NS  # the control segments renew them at least every six days


@dataclass(frozen=True, eq=False)
class Correction:
    l1_delay_m: Floats  # on GPS L1; NaN where the model has no value
    driver: str = ""  # what the model was run with, in words
    reason: str = ""  # why values are missing, if any are


_Model = Callable[[Sequence[float], Rays], Floats]
_Source = Callable[[Products, Rays], Floats]


def correction(model: str, products: Products, rays: Rays) -> Correction:
    """The delays by one of IONO_MODELS. Each ray takes the first of the model's sources that has a value for it."""
    if model in ("none", "free"):
        return Correction(np.zeros(len(rays)))
    delay_m = np.full(len(rays), np.nan)
    if model == "nequick" and not nequick.is_available():
        return Correction(delay_m, reason="NeQuick G is unavailable, since the nequick package isn't installed.")
    sources, reason = _SOURCES[model]
    wanted = np.isfinite(rays.lat_deg + rays.lon_deg + rays.elevation_deg)
    drivers = []
    for driver, source in sources.items():
        if wanted.any():
            delay_m[wanted] = source(products, rays if wanted.all() else rays.take(wanted))
            if np.isfinite(delay_m[wanted]).any():
                drivers.append(driver)
            wanted &= np.isnan(delay_m)
    return Correction(delay_m, " and ".join(drivers), reason if wanted.any() else "")


def _broadcast(name: str, model: _Model) -> _Source:
    """The model with the set of coefficients that is nearest in time. A set of zeros is a header's placeholder."""

    def source(products: Products, rays: Rays) -> Floats:
        delay_m = np.full(len(rays), np.nan)
        sets = {
            found.time_ns: found.values
            for found in products.navigation.ionosphere
            if found.model == name and any(found.values) and np.isfinite(found.values).all()
        }
        if not sets:
            return delay_m
        sent_ns = np.array(sorted(sets))
        nearest = np.searchsorted(sent_ns[:-1] + np.diff(sent_ns) // 2, rays.time_ns)
        fresh = np.abs(rays.time_ns - sent_ns[nearest]) <= COEFFICIENT_AGE_NS
        for index in np.flatnonzero(np.bincount(nearest[fresh])):
            rows = fresh & (nearest == index)
            delay_m[rows] = model(sets[sent_ns[index]], rays if rows.all() else rays.take(rows))
        return delay_m

    return source


def _nequick_by_flux(products: Products, rays: Rays) -> Floats:
    delay_m = np.full(len(rays), np.nan)
    flux = products.indices.at("f107", rays.time_ns - DAY_NS)
    for value in np.unique(flux[np.isfinite(flux)]):
        delay_m[flux == value] = nequick.nequick_delay_m((value, 0.0, 0.0), rays.take(flux == value))
    return delay_m


def _map(predicted: bool) -> _Source:
    return lambda products, rays: map_delay_m([grid for grid in products.maps if grid.predicted == predicted], rays)


_SOURCES: dict[str, tuple[dict[str, _Source], str]] = {
    "klobuchar": (
        {
            "GPS's broadcast coefficients": _broadcast("klobuchar-gps", klobuchar_delay_m),
            "QZSS's broadcast coefficients": _broadcast("klobuchar-qzss", klobuchar_delay_m),
            "BeiDou's broadcast coefficients": _broadcast("klobuchar-beidou", beidou_klobuchar_delay_m),
        },
        "The navigation data holds no Klobuchar coefficients from within a week of the log.",
    ),
    "nequick": (
        {
            "Galileo's broadcast coefficients": _broadcast(
                "nequick", lambda values, rays: nequick.nequick_delay_m(values[:3], rays)
            ),
            "the previous day's F10.7": _nequick_by_flux,
        },
        "NeQuick G needs Galileo's broadcast coefficients or the previous day's F10.7, and the products hold neither.",
    ),
    "gim": (
        {"a measured map": _map(predicted=False), "a predicted map": _map(predicted=True)},
        "No ionosphere map (IONEX) among the products covers the whole log.",
    ),
}
