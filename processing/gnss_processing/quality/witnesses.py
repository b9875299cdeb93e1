"""Estimates of how far a combination of signals jumped at an epoch, each with the noise that surrounds it."""

from dataclasses import dataclass

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.quality.robust import SIGMA_PER_MAD, row_medians
from gnss_processing.quality.steps import LONGEST_DOPPLER_STEP_S, Steps

REACH = 12  # steps on either side from which the noise is judged
LEAST_NEIGHBOURS = 4
LEVEL_EPOCHS = 5  # on either side, whose medians give the step of a series as noisy as the code
EVEN_WITHIN_S = 0.002  # steps count as equally long across a receiver's millisecond clock jump


@dataclass(frozen=True, eq=False)
class Witness:
    jump_m: Floats
    sigma_m: Floats  # infinite where the witness saw nothing
    located: Bools  # the jump is at this epoch, and is no echo of one beside it

    def sees(self, least_m: Floats | float, sigmas: float) -> Bools:
        return self.located & (np.abs(self.jump_m) > np.maximum(least_m, sigmas * self.sigma_m))

    def rules_out(self, expected_m: Floats) -> Bools:
        """Whether what it saw is nearer to no jump than to the one expected, and well short of that."""
        short_m = np.abs(expected_m - self.jump_m)
        return (short_m > 2.5 * self.sigma_m) & (short_m > np.abs(self.jump_m))

    def or_sharper(self, other: "Witness") -> "Witness":
        mine = self.sigma_m <= other.sigma_m
        return Witness(
            np.where(mine, self.jump_m, other.jump_m),
            np.where(mine, self.sigma_m, other.sigma_m),
            np.where(mine, self.located, other.located),
        )


@dataclass(frozen=True, eq=False)
class Residuals:
    """What is left of each phase step once the change of range and the receiver's clock are taken out."""

    values_m: Floats
    spread_m: Floats  # over the satellites of each epoch: it grows when the antenna is jolted
    interpolated: bool


@dataclass(frozen=True, eq=False)
class Surroundings:
    """The steps around some suspects, one suspect a row, with the suspect in column REACH."""

    index: Ints
    foreign: Bools  # of another signal
    epoch: Ints

    @classmethod
    def of(cls, steps: Steps, suspects: Ints) -> "Surroundings":
        wanted = suspects[:, None] + np.arange(-REACH, REACH + 1)
        index = np.clip(wanted, 0, len(steps.rows) - 1)
        foreign = (index != wanted) | (steps.track[index] != steps.track[suspects, None])
        return cls(index, foreign, steps.grid.epoch[suspects])

    def _around(self, values: Floats) -> Floats:
        return np.where(self.foreign, np.nan, values[self.index])

    def spike(self, spike_m: Floats, change_m: Floats) -> Witness:
        """From the results of `spikes_m`, and each step minus the one before."""
        jump_m = spike_m[self.index[:, REACH]]
        return _witness(jump_m, _noise(self._around(change_m)) / np.sqrt(2), np.ones(len(jump_m), bool))

    def shift(self, steps_m: Floats) -> Witness:
        """The lesser of the step itself and the change of level across it, so that a lone outlier gives none."""
        around = self._around(steps_m)
        step_m = around[:, REACH]
        zero = np.zeros((len(around), 1))
        after = np.hstack([zero, np.cumsum(around[:, REACH + 1 : REACH + LEVEL_EPOCHS], axis=1)])
        before = np.hstack([zero, np.cumsum(around[:, REACH - 1 : REACH - LEVEL_EPOCHS : -1], axis=1)])
        level_m = step_m + row_medians(after) + row_medians(before)
        jump_m = row_medians(np.column_stack([step_m, level_m, zero]), 3)
        return _witness(jump_m, _noise(around), np.ones(len(jump_m), bool))

    def residual(self, residuals: Residuals, least_echo: float) -> Witness:
        """In interpolated residuals a jump echoes with -2/3 on both sides, a front's onset with -1 and -1/3."""
        around = self._around(residuals.values_m)
        jump_m = around[:, REACH]
        located = np.ones(len(jump_m), bool)
        if residuals.interpolated:
            largest_m = np.fmax.reduce(np.abs(around[:, REACH - 2 : REACH + 3]), axis=1)
            echoes = around[:, [REACH - 1, REACH + 1]] * np.sign(jump_m)[:, None]
            located = (np.abs(jump_m) >= 0.8 * largest_m) & ~(echoes > -least_echo * np.abs(jump_m)[:, None]).any(
                axis=1
            )
        return _witness(jump_m, np.maximum(_noise(around), residuals.spread_m[self.epoch]), located)


def _noise(around: Floats) -> Floats:
    return SIGMA_PER_MAD * row_medians(np.abs(around), LEAST_NEIGHBOURS)


def _witness(jump_m: Floats, sigma_m: Floats, located: Bools) -> Witness:
    blind = np.isnan(jump_m) | np.isnan(sigma_m)
    return Witness(np.where(blind, 0.0, jump_m), np.where(blind, np.inf, sigma_m), located)


def without_clock(steps: Steps, values_m: Floats, *, interpolated: bool) -> Residuals:
    clock_m, spread_m = steps.grid.common_part(values_m)
    return Residuals((values_m - clock_m[steps.grid.epoch]).astype(np.float32), spread_m, interpolated)


def beyond_neighbours_m(steps: Steps) -> Floats:
    """Each phase step minus the cubic through the two steps on either side: for a still antenna, centimetres."""
    rate = steps.phase_m / steps.duration_s
    uneven = np.abs(np.diff(steps.duration_s)) > EVEN_WITHIN_S
    residual_m = np.full(len(rate), np.nan)
    if len(rate) >= 5:
        expected = (4 * (rate[1:-3] + rate[3:-1]) - rate[:-4] - rate[4:]) / 6
        residual_m[2:-2] = (rate[2:-2] - expected) * steps.duration_s[2:-2]
        residual_m[2:-2][uneven[:-3] | uneven[1:-2] | uneven[2:-1] | uneven[3:]] = np.nan
    return residual_m


def beyond_doppler_m(steps: Steps, doppler_hz: Floats) -> Floats | None:
    """Each phase step minus what the Doppler shift at its two ends gives; None if no step can be tested so."""
    short = steps.duration_s <= LONGEST_DOPPLER_STEP_S
    if not short.any():
        return None
    rate_mps = -doppler_hz[steps.rows] * SPEED_OF_LIGHT_MPS / steps.frequency_hz
    residual_m = np.where(short, steps.phase_m - (rate_mps + np.roll(rate_mps, 1)) / 2 * steps.duration_s, np.nan)
    return None if np.isnan(residual_m).all() else residual_m


def spikes_m(rate_mps: Floats, duration_s: Floats) -> Floats:
    """How far each step lies beyond the median of the five around it; NaN with under two neighbours.

    A slope of any steepness that lasts three epochs gives zero.
    """
    padded = np.pad(rate_mps.astype(np.float32), 2, constant_values=np.nan)
    earlier, before, own, after, later = (padded[start : start + len(rate_mps)] for start in range(5))
    before, after = np.where(np.isnan(before), after, before), np.where(np.isnan(after), before, after)
    earlier, later = np.where(np.isnan(padded[1:-3]), np.nan, earlier), np.where(np.isnan(padded[3:-1]), np.nan, later)
    # The two middle values of the four neighbours, or of as many as there are.
    one = np.fmax(np.minimum(before, after), np.fmin(earlier, later))
    other = np.fmin(np.maximum(before, after), np.fmax(earlier, later))
    lone = np.isnan(earlier) & np.isnan(later) & (before == after)
    low, high = np.minimum(one, other), np.maximum(one, other)
    return np.where(lone, np.nan, own - np.clip(own, low, high)) * duration_s
