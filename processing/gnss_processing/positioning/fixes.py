"""From an adjustment of pseudoranges to rows of the positions table."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.geodesy import geodetic_from_ecef
from gnss_processing.core.log import FIX_KINDS
from gnss_processing.core.results import Positions
from gnss_processing.integrity.protection import protection_levels
from gnss_processing.positioning.adjustment import EXCLUSION_SIGMAS, Adjustment, adjust
from gnss_processing.positioning.geometry import Geometry
from gnss_processing.positioning.ranges import Ranges
from gnss_processing.positioning.weighting import Measurements

_WORST_PDOP = 30.0
_BROKEN_M = 300.0  # a residual that no reflection explains: the ranges contradict each other
_RADIUS_68_OVER_DRMS = 1.067  # for a circular normal error


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Each epoch's own solution, about the geometry's origins."""

    fit: Adjustment
    used: Bools  # by range
    valid: Bools  # this and the rest are by epoch
    satellites: Ints
    dop: Floats  # (epochs, 3): horizontal, vertical and position
    hpl_m: Floats
    vpl_m: Floats


def take_snapshots(
    ranges: Ranges, geometry: Geometry, codes: Measurements, noise_m: Floats, bias_m: Floats
) -> Snapshots:
    """`codes` has one row for each range, or two. `bias_m` bounds, by range, errors that all satellites share."""
    fit = codes.adjust(noise_m)
    copies = len(codes.value) // len(ranges.satellite)
    used = fit.used.reshape(-1, copies).any(axis=1)
    ones = np.where(used, 1.0, np.nan)
    cofactor = adjust(ranges.starts, geometry.design, ranges.system, ones, ones).covariance
    horizontal, vertical = cofactor[:, 0, 0] + cofactor[:, 1, 1], cofactor[:, 2, 2]
    dop = np.sqrt(np.column_stack([horizontal, vertical, horizontal + vertical]))
    consistent = fit.worst <= EXCLUSION_SIGMAS
    largest_m = np.maximum.reduceat(np.where(fit.used, np.abs(fit.residual), 0), fit.starts[:-1])
    valid = fit.solved & (dop[:, 2] < _WORST_PDOP) & (consistent | (largest_m < _BROKEN_M))
    levels_m = protection_levels(
        fit.starts, fit.gain, fit.freedom, codes.sigma(noise_m), np.repeat(bias_m, copies), EXCLUSION_SIGMAS
    )
    hpl_m, vpl_m = (np.where(valid & consistent, level_m, np.nan) for level_m in levels_m)
    satellites = np.add.reduceat(used, ranges.starts[:-1], dtype=int)
    return Snapshots(fit, used & valid[ranges.epoch], valid, satellites, dop, hpl_m, vpl_m)


def tabulate(
    source: int, time_ns: Ints, ecef_m: Floats, variance_m2: Floats, velocity_mps: Floats, snapshots: Snapshots
) -> Positions:
    """The valid epochs. Variances and velocities are east, north and up."""
    lat_deg, lon_deg, height_m = geodetic_from_ecef(ecef_m)
    return Positions.of(
        time_ns=time_ns,
        source=source,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        height_m=height_m,
        satellites=snapshots.satellites,
        hdop=snapshots.dop[:, 0],
        vdop=snapshots.dop[:, 1],
        pdop=snapshots.dop[:, 2],
        hpl_m=snapshots.hpl_m,
        vpl_m=snapshots.vpl_m,
        kind=FIX_KINDS.index("autonomous"),
        east_mps=velocity_mps[:, 0],
        north_mps=velocity_mps[:, 1],
        up_mps=velocity_mps[:, 2],
        claimed_horizontal_m=_RADIUS_68_OVER_DRMS * np.sqrt(variance_m2[:, 0] + variance_m2[:, 1]),
        claimed_vertical_m=np.sqrt(variance_m2[:, 2]),
    ).take(snapshots.valid)
