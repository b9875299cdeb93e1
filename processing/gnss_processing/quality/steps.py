"""Each signal's change from one epoch to the next, which the slip tests and the multipath figures both work on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gnss_processing.core.arrays import Bools, Floats, Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import HALF_CYCLE_UNRESOLVED, LOST_LOCK, Log
from gnss_processing.core.signals import SATELLITE_LIMIT, frequency_hz
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.robust import SIGMA_PER_MAD, row_medians
from gnss_processing.quality.sampling import GAP_INTERVALS, local_intervals_s

BRIDGED_INTERVALS = 3.5  # the tests reach across two missing epochs, and no more
LONGEST_DOPPLER_STEP_S = 5.0  # beyond it two Doppler readings don't give the change of range to a cycle
UPPER_BAND_HZ = 1.4e9  # a pair takes one signal from either side: closer carriers amplify noise beyond use
CODE_JUMP_M = 5.0  # a step of code against phase, common to all satellites, from which it is put down to the clock
LEAST_SATELLITES = 3  # for a median over satellites to stand for the receiver's clock


@dataclass(frozen=True, eq=False)
class Grid:
    """Where each value lies in a table of epochs by satellites."""

    epoch: Ints
    cell: Ints
    shape: tuple[int, int]

    @classmethod
    def of(cls, epoch: Ints, satellite: Ints, epochs: int) -> "Grid":
        present = np.zeros(SATELLITE_LIMIT, bool)
        present[satellite] = True
        columns = int(present.sum())
        return cls(epoch, epoch * columns + (np.cumsum(present) - 1)[satellite], (epochs, columns))

    def common_part(self, values: Floats) -> tuple[Floats, Floats]:
        """Each epoch's median over satellites, taking one signal of each, and their robust deviation about it."""
        table = np.full(self.shape, np.nan)
        known = np.flatnonzero(~np.isnan(values))[::-1]
        table.ravel()[self.cell[known]] = values[known]
        centre = row_medians(table, LEAST_SATELLITES)
        return centre, SIGMA_PER_MAD * row_medians(np.abs(table - centre[:, None]))


@dataclass(frozen=True, eq=False)
class Steps:
    """The observations that have a phase, in order of satellite, signal and time. A step ends at its own row."""

    rows: Ints  # of the log's observations
    grid: Grid
    track: Ints  # one number for each satellite's signal
    frequency_hz: Floats
    follows: Bools  # the signal had a phase before
    after_gap: Bools
    announced: Bools  # the receiver reports a loss of lock, or a change of the half-cycle ambiguity
    duration_s: Floats  # this and the next two are NaN at a first phase, a gap and an announced slip
    phase_m: Floats
    code_m: Floats  # without the clock jumps that the phase lacks
    partner: Ints  # the same satellite's step in the other band, or -1
    code_jump_m: Floats  # for each epoch of the log

    def of_partner(self, values: Floats) -> Floats:
        """The partner's value at each step; NaN without one."""
        return np.append(values, np.nan)[self.partner]

    @cached_property
    def geometry_free_m(self) -> Floats:
        return self.phase_m - self.of_partner(self.phase_m)

    @cached_property
    def ionosphere_factor(self) -> Floats:
        """The ionosphere's delay of each signal for a metre of its phase minus its partner's."""
        return 1 / ((self.frequency_hz / self.of_partner(self.frequency_hz)) ** 2 - 1)


def epoch_numbers(time_ns: Ints) -> Ints:
    """The index of each row's epoch, from ordered times."""
    return np.cumsum(np.diff(time_ns, prepend=time_ns[:1]) != 0)


def take_steps(log: Log, glonass_channels: Mapping[int, int]) -> Steps:
    observations = log.observations
    rows = np.flatnonzero(np.isfinite(observations.phase_cycles))
    rows = rows[np.lexsort((observations.signal[rows], observations.satellite[rows]))]
    satellite, signal, lli = observations.satellite[rows], observations.signal[rows], observations.lli[rows]
    follows = (np.diff(satellite, prepend=-1) == 0) & (np.diff(signal, prepend=-1) == 0)
    grid = Grid.of(epoch_numbers(observations.time_ns)[rows], satellite, len(log.epochs_ns))

    duration_s = np.diff(observations.time_ns[rows], prepend=0) / SECOND_NS
    interval_s = np.append(np.inf, local_intervals_s(log.epochs_ns))[grid.epoch]
    after_gap = follows & (duration_s > BRIDGED_INTERVALS * interval_s)
    announced = follows & ((lli & LOST_LOCK | (lli ^ np.roll(lli, 1)) & HALF_CYCLE_UNRESOLVED) != 0)
    unlinked = ~follows | after_gap | announced

    carrier_hz = frequency_hz(satellite, signal, glonass_channels)
    phase_m = np.diff(observations.phase_cycles[rows], prepend=np.nan) * (SPEED_OF_LIGHT_MPS / carrier_hz)
    code_m = np.diff(observations.pseudorange_m[rows], prepend=np.nan)
    duration_s[unlinked] = phase_m[unlinked] = code_m[unlinked] = np.nan
    common_m, spread_m = grid.common_part(code_m - phase_m)
    code_jump_m = np.where(np.abs(common_m) > np.maximum(CODE_JUMP_M, 3 * spread_m), common_m, 0.0)
    if code_jump_m.any():
        jumped_m = np.cumsum(code_jump_m)[grid.epoch]
        code_m -= np.diff(jumped_m, prepend=np.nan)

    partner = _partners(grid, carrier_hz > UPPER_BAND_HZ, ~np.isnan(phase_m))
    partner[duration_s[partner] != duration_s] = -1
    # Across a missing epoch, only a second frequency or a fresh Doppler shift could show a slip.
    untestable = np.flatnonzero((duration_s > GAP_INTERVALS * interval_s) & (partner < 0))
    untestable = untestable[
        (duration_s[untestable] > LONGEST_DOPPLER_STEP_S) | np.isnan(observations.doppler_hz[rows[untestable]])
    ]
    after_gap[untestable] = True
    track = np.cumsum(~follows, dtype=np.int32)
    return Steps(
        rows, grid, track, carrier_hz, follows, after_gap, announced, duration_s, phase_m, code_m, partner, code_jump_m
    )


def _partners(grid: Grid, upper_band: Bools, usable: Bools) -> Ints:
    """For each step, the first usable one of its satellite and epoch in the other band."""
    first = np.full(2 * grid.shape[0] * grid.shape[1], -1, np.int32)
    backwards = np.flatnonzero(usable)[::-1]
    slot = 2 * grid.cell + upper_band
    first[slot[backwards]] = backwards
    return np.where(usable, first[slot ^ 1], -1).astype(np.intp)
