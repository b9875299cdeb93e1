"""`spp`: a position and a velocity at each epoch, from that epoch's pseudoranges and Doppler shifts alone."""

from dataclasses import dataclass, field, replace

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints, Json
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.flags import Flag
from gnss_processing.core.geodesy import ecef_from_geodetic
from gnss_processing.core.log import Log
from gnss_processing.core.options import Options
from gnss_processing.core.results import SPP, Positions, Sky
from gnss_processing.core.time import SECOND_NS
from gnss_processing.ionosphere.shell import Rays
from gnss_processing.positioning.codes import (
    CODE_NOISE_LIMITS_M,
    Budget,
    draw_budget,
    ionosphere_free,
    one_frequency,
    rank,
)
from gnss_processing.positioning.findings import describe, empty_report
from gnss_processing.positioning.fixes import Snapshots, tabulate, take_snapshots
from gnss_processing.positioning.geometry import Geometry, look_from
from gnss_processing.positioning.locating import HEIGHT_LIMITS_M, fill_from_nearest, locate
from gnss_processing.positioning.ranges import Ranges, gather_ranges
from gnss_processing.positioning.velocity import Velocities, measure_velocities
from gnss_processing.products import Products

_TAG_TOLERANCE_S = 0.02  # a clock within this of GPS time keeps its tags, so that the tables join on time


@dataclass(frozen=True, eq=False)
class Workings:
    """What `smooth` builds on."""

    ranges: Ranges
    geometry: Geometry
    budget: Budget
    snapshots: Snapshots
    velocities: Velocities
    time_ns: Ints


@dataclass(frozen=True, eq=False)
class Solution:
    report: Json
    flags: tuple[Flag, ...] = ()
    positions: Positions = field(default_factory=Positions.of)
    sky: Sky = field(default_factory=Sky.of)  # every satellite of every epoch; angles are NaN without an orbit
    rays: Rays = field(default_factory=Rays.of)  # the same rows, with the receiver's rough place
    workings: Workings | None = None  # None where no epoch is solved

    def without_workings(self) -> "Solution":
        """The same results in a fraction of the memory."""
        return replace(self, workings=None)


def solve(log: Log, products: Products, options: Options) -> Solution:
    """`products` must already hold what the log brings itself: see `Products.with_log`."""
    if not len(log.observations):
        return Solution(empty_report(options, "The log has no raw measurements."))
    ranges = gather_ranges(log, products, options.systems)
    rough_m = locate(ranges)
    located = np.isfinite(rough_m[:, 0])
    geometry = look_from(fill_from_nearest(rough_m) if located.any() else _hearsay_m(log, options), ranges)
    rays = geometry.rays
    visible = ranges.chosen & located[ranges.epoch] & (rays.elevation_deg >= options.mask_deg)
    budget = draw_budget(ranges, geometry, visible, products, options.iono)
    if options.iono == "free":
        codes, bias_m = ionosphere_free(ranges, geometry, budget), np.zeros_like(budget.ionosphere_sigma_m)
    else:
        codes, bias_m = one_frequency(ranges, geometry, budget, ranges.main), budget.ionosphere_sigma_m
    noise_m = codes.estimate_noise(*CODE_NOISE_LIMITS_M)
    codes = rank(codes, noise_m, ranges)
    snapshots, fit = take_snapshots(ranges, geometry, codes, noise_m, bias_m)
    used = fit.used & snapshots.valid[ranges.epoch]
    sky = Sky.of(
        time_ns=rays.time_ns,
        satellite=rays.satellite,
        azimuth_deg=rays.azimuth_deg,
        elevation_deg=rays.elevation_deg,
        cn0_dbhz=ranges.main.cn0_dbhz,
        used=used,
    )
    report, flags = describe(ranges, budget, codes, noise_m, fit, snapshots.valid, options)
    if not snapshots.valid.any():
        return Solution(report, flags, sky=sky, rays=rays)

    velocities = measure_velocities(log.observations, ranges, geometry, visible)
    clock_m = np.add.reduceat(np.where(used, codes.value, 0), ranges.starts[:-1]) / np.maximum(snapshots.satellites, 1)
    time_ns = _fix_times_ns(ranges.epochs_ns, clock_m / SPEED_OF_LIGHT_MPS, snapshots.valid)
    positions = tabulate(SPP, time_ns, geometry, snapshots, velocities.enu_mps)
    workings = Workings(ranges, geometry, budget, snapshots, velocities, time_ns)
    return Solution(report, flags + velocities.flags, positions, sky, rays, workings)


def _fix_times_ns(tags_ns: Ints, clock_s: Floats, valid: Bools) -> Ints:
    """The receiver's tags, or GPS time where its clock is far off."""
    time_ns = tags_ns - np.rint(np.where(np.abs(clock_s) > _TAG_TOLERANCE_S, clock_s, 0) * SECOND_NS).astype(np.int64)
    return time_ns if (np.diff(time_ns[valid]) > 0).all() else tags_ns


def _hearsay_m(log: Log, options: Options) -> Floats:
    """Where others say that the receiver was. It gives the satellites' angles where ranges give no position."""
    epochs_ns = log.epochs_ns
    for fixes in (log.fixes, options.truth_track):
        if fixes is not None and len(fixes):
            near = fixes.take(np.minimum(np.searchsorted(fixes.time_ns, epochs_ns), len(fixes) - 1))
            return ecef_from_geodetic(near.lat_deg, near.lon_deg, np.nan_to_num(near.height_m))
    stated_m = options.truth.ecef_m if options.truth else np.array(log.receiver.approximate_ecef_m or (0.0, 0.0, 0.0))
    on_earth = 6.35e6 + HEIGHT_LIMITS_M[0] < np.linalg.norm(stated_m) < 6.38e6 + HEIGHT_LIMITS_M[1]
    return np.tile(stated_m if on_earth else np.full(3, np.nan), (len(epochs_ns), 1))
