"""How far the antenna moved from each epoch to the next, by the change of carrier phase and by Doppler."""

from dataclasses import dataclass, replace

import numpy as np

from gnss_processing.core.arrays import Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import Observations
from gnss_processing.core.time import SECOND_NS
from gnss_processing.positioning.adjustment import EXCLUSION_SIGMAS
from gnss_processing.positioning.codes import second_share
from gnss_processing.positioning.locating import line_of_sight
from gnss_processing.positioning.ranges import Carrier, previous_rows
from gnss_processing.positioning.single_point import Workings
from gnss_processing.positioning.weighting import Measurements, noise_shape
from gnss_processing.products import Products, satellite_states

_LONGEST_PHASE_STEP_S = 300.0
_LONGEST_DOPPLER_STEP_S = 5.0
_PHASE_NOISE_LIMITS_M = (0.002, 0.4)
_SATELLITE_WALK_M_RTS = 0.003  # of a satellite's clock and orbit, in metres per root second
_IONOSPHERE_RATE_PER_S = 1 / 2000  # the model's error changes by its own size in about half an hour
_IONOSPHERE_MEMORY_S = 300.0  # and keeps its rate for about this long
_JERK_M_S3 = 0.1  # what the mean of two Doppler shifts misses of the motion between them
_DUAL, _SINGLE, _DOPPLER = range(3)


@dataclass(frozen=True, eq=False)
class Displacements:
    """By epoch: offset from its origin = transition @ the previous epoch's offset + step, in east, north and up."""

    step_m: Floats  # NaN where nothing ties the epoch to the one before
    transition: Floats
    covariance_m2: Floats
    by_phase: Floats  # the share of the measurements used that are phases


def measure_displacements(observations: Observations, arc: Ints, products: Products, work: Workings) -> Displacements:
    """`arc` numbers, for each observation, its unbroken stretch of phase; -1 without a phase."""
    ranges = work.ranges
    previous = previous_rows(ranges)
    step_s = np.diff(ranges.epochs_ns, prepend=ranges.epochs_ns[0])[ranges.epoch] / SECOND_NS
    step_s[(previous < 0) | ~work.budget.visible | ~work.budget.visible[previous]] = np.nan
    rows = _phase_changes(observations, arc, products, work, previous, step_s)
    noise = np.resize(rows.estimate_noise(*_PHASE_NOISE_LIMITS_M), _DOPPLER + 1)
    # A drift that one step hardly shows adds up over many: it counts in the covariance, not in the test for slips.
    drift_m2 = (rows.kind == _SINGLE) * (_IONOSPHERE_RATE_PER_S * work.budget.ionosphere_sigma_m) ** 2 * step_s
    drift_m2 *= _IONOSPHERE_MEMORY_S
    turning = work.geometry.design - work.geometry.design[previous]
    if work.dopplers is not None and (step_s <= _LONGEST_DOPPLER_STEP_S).any():
        rows = rows.beside(_doppler_changes(work, work.dopplers, previous, step_s))
        noise[_DOPPLER] = work.doppler_noise_mps[0]
        turning, drift_m2 = np.repeat(turning, 2, axis=0), np.repeat(drift_m2, 2) * (rows.kind == _SINGLE)
    fit = rows.adjust(noise)
    turning[~fit.used], drift_m2[~fit.used] = 0, 0
    turned = np.stack([fit.sum(fit.gain[:, [axis]] * turning) for axis in range(3)], axis=1)
    covariance_m2 = fit.covariance + np.eye(3) * fit.sum(fit.gain**2 * drift_m2[:, None])[:, None]
    trusted = (fit.redundancy >= 1) & (fit.worst <= EXCLUSION_SIGMAS)
    by_phase = fit.sum(fit.used & (rows.kind != _DOPPLER)) / np.maximum(fit.sum(fit.used), 1)
    return Displacements(np.where(trusted[:, None], fit.estimate, np.nan), np.eye(3) - turned, covariance_m2, by_phase)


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
    return Measurements(ranges.starts, geometry.design, group, kind, value_m, known_m2, shape)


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
    shape = (dopplers.shape + dopplers.shape[previous]) / 2 * step_s**2
    known_m2 = (_JERK_M_S3 * step_s**3) ** 2
    kind = np.full(len(value_m), _DOPPLER)
    return replace(dopplers, group=dopplers.group + 1, kind=kind, value=value_m, known=known_m2, shape=shape)
