"""A source's fixes on the filter's plane.

The plane is unrolled along the track: each step between fixes is laid down with its own east and north. So the axes
stay true however far the log travels.
"""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.geodesy import ecef_from_enu, ecef_from_geodetic, enu_from_ecef, geodetic_from_ecef
from gnss_processing.core.log import FIX_KINDS
from gnss_processing.core.results import Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.robust import SIGMA_PER_MAD

RADIUS_PER_SIGMA = 1.51  # the circle that holds 68 % of a round normal distribution
LEAST_POSITION_SIGMA_M = 0.05  # the sensors are never quite at the antenna
UNCLAIMED_SIGMA_M = 2.0
LEAST_VELOCITY_SIGMA_MPS = 0.1
CLIMB_SIGMA_MPS = 0.3  # at least, from heights
UNKNOWN_CLIMB_SIGMA_MPS = 2.0  # about zero, without heights
LONGEST_STEP_S = 2.5  # between fixes, across which a velocity is taken or interpolated


@dataclass(frozen=True, eq=False)
class PlaneTrack:
    fixes: Positions
    time_s: Floats  # since the first fix
    position_m: Floats  # (fixes, 2)
    position_sigma_m: Floats
    velocity_mps: Floats  # (fixes, 3); NaN for a lone fix without a speed
    velocity_sigma_mps: Floats  # (fixes, 3)
    doppler: bool  # the velocities are the source's own, and no differences of its positions

    @classmethod
    def of(cls, fixes: Positions) -> "PlaneTrack":
        time_s = (fixes.time_ns - fixes.time_ns[0]) / SECOND_NS
        steps_m = np.diff(_ecef_m(fixes), axis=0)
        starts, ends = (
            enu_from_ecef(steps_m, fixes.lat_deg[at], fixes.lon_deg[at]) for at in (slice(-1), slice(1, None))
        )
        position_m = np.vstack([np.zeros(2), np.cumsum((starts + ends)[:, :2] / 2, axis=0)])
        differenced_mps = _rates(time_s, np.column_stack([position_m, fixes.height_m]))
        own_mps = np.column_stack([fixes.east_mps, fixes.north_mps, fixes.up_mps]).astype(float)
        doppler = bool(np.isfinite(own_mps[:, 0]).mean() > 0.5)

        # Neighbouring differences share fixes, so their noise shows only over every third one.
        own_sigma = max(_noise(own_mps[:, :2]), LEAST_VELOCITY_SIGMA_MPS)
        differenced_sigma = max(_noise(differenced_mps[::3, :2]), 2 * LEAST_VELOCITY_SIGMA_MPS)
        climb_sigma = max(_noise(differenced_mps[::3, 2:]), CLIMB_SIGMA_MPS)
        known = np.isfinite(own_mps)
        velocity_mps = np.where(known, own_mps, differenced_mps)
        sigma_mps = np.where(
            known, [own_sigma, own_sigma, 2 * own_sigma], [differenced_sigma, differenced_sigma, climb_sigma]
        )
        level = np.isnan(velocity_mps[:, 2])
        velocity_mps[level, 2], sigma_mps[level, 2] = 0.0, UNKNOWN_CLIMB_SIGMA_MPS

        rtk = fixes.kind == FIX_KINDS.index("rtk-fixed")
        unclaimed_m = np.where(rtk, LEAST_POSITION_SIGMA_M, max(_noise(position_m), UNCLAIMED_SIGMA_M))
        sigma_m = np.where(fixes.claimed_horizontal_m > 0, fixes.claimed_horizontal_m / RADIUS_PER_SIGMA, unclaimed_m)
        return cls(
            fixes, time_s, position_m, np.maximum(sigma_m, LEAST_POSITION_SIGMA_M), velocity_mps, sigma_mps, doppler
        )

    def velocity_at(self, time_s: Floats) -> Floats:
        """East and north velocity, shape (times, 2), linear between fixes; NaN in outages and outside the track."""
        after = np.clip(np.searchsorted(self.time_s, time_s), 1, len(self.time_s) - 1)
        inside = (np.diff(self.time_s)[after - 1] <= LONGEST_STEP_S) & (time_s >= 0) & (time_s <= self.time_s[-1])
        velocity_mps = np.column_stack([np.interp(time_s, self.time_s, axis) for axis in self.velocity_mps.T[:2]])
        return np.where(inside[:, None], velocity_mps, np.nan)

    def geodetic(self, position_m: Floats, near: Ints) -> tuple[Floats, Floats]:
        """Latitude and longitude of points on the plane, each reached from a fix near it."""
        fixes = self.fixes.take(near)
        offset_m = np.column_stack([position_m - self.position_m[near], np.zeros(len(near))])
        return geodetic_from_ecef(_ecef_m(fixes) + ecef_from_enu(offset_m, fixes.lat_deg, fixes.lon_deg))[:2]


def _ecef_m(fixes: Positions) -> Floats:
    return ecef_from_geodetic(fixes.lat_deg, fixes.lon_deg, np.nan_to_num(fixes.height_m))


def _rates(time_s: Floats, values: Floats) -> Floats:
    """Central differences; NaN beside an outage."""
    step_s = np.diff(time_s)
    rates = np.diff(values, axis=0) / np.where(step_s <= LONGEST_STEP_S, step_s, np.nan)[:, None]
    return np.pad((rates[1:] + rates[:-1]) / 2, ((1, 1), (0, 0)), constant_values=np.nan)


def _noise(values: Floats) -> float:
    """The deviation of white noise on smooth columns, from their third differences; zero if there are none."""
    third = np.abs(np.diff(values, 3, axis=0))
    third = third[np.isfinite(third)]
    return float(SIGMA_PER_MAD * np.median(third) / np.sqrt(20)) if len(third) else 0.0
