"""From raw measurements to the table of TEC along each line of sight."""

from dataclasses import dataclass, replace

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.results import Tec
from gnss_processing.core.signals import SATELLITE_LIMIT
from gnss_processing.core.time import MINUTE_NS
from gnss_processing.ionosphere.calibration import MASK_DEG, Calibration, calibrate
from gnss_processing.ionosphere.irregularities import rates
from gnss_processing.ionosphere.levelling import level_arcs
from gnss_processing.ionosphere.pairs import Arcs, Slant
from gnss_processing.ionosphere.satellite_biases import ArcBiases, expect_biases
from gnss_processing.ionosphere.shell import Rays, mapping_factor, pierce_point
from gnss_processing.products import Products

SHORTEST_MINUTES = 30
# A log is calibrated if its median uncertainty is within the first pair of limits, and a value is given if its own is
# within the second: each is so many TECU or that share of the log's median VTEC, whichever is more.
LOG_LIMITS = 5.0, 0.2
VALUE_LIMITS = 6.0, 0.3
LOWEST_TECU = -1.0  # a value under this is an arc's bad levelling, and isn't given
HIGHEST_TECU = 300.0
# The error of a thin shell, as shares of VTEC: at the zenith, and for each unit by which the mapping factor exceeds 1.
SHELL_SHARE, MAPPING_SHARE = 0.03, 0.04


@dataclass(frozen=True, eq=False)
class Content:
    tec: Tec
    arcs: Arcs
    known: ArcBiases
    calibration: Calibration | None
    reason: str | None  # why there is no calibration


def electron_content(slant: Slant, arcs: Arcs, rays: Rays, products: Products) -> Content:
    satellite = arcs.satellite[slant.arc]
    sights = _match(rays, slant.time_ns, satellite)
    levels = level_arcs(slant, arcs, sights.elevation_deg)
    levelled_tecu = slant.phase_tecu + levels.offset_tecu[slant.arc]
    rot, roti = rates(slant)
    ipp_lat_deg, ipp_lon_deg = pierce_point(sights.lat_deg, sights.lon_deg, sights.azimuth_deg, sights.elevation_deg)
    tec = Tec.of(
        time_ns=slant.time_ns, satellite=satellite, arc=slant.arc, azimuth_deg=sights.azimuth_deg,
        elevation_deg=sights.elevation_deg, ipp_lat_deg=ipp_lat_deg, ipp_lon_deg=ipp_lon_deg,
        relative_stec_tecu=levelled_tecu, rot_tecu_min=rot, roti_tecu_min=roti,
    )  # fmt: skip
    known = expect_biases(arcs, products, (int(slant.time_ns.min()) + int(slant.time_ns.max())) // 2)
    calibration = None
    if (reason := _why_not_try(tec)) is None:
        calibration = calibrate(sights, tec, arcs, levels.sigma_tecu, known)
        tec, reason = _apply(tec, mapping_factor(sights.elevation_deg), calibration)
    order = np.argsort(_keys(slant.time_ns, satellite, int(slant.time_ns.min())), kind="stable")
    return Content(tec.take(order), arcs, known, None if reason else calibration, reason)


def _keys(time_ns: Ints, satellite: Ints, origin_ns: int) -> Ints:
    """One number that sorts by time and satellite. Microseconds leave room for three centuries."""
    return (time_ns - origin_ns) // 1000 * SATELLITE_LIMIT + satellite


def _match(rays: Rays, time_ns: Ints, satellite: Ints) -> Rays:
    """The ray of each row; one with no angles where there is none."""
    if not len(rays):
        return Rays.of(time_ns=time_ns, satellite=satellite)
    known, wanted = _keys(rays.time_ns, rays.satellite, time_ns[0]), _keys(time_ns, satellite, time_ns[0])
    rows = np.minimum(np.searchsorted(known, wanted), len(rays) - 1)
    found = rays.take(rows)
    missing = (known[rows] != wanted) | np.isnan(found.lat_deg)
    found.azimuth_deg[missing] = found.elevation_deg[missing] = np.nan
    return replace(found, time_ns=time_ns, satellite=satellite)


def _why_not_try(tec: Tec) -> str | None:
    if np.isnan(tec.relative_stec_tecu).all():
        return "The log has phase but no code on two frequencies, so its TEC can't be levelled."
    if np.isnan(tec.elevation_deg).all():
        return "Calibration needs the satellites' elevations, which take orbits and a position."
    time_ns = np.sort(tec.time_ns[(tec.elevation_deg >= MASK_DEG) & np.isfinite(tec.relative_stec_tecu)])
    minutes = np.minimum(np.diff(time_ns), 15 * MINUTE_NS).sum() / MINUTE_NS
    if minutes < SHORTEST_MINUTES - 1:
        return (
            f"The log is too short to calibrate: it has {minutes:.0f} min of phase on two frequencies, and telling "
            f"the receiver's bias from the ionosphere takes at least {SHORTEST_MINUTES} min."
        )
    return None


def _apply(tec: Tec, factor: Floats, calibration: Calibration) -> tuple[Tec, str | None]:
    """The table with its calibrated columns or, if they are too uncertain, as it was and with the reason."""
    stec_tecu = tec.relative_stec_tecu - calibration.offset.value_tecu[tec.arc]
    vtec_tecu = stec_tecu / factor
    fit_tecu = calibration.offset.sigma_tecu[tec.arc] / factor
    share = SHELL_SHARE + MAPPING_SHARE * (factor - 1)
    sigma_tecu = np.hypot(fit_tecu, share * vtec_tecu)

    judged = (tec.elevation_deg >= MASK_DEG) & np.isfinite(sigma_tecu)
    usual_tecu, usual_sigma_tecu = np.median(vtec_tecu[judged]), np.median(sigma_tecu[judged])
    if usual_sigma_tecu > (limit_tecu := max(LOG_LIMITS[0], LOG_LIMITS[1] * min(usual_tecu, HIGHEST_TECU / 2))):
        return tec, (
            f"The log is too noisy or too short to calibrate: its VTEC would be uncertain by {usual_sigma_tecu:.1f} "
            f"TECU, and the limit is {limit_tecu:.1f}. A longer log from a still antenna under open sky does better."
        )
    if not LOWEST_TECU <= usual_tecu <= HIGHEST_TECU:
        return tec, "The log's two frequencies give a VTEC that no ionosphere has, so it can't be calibrated."
    given = (fit_tecu <= max(VALUE_LIMITS[0], VALUE_LIMITS[1] * usual_tecu)) & (vtec_tecu >= LOWEST_TECU)
    stec_tecu, vtec_tecu, sigma_tecu = (np.where(given, each, np.nan) for each in (stec_tecu, vtec_tecu, sigma_tecu))
    return replace(tec, stec_tecu=stec_tecu, vtec_tecu=vtec_tecu, sigma_tecu=sigma_tecu.astype(np.float32)), None
