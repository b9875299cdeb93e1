"""Runs the filters over a log's sensors, keeps the stretches in which they help, and reports on them."""

import numpy as np

from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.log import FIX_KINDS, Inertial
from gnss_processing.core.results import FUSED, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.fusion.attitude import GRAVITY_MPS2
from gnss_processing.fusion.increments import SHORTEST_S, STEP_S, unbroken_spans_ns, usable
from gnss_processing.fusion.plane import LONGEST_STEP_S, RADIUS_PER_SIGMA, PlaneTrack
from gnss_processing.fusion.stretch import Stretch, fuse_stretch
from gnss_processing.quality.robust import figure, figures
from gnss_processing.quality.sampling import nominal_interval_ns

LONGEST_COAST_S = 30.0  # into an outage; the drift of consumer sensors grows with the cube of the time
GRAVITY_WITHIN = 0.25
STEADY_MPS = 0.5  # a miss below this over the trial is as good as the fixes can tell
ASTRAY_SIGMAS, ASTRAY_M = 5.0, 10.0


class CannotHelp(Exception):
    """The sensors are of no use for this log. The message says why, to its owner."""


def join(inertial: Inertial, fixes: Positions) -> tuple[Positions, Json]:
    """The fused positions and the figures for the report."""
    inertial = Inertial(usable(inertial.accelerometer), usable(inertial.gyroscope))
    interval_ns = nominal_interval_ns(fixes.time_ns)
    _check_inputs(inertial, interval_ns)
    assert interval_ns is not None
    track = PlaneTrack.of(fixes)
    stretches = [each for span in unbroken_spans_ns(inertial) if (each := fuse_stretch(inertial, span, track))]
    if not stretches:
        raise CannotHelp(f"The sensors and the fixes never run together, without a break, for {SHORTEST_S:.0f} s.")
    stretches = [each for each in stretches if _helps(each, track)]
    if not stretches:
        raise CannotHelp(
            "The sensors don't follow the motion of the fixes: the device may have been loose, or its clock far off."
        )
    fused = Positions.concatenate([_positions(each, track, interval_ns) for each in stretches])
    fused = fused.take(np.unique(fused.time_ns, return_index=True)[1])
    longest = max(stretches, key=lambda each: each.end_s - each.start_s)
    return fused, {
        "fixes": len(fused),
        "bridged": int(np.count_nonzero(~np.isin(fused.time_ns, fixes.time_ns))),
        "stretches": len(stretches),
        **_describe(longest),
    }


def _check_inputs(inertial: Inertial, interval_ns: int | None) -> None:
    for name, samples in (("accelerometer", inertial.accelerometer), ("gyroscope", inertial.gyroscope)):
        if not len(samples):
            raise CannotHelp(f"The log has no {name} rows, and it takes both an accelerometer and a gyroscope.")
    force = inertial.accelerometer
    size_mps2 = np.median(np.linalg.norm(np.array([force.x, force.y, force.z], float), axis=0))
    if abs(size_mps2 / GRAVITY_MPS2 - 1) > GRAVITY_WITHIN:
        raise CannotHelp(f"The accelerometer reads {size_mps2:.1f} m/s², which isn't gravity, so it can't be levelled.")
    if interval_ns is None or interval_ns > LONGEST_STEP_S * SECOND_NS:
        raise CannotHelp(
            f"The fixes come more than {LONGEST_STEP_S} s apart, too seldom to find the device's attitude."
        )


def _helps(stretch: Stretch, track: PlaneTrack) -> bool:
    """Whether the sensors foretell the motion no worse than coasting, and the result stays with the fixes."""
    apart_m = np.linalg.norm(stretch.at(track.time_s[stretch.fixes])[0] - track.position_m[stretch.fixes], axis=1)
    near = apart_m < np.maximum(ASTRAY_SIGMAS * track.position_sigma_m[stretch.fixes], ASTRAY_M)
    foretells = stretch.inertial_miss_mps < max(1.1 * stretch.coasting_miss_mps, STEADY_MPS)
    return bool(foretells and near.mean() > 0.9 and np.isfinite(stretch.estimates.state).all())


def _epochs_ns(fixed_ns: Ints, interval_ns: int) -> Ints:
    """The fixes' times, and the epochs that are missing from the first part of each outage."""
    missing = np.append(np.rint(np.diff(fixed_ns) / interval_ns).astype(int) - 1, 0)
    count = 1 + np.clip(missing, 0, int(LONGEST_COAST_S * SECOND_NS) // interval_ns)
    within = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
    return np.repeat(fixed_ns, count) + within * interval_ns


def _positions(stretch: Stretch, track: PlaneTrack, interval_ns: int) -> Positions:
    fixes = track.fixes
    time_ns = _epochs_ns(fixes.time_ns[stretch.fixes], interval_ns)
    position_m, velocity_mps, sigma_m = stretch.at((time_ns - fixes.time_ns[0]) / SECOND_NS)
    last = np.searchsorted(fixes.time_ns, time_ns, "right") - 1
    lat_deg, lon_deg = track.geodetic(position_m, last)
    fixed = fixes.time_ns[last] == time_ns
    # The filter is planar, so the height is the fix's own.
    carried = {
        name: np.where(fixed, getattr(fixes, name)[last], np.nan)
        for name in ("height_m", "up_mps", "satellites", "hdop", "vdop", "pdop", "claimed_vertical_m")
    }
    return Positions.of(
        time_ns=time_ns,
        source=FUSED,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        kind=np.where(fixed, fixes.kind[last], FIX_KINDS.index("dead-reckoning")),
        east_mps=velocity_mps[:, 0],
        north_mps=velocity_mps[:, 1],
        # A fix's error changes too slowly to be averaged away, whatever the filter believes.
        claimed_horizontal_m=RADIUS_PER_SIGMA * np.maximum(sigma_m, track.position_sigma_m[last]),
        **carried,
    )


def _describe(stretch: Stretch) -> Json:
    return {
        "clock_offset_s": figure(stretch.clock.delay_s - stretch.stated_s, 3),
        "clock_drift_ppm": figure(stretch.clock.drift * 1e6, 0),
        "correlation": figure(stretch.clock.correlation, 3),
        "forward_axis": None if stretch.forward is None else figures(stretch.forward, 3),
        "gyroscope_bias_rad_s": figures(stretch.gyro_bias_rad_s, 3),
        "accelerometer_bias_mps2": figures(stretch.levelled.force_bias_mps2, 3),
        "resting_s": figure(stretch.levelled.resting.sum() * STEP_S, 1),
        "noise_factor": figures(np.median(stretch.estimates.noise_factor, keepdims=True), 3)[0],
        "restarts": stretch.estimates.restarts,
        "velocity_miss_mps": {
            "inertial": figure(stretch.inertial_miss_mps, 3),
            "coasting": figure(stretch.coasting_miss_mps, 3),
        },
    }
