"""Raw accelerometer and gyroscope samples as turns and changes of velocity over even steps."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.log import Inertial, Samples
from gnss_processing.core.time import SECOND_NS

STEP_S = 0.1
PARTS = 5  # of a step, within which the device's turning is neglected
LONGEST_SILENCE_NS = SECOND_NS // 2
SHORTEST_S = 15.0  # of a stretch, for the attitude to settle
CALM_STEPS = 11
CALM_RATE_RAD_S = 0.01
CALM_FORCE_MPS2 = 0.08


@dataclass(frozen=True, eq=False)
class Increments:
    """One row a step, in the device's axes at the step's start."""

    turn: Floats  # (steps, 3, 3): from the axes at the step's end
    rate_rad_s: Floats
    force_mps2: Floats

    def calm(self) -> Bools:
        """The steps around which neither sensor varies by more than an idling engine makes it."""
        return (_deviation(self.rate_rad_s) < CALM_RATE_RAD_S) & (_deviation(self.force_mps2) < CALM_FORCE_MPS2)


def usable(samples: Samples) -> Samples:
    return samples.take(np.isfinite(samples.x) & np.isfinite(samples.y) & np.isfinite(samples.z))


def unbroken_spans_ns(inertial: Inertial) -> list[tuple[int, int]]:
    """The stretches in which both sensors report without a silence."""

    def spans(time_ns: Ints) -> list[tuple[int, int]]:
        ends = np.flatnonzero(np.diff(time_ns) > LONGEST_SILENCE_NS)
        pairs = zip(time_ns[np.append(0, ends + 1)].tolist(), time_ns[np.append(ends, -1)].tolist(), strict=True)
        return [(start, end) for start, end in pairs if end - start >= SHORTEST_S * SECOND_NS]

    turning = spans(inertial.gyroscope.time_ns)
    both = ((max(a[0], b[0]), min(a[1], b[1])) for a in spans(inertial.accelerometer.time_ns) for b in turning)
    return [(start, end) for start, end in both if end > start]


def take_increments(inertial: Inertial, start_ns: int, edges_s: Floats, gyro_bias_rad_s: Floats) -> Increments:
    """Increments between the edges, which are seconds after `start_ns` on the sensors' own clock."""
    fine_s = np.interp(np.arange((len(edges_s) - 1) * PARTS + 1) / PARTS, np.arange(len(edges_s)), edges_s)
    rate = _means(inertial.gyroscope, start_ns, fine_s).reshape(-1, PARTS, 3) - gyro_bias_rad_s
    force = _means(inertial.accelerometer, start_ns, fine_s).reshape(-1, PARTS, 3)
    turn, mean_force = np.broadcast_to(np.eye(3), (len(rate), 3, 3)), np.zeros((len(rate), 3))
    for part in range(PARTS):
        half = rotations(rate[:, part] * STEP_S / PARTS / 2)
        midway = turn @ half
        mean_force += np.einsum("nij,nj->ni", midway, force[:, part]) / PARTS
        turn = midway @ half
    return Increments(turn, rate.mean(axis=1), mean_force)


def rotations(vector_rad: Floats) -> Floats:
    """Rotation matrices from rotation vectors, by Rodrigues' formula."""
    angle = np.linalg.norm(vector_rad, axis=-1)[..., None, None]
    skew = np.cross(np.eye(3), vector_rad[..., None, :])
    return np.eye(3) + np.sinc(angle / np.pi) * skew + np.sinc(angle / (2 * np.pi)) ** 2 / 2 * (skew @ skew)


def running_mean(values: Floats, steps: int) -> Floats:
    """The centred mean over an odd number of rows, and over fewer at the ends."""
    sums = np.concatenate([np.zeros_like(values[:1]), np.cumsum(values, axis=0)])
    index = np.arange(len(values))
    low, high = np.maximum(index - steps // 2, 0), np.minimum(index + steps // 2 + 1, len(values))
    return ((sums[high] - sums[low]).T / (high - low)).T


def _deviation(values: Floats) -> Floats:
    variance = running_mean(values**2, CALM_STEPS) - running_mean(values, CALM_STEPS) ** 2
    return np.sqrt(np.maximum(variance.sum(axis=1), 0))


def _means(samples: Samples, start_ns: int, edges_s: Floats) -> Floats:
    """The mean between each two edges, from the running integral: vibration averages out instead of aliasing."""
    first, last = np.searchsorted(samples.time_ns, start_ns + (edges_s[[0, -1]] * SECOND_NS).astype(np.int64))
    samples = samples.take(slice(max(first - 1, 0), last + 1))
    time_s = (samples.time_ns - start_ns) / SECOND_NS
    means = []
    for axis in (samples.x, samples.y, samples.z):
        integral = np.append(0, np.cumsum(np.diff(time_s) * (axis[1:].astype(float) + axis[:-1]) / 2))
        means.append(np.diff(np.interp(edges_s, time_s, integral)) / np.diff(edges_s))
    return np.column_stack(means)
