"""How far the antenna moved from each epoch to the next, by the change of carrier phase and by Doppler."""

from dataclasses import dataclass, fields, replace

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import Observations
from gnss_processing.core.time import SECOND_NS
from gnss_processing.positioning.adjustment import Adjustment, rows_of
from gnss_processing.positioning.codes import second_share
from gnss_processing.positioning.fixes import Snapshots
from gnss_processing.positioning.locating import fill_from_nearest, line_of_sight
from gnss_processing.positioning.ranges import Carrier, previous_rows
from gnss_processing.positioning.single_point import Workings
from gnss_processing.positioning.weighting import Measurements, noise_shape
from gnss_processing.products import Products, satellite_states

_LONGEST_PHASE_STEP_S = 300.0
_LONGEST_DOPPLER_STEP_S = 5.0
_AMPLE_REDUNDANCY = 3  # with this many phases to spare, Doppler shifts have nothing to add
_PHASE_NOISE_LIMITS_M = (0.002, 0.4)
_SATELLITE_WALK_M_RTS = 0.003  # of a satellite's clock and orbit, in metres per root second
_IONOSPHERE_RATE_PER_S = 1 / 2000  # the model's error changes by its own size in about half an hour
_IONOSPHERE_MEMORY_S = 300.0  # and keeps its rate for about this long
_JERK_M_S3 = 0.1  # what the mean of two Doppler shifts misses of the motion between them
_REFLECTED_SHARE = 0.002  # of the speed, by which reflections shift a strong signal's Doppler; weak ones' far more
_DOPPLER_MEMORY_S = 10.0  # for how long a Doppler error keeps its sign
_DUAL, _SINGLE, _DOPPLER = range(3)


@dataclass(frozen=True, eq=False)
class Displacements:
    """By epoch: offset from its origin = transition @ the previous epoch's offset + step, in east, north and up."""

    tied: Bools  # false where nothing trustworthy joins the epoch to the one before
    step_m: Floats
    transition: Floats
    covariance_m2: Floats
    by_phase: Bools  # whether phases took part


def measure_displacements(
    observations: Observations, arc: Ints, products: Products, work: Workings, fixes: Snapshots
) -> Displacements:
    """`arc` numbers, for each observation, its unbroken stretch of phase; -1 without a phase."""
    ranges, rates = work.ranges, work.velocities.rates
    previous = previous_rows(ranges)
    step_s = np.diff(ranges.epochs_ns, prepend=ranges.epochs_ns[0])[ranges.epoch] / SECOND_NS
    step_s[(previous < 0) | ~work.budget.visible | ~work.budget.visible[previous]] = np.nan
    rows = _phase_changes(observations, arc, products, work, previous, step_s)
    # As a line of sight turns, the antenna's offset from the origin shows in the phase: the code fix tells most of it.
    turning = work.geometry.design - work.geometry.design.take(previous, axis=0)
    before_m = np.roll(fill_from_nearest(np.where(fixes.valid[:, None], fixes.offset_m, np.nan)), 1, axis=0)
    rows = replace(rows, value=rows.value - np.einsum("ij,ij->i", turning, before_m.take(ranges.epoch, axis=0)))
    noise = np.append(np.resize(rows.estimate_noise(*_PHASE_NOISE_LIMITS_M), _DOPPLER), work.velocities.noise_mps)
    rows = rows.ranked(noise, len(ranges.epochs_ns))
    # A drift that one step hardly shows adds up over many: it counts in the covariance, not in the test for slips.
    drift_m2 = (rows.kind == _SINGLE) * (_IONOSPHERE_RATE_PER_S * work.budget.ionosphere_sigma_m) ** 2
    drift_m2 *= step_s * _IONOSPHERE_MEMORY_S

    fit = rows.adjust(noise)
    moves = _displacements(fit, turning, drift_m2, before_m)

    weak = np.flatnonzero(~moves.tied | (fit.redundancy < _AMPLE_REDUNDANCY))
    if rates is None or not (step_s <= _LONGEST_DOPPLER_STEP_S).any():
        return moves
    own, dopplers = rows_of(ranges.starts, weak)[0], _doppler_changes(work, rates, previous, step_s).at(weak)
    drift_m2 = np.column_stack([drift_m2[own], dopplers.sigma(noise) ** 2 * _DOPPLER_MEMORY_S / step_s[own]]).ravel()
    helped = _displacements(rows.at(weak).beside(dopplers).adjust(noise), turning[own], drift_m2, before_m[weak])
    for column in fields(moves):
        getattr(moves, column.name)[weak] = getattr(helped, column.name)
    return moves


def _displacements(fit: Adjustment, turning: Floats, drift_m2: Floats, before_m: Floats) -> Displacements:
    """From a fit of phases alone, or of phases and Dopplers in turn. `turning` has a row for each phase."""
    every = len(fit.used) // len(turning)
    firsts, used, gain = fit.starts[:-1] // every, fit.used[::every], fit.gain[::every]
    turning = np.where(used[:, None], turning, 0)
    turned = np.stack([np.add.reduceat(gain[:, [axis]] * turning, firsts) for axis in range(3)], axis=1)
    return Displacements(
        tied=fit.consistent & (fit.redundancy >= 1),
        step_m=fit.estimate + np.einsum("eij,ej->ei", turned, before_m),
        transition=np.eye(3) - turned,
        covariance_m2=fit.covariance + np.eye(3) * fit.variance_from(drift_m2)[:, None],
        by_phase=np.logical_or.reduceat(used, firsts),
    )


def _phase_changes(
    observations: Observations, arc: Ints, products: Products, work: Workings, previous: Ints, step_s: Floats
) -> Measurements:
    """Free of the ionosphere where both carriers held lock, and corrected by the model where only the main one did."""
    ranges, geometry, budget = work.ranges, work.geometry, work.budget

    def change_m(carrier: Carrier) -> Floats:
        phase_m, own_arc = carrier.in_metres(observations.phase_cycles), arc[carrier.row]
        return np.where((own_arc >= 0) & (own_arc == own_arc[previous]), phase_m - phase_m[previous], np.nan)

    main_m, share = change_m(ranges.main), second_share(ranges)
    free_m = main_m + share * (change_m(ranges.second) - main_m)
    dual = np.isfinite(free_m)
    single_m = main_m + ranges.main.ionosphere_factor * (budget.ionosphere_m - budget.ionosphere_m[previous])
    value_m = np.where(dual, free_m, single_m) - _modelled_change_m(products, work, previous)
    value_m[~(step_s <= _LONGEST_PHASE_STEP_S)] = np.nan
    known_m2 = (
        _SATELLITE_WALK_M_RTS**2 * step_s + ~dual * (_IONOSPHERE_RATE_PER_S * budget.ionosphere_sigma_m * step_s) ** 2
    )
    shape = noise_shape(geometry.sin_elevation, ranges.main.cn0_dbhz)
    group, kind = np.zeros(len(dual), np.int64), np.where(dual, _DUAL, _SINGLE)
    return Measurements(ranges.starts, ranges.satellite, geometry.design, group, kind, value_m, known_m2, shape)


def _modelled_change_m(products: Products, work: Workings, previous: Ints) -> Floats:
    """The change of the modelled range, without the jump where one broadcast record gives way to the next."""
    ranges, states, modelled_m = work.ranges, work.ranges.states, work.geometry.modelled_m
    change_m = np.where(states.precise == states.precise[previous], modelled_m - modelled_m[previous], np.nan)
    rows = np.flatnonzero((previous >= 0) & (states.record != states.record[previous]) & ~states.precise)
    old = satellite_states(products, ranges.satellite[rows], ranges.sent_ns[rows], record=states.record[previous[rows]])
    origin_m = work.geometry.origin_m[ranges.epoch[rows]]
    old_m = line_of_sight(old.position_m - old.velocity_mps * old.clock_s[:, None], origin_m)[1]
    new_m = line_of_sight(states.position_m[rows], origin_m)[1]
    change_m[rows] -= new_m - old_m - SPEED_OF_LIGHT_MPS * (states.clock_s[rows] - old.clock_s)
    return change_m


def _doppler_changes(work: Workings, dopplers: Measurements, previous: Ints, step_s: Floats) -> Measurements:
    geometry = work.geometry
    moved_m = np.einsum("eij,ej->ei", geometry.axes, np.diff(geometry.origin_m, axis=0, prepend=geometry.origin_m[:1]))
    value_m = (dopplers.value + dopplers.value[previous]) / 2 * step_s
    value_m -= np.einsum("ij,ij->i", geometry.design, moved_m[work.ranges.epoch])
    value_m[~(step_s <= _LONGEST_DOPPLER_STEP_S)] = np.nan
    # Neighbouring steps share a Doppler shift, so over many steps each counts with the variance of one, not of a mean.
    shape = (dopplers.shape + dopplers.shape[previous]) / 2
    reflected_mps = _REFLECTED_SHARE * work.velocities.passing_mps[work.ranges.epoch] * shape
    known_m2 = (_JERK_M_S3 * step_s**3) ** 2 + (reflected_mps * step_s) ** 2
    kind = np.full(len(value_m), _DOPPLER)
    return replace(
        dopplers, group=dopplers.group + 1, kind=kind, value=value_m, known=known_m2, shape=shape * step_s**2
    )
