"""Between-station differences of the slant ionospheric delay.

Ambiguities are not fixed. Levelling to the code leaves each arc wrong by a decimetre or so, more than a quiet sky's
whole signal, so each baseline is levelled again on its own: the difference of vertical TEC between the two stations'
pierce points must be smooth in time and linear across the sky. That model is free for every baseline, so it keeps the
gradients and the curvature that the indices measure, and takes only one constant from each arc.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.signals import system_of
from gnss_processing.core.time import HOUR_NS, MINUTE_NS
from gnss_processing.ionosphere.shell import L1_M_PER_TECU, central_angle_rad, mapping_factor
from gnss_processing.network.stations import Samples

LEAST_ARC_NS = 10 * MINUTE_NS
_KNOT_NS = HOUR_NS
_INDEPENDENT_NS = 10 * MINUTE_NS  # the time over which the model's misfit is correlated
_CODE_LEVELLING_TECU = 2.0  # prior deviation of one arc's constant
_SYSTEM_BIAS_TECU = 10.0  # and of one that a system's arcs share
_DIFFERENCE_TECU = 20.0  # and of the model's terms
_LEAST_MISFIT_TECU = 0.02


@dataclass(frozen=True, eq=False)
class Baseline:
    rows: Ints  # of the hub's samples
    delay_m: Floats  # the other station's L1 delay less the hub's
    adjustment_m: Floats  # what the second levelling took off
    sigma_m: Floats  # the formal deviation of that constant


def difference(hub: Samples, other: Samples) -> Baseline | None:
    """Both stations' samples must be calibrated, and at most about a day long."""
    _, rows, other_rows = np.intersect1d(hub.key, other.key, assume_unique=True, return_indices=True)
    if not len(rows):
        return None
    starts = np.append(True, (np.diff(hub.arc[rows]) != 0) | (np.diff(other.arc[other_rows]) != 0))
    lasting_ns = hub.time_ns[rows][np.roll(starts, -1)] - hub.time_ns[rows][starts]
    kept = (lasting_ns >= LEAST_ARC_NS)[np.cumsum(starts) - 1]
    if not kept.any():
        return None
    here, there, arc = hub.take(rows[kept]), other.take(other_rows[kept]), np.cumsum(starts[kept]) - 1
    slant = mapping_factor(there.elevation_deg.astype(float))
    offset_tecu, sigma_tecu = _arc_constants(here, arc, slant, there.stec_tecu - slant * here.vtec_tecu)
    delay_tecu = there.stec_tecu - here.stec_tecu - offset_tecu[arc]
    return Baseline(rows[kept], *(L1_M_PER_TECU * each for each in (delay_tecu, offset_tecu[arc], sigma_tecu[arc])))


def _arc_constants(here: Samples, arc: Ints, slant: Floats, excess_tecu: Floats) -> tuple[Floats, Floats]:
    arcs, count = arc[-1] + 1, len(here)
    knot, fraction = np.divmod((here.time_ns - here.time_ns.min()) / _KNOT_NS, 1)
    away, azimuth = central_angle_rad(here.elevation_deg) / central_angle_rad(10.0), np.radians(here.azimuth_deg)
    terms = slant[:, None] * np.column_stack([np.ones(count), away * np.sin(azimuth), away * np.cos(azimuth)])
    entries = np.column_stack([np.ones(count), terms * (1 - fraction)[:, None], terms * fraction[:, None]])
    columns = np.column_stack([arc, arcs + 3 * knot.astype(int)[:, None] + np.arange(6)])
    design = sparse.csr_array(((entries / slant[:, None] ** 2).ravel(), columns.ravel(), 7 * np.arange(count + 1)))
    observed = excess_tecu / slant**2  # the model's misfit grows with the slant, and with the distance

    system = system_of(here.satellite)[np.diff(arc, prepend=-1) > 0]
    arc_covariance = _CODE_LEVELLING_TECU**2 * np.eye(arcs) + _SYSTEM_BIAS_TECU**2 * (system[:, None] == system)
    prior = linalg.block_diag(np.linalg.inv(arc_covariance), np.eye(design.shape[1] - arcs) / _DIFFERENCE_TECU**2)
    repeats = max(_INDEPENDENT_NS / np.median(np.diff(here.time_ns)[np.diff(arc) == 0]), 1)
    normal, right, misfit_tecu = (design.T @ design).toarray(), design.T @ observed, 0.1
    for _ in range(2):
        variance = misfit_tecu**2 * repeats
        factor = linalg.cho_factor(normal / variance + prior)
        solution = linalg.cho_solve(factor, right / variance)
        misfit_tecu = max(float(np.sqrt(np.mean((observed - design @ solution) ** 2))), _LEAST_MISFIT_TECU)
    covariance = linalg.cho_solve(factor, np.eye(len(solution), arcs))[:arcs]
    # What all arcs share cancels in a double difference.
    relative = np.diag(covariance) - 2 * covariance.mean(axis=1) + covariance.mean()
    return solution[:arcs], np.sqrt(np.maximum(relative, 0))
