"""Three filters for the state [VTEC above the station, receiver bias], after Aghakarimi (2012).

VTEC is a random walk. The bias is a Gauss-Markov process about its calibrated value, and the state holds its departure
from that, in TECU of slant. Each filter returns, by epoch: VTEC, its variance, the bias, and the count of gated rows.
"""

from typing import NamedTuple

import numpy as np
from numba import njit

from gnss_processing.core.arrays import Floats, Ints

PARTICLES = 500
SEED = 2012
GATE_SIGMAS = 3.0
BIAS_VARIANCE_TECU2 = 0.05


class Measurements(NamedTuple):
    """A row measures VTEC + slope * bias."""

    first_row: Ints  # of each epoch, and the end of the last
    value_tecu: Floats
    slope: Floats
    variance_tecu2: Floats
    # By epoch:
    novelty: Floats  # the share of a row's weight that is new, since errors last longer than an epoch
    jump_tecu: Floats  # of VTEC at the start and across a gap; otherwise 0
    walk_tecu2: Floats  # variance that VTEC gains on the way to the epoch
    bias_decay: Floats


@njit(cache=True)
def _evidence(rows: Measurements, epoch: int, vtec: float, bias: float, spread: float) -> tuple[float, ...]:
    """An epoch's normal equations about a prediction, without its outliers. If most rows are out, none is."""
    start, end = rows.first_row[epoch], rows.first_row[epoch + 1]
    vv = vb = bb = v = b = gated = 0.0
    for gate in (GATE_SIGMAS**2, np.inf):
        vv = vb = bb = v = b = gated = 0.0
        for i in range(start, end):
            slope, weight = rows.slope[i], rows.novelty[epoch] / rows.variance_tecu2[i]
            innovation = rows.value_tecu[i] - vtec - slope * bias
            if innovation**2 > gate * (rows.variance_tecu2[i] + spread):
                gated += 1
                continue
            vv, vb, bb = vv + weight, vb + weight * slope, bb + weight * slope**2
            v, b = v + weight * innovation, b + weight * slope * innovation
        if 2 * gated <= end - start:
            break
    return vv, vb, bb, v, b, gated


@njit(cache=True)
def kalman_filter(rows: Measurements) -> Floats:
    states = np.empty((len(rows.novelty), 4))
    vtec = bias = p_vv = p_vb = p_bb = 0.0
    for epoch in range(len(states)):
        decay = rows.bias_decay[epoch]
        vtec, bias = vtec + rows.jump_tecu[epoch], bias * decay
        p_vv, p_vb = p_vv + rows.walk_tecu2[epoch], p_vb * decay
        p_bb = p_bb * decay**2 + BIAS_VARIANCE_TECU2 * (1 - decay**2)
        vv, vb, bb, v, b, gated = _evidence(rows, epoch, vtec, bias, p_vv)
        determinant = p_vv * p_bb - p_vb**2
        vv, vb, bb = vv + p_bb / determinant, vb - p_vb / determinant, bb + p_vv / determinant
        determinant = vv * bb - vb**2
        p_vv, p_vb, p_bb = bb / determinant, -vb / determinant, vv / determinant
        vtec, bias = vtec + p_vv * v + p_vb * b, bias + p_vb * v + p_bb * b
        states[epoch, 0], states[epoch, 1], states[epoch, 2], states[epoch, 3] = vtec, p_vv, bias, gated
    return states


def particle_filter(rows: Measurements, *, regularised: bool) -> Floats:
    """Sequential importance sampling, resampled when under half of the particles count.

    The regularised form then moves each particle by an Epanechnikov kernel shaped like the cloud.
    """
    random = np.random.Generator(np.random.SFC64(SEED))
    cloud = np.zeros((3, PARTICLES))  # VTEC, bias and weight
    cloud[2] = 1 / PARTICLES
    states = np.empty((len(rows.novelty), 4))
    _run_particles(rows, cloud, np.empty((2, PARTICLES)), states, random, regularised)
    return states


@njit(cache=True)
def _run_particles(
    rows: Measurements, cloud: Floats, spare: Floats, states: Floats, random: np.random.Generator, regularised: bool
) -> None:
    vtecs, biases, weights, misfits = cloud[0], cloud[1], cloud[2], spare[0]
    vtec = bias = p_vv = 0.0
    for epoch in range(len(states)):
        decay, jump = rows.bias_decay[epoch], rows.jump_tecu[epoch]
        walk, wander = np.sqrt(rows.walk_tecu2[epoch]), np.sqrt(BIAS_VARIANCE_TECU2 * (1 - decay**2))
        vtec, bias = vtec + jump, bias * decay
        vv, vb, bb, v, b, gated = _evidence(rows, epoch, vtec, bias, p_vv + walk**2)
        least = np.inf
        for i in range(PARTICLES):
            vtecs[i] += jump + walk * random.standard_normal()
            biases[i] = biases[i] * decay + wander * random.standard_normal()
            x, y = vtecs[i] - vtec, biases[i] - bias
            misfits[i] = (vv * x * x + bb * y * y) / 2 + vb * x * y - v * x - b * y
            least = min(least, misfits[i])
        total = vtec = bias = 0.0
        for i in range(PARTICLES):
            weights[i] = (weights[i] + 1e-300) * np.exp(least - misfits[i])
            total, vtec, bias = total + weights[i], vtec + weights[i] * vtecs[i], bias + weights[i] * biases[i]
        vtec, bias = vtec / total, bias / total
        p_vv = p_vb = p_bb = crowding = 0.0
        for i in range(PARTICLES):
            weights[i] /= total
            x, y, weight = vtecs[i] - vtec, biases[i] - bias, weights[i]
            p_vv, p_vb, p_bb = p_vv + weight * x * x, p_vb + weight * x * y, p_bb + weight * y * y
            crowding += weight**2
        states[epoch, 0], states[epoch, 1], states[epoch, 2], states[epoch, 3] = vtec, p_vv, bias, gated
        if crowding > 2 / PARTICLES:
            _resample(cloud, spare, random.random())
            if regularised:
                _jitter(cloud, p_vv, p_vb, p_bb, random)


@njit(cache=True)
def _resample(cloud: Floats, spare: Floats, start: float) -> None:
    """Systematic resampling."""
    source, reached = 0, cloud[2, 0]
    for i in range(PARTICLES):
        while (i + start) / PARTICLES > reached and source < PARTICLES - 1:
            source += 1
            reached += cloud[2, source]
        spare[0, i], spare[1, i] = cloud[0, source], cloud[1, source]
    for i in range(PARTICLES):
        cloud[0, i], cloud[1, i], cloud[2, i] = spare[0, i], spare[1, i], 1 / PARTICLES


@njit(cache=True)
def _jitter(cloud: Floats, p_vv: float, p_vb: float, p_bb: float, random: np.random.Generator) -> None:
    width = (192 / PARTICLES) ** (1 / 6)  # the optimal bandwidth of this kernel in two dimensions
    l_vv = np.sqrt(p_vv) + 1e-12
    l_bv = p_vb / l_vv
    l_bb = np.sqrt(max(p_bb - l_bv**2, 0.0))
    i = 0
    while i < PARTICLES:
        x, y = 2 * random.random() - 1, 2 * random.random() - 1
        if random.random() < 1 - x * x - y * y:
            cloud[0, i] += width * l_vv * x
            cloud[1, i] += width * (l_bv * x + l_bb * y)
            i += 1
