"""What a log's own positions say of its motion."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from gnss_processing.core.arrays import Floats
from gnss_processing.core.geodesy import ecef_from_enu, ecef_from_geodetic, enu_from_ecef, geodetic_from_ecef
from gnss_processing.core.results import RECEIVER, SMOOTHED, SPP, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.robust import running_median

MotionState: TypeAlias = Literal["still", "moving", "unclear"]

WALKING_MPS = 0.7  # above the noise of a Doppler speed, below a stroll
STILL_RADIUS_M = 15.0  # a still receiver's filtered fixes wander about this far under a fair sky
MOVED_RADIUS_M = 150.0  # and seldom this far under the worst
WALKED_RADIUS_M = 10.0  # enough to show a move, where a measured speed says so too
LEAST_FIXES = 2


@dataclass(frozen=True)
class Motion:
    state: MotionState
    radius_m: float  # that holds 95 % of the filtered fixes about their median
    fast_mps: float  # the speed that is exceeded 10 % of the time


def split_by_source(positions: Positions) -> dict[int, Positions]:
    sources, starts = np.unique(positions.source, return_index=True)
    ends = [*starts[1:].tolist(), len(positions)]
    return {
        int(source): positions.take(slice(start, end))
        for source, start, end in zip(sources, starts, ends, strict=False)
    }


def surface_ecef_m(positions: Positions) -> Floats:
    """The fixes' feet on the ellipsoid: heights are noisier than the rest, and may be missing."""
    return ecef_from_geodetic(positions.lat_deg, positions.lon_deg, 0.0)


def median_place(surface_m: Floats) -> tuple[float, float]:
    """The latitude and longitude of the median east and north, which is sound at the poles and the date line too."""
    middle_m = np.median(surface_m, axis=0)
    lat_deg, lon_deg, _ = geodetic_from_ecef(middle_m)
    east_north_m = np.median(enu_from_ecef(surface_m - middle_m, lat_deg, lon_deg), axis=0)
    lat_deg, lon_deg, _ = geodetic_from_ecef(middle_m + ecef_from_enu(east_north_m, lat_deg, lon_deg))
    return float(lat_deg), float(lon_deg)


def judge_motion(by_source: dict[int, Positions]) -> Motion | None:
    """Judge by the steadiest source that covers the log; None without two fixes."""
    most = max(map(len, by_source.values()), default=0)
    fit = [
        source for source in (RECEIVER, SMOOTHED, SPP) if len(by_source.get(source, ())) >= max(most / 2, LEAST_FIXES)
    ]
    if not fit:
        return None
    positions = by_source[fit[0]]
    time_s = (positions.time_ns - positions.time_ns[0]) / SECOND_NS
    raw_m = surface_ecef_m(positions)
    raw_m -= np.median(raw_m, axis=0)
    reach = min(4, (len(positions) - 1) // 4)
    track_m = np.column_stack([running_median(axis, reach) for axis in raw_m.T])
    if _radius_m(track_m) < MOVED_RADIUS_M:
        track_m = min(track_m, _without_leaps(time_s, track_m), key=_radius_m)
    radius_m = _radius_m(track_m)
    noise_m = float(np.median(np.linalg.norm(np.diff(raw_m, 2, axis=0), axis=1))) if len(raw_m) > 2 else 0.0

    speeds = (np.hypot(by_source[source].east_mps, by_source[source].north_mps) for source in fit)
    speed_mps = next((each for each in speeds if np.isfinite(each).mean() > 0.5), None)
    if speed_mps is not None and radius_m < STILL_RADIUS_M and np.nanmedian(speed_mps) > STILL_RADIUS_M:
        speed_mps = None  # nothing circles that fast: the speeds are faulty
    measured = speed_mps is not None
    if speed_mps is None:
        speed_mps = _speeds_from_track(time_s, track_m)
    speed_mps = running_median(speed_mps[np.isfinite(speed_mps)], reach)
    fast_mps = float(np.percentile(speed_mps, 90))
    return Motion(_state(radius_m, noise_m, fast_mps, measured), radius_m, fast_mps)


def _radius_m(track_m: Floats) -> float:
    return float(np.percentile(np.linalg.norm(track_m - np.median(track_m, axis=0), axis=1), 95))


def _without_leaps(time_s: Floats, track_m: Floats) -> Floats:
    """The track with its sudden steps taken out: a reflection moves a still receiver at once, and travel by degrees."""
    steps_m = np.diff(track_m, axis=0)
    length_m = np.linalg.norm(steps_m, axis=1)
    speed_mps = length_m / np.diff(time_s)
    leap = (length_m > WALKED_RADIUS_M) & (speed_mps > np.maximum(5 * running_median(speed_mps, 4), 2 * WALKING_MPS))
    return np.vstack([np.zeros(3), np.cumsum(steps_m * ~leap[:, None], axis=0)])


def _speeds_from_track(time_s: Floats, track_m: Floats) -> Floats:
    """Speeds over about ten seconds, which is long enough to average the noise and too short to cut many corners."""
    later = np.minimum(np.searchsorted(time_s, time_s[:-1] + 10), len(time_s) - 1)
    earlier = np.minimum(np.arange(len(later)), max(np.searchsorted(time_s, time_s[-1] - 10, "right") - 1, 0))
    return np.linalg.norm(track_m[later] - track_m[earlier], axis=1) / (time_s[later] - time_s[earlier])


def _state(radius_m: float, noise_m: float, fast_mps: float, measured: bool) -> MotionState:
    beyond_noise = radius_m > 3 * noise_m
    if radius_m > MOVED_RADIUS_M and beyond_noise:
        return "moving"
    if fast_mps > WALKING_MPS and beyond_noise:
        return "moving" if radius_m > (WALKED_RADIUS_M if measured else 3 * STILL_RADIUS_M) else "unclear"
    if measured and fast_mps > WALKING_MPS:
        return "unclear"
    # A wider wander is still no travel if it is all noise, or if the measured speed is next to nothing.
    excused = not beyond_noise or (measured and fast_mps < WALKING_MPS / 2)
    return "still" if radius_m < (3 if excused else 1) * STILL_RADIUS_M else "unclear"
