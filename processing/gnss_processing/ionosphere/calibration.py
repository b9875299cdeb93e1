"""Calibration: the offset of each levelled arc, as receiver bias plus satellite bias plus error of levelling.

The ionosphere's share of a measurement changes with the line of sight and the offset doesn't, which tells them apart.
"""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.results import Tec
from gnss_processing.core.time import HOUR_NS
from gnss_processing.ionosphere.field import window_normals
from gnss_processing.ionosphere.pairs import Arcs
from gnss_processing.ionosphere.satellite_biases import ArcBiases
from gnss_processing.ionosphere.shell import Rays

MASK_DEG = 15.0
WINDOW_NS = 3 * HOUR_NS
WINDOW_SAMPLES = 280  # the cost grows with the cube of this, and the result hardly changes
MOST_ARCS = 1000  # that get their levelling refined; the longest come first
FREE_BIAS_TECU = 3000.0
PLASMASPHERE_SCALE, PLASMASPHERE_SIGMA = 1.0, 1.0
HEAVY_TAILS = 1.5  # widens the formal deviations: the ionosphere is wilder than a Gaussian field
UNMODELLED_TECU = 1.0  # what the fit can't see: the plasmasphere's true shape, and biases that drift
_DOUBT_SIGMAS = 3.0


@dataclass(frozen=True, eq=False)
class Estimates:
    """By arc, in TECU of slant."""

    value_tecu: Floats
    sigma_tecu: Floats


@dataclass(frozen=True, eq=False)
class Calibration:
    offset: Estimates  # to take off the levelled TEC
    receiver: Estimates  # the parts of the offset
    satellite: Estimates


@dataclass(frozen=True, eq=False)
class _Unknowns:
    """Each arc's three places in the vector of unknowns, which ends with the plasmasphere and a spare."""

    places: Ints  # by arc: receiver, satellite, levelling; the spare for an arc that isn't refined
    sigma_tecu: Floats
    local_sigma_tecu: Floats  # by arc: the levelling error that has no unknown


def calibrate(rays: Rays, tec: Tec, arcs: Arcs, level_sigma_tecu: Floats, known: ArcBiases) -> Calibration:
    """Fit the offsets to rows in order of arc and time. Some must be levelled and above the mask."""
    arc, levelled_tecu = tec.arc, tec.relative_stec_tecu
    usable = np.flatnonzero((rays.elevation_deg >= MASK_DEG) & np.isfinite(levelled_tecu))
    rows, window = _sample(rays.time_ns[usable], arc[usable], arcs, level_sigma_tecu)
    rows = usable[rows]
    expected_tecu = known.bias_ns * arcs.tecu_per_ns
    unknowns = _lay_out(np.bincount(arc[rows], minlength=len(arcs)), arcs, level_sigma_tecu, known)
    normals = np.zeros((len(unknowns.sigma_tecu) + 1,) * 2)
    for each in np.unique(window):
        part = rows[window == each]
        present, numbered = np.unique(arc[part], return_inverse=True)
        stec_tecu = levelled_tecu[part] - expected_tecu[arc[part]]
        _add_window(
            normals, unknowns, present, window_normals(rays.take(part), stec_tecu, numbered, tec.roti_tecu_min[part])
        )
    values, covariance = _solve(normals, unknowns.sigma_tecu)

    def total(places: Ints, known_tecu: Floats | float, extra_tecu: Floats | float = 0.0) -> Estimates:
        variance = covariance[places[:, :, None], places[:, None, :]].sum(axis=(1, 2))
        sigma_tecu = np.hypot(HEAVY_TAILS * np.sqrt(np.abs(variance)), extra_tecu)
        return Estimates(known_tecu + values[places].sum(axis=1), sigma_tecu)

    # Electron content is never negative: where the fit says so, the receiver's biases give way.
    offset = total(unknowns.places, expected_tecu, unknowns.local_sigma_tecu)
    sure = rows[offset.sigma_tecu[arc[rows]] <= 2 * np.median(offset.sigma_tecu[arc[rows]])]
    lift_tecu = max(0.0, -float(np.quantile((levelled_tecu[sure] - offset.value_tecu[arc[sure]]), 0.01)))
    shared_tecu = float(np.hypot(UNMODELLED_TECU, lift_tecu / 2))
    return Calibration(
        total(unknowns.places, expected_tecu - lift_tecu, np.hypot(unknowns.local_sigma_tecu, shared_tecu)),
        total(unknowns.places[:, :1], -lift_tecu, shared_tecu),
        total(unknowns.places[:, 1:2], expected_tecu),
    )


def _sample(time_ns: Ints, arc: Ints, arcs: Arcs, level_sigma_tecu: Floats) -> tuple[Ints, Ints]:
    """Rows at even steps, one for each satellite from its best arc, and the window of each."""
    since_ns = time_ns - time_ns.min()
    span_ns = int(since_ns.max()) + 1
    windows = max(1, round(span_ns / WINDOW_NS))

    def pick(steps: int) -> tuple[Ints, Ints]:
        step = since_ns // -(-span_ns // (windows * steps))
        rows = np.flatnonzero(np.append(True, (np.diff(step) != 0) | (np.diff(arc) != 0)))
        rows = rows[np.argsort(level_sigma_tecu[arc[rows]], kind="stable")]
        rows = rows[np.unique(step[rows] * 1000 + arcs.satellite[arc[rows]], return_index=True)[1]]
        return rows, step[rows] // steps

    rows, window = pick(18)
    fullest = np.bincount(window).max()
    return (rows, window) if fullest <= WINDOW_SAMPLES else pick(max(6, 18 * WINDOW_SAMPLES // fullest))


def _lay_out(samples: Ints, arcs: Arcs, level_sigma_tecu: Floats, known: ArcBiases) -> _Unknowns:
    refined = np.argsort(-samples, kind="stable")[: min(MOST_ARCS, np.count_nonzero(samples > 1))]
    receivers, satellites = known.group.max() + 1, known.link.max() + 1
    satellite_sigma_tecu = np.zeros(satellites)
    satellite_sigma_tecu[known.link] = np.abs(known.sigma_ns * arcs.tecu_per_ns)
    sigma_tecu = np.concatenate(
        [np.full(receivers, FREE_BIAS_TECU), satellite_sigma_tecu, level_sigma_tecu[refined], [PLASMASPHERE_SIGMA, 0]]
    )
    levelling = np.full(len(arcs), len(sigma_tecu) - 1)
    levelling[refined] = receivers + satellites + np.arange(len(refined))
    local_sigma_tecu = level_sigma_tecu.copy()
    local_sigma_tecu[refined] = 0
    return _Unknowns(np.stack([known.group, receivers + known.link, levelling], axis=1), sigma_tecu, local_sigma_tecu)


def _add_window(normals: Floats, unknowns: _Unknowns, present: Ints, window: Floats) -> None:
    """Add the equations of the arcs that are present. The last row and column of `normals` are the measurements'."""
    local = np.flatnonzero(unknowns.local_sigma_tecu[present] > 0)
    weights = np.diag(unknowns.local_sigma_tecu[present[local]] ** -2)
    window -= window[:, local] @ np.linalg.solve(window[np.ix_(local, local)] + weights, window[local])

    touched, columns = np.unique(unknowns.places[present], return_inverse=True)
    design = np.zeros((len(present) + 2, len(touched) + 2))
    design[np.arange(len(present))[:, None], columns.reshape(-1, 3)] = 1
    design[-2:, -2:] = [[1.0, -PLASMASPHERE_SCALE], [0.0, 1.0]]
    touched = np.append(touched, [len(normals) - 3, len(normals) - 1])
    normals[np.ix_(touched, touched)] += design.T @ window @ design


def _solve(normals: Floats, sigma_tecu: Floats) -> tuple[Floats, Floats]:
    """Estimates and their covariance. An expectation that the data contradict, such as a stale bias, is loosened."""
    for _ in range(3):
        scale = np.outer(sigma_tecu, sigma_tecu)
        covariance = scale * np.linalg.inv(scale * normals[:-1, :-1] + np.eye(len(sigma_tecu)))
        values = covariance @ normals[:-1, -1]
        doubted = np.abs(values) > _DOUBT_SIGMAS * sigma_tecu
        if not doubted.any():
            break
        sigma_tecu = np.where(doubted, np.abs(values), sigma_tecu)
    return values, covariance
