"""VTEC above the station: calibrated rays are brought to the zenith, and then filtered."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.results import VTEC_METHODS, StationVtec, Tec
from gnss_processing.core.time import HOUR_NS, MINUTE_NS, SECOND_NS
from gnss_processing.ionosphere.filters import Measurements, kalman_filter, particle_filter
from gnss_processing.ionosphere.shell import central_angle_rad, mapping_factor

MASK_DEG = 20.0
STEP_NS = 30 * SECOND_NS
ERROR_CORRELATION_S = 150.0
BIAS_CORRELATION_S = 6 * 3600.0
_BIN_NS = 15 * MINUTE_NS  # gradients and noise are estimated in these, each with two neighbours on either side
_NEIGHBOURS = np.array([1, 2, 3, 2, 1]) / 9
_REACH_RAD = np.radians(4.0)  # a pierce point this far from the zenith has half the weight
_GRADIENT_RESTRAINT = 0.003
_LEAST_NOISE_TECU = 0.2
_LEAST_WALK_TECU = 0.1  # in five minutes
_WALK_NS = 5 * MINUTE_NS


@dataclass(frozen=True, eq=False)
class Filtered:
    table: StationVtec
    postfit_rms_tecu: float  # of the pierce points' own VTEC about the estimate, as the thesis has it
    gated_share: float
    bias_shift_tecu: float  # mean departure of the receiver's bias from its calibrated value


def filter_station(tec: Tec) -> dict[str, Filtered]:
    """By method; empty if no calibrated ray is above the mask."""
    tec = _thin(tec)
    if not len(tec):
        return {}
    first_row = np.flatnonzero(np.diff(tec.time_ns, prepend=tec.time_ns[0] - 1))
    time_ns, counts = tec.time_ns[first_row], np.diff(first_row, append=len(tec))
    rows = _measurements(tec, first_row, counts)
    weight = 1 / rows.variance_tecu2
    total = np.add.reduceat(weight, first_row)
    # The filters know nothing of the error that all rays share, which is the calibration's.
    shared_tecu2 = (np.add.reduceat(weight * tec.sigma_tecu, first_row) / total) ** 2
    runs = kalman_filter(rows), particle_filter(rows, regularised=False), particle_filter(rows, regularised=True)
    results = {}
    for method, states in enumerate(runs):
        vtec_tecu, variance_tecu2, bias_tecu, gated = states.T
        residual_tecu = tec.vtec_tecu - np.repeat(vtec_tecu, counts) - rows.slope * np.repeat(bias_tecu, counts)
        sigma_tecu = np.sqrt(variance_tecu2 + 1 / total + shared_tecu2)
        results[VTEC_METHODS[method]] = Filtered(
            StationVtec.of(time_ns=time_ns, method=method, vtec_tecu=np.maximum(vtec_tecu, 0), sigma_tecu=sigma_tecu),
            float(np.sqrt(np.mean(residual_tecu**2))),
            float(gated.sum() / len(tec)),
            float(bias_tecu.mean()),
        )
    return results


def _thin(tec: Tec) -> Tec:
    """The usable rays of the first epoch in each step. Steps begin a little early, for tags just before the second."""
    rows = np.flatnonzero((tec.elevation_deg >= MASK_DEG) & np.isfinite(tec.vtec_tecu))
    time_ns = tec.time_ns[rows]
    opens = np.diff((time_ns + SECOND_NS // 20) // STEP_NS, prepend=-1) != 0
    return tec.take(rows[time_ns == time_ns[opens][np.cumsum(opens) - 1]])


def _measurements(tec: Tec, first_row: Ints, counts: Ints) -> Measurements:
    distance = central_angle_rad(tec.elevation_deg.astype(float)) / _REACH_RAD
    doubt = (1 + distance**2) * np.maximum(tec.sigma_tecu / np.median(tec.sigma_tecu), 1) ** 2
    value_tecu = tec.vtec_tecu - _horizontal_tecu(tec, distance, 1 / doubt)

    time_ns = tec.time_ns[first_row]
    mean_tecu = np.add.reduceat(value_tecu / doubt, first_row) / np.add.reduceat(1 / doubt, first_row)
    scatter_tecu2 = np.add.reduceat((value_tecu - np.repeat(mean_tecu, counts)) ** 2 / doubt, first_row)
    noise_tecu2 = _local_mean(time_ns, scatter_tecu2 / np.maximum(counts - 1, 1)) + _LEAST_NOISE_TECU**2

    since_ns = time_ns - time_ns[0]
    change_tecu = mean_tecu - np.interp(since_ns - _WALK_NS, since_ns, mean_tecu)
    step_ns = np.diff(time_ns, prepend=time_ns[0] - 1000 * HOUR_NS)
    restart = step_ns > 2 * _WALK_NS
    walk_tecu2 = (_local_mean(time_ns, change_tecu**2) + _LEAST_WALK_TECU**2) * step_ns / _WALK_NS
    return Measurements(
        first_row=np.append(first_row, len(tec)),
        value_tecu=value_tecu,
        slope=1 / mapping_factor(tec.elevation_deg.astype(float)),
        variance_tecu2=np.repeat(noise_tecu2, counts) * doubt,
        novelty=np.minimum(step_ns / SECOND_NS / ERROR_CORRELATION_S, 1.0),
        jump_tecu=np.where(restart, np.diff(mean_tecu, prepend=0), 0.0),
        walk_tecu2=np.where(restart, 4 * noise_tecu2, walk_tecu2),
        bias_decay=np.exp(-step_ns / SECOND_NS / BIAS_CORRELATION_S),
    )


def _horizontal_tecu(tec: Tec, distance: Floats, weight: Floats) -> Floats:
    """What each pierce point has over the zenith, by a quadratic surface fitted to the hour around it."""
    azimuth = np.radians(tec.azimuth_deg.astype(float))
    east, north = distance * np.sin(azimuth), distance * np.cos(azimuth)
    hours = (tec.time_ns - tec.time_ns[0]) / HOUR_NS
    terms = np.stack([east, north, east**2, east * north, north**2, hours, np.ones(len(tec)), tec.vtec_tecu])
    bins, starts = np.unique(tec.time_ns // _BIN_NS, return_index=True)
    parts = np.split(terms * np.sqrt(weight), starts[1:], axis=1)
    normals = _with_neighbours(bins, np.array([part @ part.T for part in parts]))
    normals /= normals[:, 6:7, 6:7]
    restraint = _GRADIENT_RESTRAINT * np.diag([1, 1, 10, 10, 10, 0.1, 0])
    coefficients = np.linalg.solve(normals[:, :7, :7] + restraint, normals[:, :7, 7:])[:, :, 0]
    middles = ((bins + 0.5) * _BIN_NS - tec.time_ns[0]) / HOUR_NS
    return np.sum([terms[i] * np.interp(hours, middles, coefficients[:, i]) for i in range(5)], axis=0)


def _local_mean(time_ns: Ints, values: Floats) -> Floats:
    bins, bin_of = np.unique(time_ns // _BIN_NS, return_inverse=True)
    sums = _with_neighbours(bins, np.stack([np.bincount(bin_of, values), np.bincount(bin_of)], axis=1))
    return (sums[:, 0] / sums[:, 1])[bin_of]


def _with_neighbours(bins: Ints, sums: Floats) -> Floats:
    pooled = np.zeros_like(sums)
    for shift, share in enumerate(_NEIGHBOURS, -(len(_NEIGHBOURS) // 2)):
        neighbour = np.minimum(np.searchsorted(bins, bins + shift), len(bins) - 1)
        there = bins[neighbour] == bins + shift
        pooled[there] += share * sums[neighbour[there]]
    return pooled
