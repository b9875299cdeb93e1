"""Fusion over one stretch in which the sensors report without a break."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.log import Inertial
from gnss_processing.core.time import SECOND_NS
from gnss_processing.fusion import bank
from gnss_processing.fusion.alignment import Clock, find_clock, first_attitude
from gnss_processing.fusion.attitude import REST_MPS, REST_RAD_S, REST_SIGMA_MPS, Levelled, level
from gnss_processing.fusion.increments import SHORTEST_S, STEP_S, Increments, take_increments
from gnss_processing.fusion.plane import PlaneTrack

ACCELERATION_SIGMA_MPS2 = 0.03  # these two are the paper's Table 1
INERTIAL_SPEED_SIGMA_MPS = 1.0
VELOCITY_LAG_S = 0.3  # a receiver's velocity is filtered, and trails its position by about this much
TRIAL_STEPS = 30  # over which the sensors must foretell the change of velocity


@dataclass(frozen=True, eq=False)
class Stretch:
    start_s: float  # track time of the first step
    stated_s: float  # track time at which the file says that the sensors begin
    clock: Clock
    levelled: Levelled
    estimates: bank.Estimates
    forward: Floats | None
    gyro_bias_rad_s: Floats
    fixes: Ints  # the rows of the track that were used
    inertial_miss_mps: float  # RMS miss of the fixes' change of velocity over TRIAL_STEPS
    coasting_miss_mps: float  # the same without sensors, which is that change itself

    @property
    def end_s(self) -> float:
        return self.start_s + (len(self.estimates.state) - 1) * STEP_S

    def at(self, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """Position, velocity and the position's deviation along each axis, at track times."""
        step, ahead_s = _steps_of(time_s - self.start_s, len(self.estimates.state))
        state, ahead_s = self.estimates.state[step], ahead_s[:, None]
        velocity_mps = state[:, 2:4] + state[:, 4:] * ahead_s
        position_m = state[:, :2] + (state[:, 2:4] + velocity_mps) / 2 * ahead_s
        return position_m, velocity_mps, np.sqrt(self.estimates.position_variance_m2[step])


def fuse_stretch(inertial: Inertial, span_ns: tuple[int, int], track: PlaneTrack, seed: int = 0) -> Stretch | None:
    """None if the sensors and the fixes share too little time."""
    start_ns, length_s = span_ns[0], (span_ns[1] - span_ns[0]) / SECOND_NS
    if length_s < SHORTEST_S:
        return None
    stated_s = (start_ns - int(track.fixes.time_ns[0])) / SECOND_NS
    edges_s = np.arange(int(length_s / STEP_S) + 1) * STEP_S
    gyro_bias = _bias_when_calm(take_increments(inertial, start_ns, edges_s, np.zeros(3)))
    clock = find_clock(take_increments(inertial, start_ns, edges_s, gyro_bias), track, stated_s)

    sensor_s = clock.sensor_time_s(track.time_s)
    fixes = np.flatnonzero((sensor_s >= 0) & (sensor_s <= length_s - 2 * STEP_S))
    fixes = fixes[np.maximum.accumulate(np.isfinite(track.velocity_mps[fixes, 0]))]
    if not len(fixes) or np.ptp(track.time_s[fixes]) < SHORTEST_S:
        return None
    start_s = float(track.time_s[fixes[0]])
    steps = int((length_s - sensor_s[fixes[0]]) * (1 + clock.drift) / STEP_S)
    time_s = start_s + np.arange(steps + 1) * STEP_S
    increments = take_increments(inertial, start_ns, clock.sensor_time_s(time_s), gyro_bias)
    step, ahead_s = _steps_of(track.time_s[fixes] - start_s, steps)

    seen_mps = track.velocity_at(time_s[:-1])
    velocity_mps, sigma_mps = np.full((2, steps, 3), np.nan)
    velocity_mps[step], sigma_mps[step] = track.velocity_mps[fixes], track.velocity_sigma_mps[fixes]
    velocity_mps[step, :2] = np.where(np.isnan(seen_mps[step]), velocity_mps[step, :2], seen_mps[step])
    may_rest = increments.calm() & ~(np.hypot(*seen_mps.T) > REST_MPS + 2 * np.nanmedian(sigma_mps[:, 0]))
    arguments = (increments, *first_attitude(increments, track, start_s), velocity_mps, sigma_mps, may_rest)
    free = level(*arguments)
    forward = free.forward_axis()
    levelled = free if forward is None else level(*arguments, forward)

    measured, sigma = _inertial_measurements(levelled)
    measured[step, :2] = track.position_m[fixes] - levelled.velocity_mps[step, :2] * ahead_s[:, None]
    sigma[step, :2] = track.position_sigma_m[fixes, None]
    if track.doppler:
        moving = step[~levelled.resting[step]]
        measured[moving, 2:4] = velocity_mps[moving, :2]
        sigma[moving, 2:4] = np.hypot(sigma_mps[moving, :2], VELOCITY_LAG_S * levelled.acceleration_mps2[moving])
    first_state = np.concatenate([measured[0, :2], velocity_mps[0, :2], measured[0, 4:6]])
    first_variance = np.repeat([100 * sigma[0, 0], 10 * sigma_mps[0, 0], 1.0], 2) ** 2
    estimates = bank.run_bank(measured, sigma, STEP_S, first_state, first_variance, seed=seed)
    bias = gyro_bias + levelled.gyro_bias_rad_s
    return Stretch(start_s, stated_s, clock, levelled, estimates, forward, bias, fixes, *_trial(levelled, seen_mps))


def _steps_of(since_s: Floats, steps: int) -> tuple[Ints, Floats]:
    """The nearest step to each time, and how far the time lies after it."""
    step = np.clip(np.rint(since_s / STEP_S).astype(int), 0, steps - 1)
    return step, since_s - step * STEP_S


def _bias_when_calm(increments: Increments) -> Floats:
    """A first value of the gyroscope's bias. A steady turn is calm too, but no bias is that large."""
    calm = increments.calm() & (np.linalg.norm(increments.rate_rad_s, axis=1) < REST_RAD_S)
    return np.median(increments.rate_rad_s[calm], axis=0) if calm.sum() * STEP_S >= 2 else np.zeros(3)


def _inertial_measurements(levelled: Levelled) -> tuple[Floats, Floats]:
    measured, sigma = np.full((2, len(levelled.resting), bank.CHANNELS), np.nan)
    measured[:, 4:6], sigma[:, 4:6] = levelled.acceleration_mps2, ACCELERATION_SIGMA_MPS2
    measured[:, bank.INERTIAL_SPEED] = np.hypot(*levelled.velocity_mps.T[:2])
    sigma[:, bank.INERTIAL_SPEED] = INERTIAL_SPEED_SIGMA_MPS
    measured[levelled.resting, 2:6], sigma[levelled.resting, 2:4] = 0.0, REST_SIGMA_MPS
    return measured, sigma


def _trial(levelled: Levelled, seen_mps: Floats) -> tuple[float, float]:
    felt_mps = (np.cumsum(levelled.acceleration_mps2, axis=0) - levelled.acceleration_mps2) * STEP_S
    seen, felt = (each[TRIAL_STEPS:] - each[:-TRIAL_STEPS] for each in (seen_mps, felt_mps))
    known = np.isfinite(seen[:, 0])
    if not known.any():
        return np.nan, np.nan
    inertial, coasting = (float(np.sqrt(np.mean(np.sum(miss[known] ** 2, axis=1)))) for miss in (seen - felt, seen))
    return inertial, coasting
