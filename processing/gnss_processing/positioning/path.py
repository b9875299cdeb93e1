"""One least-squares fit of a whole log's code fixes and displacements.

Each epoch has six unknowns: the antenna's offset, and the slow error of its code fix, a Gauss-Markov process.
"""

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.time import SECOND_NS
from gnss_processing.positioning.chain import solve_chain
from gnss_processing.positioning.codes import BIAS_MEMORY_S
from gnss_processing.positioning.displacement import Displacements
from gnss_processing.positioning.fixes import Snapshots

# Code fixes that are closer together than these tell little more than one.
_MULTIPATH_MEMORY_S, _MULTIPATH_MEMORY_M = 60.0, 20.0
_CONSTELLATION_MEMORY_S = 300.0  # the slow error also jumps, as satellites come and go
_LASTING_SHARE = 0.15  # of the slow variance, which no length of log averages away: code biases, antenna offsets
_HALF_WEIGHT_SIGMAS = 5.0  # a code fix this far from the first fit counts half in the second
_BREAK_SIGMAS, _BREAK_EPOCHS = 10.0, 5
_ORIGIN_WEIGHT = 1e-8  # keeps an epoch with no fix and no tie solvable


def fit_path(epochs_ns: Ints, fixes: Snapshots, moves: Displacements, passing_mps: Floats) -> tuple[Floats, Floats]:
    """Offsets from the origins and their variances, by epoch and axis."""
    eye, fixed = np.eye(3), fixes.valid
    step_s = np.diff(epochs_ns, prepend=0) / SECOND_NS
    fix_m = np.where(fixed[:, None], fixes.offset_m, 0)
    covariance_m2 = np.where(fixed[:, None, None], fixes.covariance_m2, eye)
    slow_m2 = np.where(fixed[:, None], fixes.slow_m2, np.median(fixes.slow_m2[fixed], axis=0))
    slow_share = np.minimum(slow_m2.sum(axis=1) / np.trace(covariance_m2, axis1=1, axis2=2), 1)
    multipath_s = 1 / (1 / _MULTIPATH_MEMORY_S + passing_mps / _MULTIPATH_MEMORY_M)
    novelty = np.minimum(step_s / ((1 - slow_share) * multipath_s + slow_share * _CONSTELLATION_MEMORY_S), 1)
    fix_weight = np.linalg.inv(covariance_m2)

    tied = moves.tied & ~_contradicted(fix_m, fixed, fix_weight, moves)
    diagonal, below, right = _ties(tied, moves, slow_m2, step_s)
    trust = fixed * novelty
    for _ in range(2):
        weight = fix_weight * trust[:, None, None]
        pull = np.einsum("eij,ej->ei", weight, fix_m)
        state, variance = solve_chain(diagonal + np.tile(weight, (1, 2, 2)), below, right + np.tile(pull, (1, 2)))
        miss = _squared_size(fix_m - state[:, :3] - state[:, 3:], fix_weight)
        trust = fixed * novelty / (1 + miss / _HALF_WEIGHT_SIGMAS**2)
    # However little the fit claims, a smoothed fix is no worse than the code fix that it started from.
    own_m2 = np.diagonal(covariance_m2, axis1=1, axis2=2)
    return state[:, :3], np.minimum(variance[:, :3] + _LASTING_SHARE * slow_m2, own_m2)


def _ties(tied: Bools, moves: Displacements, slow_m2: Floats, step_s: Floats) -> tuple[Floats, Floats, Floats]:
    """The normal equations of what joins each epoch to the one before, as `solve_chain` takes them."""
    epochs, eye = len(tied), np.eye(3)
    diagonal, below, right = np.zeros((epochs, 6, 6)), np.zeros((epochs, 6, 6)), np.zeros((epochs, 6))
    weight = np.linalg.inv(np.where(tied[:, None, None], moves.covariance_m2, eye)) * tied[:, None, None]
    transition, step_m = np.where(tied[:, None, None], moves.transition, eye), np.where(tied[:, None], moves.step_m, 0)
    carried = weight @ transition
    diagonal[:, :3, :3] = weight + _ORIGIN_WEIGHT * eye
    diagonal[:-1, :3, :3] += (transition.transpose(0, 2, 1) @ carried)[1:]
    below[:, :3, :3] = -carried
    right[:, :3] = np.einsum("eij,ej->ei", weight, step_m)
    right[:-1, :3] -= np.einsum("eji,ej->ei", carried, step_m)[1:]

    slow, kept = np.arange(3, 6), np.exp(-step_s / BIAS_MEMORY_S)[:, None]
    slow_weight = 1 / ((1 - kept**2) * slow_m2)
    diagonal[:, slow, slow] = slow_weight
    diagonal[:-1, slow, slow] += (slow_weight * kept**2)[1:]
    below[:, slow, slow] = -slow_weight * kept
    return diagonal, below, right


def _contradicted(fix_m: Floats, fixed: Bools, fix_weight: Floats, moves: Displacements) -> Bools:
    """Steps at which the code fixes jump far off the carrier's path and stay there. Such a jump is a finding."""
    rows = np.flatnonzero(fixed)
    gap_m = (fix_m - np.cumsum(np.where(moves.tied[:, None], moves.step_m, 0), axis=0))[rows]
    broken = np.zeros(len(fixed), bool)
    for at in np.flatnonzero(_squared_size(np.diff(gap_m, axis=0), fix_weight[rows[1:]]) > _BREAK_SIGMAS**2) + 1:
        before, after = gap_m[max(at - _BREAK_EPOCHS, 0) : at], gap_m[at : at + _BREAK_EPOCHS]
        shift_m = np.median(after, axis=0) - np.median(before, axis=0)
        broken[rows[at]] = shift_m @ fix_weight[rows[at]] @ shift_m > _BREAK_SIGMAS**2
    return broken


def _squared_size(vectors: Floats, weight: Floats) -> Floats:
    return np.einsum("ei,ei->e", vectors, np.einsum("eij,ej->ei", weight, vectors))
