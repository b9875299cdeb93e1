"""`smoothed`: the carrier gives the path's shape, and the code fixes, earlier and later ones, give its place.

Nothing is assumed of the motion. Neighbouring epochs are tied only by the displacement that was measured between them.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from gnss_processing.core.arrays import Ints, Json
from gnss_processing.core.log import Log
from gnss_processing.core.results import SMOOTHED, Positions
from gnss_processing.positioning.codes import CODE_NOISE_LIMITS_M, ionosphere_free, one_frequency, rank
from gnss_processing.positioning.displacement import measure_displacements
from gnss_processing.positioning.fixes import Snapshots, tabulate, take_snapshots
from gnss_processing.positioning.path import fit_path
from gnss_processing.positioning.single_point import Solution, Workings
from gnss_processing.products import Products

# The ionosphere-free combination triples the code's noise. It pays where that is low and most satellites allow it.
_QUIET_CODE_M = 1.0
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
    fixes, code = _code_fixes(work)
    moves = measure_displacements(log.observations, arc, products, work, fixes)
    offset_m, variance_m2 = fit_path(work.ranges.epochs_ns, fixes, moves, work.velocities.passing_mps)

    # The levels of the epoch's own fix, widened by the distance to it, hold whatever the smoother has assumed.
    apart_m = offset_m - fixes.offset_m
    path = replace(
        fixes,
        offset_m=offset_m,
        covariance_m2=np.eye(3) * variance_m2[:, None],
        hpl_m=fixes.hpl_m + np.hypot(apart_m[:, 0], apart_m[:, 1]),
        vpl_m=fixes.vpl_m + np.abs(apart_m[:, 2]),
    )
    positions = tabulate(SMOOTHED, work.time_ns, work.geometry, path, work.velocities.enu_mps)
    steps = max(len(moves.tied) - 1, 1)
    report = {
        "fixes": len(positions),
        "solved_share": round(len(positions) / len(moves.tied), 4),
        "code": code,
        "phase_share": round(float((moves.tied & moves.by_phase).sum()) / steps, 4),
        "doppler_share": round(float((moves.tied & ~moves.by_phase).sum()) / steps, 4),
    }
    return Smoothed(positions, report)


def _code_fixes(work: Workings) -> tuple[Snapshots, str]:
    """The best fix of each epoch alone, and in words what it is made of."""
    ranges, geometry, budget = work.ranges, work.geometry, work.budget
    if not (budget.visible & np.isfinite(ranges.second.code_m)).any():
        return work.snapshots, "one frequency"
    single, free = one_frequency(ranges, geometry, budget, ranges.main), ionosphere_free(ranges, geometry, budget)
    dual = np.isfinite(free.value)
    codes = free.where(dual, single)
    noise_m = codes.estimate_noise(*CODE_NOISE_LIMITS_M)
    if dual.sum() > _DUAL_SHARE * budget.visible.sum() and np.median(noise_m[codes.kind[dual]]) < _QUIET_CODE_M:
        code, bias_m = "ionosphere-free", np.where(dual, 0, budget.ionosphere_sigma_m)
    else:
        code, bias_m = "two frequencies", budget.ionosphere_sigma_m
        codes = single.beside(one_frequency(ranges, geometry, budget, ranges.second))
        noise_m = codes.estimate_noise(*CODE_NOISE_LIMITS_M)
    fixes, _ = take_snapshots(ranges, geometry, rank(codes, noise_m, ranges), noise_m, bias_m)
    return fixes.or_else(work.snapshots), code
