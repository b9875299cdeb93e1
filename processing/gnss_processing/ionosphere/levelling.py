"""Levelling: each arc of phase TEC is moved onto the mean of its code TEC."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.time import SECOND_NS
from gnss_processing.ionosphere.pairs import Arcs, Slant

MULTIPATH_CORRELATION_S = 180.0  # code errors closer together than this don't average out
LASTING_SHARE = 0.15  # of the code noise never averages out: slow multipath, and biases that drift
LEAST_CODE_NOISE_M = 0.1  # of a difference of two codes, at the zenith; receivers that smooth their code show less
UNKNOWN_ELEVATION_DEG = 30.0
_OUTLIER_SIGMAS = 4.0
_SIGMA_PER_MEDIAN = 1.4826
_MEDIAN_SAMPLES = 50_000


@dataclass(frozen=True, eq=False)
class Levels:
    """By arc; NaN for an arc without code."""

    offset_tecu: Floats  # to add to the phase TEC
    sigma_tecu: Floats


def level_arcs(slant: Slant, arcs: Arcs, elevation_deg: Floats) -> Levels:
    """A mean weighted by the squared sine of the elevation, without the code's outliers."""
    difference = slant.code_tecu - slant.phase_tecu
    rows = np.isfinite(difference)
    if not rows.any():
        return Levels(np.full(len(arcs), np.nan), np.full(len(arcs), np.nan))
    arc, difference = slant.arc[rows], difference[rows]
    sine = np.sin(np.radians(np.maximum(np.nan_to_num(elevation_deg[rows], nan=UNKNOWN_ELEVATION_DEG), 3)))
    count = np.bincount(arc, minlength=len(arcs))
    first = np.minimum(np.cumsum(count) - count, len(arc) - 1)

    centre = _medians(difference, first, count)
    residual = difference - centre[arc]
    noise = np.maximum(_pooled_noise(arcs, arc, residual * sine, count), LEAST_CODE_NOISE_M / arcs.m_per_tecu)
    own_noise = np.maximum(noise, _SIGMA_PER_MEDIAN * _medians(np.abs(residual) * sine, first, count))
    weight = np.where(np.abs(residual) * sine <= _OUTLIER_SIGMAS * own_noise[arc], sine**2, 1e-12)

    total = np.where(count > 0, np.bincount(arc, weight, len(arcs)), np.nan)
    time_ns = slant.time_ns[rows]
    span_s = np.maximum(time_ns[first + count - 1] - time_ns[first], 0) / SECOND_NS
    independent = np.clip(1 + span_s / MULTIPATH_CORRELATION_S, 1, np.maximum(count, 1))
    return Levels(
        centre + np.bincount(arc, weight * residual, len(arcs)) / total,
        own_noise * np.sqrt(count / total / independent + LASTING_SHARE**2),
    )


def _medians(values: Floats, first: Ints, count: Ints, samples: int = 31) -> Floats:
    """Each arc's median, near enough, from values spread evenly through it."""
    rows = first[:, None] + (count[:, None] * ((np.arange(samples) + 0.5) / samples)).astype(int)
    return np.sort(values[rows], axis=1)[:, samples // 2]


def _pooled_noise(arcs: Arcs, arc: Ints, zenith_residual: Floats, count: Ints) -> Floats:
    """For each arc, the code noise of its system. A short arc can't show its own."""
    step = 1 + len(arc) // _MEDIAN_SAMPLES
    arc, size_m = arc[::step], np.abs(zenith_residual[::step]) * arcs.m_per_tecu[arc[::step]]
    system = arcs.satellite // 100
    noise_m = np.zeros(len(arcs))
    for each in np.unique(system):
        if (rows := (system[arc] == each) & (count[arc] >= 5)).any():
            noise_m[system == each] = _SIGMA_PER_MEDIAN * np.median(size_m[rows])
    return noise_m / arcs.m_per_tecu
