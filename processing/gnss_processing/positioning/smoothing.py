"""`smoothed`: the carrier gives the path's shape, and the code fixes, earlier and later ones, give its place.

Nothing is assumed of the motion. Neighbouring epochs are tied only by the displacement that was measured between them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from gnss_processing.core.arrays import Floats, Ints, Json
from gnss_processing.core.log import Log
from gnss_processing.core.results import SMOOTHED, Positions
from gnss_processing.core.time import SECOND_NS
from gnss_processing.positioning.chain import solve_chain
from gnss_processing.positioning.codes import CODE_NOISE_LIMITS_M, ionosphere_free, one_frequency
from gnss_processing.positioning.displacement import Displacements, measure_displacements
from gnss_processing.positioning.fixes import Snapshots, tabulate, take_snapshots
from gnss_processing.positioning.single_point import Solution, Workings
from gnss_processing.positioning.weighting import Measurements
from gnss_processing.products import Products

_MULTIPATH_MEMORY_S = 60.0  # code fixes closer together than this tell little more than one
_BIAS_MEMORY_S = 3600.0  # the same for errors of orbits, clocks and the atmosphere
_ROUNDS = 3
_DISTRUST_SIGMAS = 3.0
_DUAL_SHARE = 0.7


@dataclass(frozen=True, eq=False)
class Smoothed:
    positions: Positions = field(default_factory=Positions.of)
    report: Json | None = None


def smooth(log: Log, products: Products, solution: Solution, arc: Ints) -> Smoothed:
    """`arc` numbers, for each observation, its unbroken stretch of phase; -1 without a phase."""
    work = solution.workings
    if work is None:
        return Smoothed()
    snapshots, slow_m2, fast_m2, frequencies = _code_fixes(work)
    moves = measure_displacements(log.observations, arc, products, work)
    tied = np.isfinite(moves.step_m[:, 0])
    step_s = np.diff(work.ranges.epochs_ns, prepend=0) / SECOND_NS
    offset_m, variance_m2 = _estimate(snapshots, slow_m2, fast_m2, moves, step_s)

    # The levels of the epoch's own fix, widened by the distance to it, hold whatever the smoother has assumed.
    apart_m = offset_m - snapshots.fit.estimate
    snapshots = replace(
        snapshots,
        hpl_m=snapshots.hpl_m + np.hypot(apart_m[:, 0], apart_m[:, 1]),
        vpl_m=snapshots.vpl_m + np.abs(apart_m[:, 2]),
    )
    ecef_m = work.geometry.ecef_m(offset_m)
    positions = tabulate(SMOOTHED, work.time_ns, ecef_m, variance_m2, work.velocity_mps, snapshots)
    steps = max(len(tied) - 1, 1)
    report = {
        "fixes": len(positions),
        "solved_share": round(len(positions) / len(tied), 4),
        "code": frequencies,
        "phase_share": round(float((tied & (moves.by_phase > 0)).sum()) / steps, 4),
        "doppler_share": round(float((tied & (moves.by_phase == 0)).sum()) / steps, 4),
    }
    return Smoothed(positions, report)


def _code_fixes(work: Workings) -> tuple[Snapshots, Floats, Floats, str]:
    """The best fix of each epoch alone, the slow and the fast part of its variance by axis, and what it was made of."""
    ranges, geometry, budget = work.ranges, work.geometry, work.budget
    codes, noise_m, snapshots, label = work.codes, work.code_noise_m, work.snapshots, "one frequency"
    dual = budget.visible & np.isfinite(ranges.second.code_m)
    if dual.any():
        single = one_frequency(ranges, geometry, budget, ranges.main)
        free = ionosphere_free(ranges, geometry, budget)
        dual = np.isfinite(free.value)
        noise_m = free.estimate_noise(*CODE_NOISE_LIMITS_M)
        if dual.sum() > _DUAL_SHARE * budget.visible.sum() and np.median(noise_m[free.kind[dual]]) < 1.0:
            label, bias_m = "ionosphere-free", np.where(dual, 0, budget.ionosphere_sigma_m)
            names = ("group", "kind", "value", "known", "shape")
            codes = replace(free, **{n: np.where(dual, getattr(free, n), getattr(single, n)) for n in names})
        else:
            label, bias_m = "two frequencies", budget.ionosphere_sigma_m
            codes = single.beside(one_frequency(ranges, geometry, budget, ranges.second))
        noise_m = codes.estimate_noise(*CODE_NOISE_LIMITS_M)
        snapshots = take_snapshots(ranges, geometry, codes, noise_m, bias_m)
    fit = snapshots.fit
    slow_m2 = fit.sum(fit.gain**2 * np.where(fit.used, codes.known, 0)[:, None])
    return snapshots, slow_m2, np.diagonal(fit.covariance, axis1=1, axis2=2) - slow_m2, label


def _estimate(
    snapshots: Snapshots, slow_m2: Floats, fast_m2: Floats, moves: Displacements, step_s: Floats
) -> tuple[Floats, Floats]:
    """Offsets and their variances. Each epoch has six unknowns: its offset, and the slow error of its code fix."""
    epochs, eye = len(step_s), np.eye(3)
    fixed, tied = snapshots.valid, np.isfinite(moves.step_m[:, 0])
    fix_m, step_m = np.where(fixed[:, None], snapshots.fit.estimate, 0), np.nan_to_num(moves.step_m)
    covariance_m2 = np.where(fixed[:, None, None], snapshots.fit.covariance, eye)
    fix_weight = np.linalg.inv(covariance_m2)
    fast_share = np.where(fixed, fast_m2.sum(axis=1) / np.trace(covariance_m2, axis1=1, axis2=2), 1)
    fix_trust = fixed * np.minimum(step_s / _MULTIPATH_MEMORY_S, 1) / fast_share
    step_weight = np.linalg.inv(np.where(tied[:, None, None], moves.covariance_m2, eye))
    transition = np.where(tied[:, None, None], moves.transition, eye)

    slow_sigma_m = np.sqrt(np.where(fixed[:, None], slow_m2, np.median(slow_m2[fixed], axis=0)))
    kept = np.exp(-step_s / _BIAS_MEMORY_S)[:, None]
    slow_weight = 1 / ((1 - kept**2) * slow_sigma_m**2)

    fix_scale, step_scale = fix_trust, tied.astype(float)
    for _ in range(_ROUNDS):
        diagonal, below, right = np.zeros((epochs, 6, 6)), np.zeros((epochs, 6, 6)), np.zeros((epochs, 6))
        weight = fix_weight * fix_scale[:, None, None]
        diagonal += np.tile(weight, (1, 2, 2))
        right += np.tile(np.einsum("eij,ej->ei", weight, fix_m), (1, 2))
        weight = step_weight * step_scale[:, None, None]
        carried = weight @ transition
        diagonal[:, :3, :3] += weight + 1e-8 * eye
        diagonal[:-1, :3, :3] += (transition.transpose(0, 2, 1) @ carried)[1:]
        below[:, :3, :3] = -carried
        right[:, :3] += np.einsum("eij,ej->ei", weight, step_m)
        right[:-1, :3] -= np.einsum("eji,ej->ei", carried, step_m)[1:]
        slow = np.arange(3, 6)
        diagonal[:, slow, slow] += slow_weight
        diagonal[:-1, slow, slow] += (slow_weight * kept**2)[1:]
        below[:, slow, slow] = -slow_weight * kept
        state, variance = solve_chain(diagonal, below, right)
        miss_m = fix_m - state[:, :3] - state[:, 3:]
        fix_scale = fix_trust / (1 + np.einsum("ei,eij,ej->e", miss_m, fix_weight, miss_m) / _DISTRUST_SIGMAS**2)
    return state[:, :3], variance[:, :3]
