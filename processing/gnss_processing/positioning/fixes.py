"""From an adjustment of pseudoranges to rows of the positions table."""

from dataclasses import dataclass, fields

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.geodesy import geodetic_from_ecef
from gnss_processing.core.log import FIX_KINDS
from gnss_processing.core.results import Positions
from gnss_processing.integrity.protection import OVERBOUND, protection_levels
from gnss_processing.positioning.adjustment import EXCLUSION_SIGMAS, Adjustment, adjust
from gnss_processing.positioning.geometry import Geometry
from gnss_processing.positioning.ranges import Ranges
from gnss_processing.positioning.weighting import Measurements

_WORST_PDOP = 30.0
_BROKEN_M = 300.0  # a residual that no reflection explains: the ranges contradict each other
_RADIUS_68_OVER_DRMS = 1.067  # for a circular normal error


@dataclass(frozen=True, eq=False)
class Snapshots:
    """Each epoch's own solution, in east, north and up from the geometry's origin."""

    valid: Bools
    offset_m: Floats
    covariance_m2: Floats
    slow_m2: Floats  # by axis, the part of the variance that is not the receiver's noise
    satellites: Ints
    dop: Floats  # horizontal, vertical and position
    hpl_m: Floats
    vpl_m: Floats

    def or_else(self, other: "Snapshots") -> "Snapshots":
        """These, and the other's where it has a fix, or a protected one, and these haven't."""
        worse = (other.valid & ~self.valid) | (np.isfinite(other.hpl_m) & np.isnan(self.hpl_m))
        merged = {field.name: getattr(self, field.name).copy() for field in fields(self)}
        for name, values in merged.items():
            values[worse] = getattr(other, name)[worse]
        return Snapshots(**merged)


def take_snapshots(
    ranges: Ranges, geometry: Geometry, codes: Measurements, noise_m: Floats, bias_m: Floats
) -> tuple[Snapshots, Adjustment]:
    """`codes` has one row for each range, or two. `bias_m` is each range's deviation of shared errors."""
    sigma_m = codes.sigma(noise_m)
    fit = adjust(codes.starts, codes.design, codes.group, codes.value, sigma_m)
    doubled = len(codes.value) > len(ranges.satellite)
    used = fit.used[::2] | fit.used[1::2] if doubled else fit.used
    ones = np.where(used, 1.0, np.nan)
    cofactor = adjust(ranges.starts, geometry.design, ranges.system, ones, ones).covariance
    horizontal, vertical = cofactor[:, 0, 0] + cofactor[:, 1, 1], cofactor[:, 2, 2]
    dop = np.sqrt(np.column_stack([horizontal, vertical, horizontal + vertical]))
    largest_m = np.maximum.reduceat(np.where(fit.used, np.abs(fit.residual), 0), fit.starts[:-1])
    valid = fit.solved & (dop[:, 2] < _WORST_PDOP) & (fit.consistent | (largest_m < _BROKEN_M))
    bias_m = OVERBOUND * (np.repeat(bias_m, 2) if doubled else bias_m)
    levels_m = protection_levels(fit.starts, fit.gain, fit.freedom, sigma_m, bias_m, EXCLUSION_SIGMAS)
    hpl_m, vpl_m = (np.where(valid & fit.consistent, level_m, np.nan) for level_m in levels_m)
    satellites = np.add.reduceat(used, ranges.starts[:-1], dtype=int)
    slow_m2 = fit.variance_from(codes.known)
    return Snapshots(valid, fit.estimate, fit.covariance, slow_m2, satellites, dop, hpl_m, vpl_m), fit


def tabulate(source: int, time_ns: Ints, geometry: Geometry, snapshots: Snapshots, velocity_mps: Floats) -> Positions:
    """The valid epochs. Velocities are east, north and up."""
    lat_deg, lon_deg, height_m = geodetic_from_ecef(geometry.ecef_m(snapshots.offset_m))
    covariance_m2 = snapshots.covariance_m2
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
        claimed_horizontal_m=_RADIUS_68_OVER_DRMS * np.sqrt(covariance_m2[:, 0, 0] + covariance_m2[:, 1, 1]),
        claimed_vertical_m=np.sqrt(covariance_m2[:, 2, 2]),
    ).take(snapshots.valid)
