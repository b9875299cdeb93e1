"""Turns the sensors into what the planar filter takes: level accelerations without gravity or bias, and a speed.

An error-state Kalman filter keeps the attitude, the velocity and both sensors' biases. The fixes' velocities correct
it, and so do two facts that hold through outages: a device at rest neither moves nor turns, and a wheeled vehicle
doesn't move sideways or off the road.
"""

from dataclasses import dataclass

import numba
import numpy as np

from gnss_processing.core.arrays import Bools, Floats
from gnss_processing.fusion.increments import STEP_S, Increments

GRAVITY_MPS2 = 9.80665  # the accelerometer's bias takes up the local difference
# The twelve errors: attitude about east, north and up; velocity; gyroscope bias; accelerometer bias.
TILT, VELOCITY, GYRO_BIAS, FORCE_BIAS, ERRORS = 0, 3, 6, 9, 12
FIRST_SIGMAS = (0.1, 1.0, 0.01, 0.2)  # rad, m/s, rad/s, m/s2: uncalibrated consumer sensors
WALKS_PER_ROOT_S = (1e-3, 0.03, 5e-5, 1e-3)  # the same units; they include vibration, not only the chips' noise
GYRO_SCALE_ERROR = 0.01
KNOWN_HEADING_RAD, UNKNOWN_HEADING_RAD = 0.3, 1.5
REST_MPS, REST_MPS2, REST_RAD_S = 0.4, 0.2, 0.03  # a calm device is at rest below all three
REST_SIGMA_MPS, REST_SIGMA_RAD_S = 0.03, 0.003
SLIDE_SIGMA_MPS = 0.3
LEVER_ARM_M = 1.5  # from the rear axle, at which a turn moves the device sideways
OUTLIER_SIGMAS = 3.0  # a larger innovation is given the weight that makes it this large
DRIVING_MPS = 3.0
MOUNTED_WITHIN_DEG = 5.0
MOUNTED_STEPS = 100


@dataclass(frozen=True, eq=False)
class Levelled:
    """One row a step."""

    acceleration_mps2: Floats  # east and north, over the step
    velocity_mps: Floats  # east, north and up, at its start
    device_velocity_mps: Floats  # the same in the device's axes
    resting: Bools
    gyro_bias_rad_s: Floats  # at the end of the log, in the device's axes
    force_bias_mps2: Floats

    def forward_axis(self) -> Floats | None:
        """The direction of travel in the device's axes, if it is so steady that the device is fixed to a vehicle."""
        speed_mps = np.linalg.norm(self.device_velocity_mps, axis=1)
        direction = self.device_velocity_mps[speed_mps > DRIVING_MPS] / speed_mps[speed_mps > DRIVING_MPS, None]
        if len(direction) < MOUNTED_STEPS:
            return None
        forward = np.median(direction, axis=0)
        forward /= max(float(np.linalg.norm(forward)), 1e-9)
        steady = np.mean(np.abs(direction @ forward) > np.cos(np.radians(MOUNTED_WITHIN_DEG))) > 0.8
        return forward if steady else None


def level(
    increments: Increments,
    attitude: Floats,
    heading_known: bool,
    velocity_mps: Floats,
    sigma_mps: Floats,
    may_rest: Bools,
    forward: Floats | None = None,
) -> Levelled:
    """`velocity_mps` and `sigma_mps` have shape (steps, 3), NaN at a step without a fix; the first step has one."""
    variance = np.repeat(FIRST_SIGMAS, 3) ** 2
    variance[2] = (KNOWN_HEADING_RAD if heading_known else UNKNOWN_HEADING_RAD) ** 2
    sideways = np.empty((0, 3)) if forward is None else np.linalg.svd(forward[None])[2][1:].copy()
    estimate = np.zeros(ERRORS)
    estimate[VELOCITY:GYRO_BIAS] = np.nan_to_num(velocity_mps[0])
    out = np.zeros((len(velocity_mps), 9))
    _run(
        increments.turn, increments.rate_rad_s, increments.force_mps2, velocity_mps, sigma_mps, may_rest, sideways,
        np.repeat(WALKS_PER_ROOT_S, 3) ** 2 * STEP_S, attitude.copy(), estimate, np.diag(variance), out,
    )  # fmt: skip
    return Levelled(
        out[:, :2], out[:, 2:5], out[:, 5:8], out[:, 8] > 0, estimate[GYRO_BIAS:FORCE_BIAS], estimate[FORCE_BIAS:]
    )


@numba.njit(cache=True)
def _run(
    turn: Floats,
    rate: Floats,
    force: Floats,
    fix_velocity: Floats,
    fix_sigma: Floats,
    may_rest: Bools,
    sideways: Floats,
    walk: Floats,
    attitude: Floats,
    estimate: Floats,
    covariance: Floats,
    out: Floats,
) -> None:
    """`estimate` holds the velocity and biases themselves, and the attitude's correction until it is applied."""
    gradient, felt, vector, transition = np.zeros(ERRORS), np.zeros(3), np.zeros(3), np.eye(ERRORS)
    for step in range(len(turn)):
        for axis in range(3):
            if not np.isnan(fix_velocity[step, axis]):
                _observe_one(
                    estimate, covariance, gradient, VELOCITY + axis, fix_velocity[step, axis], fix_sigma[step, axis]
                )
        attitude = _corrected(attitude, estimate)
        turning = 0.0
        for axis in range(3):
            out[step, 2 + axis] = estimate[VELOCITY + axis]
            felt[axis] = 0.0
            for other in range(3):
                out[step, 5 + axis] += attitude[other, axis] * estimate[VELOCITY + other]
                felt[axis] += attitude[axis, other] * (force[step, other] - estimate[FORCE_BIAS + other])
                transition[TILT + axis, GYRO_BIAS + other] = -attitude[axis, other] * STEP_S
                transition[VELOCITY + axis, FORCE_BIAS + other] = -attitude[axis, other] * STEP_S
            vector[axis] = -estimate[GYRO_BIAS + axis] * STEP_S
            turning += (rate[step, axis] - estimate[GYRO_BIAS + axis]) ** 2
        for axis in range(3):
            following, last = (axis + 1) % 3, (axis + 2) % 3
            transition[VELOCITY + axis, following] = felt[last] * STEP_S
            transition[VELOCITY + axis, last] = -felt[following] * STEP_S
            estimate[VELOCITY + axis] += (felt[axis] - (GRAVITY_MPS2 if axis == 2 else 0.0)) * STEP_S
        attitude = _product(_product(attitude, turn[step]), _rotation(vector))
        covariance = _product(transition, _product(transition, covariance).T.copy())
        for row in range(ERRORS):
            covariance[row, row] += walk[row] + (GYRO_SCALE_ERROR**2 * turning * STEP_S if row < VELOCITY else 0.0)

        slow = np.hypot(estimate[VELOCITY], estimate[VELOCITY + 1]) < REST_MPS + 2 * np.sqrt(
            covariance[VELOCITY, VELOCITY]
        )
        if may_rest[step] and slow and np.hypot(felt[0], felt[1]) < REST_MPS2 and turning < REST_RAD_S**2:
            out[step, 8] = 1.0
            for axis in range(3):
                _observe_one(estimate, covariance, gradient, VELOCITY + axis, 0.0, REST_SIGMA_MPS)
                _observe_one(estimate, covariance, gradient, GYRO_BIAS + axis, rate[step, axis], REST_SIGMA_RAD_S)
        for side in range(len(sideways)):
            attitude = _corrected(attitude, estimate)
            sliding = _sliding(attitude, estimate, sideways[side], gradient)
            _observe(estimate, covariance, gradient, -sliding, SLIDE_SIGMA_MPS + LEVER_ARM_M * np.sqrt(turning))
        for axis in range(2):
            out[step, axis] = (estimate[VELOCITY + axis] - out[step, 2 + axis]) / STEP_S


@numba.njit(cache=True)
def _sliding(attitude: Floats, estimate: Floats, side: Floats, gradient: Floats) -> float:
    """The velocity along one of the device's directions; `gradient` is filled with its derivatives."""
    gradient.fill(0.0)
    sliding = 0.0
    for axis in range(3):
        for other in range(3):
            gradient[VELOCITY + axis] += attitude[axis, other] * side[other]
        sliding += gradient[VELOCITY + axis] * estimate[VELOCITY + axis]
    for axis in range(3):
        following, last = VELOCITY + (axis + 1) % 3, VELOCITY + (axis + 2) % 3
        gradient[TILT + axis] = gradient[following] * estimate[last] - gradient[last] * estimate[following]
    return sliding


@numba.njit(cache=True)
def _observe_one(estimate: Floats, covariance: Floats, gradient: Floats, row: int, value: float, sigma: float) -> None:
    gradient.fill(0.0)
    gradient[row] = 1.0
    _observe(estimate, covariance, gradient, value - estimate[row], sigma)


@numba.njit(cache=True)
def _observe(estimate: Floats, covariance: Floats, gradient: Floats, innovation: float, sigma: float) -> None:
    cross, total = np.zeros(ERRORS), sigma * sigma
    for row in range(ERRORS):
        for column in range(ERRORS):
            cross[row] += covariance[row, column] * gradient[column]
        total += cross[row] * gradient[row]
    total = max(total, (innovation / OUTLIER_SIGMAS) ** 2)
    for row in range(ERRORS):
        estimate[row] += cross[row] * innovation / total
        for column in range(ERRORS):
            covariance[row, column] -= cross[row] * cross[column] / total


@numba.njit(cache=True)
def _corrected(attitude: Floats, estimate: Floats) -> Floats:
    attitude = _product(_rotation(estimate), attitude)
    estimate[0] = estimate[1] = estimate[2] = 0.0
    return attitude


@numba.njit(cache=True)
def _rotation(vector: Floats) -> Floats:
    """From the first three entries, by Cayley's formula: exactly a rotation, and the right one for small angles."""
    matrix = np.empty((3, 3))
    square = (vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2) / 4
    for axis in range(3):
        following, last = (axis + 1) % 3, (axis + 2) % 3
        matrix[axis, axis] = (1 - square + vector[axis] ** 2 / 2) / (1 + square)
        matrix[axis, following] = (vector[axis] * vector[following] / 2 - vector[last]) / (1 + square)
        matrix[following, axis] = (vector[axis] * vector[following] / 2 + vector[last]) / (1 + square)
    return matrix


@numba.njit(cache=True)
def _product(left: Floats, right: Floats) -> Floats:
    """Of square matrices. Numba's own would load a linear-algebra library for these few numbers."""
    size = len(left)
    matrix = np.zeros((size, size))
    for row in range(size):
        for inner in range(size):
            if left[row, inner]:
                for column in range(size):
                    matrix[row, column] += left[row, inner] * right[inner, column]
    return matrix
