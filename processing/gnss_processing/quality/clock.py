"""The receiver's clock: its jumps, and the restarts that go with duty cycling."""

import numpy as np

from gnss_processing.core.arrays import Ints
from gnss_processing.core.constants import SPEED_OF_LIGHT_MPS
from gnss_processing.core.log import Log
from gnss_processing.core.time import SECOND_NS
from gnss_processing.quality.reception import Reception
from gnss_processing.quality.robust import row_medians, running_median
from gnss_processing.quality.slips import ANNOUNCED, CONTINUOUS, Slips

LEAST_JUMP_S = 1e-4  # receivers step by a millisecond or more
FASTEST_RANGE_RATE_MPS = 1000.0  # bounds what a change in the satellites in view does to their median rate
DUTY_CYCLED_SHARE = 0.2  # of epochs
LEAST_RESTARTS = 5


def clock_jumps_ns(log: Log, reception: Reception, slips: Slips) -> Ints:
    """The epochs at which all codes step together, or step against all phases."""
    if len(log.epochs_ns) < 3 or not len(log.observations):
        return np.empty(0, np.int64)
    code_m = np.full(reception.strength_dbhz.shape, np.nan)
    known = np.flatnonzero(~np.isnan(log.observations.pseudorange_m))
    code_m[reception.epoch[known], reception.column[known]] = log.observations.pseudorange_m[known]
    step_s = np.diff(log.epochs_ns) / SECOND_NS
    rate_mps = row_medians(np.diff(code_m, axis=0), 3) / step_s
    beyond_mps = np.abs(rate_mps - running_median(rate_mps, 3))
    jumped = (beyond_mps * step_s > LEAST_JUMP_S * SPEED_OF_LIGHT_MPS) & (beyond_mps > FASTEST_RANGE_RATE_MPS)
    return log.epochs_ns[1:][jumped | (np.abs(slips.code_jump_m[1:]) > LEAST_JUMP_S * SPEED_OF_LIGHT_MPS)]


def duty_cycled_ns(log: Log, reception: Reception, slips: Slips) -> Ints:
    """The epochs at which a receiver that saves power woke up; none if it did so too seldom to be a habit.

    It shows as a restart of the clock or, in a file that doesn't record those, as all phases breaking at once.
    """
    epochs = len(log.epochs_ns)
    announced = np.bincount(
        np.searchsorted(log.epochs_ns, log.observations.time_ns[slips.cause == ANNOUNCED]), minlength=epochs
    )
    continued = np.zeros(epochs, bool)
    if len(slips.arc):
        continued[reception.epoch[(slips.cause == CONTINUOUS) & (slips.arc >= 0)]] = True
    woke_ns = np.union1d(log.clock_resets_ns, log.epochs_ns[(announced >= 4) & ~continued])
    return woke_ns if len(woke_ns) >= max(LEAST_RESTARTS, DUTY_CYCLED_SHARE * epochs) else woke_ns[:0]
