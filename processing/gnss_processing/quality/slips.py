"""Cycle slips.

With two frequencies there are three witnesses: the geometry-free phase, the Melbourne-Wübbena combination and the
ionosphere-free phase against its expected change. The ionosphere moves only the first, multipath of the code only the
second, and a clock or a jolt only the third, while any slip moves at least two. So two must agree; one is believed
alone only if it is very sure and the others were too noisy to have seen the slip that it implies.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import Log
from gnss_processing.quality.multipath import about_arc_means_m
from gnss_processing.quality.steps import Steps, take_steps
from gnss_processing.quality.witnesses import (
    Residuals,
    Surroundings,
    Witness,
    beyond_doppler_m,
    beyond_neighbours_m,
    spikes_m,
    without_clock,
)

CONTINUOUS, FIRST, GAP, ANNOUNCED, FOUND = range(5)

# One cycle on both L1 and L2, the smallest common slip, is 5.4 cm geometry-free and 10.7 cm ionosphere-free.
GEOMETRY_FREE_M = 0.03
IONOSPHERE_FREE_M = 0.06
WIDE_LANE_CYCLES = 0.6
# The smallest slip that hides from the geometry-free phase, 4 and 3 cycles, is about 0.8 m in the other two.
HIDDEN_SLIP_M = 0.5
ONE_CYCLE_M = 0.3  # a cycle on one carrier alone is at least this ionosphere-free, and 0.4 of it geometry-free
LONE_SIGNAL_CYCLES = 0.7
BEYOND_A_FRONTS_ECHO = 0.42  # see `Surroundings.residual`
CODE_MINUS_PHASE_M = 15.0
GROSS_M, FASTEST_FRONT_MPS = 1.0, 0.15  # geometry-free; the second is about 85 TECU a minute
GROSS_WIDE_LANE_M = 3.0
SUSPECTS_AT_ONCE = 100_000  # bounds the memory


@dataclass(frozen=True, eq=False)
class Slips:
    slip: Bools  # for each observation: its phase doesn't continue the signal's last one, after a gap too
    arc: Ints  # for each observation: the number of its unbroken stretch of phase; -1 without a phase
    cause: Ints  # for each observation: CONTINUOUS, FIRST, GAP, ANNOUNCED or FOUND
    code_jump_m: Floats  # for each epoch: the step of code minus phase that all signals share, which is the clock's
    multipath_m: Floats  # for each observation: its code's, about the mean of its arc; NaN without a second band


def find_slips(log: Log, glonass_channels: Mapping[int, int] | None = None) -> Slips:
    """Find the breaks in each signal's phase. It takes no orbits, and the antenna may move."""
    steps = take_steps(log, log.glonass_channels if glonass_channels is None else glonass_channels)
    causes = np.full(len(steps.rows), CONTINUOUS, np.uint8)
    if len(steps.rows):
        residuals = [without_clock(steps, beyond_neighbours_m(steps), interpolated=True)]
        if (doppler_m := beyond_doppler_m(steps, log.observations.doppler_hz)) is not None:
            residuals.append(without_clock(steps, doppler_m, interpolated=False))
        causes[_slips_of_pairs(steps, residuals)] = causes[_slips_of_lone_signals(steps, residuals)] = FOUND
    causes[steps.announced], causes[steps.after_gap], causes[~steps.follows] = ANNOUNCED, GAP, FIRST
    broken = causes != CONTINUOUS
    cause, arc = np.zeros(len(log.observations), np.uint8), np.full(len(log.observations), -1, np.int32)
    cause[steps.rows], arc[steps.rows] = causes, np.cumsum(broken, dtype=np.int32) - 1

    change_m = steps.code_m - steps.phase_m - 2 * steps.ionosphere_factor * steps.geometry_free_m
    # Amid scintillation a gross step may hide a slip.
    change_m[broken | broken[steps.partner] | (np.abs(steps.geometry_free_m) > GROSS_M)] = np.nan
    multipath_m = np.full(len(cause), np.nan, np.float32)
    multipath_m[steps.rows] = about_arc_means_m(change_m)
    return Slips(cause >= GAP, arc, cause, steps.code_jump_m, multipath_m)


def _batches(steps: Steps, suspects: Ints) -> Iterator[tuple[Ints, Surroundings]]:
    for start in range(0, len(suspects), SUSPECTS_AT_ONCE):
        batch = suspects[start : start + SUSPECTS_AT_ONCE]
        yield batch, Surroundings.of(steps, batch)


def _sharpest(around: Surroundings, residuals: list[Residuals], least_echo: float = 0.2) -> Witness:
    return reduce(Witness.or_sharper, (around.residual(each, least_echo) for each in residuals))


def _stands_out(steps: Steps, residuals: list[Residuals], least_m: Floats | float) -> Bools:
    """A cheap first look: where a residual exceeds the least jump and four times the epoch's spread."""
    return np.logical_or.reduce(
        [np.abs(each.values_m) > np.maximum(least_m, 4 * each.spread_m[steps.grid.epoch]) for each in residuals]
    )


def _slips_of_pairs(steps: Steps, residuals: list[Residuals]) -> Ints:
    found: list[Ints] = [np.empty(0, np.intp)]
    if (steps.partner < 0).all():
        return found[0]
    own_hz, other_hz, factor = steps.frequency_hz, steps.of_partner(steps.frequency_hz), steps.ionosphere_factor
    free_m = steps.geometry_free_m
    free_mps = (free_m / steps.duration_s).astype(np.float32)
    narrow_code_m = steps.code_m + (steps.of_partner(steps.code_m) - steps.code_m) * (other_hz / (own_hz + other_hz))
    wide_m = (steps.phase_m + free_m * (other_hz / (own_hz - other_hz)) - narrow_code_m).astype(np.float32)
    del narrow_code_m
    clean = [
        without_clock(
            steps,
            each.values_m + factor * (each.values_m - steps.of_partner(each.values_m)),
            interpolated=each.interpolated,
        )
        for each in residuals
    ]
    change_m, spike_m = np.diff(free_mps, prepend=np.nan) * steps.duration_s, spikes_m(free_mps, steps.duration_s)
    watched = np.logical_or.reduce(
        [(each.spread_m < HIDDEN_SLIP_M / 4)[steps.grid.epoch] & ~np.isnan(each.values_m) for each in clean]
    )
    # Under scintillation nearly every step is a spike, and the ionosphere-free phase clears most of them cheaply.
    cleared = np.logical_or.reduce([np.abs(each.values_m) < IONOSPHERE_FREE_M / 2 for each in clean])
    suspect = (np.abs(spike_m) > GEOMETRY_FREE_M) & ~(cleared & ~(np.abs(wide_m) > HIDDEN_SLIP_M))
    suspect |= _stands_out(steps, clean, ONE_CYCLE_M) | (~watched & (np.abs(wide_m) > 2 * HIDDEN_SLIP_M))
    suspect &= steps.partner >= 0
    vouched_for = np.zeros(len(suspect), bool)
    vouched_for[steps.partner[~suspect & watched & (steps.partner >= 0)]] = True

    # Where every step slips, none stands out from its neighbours.
    large = np.flatnonzero((np.abs(free_m) > GROSS_M) & ~cleared & ~vouched_for)
    too_fast = np.abs(free_m[large]) > GROSS_M + FASTEST_FRONT_MPS * steps.duration_s[large]
    gross = np.zeros(len(suspect), bool)
    gross[large] = too_fast | (np.abs(wide_m[large]) > GROSS_WIDE_LANE_M)

    for batch, around in _batches(steps, np.flatnonzero(suspect & ~vouched_for | gross)):
        slipped = gross[batch] | _verdict(
            around.spike(spike_m, change_m),
            around.shift(wide_m),
            _sharpest(around, clean),
            own_hz[batch],
            other_hz[batch],
        )
        found.append(batch[slipped][~_partner_is_to_blame(steps, residuals, batch[slipped])])
    return np.concatenate(found)


def _verdict(free: Witness, wide: Witness, clean: Witness, own_hz: Floats, other_hz: Floats) -> Bools:
    """Whether a pair slipped, from its geometry-free, Melbourne-Wübbena and ionosphere-free witnesses."""
    wide_lane_m = SPEED_OF_LIGHT_MPS / np.abs(own_hz - other_hz)
    votes = np.sum(
        [free.sees(GEOMETRY_FREE_M, 4), wide.sees(WIDE_LANE_CYCLES * wide_lane_m, 3), clean.sees(IONOSPHERE_FREE_M, 4)],
        axis=0,
    )
    # Equal slips on both carriers leave the wide lane alone, and this much in the ionosphere-free phase.
    equal_slip_m = free.jump_m * own_hz * other_hz / (other_hz**2 - own_hz**2)
    return (
        (votes >= 2)
        | (free.sees(GEOMETRY_FREE_M, 6) & ~clean.rules_out(equal_slip_m))
        | (
            clean.sees(np.where(free.rules_out(0.4 * clean.jump_m), HIDDEN_SLIP_M, ONE_CYCLE_M), 8)
            & ~wide.rules_out(clean.jump_m)
        )
        | (wide.sees(2 * HIDDEN_SLIP_M, 6) & (np.abs(wide.jump_m) < 4 * clean.sigma_m))
    )


def _partner_is_to_blame(steps: Steps, residuals: list[Residuals], slipped: Ints) -> Bools:
    """Where a signal's own residual clears it, and its partner's shows the slip."""
    own = _sharpest(Surroundings.of(steps, slipped), residuals)
    other = _sharpest(Surroundings.of(steps, steps.partner[slipped]), residuals)
    cycle_m = SPEED_OF_LIGHT_MPS / steps.frequency_hz[slipped]
    return own.rules_out(np.copysign(0.7 * cycle_m, own.jump_m)) & (np.abs(other.jump_m) > 0.5 * cycle_m)


def _slips_of_lone_signals(steps: Steps, residuals: list[Residuals]) -> Ints:
    """With one frequency: the phase against its expected change or, where that is blind, against the code."""
    found: list[Ints] = [np.empty(0, np.intp)]
    least_m = LONE_SIGNAL_CYCLES * SPEED_OF_LIGHT_MPS / steps.frequency_hz
    divergence_m = steps.phase_m - steps.code_m
    suspect = (_stands_out(steps, residuals, least_m) | (np.abs(divergence_m) > CODE_MINUS_PHASE_M)) & (
        steps.partner < 0
    )
    for batch, around in _batches(steps, np.flatnonzero(suspect)):
        phase, code = _sharpest(around, residuals, BEYOND_A_FRONTS_ECHO), around.shift(divergence_m)
        by_code = code.sees(CODE_MINUS_PHASE_M, 6) & (np.abs(code.jump_m) < 6 * phase.sigma_m)
        found.append(batch[phase.sees(least_m[batch], 5) | by_code])
    return np.concatenate(found)
