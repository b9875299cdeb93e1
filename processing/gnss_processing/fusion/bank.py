"""The quasi-tight planar filter of Pojani et al., as a bank that tunes its own process noise.

The state is position, velocity and acceleration towards east and north. The filters differ only in one factor on the
process noise. Every array here has the bank along its last axis, which is the inner loop of each operation.
"""

from dataclasses import dataclass

import numba
import numpy as np

from gnss_processing.core.arrays import Floats

STATES = 6
# Columns of the measurements: the six states, then the receiver's speed and the inertial unit's.
EAST, NORTH, EAST_VELOCITY, NORTH_VELOCITY, EAST_ACCELERATION, NORTH_ACCELERATION, GNSS_SPEED, INERTIAL_SPEED = range(8)
CHANNELS = 8
FIRST_GRID = tuple(np.logspace(-3, -1, 10).tolist())  # the paper's equation 27
TRAINING_STEPS = 20  # on the first grid, before it is renewed
JITTER = 0.3  # deviation of the logarithm of a new grid point about its parent
FACTOR_RANGE = (1e-6, 1e2)
VANISHED = -745.0  # the logarithm of the smallest positive double
SLOWEST_MPS = 0.1  # speed has no gradient at rest


@dataclass(frozen=True, eq=False)
class Estimates:
    """At each step, from the filter with the greatest posterior probability."""

    state: Floats  # (steps, 6)
    position_variance_m2: Floats  # mean of east and north
    noise_factor: Floats
    restarts: int


def run_bank(
    measured: Floats,
    sigma: Floats,
    step_s: float,
    first_state: Floats,
    first_variance: Floats,
    *,
    grid: tuple[float, ...] = FIRST_GRID,
    kinematic: bool = True,
    seed: int = 0,
) -> Estimates:
    """Filter measurements of shape (steps, CHANNELS), NaN where there is none, with their deviations.

    Each step adds the factor to the acceleration's variance, and to the velocity's and the position's what such a
    change of acceleration does to them. Unless `kinematic`, it adds the factor to all alike, as the paper does; a
    jolt then throws the position away. A grid of one point is a single filter with fixed noise.
    """
    if measured.ndim != 2 or measured.shape[1] != CHANNELS:
        raise ValueError(f"Expected measurements of shape (steps, {CHANNELS}), but got {measured.shape}.")
    variance = np.ascontiguousarray(np.broadcast_to(np.square(sigma, dtype=float), measured.shape))
    state = np.repeat(np.asarray(first_state, float)[:, None], len(grid), axis=1)
    covariance = np.repeat(np.diag(np.asarray(first_variance, float))[:, :, None], len(grid), axis=2)
    noise_shape = (step_s**4 / 4, step_s**2, 1.0) if kinematic else (1.0, 1.0, 1.0)
    best = np.empty((len(measured), STATES + 2))
    restarts = _run(
        np.ascontiguousarray(measured, float), variance, float(step_s), state, covariance,
        np.array(grid, float), np.repeat(noise_shape, 2).astype(float), np.random.default_rng(seed), best,
    )  # fmt: skip
    return Estimates(best[:, :STATES], best[:, STATES], best[:, STATES + 1], restarts)


@numba.njit(cache=True)
def _run(
    measured: Floats,
    variance: Floats,
    step_s: float,
    state: Floats,
    covariance: Floats,
    grid: Floats,
    shape: Floats,
    random: np.random.Generator,
    best: Floats,
) -> int:
    size = len(grid)
    factor, log_posterior, log_likelihood = grid.copy(), np.zeros(size), np.zeros(size)
    scratch = np.zeros((STATES + 4, size))
    trained = restarts = 0
    for step in range(len(measured)):
        if step:
            _predict(state, covariance, step_s, factor, shape)
        log_likelihood.fill(0.0)
        for channel in range(CHANNELS):
            if not np.isnan(measured[step, channel]):
                _update(
                    state,
                    covariance,
                    channel,
                    measured[step, channel],
                    variance[step, channel],
                    log_likelihood,
                    scratch,
                )
        winner, likeliest = 0, -np.inf
        for each in range(size):
            log_posterior[each] += log_likelihood[each]
            likeliest = max(likeliest, log_likelihood[each])
            if log_posterior[each] > log_posterior[winner]:
                winner = each
        for row in range(STATES):
            best[step, row] = state[row, winner]
        best[step, STATES] = (covariance[0, 0, winner] + covariance[1, 1, winner]) / 2
        best[step, STATES + 1] = factor[winner]
        trained += 1
        if size > 1 and likeliest < VANISHED:
            for each in range(size):
                _copy(state, covariance, winner, each)
                factor[each], log_posterior[each] = grid[each], 0.0
            trained, restarts = 0, restarts + 1
        elif size > 1 and trained >= TRAINING_STEPS:
            _renew(state, covariance, factor, log_posterior, winner, random)
    return restarts


@numba.njit(cache=True)
def _predict(state: Floats, covariance: Floats, step_s: float, factor: Floats, shape: Floats) -> None:
    """Uniform acceleration: each of the first four states gains from those that lie two and four after it."""
    size = len(factor)
    for row in range(4):
        for source in range(row + 2, STATES, 2):
            weight = step_s if source == row + 2 else step_s * step_s / 2
            for each in range(size):
                state[row, each] += weight * state[source, each]
            for column in range(STATES):
                for each in range(size):
                    covariance[row, column, each] += weight * covariance[source, column, each]
            for column in range(STATES):
                for each in range(size):
                    covariance[column, row, each] += weight * covariance[column, source, each]
    for row in range(STATES):
        for each in range(size):
            covariance[row, row, each] += factor[each] * shape[row]


@numba.njit(cache=True)
def _update(
    state: Floats,
    covariance: Floats,
    channel: int,
    value: float,
    variance: float,
    log_likelihood: Floats,
    scratch: Floats,
) -> None:
    """One scalar measurement, whose gradient has at most two entries."""
    size = len(log_likelihood)
    cross, along_first, along_second, innovation, total = (
        scratch[:STATES],
        scratch[-4],
        scratch[-3],
        scratch[-2],
        scratch[-1],
    )
    first, second = (channel, channel) if channel < STATES else (EAST_VELOCITY, NORTH_VELOCITY)
    for each in range(size):
        if channel < STATES:
            along_first[each], along_second[each], innovation[each] = 1.0, 0.0, value - state[first, each]
        else:
            speed = np.sqrt(state[first, each] ** 2 + state[second, each] ** 2)
            inverse = 1 / speed if speed > SLOWEST_MPS else 0.0
            along_first[each], along_second[each] = state[first, each] * inverse, state[second, each] * inverse
            innovation[each] = value - speed
    for row in range(STATES):
        for each in range(size):
            cross[row, each] = (
                covariance[row, first, each] * along_first[each] + covariance[row, second, each] * along_second[each]
            )
    for each in range(size):
        total[each] = cross[first, each] * along_first[each] + cross[second, each] * along_second[each] + variance
        log_likelihood[each] -= (innovation[each] ** 2 / total[each] + np.log(2 * np.pi * total[each])) / 2
    for row in range(STATES):
        for each in range(size):
            state[row, each] += cross[row, each] * innovation[each] / total[each]
        for column in range(STATES):
            for each in range(size):
                covariance[row, column, each] -= cross[row, each] * cross[column, each] / total[each]


@numba.njit(cache=True)
def _copy(state: Floats, covariance: Floats, parent: int, child: int) -> None:
    for row in range(STATES):
        state[row, child] = state[row, parent]
        for column in range(STATES):
            covariance[row, column, child] = covariance[row, column, parent]


@numba.njit(cache=True)
def _renew(
    state: Floats, covariance: Floats, factor: Floats, log_posterior: Floats, winner: int, random: np.random.Generator
) -> None:
    """Importance sampling: each improbable point gives way to a new one near a point drawn by its probability.

    The parent shares its probability with the child, which starts from the parent's state.
    """
    size, greatest, total = len(factor), log_posterior[winner], 0.0
    weight = np.empty(size)
    for each in range(size):
        weight[each] = np.exp(log_posterior[each] - greatest)
        total += weight[each]
    for child in range(size):
        if weight[child] < total / size**2:
            total -= weight[child]
            weight[child] = 0.0
            parent, draw = winner, random.random() * total
            for each in range(size):
                if 0 <= draw < weight[each]:
                    parent = each
                draw -= weight[each]
            _copy(state, covariance, parent, child)
            drawn = factor[parent] * np.exp(JITTER * random.standard_normal())
            factor[child] = min(max(drawn, FACTOR_RANGE[0]), FACTOR_RANGE[1])
            weight[parent] = weight[child] = weight[parent] / 2
    for each in range(size):
        log_posterior[each] = np.log(weight[each])
