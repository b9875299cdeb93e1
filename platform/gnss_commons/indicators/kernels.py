"""The two loops over histograms' bins."""

import numba
import numpy as np

from gnss_commons.indicators.layout import HELD, SHARE
from gnss_processing.core.arrays import Floats, Ints


@numba.njit(cache=True, nogil=True)
def merge(
    records: np.ndarray, shares: np.ndarray, rows: Ints, group: Ints, weight: Floats, low: int, out: Floats
) -> None:
    """Add the rows' weighted cumulative shares to `out[0, group]`, whose first bin is `low`.

    Past its last bin a row stays at its whole weight: that is entered once, in `out[1]`, for the caller to sum up.
    """
    for at in range(len(rows)):
        record = records[rows[at]]
        first, bins, own = record.first_bin - low, np.int64(record.bins), weight[at]
        source, target = shares[record.offset : record.offset + bins], out[0, group[at], first : first + bins]
        for place in range(len(source)):
            target[place] += own * np.int32(source[place])
        out[1, group[at], first + bins] += own * source[-1]


@numba.njit(cache=True, nogil=True)
def sum_shares(
    records: np.ndarray,
    shares: np.ndarray,
    rows: Ints,
    group: Ints,
    weight: Floats,
    unit: Ints,
    bins: Floats,
    out: Floats,
) -> None:
    """Add to `out[unit, k]` each row's weighted cumulative share at `bins[group, k]`, linear between whole bins."""
    for at in range(len(rows)):
        record = records[rows[at]]
        first, last, offset = float(record.first_bin), record.bins - 1.0, np.uint64(record.offset)
        own, own_group, own_unit = weight[at], np.uint64(group[at]), np.uint64(unit[at])  # unsigned: no wrapping round
        for k in range(bins.shape[1]):
            place = max(min(bins[own_group, k] - first, last), -1.0) + 1  # counted from the empty bin before the first
            below = np.uint64(min(place, last))
            upper = float(shares[offset + below])
            lower = float(shares[offset + below - np.uint64(1)]) if below else 0.0
            out[own_unit, k] += own * (lower + (place - below) * (upper - lower))


def warm_up() -> None:
    """Compile both into Numba's cache, so that no request has to."""
    records, shares = np.frombuffer(b"", HELD), np.frombuffer(b"", SHARE)
    whole, real = np.zeros(0, np.int64), np.zeros(0)
    merge(records, shares, whole, whole, real, 0, np.zeros((2, 1, 1)))
    sum_shares(records, shares, whole, whole, real, whole, np.zeros((2, 2)), np.zeros((2, 2)))
